"""The ground under a flight. Heights run straight between the centres of the terrain's cells."""

import math

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import ROUNDING, along, line_crossings

_BEARINGS = np.arange(8) * math.pi / 4
_RADII = np.array([0.6, 0.85, 0.97])  # shares of the clearance


def height_at(terrain: Raster, points: Floats) -> Floats:
    """Return the ground's z under points, whose last axis starts with x and y. NaN is unknown.

    Beside a cell of unknown height, the point's own cell gives the height.
    """
    heights, (rows, cols) = terrain.values, terrain.grid.shape
    row, col = terrain.grid.to_grid(points[..., 0], points[..., 1])
    row, col = np.clip(row - 0.5, 0, rows - 1), np.clip(col - 0.5, 0, cols - 1)
    top, left = row.astype(np.int64), col.astype(np.int64)
    bottom, right = np.minimum(top + 1, rows - 1), np.minimum(left + 1, cols - 1)
    upper, lower = (
        heights[at, left] + (col - left) * (heights[at, right] - heights[at, left])
        for at in (top, bottom)
    )
    between = upper + (row - top) * (lower - upper)
    if np.isnan(between).any():
        own = heights[np.rint(row).astype(np.int64), np.rint(col).astype(np.int64)]
        return np.where(np.isnan(between), own, between)
    return np.asarray(between, float)


def profile_stops(terrain: Raster, path: Floats) -> Floats:
    """Return where along a path the ground may peak or dip, as fractional rows of the path."""
    creases = line_crossings(terrain.grid, path, offset=0.5)
    return np.unique(np.concatenate([creases, (creases[1:] + creases[:-1]) / 2]))


def profile(terrain: Raster | None, flight: Floats) -> Floats:
    """Return rows of x, y, z, t and the height above the ground, along a flight's moving legs.

    With no terrain, the ground is level with the flight's pad.
    """
    moving = np.append(np.hypot(*np.diff(flight[:, :2], axis=0).T) > 1e3 * ROUNDING, False)
    stops = profile_stops(terrain, flight) if terrain else np.arange(len(flight), dtype=float)
    on_moving = moving[stops.astype(np.int64)] | moving[np.ceil(stops).astype(np.int64) - 1]
    points = along(flight, stops[on_moving])
    ground = height_at(terrain, points) if terrain else flight[-1, 2]
    return np.column_stack([points, points[:, 2] - ground])


def lowest_clear(terrain: Raster, points: Floats, clearance: float) -> Floats:
    """Return the least z over each point that is `clearance` metres from the ground round it."""
    radii = np.append(0.0, np.repeat(_RADII, len(_BEARINGS)))
    bearings = np.append(0.0, np.tile(_BEARINGS, len(_RADII)))
    offsets = clearance * radii[:, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
    around = height_at(terrain, points[:, None, :2] + offsets)
    return np.asarray(np.fmax.reduce(around + clearance * np.sqrt(1 - radii**2), axis=1))


def steepest(terrain: Raster) -> float:
    """Return a slope, as rise over run, that the ground nowhere passes."""
    steps = (np.abs(np.diff(terrain.values, axis=axis)).ravel() for axis in (0, 1))
    return math.hypot(*(np.fmax.reduce(s, initial=0.0) for s in steps)) / terrain.grid.resolution
