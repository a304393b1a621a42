"""Find the routes of a front: sample it with a solver, then have GLPK prove it where it can."""

import dataclasses
import itertools
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from uav_planner.flight.task import Task
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.model.settings import Options
from uav_planner.planning.deadline import Deadline
from uav_planner.planning.planner import FALLBACK, improve, threads_for
from uav_planner.planning.searches import plan_bound, search_for
from uav_planner.scoring.score import score
from uav_planner.solvers import exact as glpk
from uav_planner.solvers.exact.network import Network
from uav_planner.solvers.interface import Solver, Stop
from uav_planner.studies.front.geometry import alpha_ranges, tie, undominated

_LEVELS = 20  # of flight time, at which the front is sampled
_TIES = 12  # alphas that are tried between the points that some alpha selects
_FIRST_SHARE = 0.1  # of the time, for the longest plan, from which the others follow


class Candidate(NamedTuple):
    """Valid routes, their figures, and the name of the solver that found them."""

    routes: tuple[Route, ...]
    probability: float
    time_used: float
    solver: str


class FrontSearch:
    """The best points so far, for a fleet on the ground. `tick` is called after each solve.

    `fallbacks` has the reason for each solve in which the Dijkstra plan stood in.
    """

    def __init__(self, task: Task, tick: Callable[[], object]) -> None:
        self.task, self.problem, self.tick = task, task.problem, tick
        self.points: list[Candidate] = []
        self.fallbacks: list[str] = []
        self.add([np.array([trip.end]) for trip in self.problem.trips], FALLBACK)

    def add(self, routes: Sequence[Route], solver: str) -> None:
        """Keep valid routes, if no point is as good on both counts."""
        figures, flown = score(self.problem, routes), tuple(map(_until_landing, routes))
        candidate = Candidate(flown, figures.probability, figures.time_used, solver)
        self.points = undominated([*self.points, candidate])

    def sample(self, options: Options, function: Solver | None, stop: Stop) -> None:
        """Solve with ever shorter budgets, which finds what no alpha can, and then with alphas."""

        def attempt(problem: Problem, share: float, always: bool = False) -> None:
            if always or stop.remaining():
                seconds = min(share * stop.remaining(), options.deadline)
                own = dataclasses.replace(options, deadline=seconds, threads=threads_for(options))
                task = dataclasses.replace(self.task, problem=problem, legs=None)
                deadline, limit = (
                    Deadline(own, time.monotonic()),
                    Stop(iterations=own.iterations, bound=plan_bound(task)),
                )
                search = search_for(task, own, function, {})
                draft, reason = improve(search, self._best_start(problem), deadline, limit)[0]
                assert draft.solution is not None
                self.add(draft.solution.routes, FALLBACK if reason else own.solver)
                self.fallbacks += filter(None, [reason])
                self.tick()

        attempt(dataclasses.replace(self.problem, alpha=1.0), _FIRST_SHARE, always=True)
        longest = self.points[-1]
        shorter = dict.fromkeys(
            budgets
            for level in range(_LEVELS - 1, 0, -1)
            for budgets in _shared_out(self.problem, longest, level / _LEVELS)
            if any(budgets)
        )
        for done, budgets in enumerate(shorter):
            attempt(self._within(budgets), 1 / (len(shorter) - done + _TIES))
        alphas: set[float] = set()
        for left in range(_TIES, 0, -1):
            if (alpha := self._widest_tie(alphas)) is not None:
                alphas.add(alpha)
                attempt(dataclasses.replace(self.problem, alpha=alpha), 1 / left)

    def prove(self, network: Network, stop: Stop) -> bool:
        """Have GLPK find the most probability for each number of steps. Return whether it could.

        `network` is the problem's at alpha 1.
        """
        problem, proved = dataclasses.replace(self.problem, alpha=1.0), True
        cap = int(sum(trip.budget for trip in problem.trips))
        while cap > 0 and stop.remaining():
            start = self._best_within(cap).routes
            # Most proofs are quick, so a slow one may take more than its share.
            limit = Stop(time.monotonic() + stop.remaining() * min(1, 4 / cap), cancel=stop.cancel)
            found = glpk.improve(problem, dataclasses.replace(network, most_away=cap), start, limit)
            self.add(found.routes, "glpk")
            self.tick()
            proved = proved and found.optimal
            cap = self._steps(self._best_within(cap)) - 1
        return proved and cap <= 0

    def _steps(self, point: Candidate) -> int:
        return round(point.time_used * self.problem.fleet_budget)

    def _best_within(self, steps: int) -> Candidate:
        return [point for point in self.points if self._steps(point) <= steps][-1]

    def _within(self, budgets: Sequence[float]) -> Problem:
        """Return the search for the most probability within a budget for each UAV."""
        trips = tuple(
            dataclasses.replace(trip, budget=min(budget, trip.budget))
            for trip, budget in zip(self.problem.trips, budgets, strict=True)
        )
        return dataclasses.replace(self.problem, trips=trips, alpha=1.0)

    def _best_start(self, problem: Problem) -> tuple[Route, ...]:
        """Return the best known plan, once any UAV that it takes past its budget is grounded."""

        def fitted(trip: Trip, route: Route) -> Route:
            spent = len(route) - 1 if problem.stepped else problem.costs.of(route)
            return route if spent <= trip.budget else route[:1]

        plans = (tuple(map(fitted, problem.trips, point.routes)) for point in self.points)
        return max(plans, key=lambda routes: score(problem, routes).objective)

    def _widest_tie(self, tried: set[float]) -> float | None:
        """Return the untried alpha that ties two selected neighbours with most time between."""
        ranges = alpha_ranges(self.points)
        selected = [point for point, alphas in zip(self.points, ranges, strict=True) if alphas]
        gaps = {tie(a, b): b.time_used - a.time_used for a, b in itertools.pairwise(selected)}
        return max(sorted(gaps.keys() - tried), key=gaps.__getitem__, default=None)


def _shared_out(problem: Problem, longest: Candidate, share: float) -> list[tuple[float, ...]]:
    """Return three ways to give the UAVs budgets that add up to a share of a plan's time.

    Each UAV that flies pays for its own way out and back, so it is often best to fly few: all but
    the last in full, or all alike. With probability near each station it is best to fly them all.
    """
    # Under a horizon, the move that lands is in the budget but is not a step away.
    room = np.array([max(trip.budget - problem.stepped, 0) for trip in problem.trips])
    reward = problem.reward.ravel()
    found = [reward[np.unique(problem.flat(route))].sum() for route in longest.routes]
    best_first = np.argsort(np.negative(found), kind="stable")
    total = share * longest.time_used * problem.fleet_budget
    if not total:
        return []
    in_full = np.empty(len(room))
    in_full[best_first] = np.diff(np.minimum(room[best_first].cumsum(), total), prepend=0)
    few = room * (in_full > 0)
    ways = np.array([in_full, few * total / few.sum(), room * total / room.sum()])
    if problem.stepped:
        ways = np.floor(ways + 1e-9) + (ways + 1e-9 >= 1)
    return [tuple(budgets) for budgets in ways.round(6).tolist()]


def _until_landing(route: Route) -> Route:
    """Return a route without the waits that fill out its horizon."""
    away = np.flatnonzero((route != route[-1]).any(axis=1))
    return route[: away.max(initial=-1) + 2]
