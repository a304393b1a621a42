"""Which starts each thread builds."""

import math

import numpy as np

from uav_planner.model.problem import Problem
from uav_planner.solvers.cells import vns
from uav_planner.solvers.interface import Solution
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.cores import RichGround
from uav_planner.solvers.legs.starts.grid import on_a_grid
from uav_planner.solvers.legs.starts.spirals import best_spirals
from uav_planner.solvers.legs.team import LegTeam


def build_starts(team: LegTeam, slot: Slot) -> list[Sketch]:
    """Return a spiral, and from each thread the plan of the VNS on a grid at its own angle."""
    field, threads = team.field, len(team.annealers)
    seeds = team.random.integers(2**63, size=threads).tolist()
    yaws = [*_yaws(field, team.random), *team.random.uniform(0, math.pi / 2, threads)]
    sooner = field.urgency or field.drift
    share = field.tuning.urgent_spiral_share if sooner else field.tuning.spiral_share

    def build(own: int, annealer: Annealer) -> list[Sketch]:
        starts, left = [], slot
        if own == threads - 1:
            first, left = slot.split(share, 1 - share)
            starts.append(best_spirals(annealer, first, seeds[own]))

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


def _yaws(field: Field, random: np.random.Generator) -> list[float]:
    """Return the angles that suit a grid: the wind's if it slows the lanes, and the map's."""
    pace = field.crafts[0].pace
    upwind = (
        [math.tau * int(pace.argmax()) / (len(pace) - 1)] if pace.max() > 1.1 * pace.min() else []
    )
    (core,) = RichGround(field).cores(1, 1.0, random)
    return [*upwind, field.bounds.yaw, float(np.angle(core.half))]
