"""Run solvers on cases, one at a time, so that none slows another."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

from uav_planner.errors import MissingLibrary, PlannerError
from uav_planner.model.scenario import Scenario
from uav_planner.planning.planner import plan
from uav_planner.planning.preparation import build_problem
from uav_planner.scoring.score import score
from uav_planner.solvers.interface import Solver
from uav_planner.studies.benchmark import peer
from uav_planner.studies.benchmark.cases import Case

_MATCHED = 1e-7  # reference values have eight decimals


@dataclass(frozen=True)
class Entrant:
    """A solver at one deadline: a column of the table. `name` is what the user called it."""

    name: str
    solver: str | Solver
    deadline: float

    def __str__(self) -> str:
        return f"{self.name} {self.deadline:g} s"


@dataclass(frozen=True)
class Run:
    """One row of the CSV. A run with no plan of its solver's own has only a `failure`."""

    scenario: str
    solver: str
    deadline: float
    seed: int
    threads: int | None = None
    objective: float | None = None
    reference: float | None = None
    ratio: float | None = None
    probability: float | None = None
    time_used: float | None = None
    mean_time_to_find: float | None = None
    upper_bound: float | None = None
    solve_time: float | None = None
    failure: str = ""


def run_once(case: Case, scenario: Scenario, entrant: Entrant, seed: int, threads: int) -> Run:
    """Plan, and so check, one scenario."""
    row = functools.partial(Run, case.name, entrant.name, entrant.deadline, seed)
    try:
        if entrant.solver == peer.NAME:
            problem = build_problem(scenario)
            routes, took = peer.solve(problem, entrant.deadline, seed)
            return row(threads=1, solve_time=took, **dataclasses.asdict(score(problem, routes)))
        made = plan(
            scenario, solver=entrant.solver, deadline=entrant.deadline, seed=seed, threads=threads
        )
    except MissingLibrary:
        raise
    except PlannerError as error:
        return row(failure=str(error))
    if made.fallback_reason:  # the Dijkstra plan must not be credited to a solver that failed
        return row(failure=made.fallback_reason, solve_time=made.solve_time)
    figures = ("objective", "probability", "time_used", "mean_time_to_find", "upper_bound")
    return row(
        threads=made.settings["threads"],
        solve_time=made.solve_time,
        **{name: getattr(made, name) for name in figures},
    )


def compared(runs: Sequence[Run], cases: Sequence[Case]) -> list[Run]:
    """Give each run its ratio to the best-known objective or, failing that, to these runs' best."""
    references = {case.name: case.reference for case in cases if case.reference is not None}
    best: dict[str, float] = {}
    for run in runs:
        if run.objective is not None:
            best[run.scenario] = max(run.objective, best.get(run.scenario, run.objective))
    references = best | references
    return [_compared(run, references.get(run.scenario)) for run in runs]


def _compared(run: Run, reference: float | None) -> Run:
    if run.objective is None or reference is None:
        return dataclasses.replace(run, reference=reference)
    if abs(run.objective - reference) <= _MATCHED:
        ratio = 1.0
    else:  # where staying home is best there is no ratio, only a match or a miss
        ratio = run.objective / reference if reference > 0 else float(run.objective > reference)
    return dataclasses.replace(run, reference=reference, ratio=ratio)
