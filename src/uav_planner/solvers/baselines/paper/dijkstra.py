"""Section 4.3: Dijkstra's algorithm on the time-expanded graph, for one UAV after another."""

import heapq
from collections.abc import Sequence

from uav_planner.errors import Unsupported
from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.baselines.paper.board import Board, Path, Place, chebyshev
from uav_planner.solvers.interface import Solution, Stop

SAFETY_PERIOD = 2  # steps for which a settled cell's later nodes stay in the queue
_MAX_NODES = 1_000_000

_Node = tuple[int, Place]  # a step and a place


def solve(
    problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None = None
) -> Solution:
    """Route each UAV in turn. One that finds no way home, or that the stop cuts off, stays down."""
    board, notes = Board(problem, "paper-dijkstra"), []
    for uav, trip in enumerate(problem.trips):
        if path := _shortest_path(board, uav, stop):
            board.put(uav, 0, path)
        elif not stop.remaining():
            notes.append(f"paper-dijkstra ran out of time before it had a route for {trip.id}.")
    return Solution(board.routes(), notes=tuple(notes))


def _shortest_path(board: Board, uav: int, stop: Stop) -> Path | None:
    """Search from the station at the first step to the station at the last.

    A node's distance is its cumulative score, negated, so the richest partial path is extended
    first. A settled node is never reopened, which with such weights makes the search greedy.
    """
    home, last = board.homes[uav], len(board.paths[uav]) - 1
    queue: list[tuple[float, _Node, _Node | None]] = [(0.0, (0, home), None)]
    settled: dict[_Node, _Node | None] = {}
    earliest: dict[Place, int] = {}  # the first step at which each place is settled
    while queue and stop.remaining():
        distance, node, before = heapq.heappop(queue)
        step, here = node
        earliest[here] = min(step, earliest.get(here, step))
        if node in settled or (here != home and step > earliest[here] + SAFETY_PERIOD):
            continue
        settled[node] = before
        if len(settled) > _MAX_NODES:
            raise Unsupported("this problem is too large for paper-dijkstra: use the solver vns")
        if step == last:
            return _traced(settled, node, len(settled))[::-1]
        # A path can be in a cell again only within the safety period, so no more of it matters.
        recent = _traced(settled, node, SAFETY_PERIOD + 1)
        for place in board.moves(uav, step + 1, here):
            if (place == home or place not in recent) and chebyshev(place, home) < last - step:
                heapq.heappush(queue, (distance - board.gain(uav, place), (step + 1, place), node))
    return None


def _traced(settled: dict[_Node, _Node | None], node: _Node | None, most: int) -> Path:
    """Return up to `most` places of the path that leads to a node, the latest first."""
    path: Path = []
    while node is not None and len(path) < most:
        path.append(node[1])
        node = settled[node]
    return path
