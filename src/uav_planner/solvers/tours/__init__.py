"""Team orienteering: which stops each traveller visits, and in what order, within its budget.

It knows only prizes and costs, so it serves cells and legs alike. Start with `solve_tours`.
"""

import math
from collections.abc import Sequence
from concurrent import futures

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.threads import run_together
from uav_planner.solvers.tours.graph import Graph, Traveller
from uav_planner.solvers.tours.kernel.search import TourSearch

__all__ = ["Traveller", "solve_tours"]

WORK_IN_AN_ITERATION = 25_000  # legs tried on each thread: about as long as an iteration on cells


def solve_tours(
    prizes: Floats,
    travellers: Sequence[Traveller],
    stop: Stop,
    seed: int,
    start_from: Sequence[Sequence[int]] | None = None,
    *,
    cost_price: float = 0.0,
    threads: int = 1,
) -> list[list[int]]:
    """Return each traveller's stops in order, without its start and end.

    A stop is a node with a prize above 0, and is visited at most once. The tours have the most
    prize less `cost_price` times their cost that was found, and among equals the least cost. A
    tour with no stops is allowed whatever it costs. `start_from` need not fit the budgets.

    It returns at the stop, or sooner if many coolings in a row bring nothing better.
    """
    graph = Graph(prizes, travellers)
    if not len(graph.stops):
        return [[] for _ in travellers]
    seeds = np.random.default_rng(seed).integers(2**63, size=max(threads, 1)).tolist()
    searches = [TourSearch(graph, start_from, cost_price, own) for own in seeds]
    work = math.inf if stop.iterations is None else stop.iterations * WORK_IN_AN_ITERATION
    with futures.ThreadPoolExecutor(len(searches), "tours") as pool:
        run_together(pool, searches, lambda _, search: search.run(work), stop)
    best = searches[0]
    for search in searches[1:]:
        best = search if search.is_better(best) else best
    return best.read()
