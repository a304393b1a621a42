"""The one way to plan: make the Dijkstra plan, then give the solver the rest of the deadline."""

import dataclasses
import functools
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from uav_planner.errors import InputError, InvalidPlan, MissingLibrary, NoPlan, unknown
from uav_planner.flight.gate import harm
from uav_planner.flight.task import Task
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options, declared
from uav_planner.planning.assembly import assemble
from uav_planner.planning.deadline import Deadline
from uav_planner.planning.drafts import Draft, Traffic
from uav_planner.planning.preparation import prepare
from uav_planner.planning.searches import Listener, Start, Strategy, plan_bound, search_for
from uav_planner.solvers.interface import Solver, Stop

FALLBACK = "dijkstra"

_MOST_THREADS = 8  # when none are asked for
_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


class Choice(NamedTuple):
    """A draft, and why it stands in for the chosen solver's, if it does."""

    draft: Draft
    reason: str = ""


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
    start_from: Start | None = None,
    traffic: Traffic | None = None,
    cancel: threading.Event | None = None,
    report: Callable[[Plan], None] | None = None,
    per_waypoint: float = 0.0,
    margin: float = 0.0,
) -> Plan:
    """Do the work of `plan`.

    `start_from` may be waypoints by id, and `traffic` has those of aircraft outside the plan. The
    last two arguments are the time that the caller needs afterwards, as in `Deadline`.
    """
    options = dataclasses.replace(options, threads=threads_for(options))
    search, bound = search_for(task, options, function, traffic or {}), plan_bound(task)
    deadline = Deadline(options, started, per_waypoint, margin)

    def finished(draft: Draft, reason: str = "") -> Plan:
        made = assemble(draft, options, bound, FALLBACK if reason else options.solver, reason)
        return dataclasses.replace(made, solve_time=time.monotonic() - started)

    tell = (lambda draft: report(finished(draft))) if report else None
    stop = Stop(iterations=options.iterations, bound=bound, cancel=cancel or threading.Event())
    best, starts = improve(search, start_from, deadline, stop, tell)
    result = finished(*_through_the_gate(search, options.solver, best, starts))
    what = "The Dijkstra plan alone" if result.solver == FALLBACK else "Planning"
    return dataclasses.replace(
        result, notes=(*result.notes, *deadline.lateness(result.solve_time, what))
    )


def improve(
    search: Strategy,
    start_from: Start | None,
    deadline: Deadline,
    stop: Stop,
    tell: Listener | None = None,
) -> tuple[Choice, list[Draft]]:
    """Return the solver's draft, or what stands in for it, and the starts, the better first."""
    name, began = deadline.options.solver, time.monotonic()
    first, reason = _guarded(FALLBACK, lambda: _scored(search.first()))
    took = time.monotonic() - began
    warm = None
    if start_from is not None:
        warm, _ = _guarded("the warm start", lambda: _scored(search.warm(start_from)))
    starts = [draft for draft in (warm, first) if draft]
    if warm and first and first.score.beats(warm.score):
        starts.reverse()
    best = starts[0] if starts else search.homeward()
    if name == FALLBACK:
        return Choice(best, reason), starts
    return _solved(search, best, deadline, took, stop, tell), starts


def _through_the_gate(search: Strategy, name: str, best: Choice, starts: Sequence[Draft]) -> Choice:
    """Return the first that passes of the best, the starts and everyone's way home.

    If none does, it is the least harmful of them.
    """

    def drafts() -> Iterator[Draft]:
        yield from dict.fromkeys([best.draft, *starts])
        yield search.homeward()

    failing, reason = [], best.reason
    for draft in drafts():
        found, why = _guarded(name, functools.partial(getattr, draft, "violations"))
        if found:
            failing.append((harm(found), Choice(draft, reason)))
            why = f"{name} gave no safe plan: {found[0].uav} {found[0].words}"
        if not why:
            return Choice(draft, reason)
        reason = reason or why
    if not failing:
        raise NoPlan(f"no route could be made into a flight: {reason}")
    return min(failing, key=lambda each: each[0])[1]


def _solved(
    search: Strategy,
    start: Draft,
    deadline: Deadline,
    took: float,
    stop: Stop,
    tell: Listener | None,
) -> Choice:
    """Return the solver's draft, or the one that it started from and the reason for that."""
    name, seconds = deadline.options.solver, deadline.options.deadline

    def attempt() -> Choice:
        timed = dataclasses.replace(stop, at=deadline.solver_ends(start, took))
        if timed.cancel.is_set():
            return Choice(start, f"the solve was cancelled before {name} began")
        if timed.remaining() == 0:
            return Choice(start, f"the deadline of {seconds:g} s left {name} no time")
        if tell:
            tell(start)
        return Choice(*search.improve(start, timed, tell))

    choice, reason = _guarded(name, attempt)
    return choice or Choice(start, reason)


def _scored(draft: Draft | None) -> Draft | None:
    """Score a draft now, so that any error in that is met with the rest of its making."""
    return draft if draft and draft.score else None


def _guarded(name: str, work: Callable[[], _Result]) -> tuple[_Result | None, str]:
    """Return what some work gives, or None and what went wrong. The traceback goes to the log."""
    try:
        return work(), ""
    except (InputError, MissingLibrary):
        raise  # the user asked for what cannot be done, and a plan of another kind would hide that
    except InvalidPlan as error:
        return None, f"{name} gave no valid plan: {error}"
    except Exception as error:
        _log.exception("%s failed", name)
        return None, f"{name} failed: {str(error) or type(error).__name__}"


def _name_of(function: Solver) -> str:
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{getattr(named, '__qualname__', '')}"


def threads_for(options: Options) -> int:
    """Return how many threads search."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return options.threads or min(cores or 1, _MOST_THREADS)
