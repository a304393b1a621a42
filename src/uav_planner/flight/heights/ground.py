"""The ground under a flight. Heights run straight between the centres of the terrain's cells."""

import math
from collections.abc import Callable

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import ROUNDING, along, leg_lengths, line_crossings

_BEARINGS = np.arange(12) * math.pi / 6
_RADII = np.array([0.3, 0.6, 0.8, 0.95])  # shares of the clearance


def height_at(terrain: Raster, points: Floats) -> Floats:
    """Return the ground's z under points, whose last axis starts with x and y. NaN is unknown."""
    return interpolator(terrain.grid, points)(terrain.values)


def interpolator(grid: Grid, points: Floats) -> Callable[[Floats], Floats]:
    """Return a function from the values of a grid's cells to those at some points.

    Beside a cell of unknown value, the point's own cell gives it.
    """
    row, col = grid.to_grid(points[..., 0], points[..., 1])
    row, col = np.clip(row - 0.5, 0, grid.rows - 1), np.clip(col - 0.5, 0, grid.cols - 1)
    top, left = row.astype(np.int64), col.astype(np.int64)
    bottom, right = np.minimum(top + 1, grid.rows - 1), np.minimum(left + 1, grid.cols - 1)
    corners = np.array([top, top, bottom, bottom]), np.array([left, right, left, right])
    down, across = row - top, col - left
    weights = np.array([1 - down, 1 - down, down, down]) * np.array([1 - across, across] * 2)

    def at(values: Floats) -> Floats:
        between = (values[corners] * weights).sum(axis=0)
        if np.isnan(between).any():
            own = values[np.rint(row).astype(np.int64), np.rint(col).astype(np.int64)]
            between = np.where(np.isnan(between), own, between)
        return np.asarray(between, float)

    return at


def profile_stops(terrain: Raster, path: Floats) -> Floats:
    """Return where along a path the ground may peak or dip, as fractional rows of the path."""
    creases = line_crossings(terrain.grid, path, offset=0.5)
    return np.unique(np.concatenate([creases, (creases[1:] + creases[:-1]) / 2]))


def profile(terrain: Raster | None, flight: Floats) -> Floats:
    """Return rows of x, y, z, t and the height above the ground, along a flight's moving legs.

    With no terrain, the ground is level with the flight's pad.
    """
    moving = np.append(leg_lengths(flight) > 1e3 * ROUNDING, False)
    if terrain is None:
        points = flight.compress(moving | np.append(False, moving[:-1]), axis=0)
        return np.column_stack([points, points[:, 2] - flight[-1, 2]])
    stops = profile_stops(terrain, flight)
    on_moving = moving[stops.astype(np.int64)] | moving[np.ceil(stops).astype(np.int64) - 1]
    points = along(flight, stops[on_moving])
    return np.column_stack([points, points[:, 2] - height_at(terrain, points)])


def lowest_clear(terrain: Raster, points: Floats, clearance: float) -> Floats:
    """Return the least z over each point that is `clearance` from the cells on rings round it."""
    rings = np.multiply.outer(clearance * _RADII, [np.cos(_BEARINGS), np.sin(_BEARINGS)])
    row, col = terrain.grid.to_grid(points[:, :1], points[:, 1:2])
    down, across = rings.transpose(1, 0, 2).reshape(2, -1) / terrain.grid.resolution
    rows = np.clip(row + down, 0, terrain.grid.rows - 1).astype(np.int64)
    cols = np.clip(col + across, 0, terrain.grid.cols - 1).astype(np.int64)
    room = clearance**2 - terrain.grid.resolution**2 * (
        (rows + 0.5 - row) ** 2 + (cols + 0.5 - col) ** 2
    )
    beside = np.where(room > 0, terrain.values[rows, cols] + np.sqrt(np.abs(room)), -math.inf)
    return np.asarray(np.fmax.reduce(beside, axis=1, initial=-math.inf))


def steepest(terrain: Raster) -> float:
    """Return a slope, as rise over run, that the ground nowhere passes."""
    steps = (np.abs(np.diff(terrain.values, axis=axis)).ravel() for axis in (0, 1))
    return math.hypot(*(np.fmax.reduce(s, initial=0.0) for s in steps)) / terrain.grid.resolution


def lowest_safe(terrain: Raster, clearance: float) -> Floats:
    """Return the least height over each cell that is `clearance` from the ground, sideways too.

    It is NaN where the ground is unknown. The sphere of clearance is bounded by a paraboloid,
    since that can be taken along the rows and then along the columns.
    """
    heights, resolution = terrain.values, terrain.grid.resolution
    for _ in range(2):
        highest = heights.copy()
        for shift in range(1, min(math.ceil(clearance / resolution), len(heights)) + 1):
            lowered = heights - ((shift - 1) * resolution) ** 2 / (2 * clearance)
            np.fmax(highest[shift:], lowered[:-shift], out=highest[shift:])
            np.fmax(highest[:-shift], lowered[shift:], out=highest[:-shift])
        heights = highest.T
    return np.where(np.isnan(terrain.values), np.nan, heights + clearance)
