"""Run solvers on a task, on its cells or on its legs, and take what they give as drafts."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from uav_planner.errors import InputError, InvalidPlan
from uav_planner.flight.task import Task
from uav_planner.flight.waypoints import corners_of
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Problem, Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.planning.drafts import Draft, LegDraft, Traffic, between_ends, draft_of
from uav_planner.planning.routes import (
    Earlier,
    as_routes,
    carry_over,
    fit_to_batteries,
    routes_of,
    waypoints_of,
    ways_home,
)
from uav_planner.scoring import bound
from uav_planner.scoring.finds import longest_search
from uav_planner.scoring.score import score
from uav_planner.scoring.still_cloud import still_map
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.cells.bound import upper_bound
from uav_planner.solvers.interface import Solution, Solver, Stop
from uav_planner.solvers.legs import dijkstra as leg_dijkstra
from uav_planner.solvers.legs import vns as leg_vns
from uav_planner.solvers.legs.fitting import fit
from uav_planner.solvers.registry import find_solver, is_baseline

Start = Plan | Earlier | Sequence[Route]
Listener = Callable[[Draft], None]

_ON_LEGS = ("vns", "dijkstra")
_AS_GOOD = 1e-9  # an objective this far below another differs by rounding alone


class Strategy(Protocol):
    """One solver at work on one task."""

    def first(self) -> Draft:
        """Return the Dijkstra plan."""

    def warm(self, start: Start) -> Draft | None:
        """Return as much of an earlier plan as can be flown now, if any."""

    def homeward(self) -> Draft:
        """Return everyone's way home."""

    def improve(self, start: Draft, stop: Stop, tell: Listener | None) -> tuple[Draft, str]:
        """Return the solver's plan or, with any reason that is worth giving, the better start."""


def search_for(task: Task, options: Options, function: Solver | None, traffic: Traffic) -> Strategy:
    """Return the search that the options ask for. `function` stands in for the named solver."""
    if task.legs and task.problem.revisit and not function and options.solver in _ON_LEGS:
        return OnLegs(task, options, traffic)
    if task.scenario.settings.sectors:
        raise InputError(f"{options.solver} cannot keep to sectors: use {' or '.join(_ON_LEGS)}")
    return OnCells(
        task, options, _sheltered(function) if function else find_solver(options), traffic
    )


def plan_bound(task: Task) -> float:
    """Return an objective that no plan for a task can beat."""
    return bound.upper_bound(task.legs.problem) if task.legs else upper_bound(task.problem)


@dataclasses.dataclass(frozen=True)
class OnCells:
    """A `Strategy` by a solver that keeps to cells."""

    task: Task
    options: Options
    solve: Solver
    traffic: Traffic

    def first(self) -> Draft:
        """Return the Dijkstra plan."""
        return self._draft(dijkstra.solve(self.task.problem, Stop(), 0, None))

    def warm(self, start: Start) -> Draft | None:
        """Return as much of an earlier plan as can be flown now, if any."""
        if isinstance(start, Plan | Mapping):
            routes = carry_over(self.task, routes_of(self.task.problem, start))
            return None if routes is None else self._draft(routes)
        return self._draft(_given_routes(self.task, start))

    def homeward(self) -> Draft:
        """Return everyone's way home."""
        return draft_of(self.task, self.traffic, Solution(tuple(ways_home(self.task))))

    def improve(self, start: Draft, stop: Stop, tell: Listener | None) -> tuple[Draft, str]:
        """Return the solver's plan or, with any reason that is worth giving, the better start."""
        assert start.solution is not None
        problem, name, routes = self.task.problem, self.options.solver, start.solution.routes
        stop = dataclasses.replace(
            stop,
            bound=upper_bound(problem) if self.task.legs else stop.bound,
            report=(lambda found: tell(self._draft(found))) if tell else None,
        )
        given = _as_solution(self.solve(problem, stop, self.options.seed, routes))
        draft = self._draft(given)
        if is_baseline(name) or draft.score.objective >= start.score.objective - _AS_GOOD:
            return draft, ""
        start.solution = dataclasses.replace(start.solution, upper_bound=float(given.upper_bound))
        reached, floor = (
            score(problem, each) for each in (as_routes(problem, given.routes), routes)
        )
        # It may have been as good, until routes were cut back, sent home or scored as flown.
        if reached.objective >= floor.objective - _AS_GOOD:
            return start, ""
        return start, f"{name} found nothing as good in time"

    def _draft(self, given: Any) -> Draft:
        """Return whatever a solver gave as a draft that can be flown, or raise `InvalidPlan`."""
        solution = _as_solution(given)
        routes = as_routes(self.task.problem, solution.routes)
        fitted = fit_to_batteries(self.task, routes)
        whole = all(new is old for new, old in zip(fitted, routes, strict=True))
        notes = tuple(map(str, solution.notes))
        optimal = bool(solution.optimal) and whole
        checked = Solution(tuple(fitted), float(solution.upper_bound), optimal, notes)
        return draft_of(self.task, self.traffic, checked)


class OnLegs:
    """A `Strategy` over free waypoints."""

    def __init__(self, task: Task, options: Options, traffic: Traffic) -> None:
        assert task.legs is not None
        self.task, self.options, self.traffic = task, options, traffic
        self.problem = _on_a_map_if_still(task.legs.problem, task.scenario)

    def first(self) -> Draft:
        """Return the Dijkstra plan."""
        return self._draft(leg_dijkstra.solve(self.problem))

    def warm(self, start: Start) -> Draft | None:
        """Return as much of an earlier plan as can be flown now."""
        if not isinstance(start, Plan | Mapping):
            routes = Solution(tuple(_given_routes(self.task, start)))
            return self._draft(fit(self.problem, LegDraft.of_cells(self.task, {}, routes).paths))
        sorties = {name: iter(sorties_of(way)) for name, way in waypoints_of(start).items()}
        paths = []
        for trip in self.problem.trips:
            flight = next(sorties.get(trip.id, iter(())), None)
            paths.append(
                trip.way_home if flight is None else between_ends(trip, corners_of(flight)[1:-1])
            )
        return self._draft(fit(self.problem, paths))

    def homeward(self) -> Draft:
        """Return everyone's way home."""
        return self._draft([trip.way_home for trip in self.problem.trips])

    def improve(self, start: Draft, stop: Stop, tell: Listener | None) -> tuple[Draft, str]:
        """Return the solver's plan, or the start if that scores more."""
        assert isinstance(start, LegDraft)
        report = (lambda paths: tell(self._draft(paths))) if tell else None
        seed, threads = self.options.seed, self.options.threads
        draft = self._draft(
            leg_vns.solve(self.problem, stop, seed, start.paths, threads=threads, report=report)
        )
        return (start if start.score.beats(draft.score) else draft), ""

    def _draft(self, paths: Sequence[Path]) -> LegDraft:
        return LegDraft(self.task, self.traffic, paths)


def _on_a_map_if_still(problem: LegProblem, scenario: Scenario) -> LegProblem:
    """Put a map in place of a drift that goes nowhere: the search on that finds more.

    Plans are still scored on the particles.
    """
    if problem.drift is None:
        return problem
    swath = min(map(scenario.swath_of, scenario.fleet))
    until = longest_search(scenario.fleet, scenario.settings)
    still = still_map(problem.drift, problem.map.grid, swath, until)
    return dataclasses.replace(problem, map=still, drift=None) if still else problem


def _given_routes(task: Task, start: Any) -> list[Route]:
    try:
        return as_routes(task.problem, start)
    except InvalidPlan as error:
        raise InputError(f"start_from is not a valid plan: {error}") from None


def _as_solution(result: Any) -> Solution:
    """A solver may give bare routes."""
    return result if isinstance(result, Solution) else Solution(result)


def _sheltered(function: Solver) -> Solver:
    """Give another's solver copies to work on, so that it cannot change what it is judged by."""

    def solve(
        problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None
    ) -> Solution:
        own = dataclasses.replace(
            problem, reward=problem.reward.copy(), blocked=problem.blocked.copy()
        )
        return function(own, stop, seed, [route.copy() for route in start_from or ()])

    return solve
