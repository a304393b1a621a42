"""Trace a scenario's front, and make a plan of each point."""

import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from uav_planner.errors import MissingLibrary, Unsupported
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Problem
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.planning.assembly import assemble
from uav_planner.planning.drafts import draft_of
from uav_planner.planning.preparation import prepare
from uav_planner.planning.searches import plan_bound
from uav_planner.solvers.exact.library import load_glpk
from uav_planner.solvers.exact.network import Network, build_network
from uav_planner.solvers.interface import Solution, Solver, Stop
from uav_planner.studies.front.geometry import alpha_ranges, knee, undominated
from uav_planner.studies.front.search import FrontSearch

EITHER = ""  # as a solver's name: glpk where the problem is small enough, and vns where it is not

_SMALL = 10_000  # arcs: past this, GLPK seldom proves a whole front in seconds
_SAMPLING = 2.0  # seconds at most, or a tenth of the deadline, for the plans that GLPK starts from
_UNITS = {"horizon": "steps", "range": "m", "endurance": "s"}


@dataclass(frozen=True)
class FrontPoint:
    """A plan on the front. `spent` is the fleet's time away, in the budget's unit.

    `alphas` is the range in which it has the best objective of the front, if there is one.
    """

    plan: Plan
    spent: float
    alphas: tuple[float, float] | None
    knee: bool

    @property
    def flying(self) -> int:
        """How many UAVs take off."""
        return sum(len(uav.waypoints) > 1 for uav in self.plan.uavs)


@dataclass(frozen=True)
class Front:
    """The points, quickest first. `proved` says that none is missing and none can be bettered.

    `fallbacks` has the reason for each solve in which the Dijkstra plan stood in.
    """

    points: tuple[FrontPoint, ...]
    unit: str
    proved: bool
    fallbacks: tuple[str, ...]


def trace_front(
    scenario: Scenario,
    options: Options,
    function: Solver | None = None,
    tick: Callable[[], object] = lambda: None,
) -> Front:
    """Return the front that can be found in `options.deadline`, calling `tick` after each solve.

    `function` stands in for the named solver. `options.iterations` is the work of each solve.
    """
    started = time.monotonic()
    task = prepare(scenario)
    problem, network = task.problem, _network(task.problem, options.solver)
    if options.solver in (EITHER, "glpk"):
        options = dataclasses.replace(options, solver="vns")
    seconds = options.deadline if options.iterations is None else math.inf
    sampling = min(_SAMPLING, seconds / 10) if network and seconds < math.inf else seconds
    search = FrontSearch(task, tick)
    search.sample(options, function, Stop(started + sampling))
    proved = network is not None and search.prove(network, Stop(started + seconds))

    bound, drafts = (
        plan_bound(task),
        [draft_of(task, {}, Solution(p.routes)) for p in search.points],
    )
    # Under a swath, a plan's probability is that of the ground swept, so some may now be beaten.
    plans = undominated(
        dataclasses.replace(
            assemble(draft, options, bound, point.solver), solve_time=time.monotonic() - started
        )
        for draft, point in zip(drafts, search.points, strict=True)
        if not draft.violations
    )
    bend, points = knee(plans), []
    for index, (plan, alphas) in enumerate(zip(plans, alpha_ranges(plans), strict=True)):
        noted = plan if plan is plans[-1] else _held_short(plan, index)
        points.append(
            FrontPoint(noted, plan.time_used * problem.fleet_budget, alphas, index == bend)
        )
    unit = _UNITS[scenario.settings.budget_kind]
    return Front(tuple(points), unit, proved, tuple(search.fallbacks))


def _held_short(plan: Plan, index: int) -> Plan:
    """Return a plan whose notes give the front, and not the map, as why a UAV does not fly."""
    notes = [note for note in plan.notes if " on the ground: " not in note]
    why = (
        f"This is point {index} of a front. To keep to its flight time, UAVs may land early or "
        "not take off."
    )
    return dataclasses.replace(plan, notes=(why, *notes))


def _network(problem: Problem, solver: str) -> Network | None:
    """Return what GLPK needs to prove the front, if it is to. Asked for by name, it may refuse."""
    if solver not in (EITHER, "glpk"):
        return None
    try:
        network = build_network(dataclasses.replace(problem, alpha=1.0))
        load_glpk()
    except (Unsupported, MissingLibrary):
        if solver == EITHER:
            return None
        raise
    return network if solver == "glpk" or len(network.arcs) <= _SMALL else None
