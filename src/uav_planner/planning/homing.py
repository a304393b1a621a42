"""The way home: for a UAV that is short of time or out of place, or a route that is too long."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight import budgets
from uav_planner.flight.heights.layers import Layers
from uav_planner.flight.holds import PAD_BERTH
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Cell, Grid, Raster
from uav_planner.geometry.legs import ROUNDING, Flags, distances_along, in_no_fly, is_clear
from uav_planner.geometry.resampling import round_outward
from uav_planner.model.problem import Costs, Problem, Route, Trip
from uav_planner.model.scenario import Scenario
from uav_planner.solvers.cells.ways import reachable, way_home

_CELLS_TRIED = 16  # free ones, for a place whose own cell is partly no-fly


@dataclass(frozen=True)
class Base:
    """A station's pads, the cell where its routes end, and the points between the two."""

    pads: tuple[Point, ...]
    cell: Cell
    approach: tuple[Point, ...]  # from that cell to a pad; none where a straight leg is safe
    metres: float  # from the cell's centre to the furthest pad
    turns: int  # of 45°, that this can add to a route
    open: bool  # whether the approach keeps out of no-fly areas


class WayFinder:
    """No-fly areas, rounded outward on a grid, and the ways between them."""

    def __init__(self, no_fly: Sequence[Raster], grid: Grid) -> None:
        self.no_fly, self.grid, self.blocked = no_fly, grid, np.zeros(grid.shape, bool)
        for mask in no_fly:
            self.blocked |= round_outward(mask, grid)

    def base(self, station: Point, pads: tuple[Point, ...]) -> Base:
        """Return how a station joins the grid."""
        grid, cell = self.grid, self.grid.nearest_cell(station)
        own, is_open = grid.covers(station) and not self.blocked[cell], True
        if not own:
            if self.blocked.all():  # routes need a cell to end in, even if none can leave
                self.blocked[cell] = False
            # Rounding no-fly areas outward can take the cell of a station that is not in one.
            cell, is_open = self._nearest(~self.blocked, station)
        centre = grid.centre(cell)
        direct = not self.no_fly or (own and all(is_in(grid, cell, pad) for pad in pads))
        approach = () if direct else (centre, station)
        paths = [distances_along(np.array([centre, *approach, pad])) for pad in pads]
        legs = max(int(np.count_nonzero(np.diff(path) > ROUNDING)) for path in paths)
        metres = max(float(path[-1]) for path in paths) if legs else 0.0
        return Base(pads, cell, approach, metres, budgets.ABOUT_TURN * legs, is_open)

    def way_back(self, position: Point, base: Base, time: Costs) -> tuple[Route, str, bool]:
        """Return a flying UAV's way home, what is amiss, and whether that ends its search."""
        grid, start = self.grid, self.grid.nearest_cell(position)
        problem = Problem(grid, np.zeros(grid.shape), self.blocked, (), time, stepped=False)
        way = None if self.blocked[start] else quickest_way(problem, time, start, base.cell)
        clear = is_in(grid, start, position) or is_clear(
            self.no_fly, [position, grid.centre(start)]
        )
        if way is None:
            alone = dataclasses.replace(problem, trips=(Trip("", base.cell, base.cell, 0.0),))
            start, clear = self._nearest(reachable(alone, base.cell), position)
            way = quickest_way(problem, time, start, base.cell)
            assert way is not None
        # Pads by the map's edge may lie just beyond it, and so may the legs to them.
        by_pad = math.dist(position[:2], base.pads[0][:2]) < grid.resolution + base.metres
        if in_no_fly(self.no_fly, position)[0]:
            trouble = "is inside a no-fly area or its margin, and takes the shortest way out"
            return way, trouble, not base.open
        trouble = ""
        if not clear:
            trouble = (
                "is cut off from its station, and crosses a no-fly area where that is shortest"
            )
        elif not grid.covers(position) and not by_pad:
            trouble = "is outside the map, and takes the shortest way back"
        elif not base.open:
            trouble = "has to cross a no-fly area to reach its pad"
        return way, trouble, bool(trouble)

    def _nearest(self, allowed: Flags, point: Point) -> tuple[Cell, bool]:
        """Return the nearest allowed cell with a clear way to it, and whether there is one."""
        nearest = nearest_cells(self.grid, allowed, point, _CELLS_TRIED)
        for cell in nearest:
            if is_clear(self.no_fly, [point, self.grid.centre(cell)]):
                return cell, True
        return nearest[0], False


def is_in(grid: Grid, cell: Cell, point: Point) -> bool:
    """Whether a point lies in a cell."""
    return grid.covers(point) and grid.nearest_cell(point) == cell


def waiting_time(scenario: Scenario, layers: Layers, index: int) -> float:
    """Return the seconds to hold back for an autopilot's lateness, and for holds in the air.

    A flying UAV may also have to wait while lower ones land on pads close by.
    """
    fleet, uav, held = scenario.fleet, scenario.fleet[index], layers.held
    seconds = budgets.TIME_MARGIN + uav.caution
    if len(fleet) > 1 or scenario.reserved_layers:
        seconds += budgets.hold_allowance(scenario.settings)
    berth = PAD_BERTH * scenario.settings.separation
    for other, layer in held.items() if uav.airborne else ():
        pad = fleet[other].station
        if layer < held[index] and math.dist(pad[:2], uav.station[:2]) < berth:
            settings = fleet[other].settings(scenario.settings)
            ground = 0.0 if layers.corridors else pad.z  # a corridor's height is above the ground
            seconds += budgets.vertical_time(settings, layer, ground) + budgets.TIME_MARGIN
    return seconds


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
