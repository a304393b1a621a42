"""The way home: for a UAV that is short of time or out of place, or a route that is too long."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.geometry.legs import Flags
from uav_planner.model.problem import Costs, Problem, Route, Trip
from uav_planner.solvers.cells.ways import way_home


def nearest_cells(grid: Grid, allowed: Flags, point: Point, most: int) -> list[Cell]:
    """Return up to `most` of the allowed cells that are nearest to a point, the nearest first."""
    row, col = grid.to_grid(point.x, point.y)
    middle, reach = grid.nearest_cell(point), 4
    while True:
        top, left = max(middle.row - reach, 0), max(middle.col - reach, 0)
        window = allowed[top : middle.row + reach + 1, left : middle.col + reach + 1]
        cells = np.argwhere(window) + np.array([top, left])
        # A cell in the window's corner may be further off than one just outside its side.
        if (np.hypot(*(cells - middle).T) < reach - 1).any() or window.shape == grid.shape:
            order = np.argsort(np.hypot(cells[:, 0] + 0.5 - row, cells[:, 1] + 0.5 - col))
            return [Cell(*cell) for cell in cells[order[:most]].tolist()]
        reach *= 4


def quickest_way(problem: Problem, time: Costs, start: Cell, end: Cell) -> Route | None:
    """Return the route between two cells that takes the least time, or None if there is none."""
    trip = Trip("", start, end, 0.0, flying=True)
    return way_home(dataclasses.replace(problem, trips=(trip,), costs=time, stepped=False), trip)


def cut_back(
    problem: Problem, time: Costs, trip: Trip, route: Route, seconds: float
) -> Iterator[Route]:
    """Yield ever shorter starts of a route, each joined to its way home, that fit the budget.

    They also take no more than `seconds`. The last is the way home from the start, fit or not.
    """
    limits = [(problem.costs, trip.budget), (time, seconds)]
    far, near = np.sort(np.abs(route - trip.end), axis=1).T[::-1]
    hopeful = np.ones(len(route), bool)
    for costs, limit in limits:
        least = near * costs.diagonal + (far - near) * costs.straight
        hopeful &= costs.along(route) + least <= limit
    last, back = int(np.flatnonzero(hopeful).max(initial=0)), 1
    while True:
        way = quickest_way(problem, time, Cell(*route[last].tolist()), trip.end)
        if way is not None:
            joined = np.concatenate([route[:last], way])
            if last == 0 or _fits(problem, trip, joined, limits):
                yield joined
        if last == 0:
            return
        last, back = max(last - back, 0), 2 * back


def _fits(
    problem: Problem, trip: Trip, route: Route, limits: Sequence[tuple[Costs, float]]
) -> bool:
    waits_fit = not problem.stepped or len(route) - 1 <= trip.budget
    return waits_fit and all(costs.of(route) <= limit for costs, limit in limits)
