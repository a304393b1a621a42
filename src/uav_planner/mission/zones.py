"""A no-fly zone, given as a polygon or a circle, as a mask."""

import math

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.status import FURTHEST

_FINEST = 1.0  # metres a cell
_MOST_CELLS = 256  # across a zone


def zone_mask(corners: Floats, radius: float) -> Raster:
    """Return the ground within `radius` metres of a point, or of a polygon, rounded outward."""
    if not (np.abs(corners) < FURTHEST).all() or not 0 <= radius < FURTHEST:
        raise InputError("its corners must be finite, and its radius 0 or more")
    if len(corners) < 3 and not (len(corners) == 1 and radius):
        raise InputError("it needs three or more corners, or one centre and a radius above 0")
    shape = shapely.Point(corners[0]) if len(corners) == 1 else shapely.Polygon(corners)
    if not shape.is_valid:  # edges that cross leave it unclear what is inside
        shape = shape.convex_hull
    span = np.ptp(corners, axis=0) + 2 * radius
    size = max(span.max() / _MOST_CELLS, _FINEST)
    cols, rows = (np.ceil(span / size).astype(int) + 2).tolist()
    grid = Grid(rows, cols, float(size), *(corners.min(axis=0) - radius - size).tolist())
    # 1.002 makes up for the chords that stand for the buffer's arcs.
    wider = shape.buffer(1.002 * (radius + size / math.sqrt(2)), quad_segs=16)
    centres = grid.centres(np.argwhere(np.ones(grid.shape)))
    return Raster(grid, shapely.intersects_xy(wider, *centres.T).reshape(grid.shape))
