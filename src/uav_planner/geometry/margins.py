"""Widen what a raster holds: a mask by a margin, and values to their neighbours."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, round_outward, window

_FINE_SIDE = 1024  # cells, past which a mask is made no finer for the sake of a narrow margin
_MOST_STEPS = 8  # cells across a margin


def highest_within(values: NDArray[Any], cells: int) -> NDArray[Any]:
    """Return the greatest value within so many rows and columns of each cell. NaN is left out."""
    for _ in range(2):
        highest = values.copy(order="K")
        for shift in range(1, min(cells, len(values)) + 1):
            np.fmax(highest[shift:], values[:-shift], out=highest[shift:])
            np.fmax(highest[:-shift], values[shift:], out=highest[:-shift])
        values = highest.T
    return values


def with_margin(mask: Raster, margin: float, over: Grid) -> Raster:
    """Return a mask that is true within `margin` metres of another, wherever that is over a grid.

    It is rounded outward, to cells of at most half the margin where there is room for those.
    """
    if not margin or not mask.values.any():
        return mask
    near = window(mask, over.corners, 2 * margin)
    side, resolution = max(near.grid.shape) * near.grid.resolution, near.grid.resolution
    coarsest = max(margin / _MOST_STEPS, side / (MAX_SIDE - 2 * _MOST_STEPS))
    if resolution < coarsest:
        resolution *= math.ceil(coarsest / resolution)
    else:
        room = max(_FINE_SIDE // max(near.grid.shape), 1)
        resolution /= min(math.ceil(2 * resolution / margin), room)
    grid, steps = covering_grid(near.grid, resolution), math.ceil(margin / resolution)
    row = np.pad(round_outward(near, grid), steps)
    grown, width = np.zeros_like(row), 0
    for up in range(steps, -1, -1):
        # Squares that are n cells apart have a gap of n - 1 between them.
        while math.hypot(max(up - 1, 0), width) * resolution < margin:
            row, width = row | np.roll(row, 1, axis=1) | np.roll(row, -1, axis=1), width + 1
        grown |= np.roll(row, up, axis=0) | np.roll(row, -up, axis=0)
    return Raster(grid.aligned(-steps, -steps, grown.shape), grown)
