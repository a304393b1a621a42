"""The default solver: an anytime variable neighbourhood search from the Dijkstra plan."""

import dataclasses
import time
from collections.abc import Sequence

from uav_planner.model.problem import Problem, Route
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.cells.bound import upper_bound
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.timed.search import improve, is_timed
from uav_planner.solvers.cells.timed.stillness import as_if_still
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.cells.vns.stages import run_stages
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.cells.vns.touring import straightened
from uav_planner.solvers.interface import Solution, Stop


def solve(
    problem: Problem,
    stop: Stop,
    seed: int,
    start_from: Sequence[Route] | None = None,
    *,
    threads: int = 1,
) -> Solution:
    """Improve valid routes, or Dijkstra's, until the stop. The result is never worse than they are.

    With `stop.iterations` and no time limit, the same seed and threads give the same plan.
    """
    has_effort = stop.iterations != 0 and stop.remaining() > 0
    if start_from is not None and not has_effort:
        return Solution(tuple(start_from))
    if not is_timed(problem) and not len(ground_of(problem).prospects):
        return dijkstra.solve(problem, stop, seed)  # only the time can be bettered
    start = dijkstra.solve(problem, stop, seed).routes if start_from is None else tuple(start_from)
    if not has_effort:
        return Solution(start)
    if is_timed(problem):
        return _timed(problem, start, stop, seed, max(threads, 1))
    with Team(problem, start, stop, seed, max(threads, 1)) as team:
        while run_stages(team):
            pass
        return straightened(team) if team.is_toured else team.solution()


def _timed(
    problem: Problem, start: tuple[Route, ...], stop: Stop, seed: int, threads: int
) -> Solution:
    """Search step by step, after a search of the mean picture if the drift hardly moves."""
    still, explained = as_if_still(problem)
    if explained < TUNING.still_from:
        return improve(problem, start, stop, seed, threads)
    best = Solution(start)

    def offer(found: Solution) -> None:
        nonlocal best
        if score(problem, found.routes).beats(score(problem, best.routes)):
            best = found
            if stop.report:
                stop.report(best)

    share, seconds = TUNING.still_share, min(stop.remaining(), TUNING.longest_pass)
    first = dataclasses.replace(
        stop,
        at=stop.at if stop.iterations else time.monotonic() + share * seconds,
        iterations=stop.iterations and int(share * stop.iterations),
        bound=upper_bound(still),
        report=offer if stop.report else None,
    )
    offer(solve(still, first, seed, threads=threads))
    left = stop.iterations and stop.iterations - (first.iterations or 0)
    return improve(problem, best.routes, dataclasses.replace(stop, iterations=left), seed, threads)
