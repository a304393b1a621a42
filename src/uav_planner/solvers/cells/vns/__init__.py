"""The default solver: an anytime variable neighbourhood search from the Dijkstra plan."""

from collections.abc import Sequence

from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.timed.search import improve, is_timed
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
        return improve(problem, start, stop, seed, max(threads, 1))
    with Team(problem, start, stop, seed, max(threads, 1)) as team:
        while run_stages(team):
            pass
        return straightened(team) if team.is_toured else team.solution()
