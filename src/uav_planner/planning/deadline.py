"""How a deadline is shared out: the first plan, then the solver, then the flights and the gate."""

import math
import time
from dataclasses import dataclass

from uav_planner.model.settings import Options
from uav_planner.planning.drafts import Draft

_CORNERS = 0.7  # waypoints for each move, at most, where turns have a cost
_WORTH_MEASURING = 0.015  # seconds
_GROWTH = 1.5  # in the work of checking, since better routes wind more than the first
# Seconds to put a plan together, and more for each UAV.
_ASSEMBLING, _ASSEMBLING_EACH = 3e-3, 3e-4
# Seconds to fly, check and score routes on cells: for each UAV, each pair of them and each move.
_CHECKING_EACH, _CHECKING_A_PAIR, _CHECKING_A_MOVE = 3e-4, 1e-5, 7.5e-7


@dataclass(frozen=True)
class Deadline:
    """The time for one plan, from `started`, which is a reading of `time.monotonic()`.

    `per_waypoint` is the seconds of it that the caller needs afterwards for each waypoint, and
    `margin` those besides.
    """

    options: Options
    started: float
    per_waypoint: float = 0.0
    margin: float = 0.0

    def solver_ends(self, first: Draft, took: float) -> float:
        """Return when the solver must stop, given the Dijkstra plan and the seconds that took."""
        if self.options.iterations is not None:
            return math.inf
        problem = first.task.problem
        # Saying at which alpha a UAV would fly takes one more Dijkstra plan.
        ends = self.started + self.options.deadline - self.margin - took * (problem.alpha < 1)
        uavs = len(problem.trips)
        ends -= _ASSEMBLING + _ASSEMBLING_EACH * uavs
        if first.task.legs is None and first.solution:
            moves = sum(map(len, first.solution.routes))
            ends -= self.per_waypoint * moves * (_CORNERS if problem.costs.turn else 1.0)
            guess = uavs * (_CHECKING_EACH + _CHECKING_A_PAIR * uavs / 2) + _CHECKING_A_MOVE * moves
            # Flying the first plan shows the machine's speed, but only a long solve can spare that.
            if not _WORTH_MEASURING < guess < (ends - time.monotonic()) / 8:
                return ends - guess
        else:
            ends -= self.per_waypoint * _GROWTH * sum(map(len, first.flights.waypoints))
        return ends - _GROWTH * first.seconds_to_finish()

    def lateness(self, solve_time: float, what: str) -> list[str]:
        """Return a note, or none, that a plan is later than the deadline allows."""
        deadline = self.options.deadline
        grace = max(0.1 * deadline, 0.05) if deadline else 0.0
        if self.options.iterations is not None or solve_time <= deadline + grace:
            return []
        return [f"{what} took {solve_time:.3f} s, past the deadline of {deadline:g} s."]
