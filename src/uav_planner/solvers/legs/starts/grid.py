"""Paths from a solver on cells, with a grid at the swath's spacing that is turned at will."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import MAX_MOVES
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Cell, Grid, Raster
from uav_planner.geometry.legs import is_clear
from uav_planner.geometry.resampling import resample, round_outward
from uav_planner.model.leg_problem import Path
from uav_planner.model.problem import Costs, Problem, Route, Trip
from uav_planner.scoring.looks import visibility_at
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.cells.ways import reachable, shortest_route
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field

# It is given routes to start from, and the problem's share of the work that is left.
CellSolver = Callable[[Problem, tuple[Route, ...], float], tuple[Route, ...]]

_MOST_SIDE = 700  # cells
_ABOUT_TURN = 4  # turns of 45°
_POCKET = 3  # cells from a station, within which barred ones may shut it in
_MOST_POCKETS, _SIGHT_LINES = 8, 16  # that are tried on the way out, and from each to the next


def on_a_grid(
    field: Field,
    yaw: float,
    improve: CellSolver | None = None,
    aims: Mapping[int, complex] | None = None,
    *,
    keenest_first: bool = True,
) -> list[Path]:
    """Plan alike trips together, and each such group on what those before it leave.

    A trip that has one of the `aims` starts by flying there.
    """
    paths = [craft.trip.way_home for craft in field.crafts]
    groups, left = _groups(field, 1 if keenest_first else -1), field.picture
    sizes = [sum(field.crafts[index].size for index in group) for group in groups]
    for number, group in enumerate(groups):
        crafts = [field.crafts[index] for index in group]
        grid = _grid(field, crafts, yaw)
        probability = resample(left, grid)
        problem = _problem(field, crafts, Raster(grid, probability))
        routes = _dijkstra_by_way_of(problem, [(aims or {}).get(index) for index in group])
        if improve:
            routes = improve(problem, routes, sizes[number] / sum(sizes[number:]))
        for index, craft, route in zip(group, crafts, routes, strict=True):
            paths[index] = _path(craft, problem, route)
        looks = np.bincount(problem.flat(np.concatenate(routes)), minlength=probability.size)
        missed = (1 - problem.detection * _visibility(field, grid)) ** looks.reshape(grid.shape)
        left = Raster(grid, probability * missed)
    return paths


def _dijkstra_by_way_of(problem: Problem, aims: Sequence[complex | None]) -> tuple[Route, ...]:
    """Return the Dijkstra plan, with each route that can first fly to its aim doing so."""
    ways, trips = zip(*map(functools.partial(_way_out, problem), problem.trips, aims), strict=True)
    if any(len(way) for way in ways):
        reward = problem.reward.copy()
        reward[tuple(np.concatenate(ways).T)] *= 1 - problem.detection
        problem = dataclasses.replace(problem, trips=trips, reward=reward)
    routes = dijkstra.solve(problem, Stop(), 0).routes
    return tuple(np.concatenate(parts) for parts in zip(ways, routes, strict=True))


def _way_out(problem: Problem, trip: Trip, aim: complex | None) -> tuple[Route, Trip]:
    """Return a trip's cells before its aim, and the trip from there on."""
    if aim is not None:
        cell, costs = problem.grid.nearest_cell(Point(aim.real, aim.imag)), problem.costs
        out = None if problem.blocked[cell] else shortest_route(problem, trip.start, cell)
        home = None if out is None else shortest_route(problem, cell, trip.end)
        if out is not None and home is not None and cell != trip.end:
            left = trip.budget - costs.of(out) - _ABOUT_TURN * costs.turn
            if left >= costs.of(home):
                return out[:-1], Trip(trip.id, cell, trip.end, left, flying=True)
    return np.empty((0, 2), np.int64), trip


def _groups(field: Field, order: int) -> list[list[int]]:
    """Return the trips that are planned together: the soonest first, and then the least free."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for sortie, wave in enumerate(field.waves):
        for index in wave:
            craft, settings = field.crafts[index], field.crafts[index].trip.settings
            when = sortie if field.urgency or field.drift else 0
            aircraft = (-order * settings.detection, order * craft.trip.swath, craft.pace.mean())
            key = (when, settings.max_distance or math.inf, *aircraft, craft.airspace)
            groups.setdefault(key, []).append(index)
    return [groups[key] for key in sorted(groups)]


def _grid(field: Field, crafts: Sequence[Craft], yaw: float) -> Grid:
    """Return a grid over the ground within reach, with a cell's centre on the first trip's end."""
    anchor = crafts[0].trip.way_home[-1]
    offsets = (field.picture.grid.corners - anchor) @ (1, 1j) * np.exp(-1j * yaw)
    corners = np.column_stack([offsets.real, offsets.imag])
    low, high = corners.min(axis=0), corners.max(axis=0)
    side = max(crafts[0].trip.swath, float((high - low).max()) / _MOST_SIDE)
    first = np.floor(low / side + 0.5) - 0.5
    cols, rows = np.maximum(np.ceil(high / side - first), 1).astype(int).tolist()
    corner = complex(*anchor) + complex(*first) * side * np.exp(1j * yaw)
    return Grid(rows, cols, side, corner.real, corner.imag, yaw, "south")


def _centres(grid: Grid) -> tuple[Floats, Floats]:
    rows, cols = np.ogrid[: grid.rows, : grid.cols]
    return grid.to_map(rows + 0.5, cols + 0.5)


def _visibility(field: Field, grid: Grid) -> Floats | float:
    return visibility_at(field.visibility, *_centres(grid)) if field.visibility else 1.0


def _blocked(field: Field, craft: Craft, grid: Grid) -> NDArray[np.bool_]:
    x, y = _centres(grid)
    row, col = field.bounds.to_grid(x, y)
    blocked = (row < 0) | (row > field.bounds.rows) | (col < 0) | (col > field.bounds.cols)
    if (furthest := craft.trip.settings.max_distance) is not None:
        blocked |= np.hypot(x - craft.trip.station.x, y - craft.trip.station.y) > furthest
    for mask in craft.masks:
        blocked |= round_outward(mask.raster, grid)
    return blocked


def _problem(field: Field, crafts: Sequence[Craft], probability: Raster) -> Problem:
    """Return a group's problem on cells, with the mean pace for every heading."""
    grid, first = probability.grid, crafts[0]
    blocked = _blocked(field, first, grid)
    if blocked.all():
        blocked[grid.nearest_cell(first.trip.station)] = False
    pace = first.mean_pace(grid.yaw)
    timed = all(craft.trip.seconds < craft.trip.metres * pace for craft in crafts)
    side = grid.resolution
    costs = Costs(side, side * math.sqrt(2), first.turn_time * math.pi / 4 / pace * timed)
    ground = Problem(
        grid,
        np.where(blocked, 0.0, probability.values * _visibility(field, grid)),
        blocked,
        trips=(),
        costs=costs,
        stepped=False,
        alpha=field.alpha,
        detection=first.trip.settings.detection,
        corner_loss=field.tuning.corner_loss,
    )
    trips = tuple(_trip(craft, ground, pace) for craft in crafts)
    for trip in trips:
        ground.reward[trip.end] = 0.0
    return dataclasses.replace(ground, trips=trips)


def _trip(craft: Craft, ground: Problem, pace: float) -> Trip:
    way = craft.trip.way_home
    end = _way_in(craft, ground, way[-1])
    start = _free_cell(ground, way[0]) if craft.trip.flying else end
    budget = min(craft.trip.seconds / pace, craft.trip.metres, MAX_MOVES * ground.costs.straight)
    if start == end:
        return Trip(craft.trip.id, start, end, budget)
    home = shortest_route(ground, start, end)
    if home is None:
        return Trip(craft.trip.id, end, end, 0.0)
    return Trip(craft.trip.id, start, end, max(budget, ground.costs.of(home)), flying=True)


def _way_in(craft: Craft, ground: Problem, place: Floats) -> Cell:
    """Return the cell at which a path from a station joins the grid.

    Rounding to cells can shut a station in, as at the point of a sector. A straight leg then takes
    the path to the nearest cell from which there is more to reach.
    """
    cell = _free_cell(ground, place)
    around = tuple(slice(max(at - _POCKET, 0), at + _POCKET + 1) for at in cell)
    if not craft.masks or not ground.blocked[around].any():
        return cell
    tried = reachable(ground, cell)
    most, total = ground.reward[tried].sum(), ground.reward.sum()
    for _ in range(_MOST_POCKETS):
        if 2 * most >= total:
            break
        others = np.argwhere(~ground.blocked & ~tried)
        centres = ground.grid.centres(others)
        nearest = np.argsort(np.hypot(*(centres - place).T))[:_SIGHT_LINES]
        seen = (n for n in nearest if is_clear(craft.trip.no_fly, np.array([place, centres[n]])))
        if (index := next(seen, None)) is None:
            break
        other = Cell(*others[index].tolist())
        region = reachable(ground, other)
        tried |= region
        most, cell = max((most, cell), (ground.reward[region].sum(), other))
    return cell


def _free_cell(ground: Problem, place: Floats) -> Cell:
    cell = ground.grid.nearest_cell(Point(*place))
    if not ground.blocked[cell]:
        return cell
    free = np.argwhere(~ground.blocked)
    return Cell(*free[np.hypot(*(ground.grid.centres(free) - place).T).argmin()].tolist())


def _path(craft: Craft, problem: Problem, route: Route) -> Path:
    if len(route) < 2:
        return craft.trip.way_home
    way, centres = craft.trip.way_home, problem.grid.centres(route)
    # The ends' own cells are flown to only where the way from the true ends may be barred.
    return np.concatenate([way[:1], centres if craft.masks else centres[1:-1], way[-1:]])
