"""Which starts each thread builds."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.cells import vns
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.aims import far_aims
from uav_planner.solvers.legs.starts.cores import RichGround
from uav_planner.solvers.legs.starts.formations import formations_of, in_formation, is_open_ground
from uav_planner.solvers.legs.starts.grid import on_a_grid
from uav_planner.solvers.legs.starts.spirals import best_spirals
from uav_planner.solvers.legs.team import LegTeam

LegSolver = Callable[[LegProblem, Stop, int], Sequence[Path]]


def build_starts(team: LegTeam, slot: Slot, solve_wide: LegSolver) -> list[Sketch]:
    """Return a spiral, and a plan from each thread.

    That is the VNS's on a grid at the thread's own angle, or else one of formations.
    """
    field, threads = team.field, len(team.annealers)
    seeds = team.random.integers(2**63, size=threads).tolist()
    ground, formations = RichGround(field), formations_of(field)
    aims = far_aims(field) if field.is_large or field.tuning.always_aim else {}
    yaws = [*_yaws(field, ground, aims, team.random), *team.random.uniform(0, math.pi / 2, threads)]
    sooner = (field.urgency or field.drift) and not aims
    share = field.tuning.urgent_spiral_share if sooner else field.tuning.spiral_share
    if not formations:
        on_grids = threads
    else:
        on_grids = (threads + 1) // 2 if aims or not is_open_ground(field) else 0

    def grid_start(own: int, annealer: Annealer, left: Slot) -> Sketch:
        def improve(problem: Problem, start: tuple[Route, ...], part: float) -> tuple[Route, ...]:
            nonlocal left
            now, left = left.split(part, 1 - part)
            return vns.solve(problem, now.stop(team.stop), seeds[own], start).routes

        paths = on_a_grid(field, yaws[own], improve, aims, keenest_first=own % 2 == 0)
        return annealer.sketch(paths)

    def formation_start(own: int, annealer: Annealer, left: Slot) -> Sketch:
        stop = left.stop(team.stop)
        paths = in_formation(field, formations, lambda wide: solve_wide(wide, stop, seeds[own]))
        # The outer lanes are too long, and a price to shorten them could cost a far hotspot.
        return annealer.finish(annealer.sketch(paths))

    def build(own: int, annealer: Annealer) -> list[Sketch]:
        starts, left = [], slot
        if own == threads - 1:
            first, left = slot.split(share, 1 - share)
            starts.append(best_spirals(annealer, ground, first, seeds[own]))
        if left.seconds and team.stop.remaining():
            starts.append((grid_start if own < on_grids else formation_start)(own, annealer, left))
        return starts

    return [start for own in team.round(build) for start in own]


def _yaws(
    field: Field, ground: RichGround, aims: dict[int, complex], random: np.random.Generator
) -> list[float]:
    """Return the angles that suit a grid, the best first.

    They are the wind's if it slows the lanes, those that lay the most of the ways to the aims along
    lanes, or along lanes and diagonals, and the map's.
    """
    pace = field.crafts[0].pace
    upwind = (
        [math.tau * int(pace.argmax()) / (len(pace) - 1)] if pace.max() > 1.1 * pace.min() else []
    )
    ways = np.array([aim - complex(*field.crafts[i].trip.way_home[0]) for i, aim in aims.items()])
    outward = [float(np.angle(abs(ways) @ np.exp(1j * n * np.angle(ways)))) / n for n in (4, 8)]
    (core,) = ground.cores(1, 1.0, random)
    return [*upwind, *(outward if aims else []), field.bounds.yaw, float(np.angle(core.half))]
