"""The cheapest ways between cells, whatever lies under them."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.grid import Cell
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.solvers.cells.kernel.ground import Ground
from uav_planner.solvers.cells.kernel.paths import Finder
from uav_planner.solvers.cells.kernel.state import State


def shortest_route(problem: Problem, start: Cell, end: Cell) -> Route | None:
    """Return the cheapest route between two cells, turns included, or None if there is none."""
    for route in (_dog_leg(start, end), _dog_leg(end, start)[::-1]):
        (from_row, from_col), (row, col), blocked = route[:-1].T, route[1:].T, problem.blocked
        if not (blocked[row, col] | blocked[from_row, col] | blocked[row, from_col]).any():
            return np.ascontiguousarray(route)
    alone = dataclasses.replace(problem, trips=(Trip("", start, end, 0.0),), revisit=True)
    ground = Ground(alone, crop=False)
    indexes = Finder(State(ground), exact=True).shortest(0)
    return None if indexes is None else ground.cells(indexes)


def way_home(problem: Problem, trip: Trip) -> Route | None:
    """Return a trip's cheapest route, within its budget or not, or None if it is cut off."""
    return shortest_route(problem, trip.start, trip.end)


def reachable(problem: Problem, cell: Cell) -> NDArray[np.bool_]:
    """Return which cells a route of any length can reach from this one."""
    ground = Ground(problem, crop=False)
    distance, _ = ground.distances_from([cell], math.inf)
    return np.isfinite(distance).reshape(-1, ground.width)[1:-1, 1:-1]


def _dog_leg(start: Cell, end: Cell) -> Route:
    """Return the diagonal and then the straight leg, which nothing beats where they are clear."""
    way = np.subtract(end, start)
    steps = np.arange(np.abs(way).max() + 1)[:, None]
    return np.asarray(start + np.sign(way) * np.minimum(steps, np.abs(way)), np.int64)
