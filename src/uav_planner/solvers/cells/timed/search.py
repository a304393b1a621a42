"""The first plan, and the stages that improve it: trials, and then one long cooling."""

import time
from collections.abc import Callable, Sequence
from concurrent import futures

import numpy as np

from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.cells.effort import Effort
from uav_planner.solvers.cells.kernel.timed.trials import TimedSearch
from uav_planner.solvers.cells.timed.table import table_of
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.interface import Solution, Stop
from uav_planner.solvers.threads import run_together


def is_timed(problem: Problem) -> bool:
    """Whether a problem is one for this search."""
    return problem.drift is not None or not problem.return_home


def first_routes(problem: Problem, idle: Sequence[Route]) -> tuple[Route, ...]:
    """Chase the particles with each UAV in turn. `idle` are valid routes that search nothing."""
    table = table_of(problem)
    search = TimedSearch(table, table.walks(idle))
    for uav in sorted(range(len(idle)), key=lambda uav: not problem.trips[uav].flying):
        search.build(uav)
    return table.routes(search.read())


def improve(
    problem: Problem, start: Sequence[Route], stop: Stop, seed: int, threads: int
) -> Solution:
    """Improve valid routes until the stop, or until they reach the bound."""
    table = table_of(problem)
    seeds = np.random.default_rng(seed).integers(2**63, size=threads).tolist()
    searches = [TimedSearch(table, table.walks(start), own) for own in seeds]
    size, reported_at = max(int(table.moves.sum()), 1), time.monotonic()

    def solution() -> Solution:
        return Solution(table.routes(searches[0].read()))

    def is_done() -> bool:
        reached = table.bound - searches[0].value <= size * max(table.step_price, 1e-15)
        return not stop.remaining() or not table.bound or (reached and problem.alpha == 1)

    def run(job: Callable[..., None], *arguments: float) -> None:
        """Have every search do a job, and then take up the best walks."""
        nonlocal reported_at
        before = searches[0].value
        run_together(pool, searches, lambda _, search: job(search, *arguments), stop)
        leader = max(searches, key=lambda search: search.value)
        for search in searches:
            search.adopt(leader)
        is_due = time.monotonic() > reported_at + TUNING.report_gap
        if stop.report and is_due and leader.value > before:
            stop.report(solution())
            reported_at = time.monotonic()

    with futures.ThreadPoolExecutor(threads, "vns") as pool:
        while not is_done():
            effort = Effort(stop, lambda: max(search.work for search in searches), spare=size)
            last = min(TUNING.timed_last_share, TUNING.timed_last_sweeps * size**2 / effort.whole)
            while not is_done() and (progress := effort.progress) < 1 - last:
                # Trials slow down as the solve goes on, to what a plan of this size can use.
                sweeps = progress * effort.whole / (TUNING.timed_trials * size)
                sweeps = min(max(sweeps, TUNING.trial_sweeps[0]), TUNING.timed_sweeps * size)
                share = min(1 - last - progress, 0.1, TUNING.longest_round / effort.whole)
                run(TimedSearch.explore, sweeps, *effort.allowance(share))
            if not is_done() and (left := 1 - effort.progress) > 0:
                run(TimedSearch.cool, *effort.allowance(left))
            if not effort.is_capped:
                break
    return solution()
