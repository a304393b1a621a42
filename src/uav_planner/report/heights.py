"""A flight's heights over the terrain, for the report."""

import math
from typing import Any

import numpy as np
import shapely

from uav_planner.flight.briefing import Flight, return_fans
from uav_planner.flight.heights.ground import profile
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import distances_along
from uav_planner.geometry.resampling import pooled_highest, window
from uav_planner.report.drawing import path_through

_MOST_CELLS = 512  # along a side of the terrain that a return is checked against
_MOST_POINTS = 600  # in a drawn profile
_ROUND_UP_TO = 5  # metres


def safe_return_height(flight: Flight, terrain: Raster, clearance: float) -> float | None:
    """Return the metres above its pad at which a straight return clears the ground by `clearance`.

    That holds from anywhere on the route. It is None where some of that ground is unknown.
    """
    path = flight.waypoints[:, :2]
    near = pooled_highest(
        window(terrain, path, clearance + 2 * terrain.grid.resolution), _MOST_CELLS
    )
    margin = clearance + 1.5 * near.grid.resolution
    crossed = shapely.union_all(shapely.buffer(return_fans(flight), margin))
    shapely.prepare(crossed)
    rows, cols = np.indices(near.grid.shape) + 0.5
    under = near.values[shapely.contains_xy(crossed, *near.grid.to_map(rows, cols))]
    if not under.size or np.isnan(under).any():
        return None
    return math.ceil((under.max() + clearance - flight.pad.z) / _ROUND_UP_TO) * _ROUND_UP_TO


def side_view(flight: Flight, terrain: Raster) -> dict[str, Any] | None:
    """Return a flight and the ground under it as paths on a 100 square, and their figures."""
    points = profile(terrain, flight.waypoints)
    points = points[~np.isnan(points[:, 4])]
    if not len(points):
        return None
    along, z = distances_along(points), points[:, 2] - flight.pad.z
    ground = z - points[:, 4]
    low, high = min(ground.min(), 0.0), max(z.max(), ground.max())
    shown = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(np.int64)

    def line(heights: Any) -> str:
        drawn = np.column_stack([along / (along[-1] or 1), (high - heights) / (high - low or 1)])
        return path_through(100 * drawn[shown])

    return {
        "flown": line(z),
        "ground": line(ground) + "V104H0Z",
        "low": low,
        "high": high,
        "least": points[:, 4].min(),
        "most": points[:, 4].max(),
    }
