"""A map of isolated points or small clusters, as stops and the costs of the ways between them."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.moves import MOVES
from uav_planner.solvers.cells.kernel.distances import spread
from uav_planner.solvers.cells.kernel.ground import Ground, Indexes
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.interface import Stop


class Stops(NamedTuple):
    """Each stop's richest index, what a visit finds, and what that costs beyond flying through."""

    indexes: Indexes
    prizes: Floats
    dwell: Floats


def find_stops(ground: Ground, level: float, most: int) -> Stops:
    """Return up to `most` stops, those with the richest cells first.

    A stop is a cell with the neighbours where a look finds `level` or more. A poorer cell is a
    stop only if it outweighs all its neighbours, since spare budget may still go to it.
    """
    problem, reward = ground.problem, ground.reward
    offsets = [down * ground.width + right for down, right in MOVES]
    seeds = ground.within_reach
    if len(seeds) > (room := most * TUNING.cells_per_stop):
        seeds = seeds[np.argpartition(-reward[seeds], room)[:room]]
    is_rich = reward[seeds] * problem.detection >= level
    unclaimed = set(seeds[is_rich].tolist())
    alone = ~is_rich & (reward[seeds] > reward[seeds[:, None] + offsets].sum(axis=1))
    seeds = seeds[is_rich | alone]
    clusters: list[list[int]] = []
    claimed: set[int] = set()
    for seed in seeds[np.argsort(-reward[seeds], kind="stable")].tolist():
        if seed not in claimed and len(clusters) < most:
            clusters.append(_cluster(ground, offsets, seed, unclaimed))
            claimed.update(clusters[-1])
    visits = np.array([_visit(ground, cells, level) for cells in clusters]).reshape(-1, 2)
    return Stops(np.array([cells[0] for cells in clusters], np.int32), *visits.T)


def _cluster(ground: Ground, offsets: list[int], seed: int, unclaimed: set[int]) -> list[int]:
    """Take from the unclaimed cells those that join on to a seed, the richest first."""
    cells: list[int] = []
    edge = [(0.0, seed)]
    unclaimed.discard(seed)
    while edge and len(cells) < TUNING.largest_cluster:
        cells.append(cell := heapq.heappop(edge)[1])
        exits = ground.exits.item(cell)
        for heading, offset in enumerate(offsets):
            if cell + offset in unclaimed and exits >> heading & 1:
                unclaimed.remove(cell + offset)
                heapq.heappush(edge, (-ground.reward.item(cell + offset), cell + offset))
    unclaimed.update(cell for _, cell in edge)
    return cells


def _visit(ground: Ground, cells: list[int], level: float) -> tuple[float, float]:
    """Return what a visit to a cluster finds, and the cost of all but a pass straight through."""
    problem, costs = ground.problem, ground.problem.costs
    gains = [ground.reward.item(cell) * problem.detection for cell in cells]
    found, lanes = sum(gains), math.sqrt(len(cells))
    moves = len(cells) - lanes
    again = 2 if len(cells) == 1 else 1  # moves for a further look, since a UAV cannot hover
    while problem.revisit and gains and moves < TUNING.largest_cluster:
        gains = [gain * (1 - problem.detection) for gain in gains]
        gains = [gain for gain in gains if gain >= again * level]
        found, moves = found + sum(gains), moves + again * len(gains)
    return found, moves * costs.straight + 4 * costs.turn * moves / lanes


def way_costs(
    ground: Ground, indexes: Indexes, ends: int, most_cells: float, stop: Stop
) -> Floats | None:
    """Return the cost between each two indexes, without turns. The first `ends` are trips' ends.

    Round no-fly cells, each stop searches its share of `most_cells`, and ways that lead further
    are chained from those between stops. Such a cost may be a little high, but never low.
    Return None if the stop comes first.
    """
    costs, (row, col) = ground.problem.costs, np.divmod(indexes, ground.width)
    if not ground.has_no_fly:
        down, across = np.abs(row - row[:, None]), np.abs(col - col[:, None])
        slant = np.minimum(down, across) * (costs.diagonal - costs.straight)
        return np.maximum(down, across) * costs.straight + slant
    exits, matrix = ground.exits.reshape(-1, ground.width), np.full((len(row),) * 2, np.inf)
    is_whole = exits.size * len(row) <= most_cells
    radius = max(math.ceil(math.sqrt(most_cells / len(row)) / 2), 2)
    for node in range(len(row)):
        if not stop.remaining():
            return None
        reach = exits.size if is_whole or node < ends else radius
        top, west = max(int(row[node]) - reach, 0), max(int(col[node]) - reach, 0)
        window = exits[top : int(row[node]) + reach + 1, west : int(col[node]) + reach + 1].copy()
        window[[0, -1]] = window[:, [0, -1]] = 0  # so that no move leaves it
        rows, cols = window.shape
        inside = (row >= top) & (row < top + rows) & (col >= west) & (col < west + cols)
        at = (row - top) * cols + col - west
        distance, _ = spread(
            window.ravel(), cols, [int(at[node])], costs.straight, costs.diagonal, math.inf
        )
        matrix[node, inside] = distance[at[inside]]
    if not is_whole:
        matrix = np.minimum(matrix, matrix.T)
        for through in range(len(row)):  # Floyd and Warshall
            np.minimum(matrix, matrix[:, through, None] + matrix[through], out=matrix)
    return matrix
