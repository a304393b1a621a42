"""Several searches of one problem, each on a thread of its own."""

import math
import time
from collections.abc import Callable
from concurrent import futures

import numpy as np

from uav_planner.model.problem import Problem, Route
from uav_planner.scoring.score import score
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.kernel.routes import Snapshot
from uav_planner.solvers.cells.kernel.search.trials import GridSearch
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.interface import Solution, Stop
from uav_planner.solvers.threads import run_together


class Team(futures.ThreadPoolExecutor):
    """The searches meet only between rounds, so the threads' timing cannot change the result."""

    def __init__(
        self, problem: Problem, start: tuple[Route, ...], stop: Stop, seed: int, threads: int
    ) -> None:
        super().__init__(threads, "vns")
        self.problem, self.stop, self.random = problem, stop, np.random.default_rng(seed)
        ground = ground_of(problem)
        # About how many nodes a plan has, since a budget may be far more than a map needs.
        self.size = min(ground.moves, 2 * sum(map(len, start)) + 16)
        self.searching = [i for i, route in enumerate(start) if not _is_homing(problem, i, route)]
        self._kept, self._kept_score = Solution(start), score(problem, start)
        self._reported_score, self._reported_at = self._kept_score, time.monotonic()
        seeds = self.random.integers(2**63, size=threads).tolist()
        self.unit, self.transit = float(ground.best_looks.mean()), _share_in_transit(problem, start)
        self.is_toured = self.transit >= TUNING.toured_from
        if self.is_toured:  # most moves find nothing, and are typical too
            self.unit = min(self.unit, float(ground.best_looks.sum()) / self.size)
        self.other_work = 0.0  # that was not done by the searches
        self.searches = list(
            self.map(lambda own: GridSearch(ground, start, own, stop.bound, self.unit), seeds)
        )

    def round(self, job: Callable[[int, GridSearch], None], grace: float = 0.0) -> None:
        """Have every search do a job, given its number."""
        run_together(self, self.searches, job, self.stop, grace)

    def work(self) -> float:
        """Return the nodes that the busiest search has visited, or their equal in other work."""
        return self.other_work + max(search.work for search in self.searches)

    def is_done(self) -> bool:
        """Whether the time is up, or a search has reached the bound."""
        return not self.stop.remaining() or any(search.is_done() for search in self.searches)

    @property
    def leader(self) -> Snapshot:
        """The best routes that any search has found."""
        return _best_of([search.leader for search in self.searches])

    def follow_leader(self) -> None:
        """Have every search go on from the leader."""
        leader = self.leader
        for search in self.searches:
            search.adopt(leader)

    def solution(self) -> Solution:
        """Return the best plan so far, by the model's own score."""
        return self.offer(_best_of([search.best for search in self.searches]).read())

    def offer(self, routes: tuple[Route, ...]) -> Solution:
        """Keep valid routes unless the best plan so far beats them, and return what is kept."""
        found = score(self.problem, routes)
        # The start wins only if it is better: among equals, the schedule's finds sooner.
        if not self._kept_score.beats(found):
            self._kept, self._kept_score = Solution(routes), found
        return self._kept

    def report(self) -> None:
        """Tell of the best plan, if that is wanted, new, and not too soon after the last."""
        if self.stop.report and time.monotonic() > self._reported_at + TUNING.report_gap:
            solution = self.solution()
            if self._kept_score.beats(self._reported_score):
                self.stop.report(solution)
            self._reported_score, self._reported_at = self._kept_score, time.monotonic()


def _is_homing(problem: Problem, index: int, route: Route) -> bool:
    """Whether a UAV's budget is just its way home, which a cooling could leave and not regain."""
    trip, costs = problem.trips[index], problem.costs
    return trip.flying and costs.turn > 0 and math.isclose(costs.of(route), trip.budget)


def _share_in_transit(problem: Problem, routes: tuple[Route, ...]) -> float:
    """Return the share of moves that enter cells far poorer than the mean. 0 on short routes."""
    if max(trip.budget for trip in problem.trips) < TUNING.shortest_toured * problem.costs.straight:
        return 0.0
    rewards = problem.reward.ravel()[problem.flat(np.concatenate([r[1:] for r in routes]))]
    return float(np.mean(rewards <= TUNING.transit_level * rewards.mean())) if len(rewards) else 1.0


def _best_of(snapshots: list[Snapshot]) -> Snapshot:
    best = snapshots[0]
    for snapshot in snapshots[1:]:
        best = snapshot if snapshot.is_better(best) else best
    return best
