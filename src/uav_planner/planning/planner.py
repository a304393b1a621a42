"""The one way to plan: make the Dijkstra plan, then give the solver the rest of the deadline."""

import dataclasses
import math
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from uav_planner.errors import InputError, InvalidPlan, MissingLibrary, unknown
from uav_planner.flight.task import Task
from uav_planner.geometry.frames import Floats
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Problem, Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options, declared
from uav_planner.planning.assembly import Assembler
from uav_planner.planning.preparation import prepare
from uav_planner.planning.routes import Earlier, as_routes, carry_over, fit_to_batteries, routes_of
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.interface import Solution, Solver, Stop
from uav_planner.solvers.registry import find_solver, is_baseline

FALLBACK = "dijkstra"

_MOST_THREADS = 8  # when none are asked for
_CORNERS = 0.7  # waypoints for each move, at most, where turns have a cost
_AS_GOOD = 1e-9  # an objective this far below another differs by rounding alone


def plan(
    scenario: Scenario,
    *,
    solver: str | Solver = Options.solver,
    deadline: float = Options.deadline,
    seed: int = Options.seed,
    threads: int = Options.threads,
    iterations: int | None = None,
    start_from: Plan | Sequence[Route] | None = None,
    started: float | None = None,
    cancel: threading.Event | None = None,
    report: Callable[[Plan], None] | None = None,
    **options: Any,
) -> Plan:
    """Plan a search, and return within `deadline` seconds.

    `solver` is a built-in solver's name, or a function `(problem, stop, seed, start_from)` that
    returns a `Solution` or a route for each UAV. If it fails or has no time, the Dijkstra plan is
    returned with its `fallback_reason`. `iterations` sets the work to do in place of a deadline,
    and makes the result repeatable. `options` are the settings of single solvers, such as `nmax`.

    `start_from` is an earlier plan, or valid routes, to improve on. `started` is the reading of
    `time.monotonic()` from which the deadline counts, if that is not now. Setting `cancel` returns
    the best plan so far, and `report` hears of better plans as they are found.
    """
    started = time.monotonic() if started is None else started
    for name in options.keys() - declared(Options).keys():
        raise unknown("option", name, declared(Options))
    chosen = Options(
        solver=_name_of(solver) if callable(solver) else solver,
        deadline=deadline,
        seed=seed,
        threads=threads,
        iterations=iterations,
        **options,
    )
    return solve_task(
        prepare(scenario),
        chosen,
        function=solver if callable(solver) else None,
        start_from=start_from,
        started=started,
        cancel=cancel,
        report=report,
    )


def solve_task(
    task: Task,
    options: Options,
    *,
    started: float,
    function: Solver | None = None,
    start_from: Plan | Earlier | Sequence[Route] | None = None,
    traffic: Sequence[Floats] = (),
    cancel: threading.Event | None = None,
    report: Callable[[Plan], None] | None = None,
    per_waypoint: float = 0.0,
    margin: float = 0.0,
) -> Plan:
    """Do the work of `plan`.

    `traffic` has the waypoints of UAVs that are outside the plan. `per_waypoint` is the seconds of
    the deadline that the caller needs afterwards, for each waypoint, and `margin` those besides.
    """
    options = dataclasses.replace(options, threads=options.threads or _threads_available())
    solve = _sheltered(function) if function else find_solver(options)
    problem, name = task.problem, options.solver
    began = time.monotonic()
    start = _first_solution(task, start_from)
    # Saying at which alpha a UAV would fly takes one more Dijkstra plan.
    afterwards = (time.monotonic() - began) * (problem.alpha < 1)
    corners = _CORNERS if problem.costs.turn else 1.0
    afterwards += per_waypoint * corners * sum(map(len, start.routes))
    assembler = Assembler(task, options, started, traffic)
    if name == FALLBACK and not function:
        return _timed(assembler.plan(start, FALLBACK), options)

    def tell(solution: Solution) -> None:
        if report:
            report(assembler.plan(_checked(task, _as_solution(solution)), name))

    ends = (
        started + options.deadline - afterwards - margin if options.iterations is None else math.inf
    )
    if options.iterations is None:
        ends -= assembler.seconds_needed(start, ends - time.monotonic())
    stop = Stop(
        at=ends,
        iterations=options.iterations,
        bound=assembler.bound,
        cancel=cancel or threading.Event(),
        report=tell if report else None,
    )
    if stop.cancel.is_set():
        solution, reason = start, f"the solve was cancelled before {name} began"
    elif stop.remaining() == 0:
        solution, reason = start, f"the deadline of {options.deadline:g} s left {name} no time"
    else:
        tell(start)
        solution, reason = _attempt(task, solve, options, stop, start)
    return _timed(assembler.plan(solution, FALLBACK if reason else name, reason), options)


def _first_solution(task: Task, start_from: Plan | Earlier | Sequence[Route] | None) -> Solution:
    """Return the Dijkstra plan, or the warm start if that is valid and no worse."""
    problem = task.problem
    first = dijkstra.solve(problem, Stop(), 0, None)
    first = dataclasses.replace(first, routes=tuple(fit_to_batteries(task, first.routes)))
    if start_from is None:
        return first
    if isinstance(start_from, Plan):
        routes = carry_over(task, routes_of(problem, start_from))
    elif isinstance(start_from, Mapping):
        routes = carry_over(task, start_from)
    else:
        try:
            routes = as_routes(problem, start_from)
        except InvalidPlan as error:
            raise InputError(f"start_from is not a valid plan: {error}") from None
    if routes is None:
        return first
    warm = Solution(tuple(fit_to_batteries(task, routes)))
    return first if score(problem, first.routes).beats(score(problem, warm.routes)) else warm


def _attempt(
    task: Task, solve: Solver, options: Options, stop: Stop, start: Solution
) -> tuple[Solution, str]:
    """Return the solver's solution, or the one that it started from and the reason for that."""
    name = options.solver
    try:
        given = _as_solution(solve(task.problem, stop, options.seed, start.routes))
        solution = _checked(task, given)
    except (InputError, MissingLibrary):
        raise  # the user asked for what cannot be done, and a plan of another kind would hide that
    except InvalidPlan as error:
        return start, f"{name} gave no valid plan: {error}"
    except Exception as error:
        return start, f"{name} failed: {str(error) or type(error).__name__}"
    reached, floor = (score(task.problem, each.routes).objective for each in (solution, start))
    if reached >= floor - _AS_GOOD or is_baseline(name):
        return solution, ""
    bounded = dataclasses.replace(start, upper_bound=solution.upper_bound)
    if score(task.problem, as_routes(task.problem, given.routes)).objective >= floor - _AS_GOOD:
        return bounded, ""  # it was as good, until routes were cut back or sent straight home
    return bounded, f"{name} found nothing as good in time"


def _as_solution(result: Any) -> Solution:
    """A solver may give bare routes."""
    return result if isinstance(result, Solution) else Solution(result)


def _checked(task: Task, solution: Solution) -> Solution:
    """Return whatever a solver gave as a solution that can be flown, or raise `InvalidPlan`."""
    routes = as_routes(task.problem, solution.routes)
    fitted = fit_to_batteries(task, routes)
    whole = all(new is old for new, old in zip(fitted, routes, strict=True))
    return Solution(
        tuple(fitted),
        float(solution.upper_bound),
        bool(solution.optimal) and whole,
        tuple(map(str, solution.notes)),
    )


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


def _timed(plan: Plan, options: Options) -> Plan:
    """Add a note to a plan that is later than the deadline allows."""
    grace = max(0.1 * options.deadline, 0.05) if options.deadline else 0.0
    if options.iterations is not None or plan.solve_time <= options.deadline + grace:
        return plan
    what = "The Dijkstra plan alone" if plan.solver == FALLBACK else "Planning"
    note = f"{what} took {plan.solve_time:.3f} s, past the deadline of {options.deadline:g} s."
    return dataclasses.replace(plan, notes=(*plan.notes, note))


def _name_of(function: Solver) -> str:
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{getattr(named, '__qualname__', '')}"


def _threads_available() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)
