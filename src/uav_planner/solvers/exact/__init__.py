"""The exact solver: the paper's binary programme on GLPK, started from a short run of `vns`."""

import time
from collections.abc import Sequence

from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Problem, Route
from uav_planner.scoring.score import score
from uav_planner.solvers.exact.library import load_glpk
from uav_planner.solvers.exact.network import Network, build_network
from uav_planner.solvers.exact.process import search_in_child
from uav_planner.solvers.interface import Solution, Stop

_ARCS_PER_ITERATION = 10  # the larger the model, the more that a good start is worth
_TRIMMING_ITERATIONS = 20


def solve(
    problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None = None
) -> Solution:
    """Return the best plan, with proof, or at the stop the best so far and a bound.

    `stop.iterations` sets the work of the `vns` start. GLPK itself stops only for the clock.
    """
    from uav_planner.solvers.cells.vns import (
        solve as search,  # here, so that the child does not load it
    )

    network = build_network(problem)
    load_glpk()

    def heuristic(routes: Sequence[Route] | None, iterations: int, share: float) -> Solution:
        at = time.monotonic() + share * stop.remaining()
        limit = Stop(at, iterations, stop.bound, stop.cancel)
        return search(problem, limit, seed, routes, threads=1)

    effort = len(network.arcs) // _ARCS_PER_ITERATION
    start = heuristic(start_from, effort if stop.iterations is None else stop.iterations, 1 / 3)
    if stop.report:
        stop.report(start)
    found = improve(problem, network, start.routes, stop)
    if problem.alpha < 1 or found.routes is start.routes:
        return found
    # At alpha 1 steps cost nothing in the programme, so its routes may take more than they need.
    trimmed = heuristic(found.routes, _TRIMMING_ITERATIONS, 1 / 2)
    return Solution(trimmed.routes, found.upper_bound, found.optimal, found.notes)


def improve(problem: Problem, network: Network, start: tuple[Route, ...], stop: Stop) -> Solution:
    """Have GLPK beat valid routes, or prove that nothing does."""
    routes, objective = start, score(problem, start).objective
    if not len(network.arcs) or objective >= stop.bound:
        return Solution(routes, objective, optimal=True)
    finding = search_in_child(network, objective, stop)
    if finding.values is not None:
        found = network.routes(finding.values[: len(network.arcs)])
        check_routes(problem, found)
        if score(problem, found).beats(score(problem, start)):
            routes, objective = found, score(problem, found).objective
    if finding.proved:
        return Solution(routes, objective, optimal=True)
    whose = "the vns plan that it started from" if routes is start else "its best so far"
    note = f"GLPK was stopped before it had a proof, so this is {whose}. Give it a longer deadline."
    return Solution(routes, max(finding.bound, objective), notes=(note,))
