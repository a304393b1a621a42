"""Which starts each thread builds."""

import math

from uav_planner.model.problem import Problem
from uav_planner.solvers.cells import vns
from uav_planner.solvers.interface import Solution
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.grid import on_a_grid
from uav_planner.solvers.legs.starts.spirals import best_spiral, long_axis
from uav_planner.solvers.legs.team import LegTeam

_SPIRAL_SHARE = 0.15  # of a thread's slot
_SPIRAL_SHARE_IN_A_DRIFT = 0.6  # where their pitch matters most


def build_starts(team: LegTeam, slot: Slot) -> list[Sketch]:
    """Return a spiral, and from each thread the plan of the VNS on a grid at its own angle."""
    field, threads = team.field, len(team.annealers)
    seeds = team.random.integers(2**63, size=threads).tolist()
    yaws = [*_yaws(field), *team.random.uniform(0, math.pi / 2, threads)]
    share = _SPIRAL_SHARE if field.drift is None else _SPIRAL_SHARE_IN_A_DRIFT

    def build(own: int, annealer: Annealer) -> list[Sketch]:
        starts, left = [], slot
        if own == threads - 1:
            first, left = slot.split(share, 1 - share)
            starts.append(best_spiral(annealer, first, seeds[own]))

        def solve(problem: Problem, share_of_the_rest: float) -> Solution:
            nonlocal left
            now, left = left.split(share_of_the_rest, 1 - share_of_the_rest)
            return vns.solve(problem, now.stop(team.stop), seeds[own])

        if left.seconds and team.stop.remaining():
            starts.append(
                annealer.sketch(on_a_grid(field, yaws[own], solve, keenest_first=own % 2 == 0))
            )
        return starts

    return [start for own in team.round(build) for start in own]


def _yaws(field: Field) -> list[float]:
    """Return the angles that suit a grid: the wind's if it slows the lanes, and the map's."""
    pace = field.crafts[0].pace
    upwind = (
        [math.tau * int(pace.argmax()) / (len(pace) - 1)] if pace.max() > 1.1 * pace.min() else []
    )
    return [*upwind, field.bounds.yaw, long_axis(field)]
