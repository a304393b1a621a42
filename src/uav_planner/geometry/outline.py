"""The outline of a mask, as Shapely geometry in the map frame."""

from typing import Any

import numpy as np
import shapely

from uav_planner.geometry.grid import Raster


def outline(mask: Raster) -> Any:
    """Return the ground under a mask's true cells as a MultiPolygon, in metres."""
    rows, cols = np.nonzero(np.diff(mask.values.astype(bool), axis=1, prepend=False, append=False))
    runs = shapely.box(rows[::2], cols[::2], rows[::2] + 1, cols[1::2])
    # Joined in whole rows and columns, where no rounding can open a seam.
    joined = shapely.multipolygons(shapely.get_parts(shapely.union_all(runs).simplify(0)))
    return shapely.transform(
        joined or shapely.MultiPolygon(), lambda at: np.column_stack(mask.grid.to_map(*at.T))
    )
