"""The cheapest ways between cells, whatever lies under them."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.grid import Cell
from uav_planner.geometry.moves import direct_way
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.solvers.cells.kernel.ground import Ground
from uav_planner.solvers.cells.kernel.paths import PathFinder
from uav_planner.solvers.cells.kernel.state import SearchState


def shortest_route(problem: Problem, start: Cell, end: Cell) -> Route | None:
    """Return the cheapest route between two cells, turns included, or None if there is none."""
    if (route := direct_way(problem.blocked, start, end)) is not None:
        return route
    alone = dataclasses.replace(problem, trips=(Trip("", start, end, 0.0),), revisit=True)
    ground = Ground(alone, crop=False)
    indexes = PathFinder(SearchState(ground), exact=True).shortest(0)
    return None if indexes is None else ground.cells(indexes)


def way_home(problem: Problem, trip: Trip) -> Route | None:
    """Return a trip's cheapest route, within its budget or not, or None if it is cut off."""
    return shortest_route(problem, trip.start, trip.end)


def reachable(problem: Problem, cell: Cell) -> NDArray[np.bool_]:
    """Return which cells a route of any length can reach from this one."""
    ground = Ground(problem, crop=False)
    distance, _ = ground.distances_from([cell], math.inf)
    return np.isfinite(distance).reshape(-1, ground.width)[1:-1, 1:-1]
