"""Hill shading and contours, from the terrain."""

import math
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import require
from uav_planner.flight.heights.ground import height_at
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.report.drawing import WIDTH, View, data_address, path_through, round_step

_SAMPLES = 400  # across the view
_MOST_CONTOURS = 20
_INDEX = 5  # every fifth contour is heavier, and has its height on it
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # east, north and up: north-west, as maps have it
_SHORTEST_LABELLED = 150  # in the drawing's units


def relief(terrain: Raster, view: View, datum: float = 0.0) -> dict[str, Any] | None:
    """Return shading that fills the view, and contours. `datum` is added to the terrain's heights.

    It is None where the view has no known ground.
    """
    rows = round(_SAMPLES * view.height / WIDTH)
    x, y = view.lattice(rows, _SAMPLES)
    row, col = terrain.grid.to_grid(x, y)
    inside = (row >= 0) & (row <= terrain.grid.rows) & (col >= 0) & (col <= terrain.grid.cols)
    heights = np.where(inside, height_at(terrain, np.dstack([x, y])) + datum, np.nan)
    if np.isnan(heights).all():
        return None
    north, east = np.gradient(heights, y[:, 0], x[0])
    light = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2)
    grey = np.nan_to_num(240 + 120 * (light - _SUN[2]), nan=240).clip(120, 255)
    image = require("PIL.Image", "The report", "pillow").fromarray(grey.astype(np.uint8))
    # Slopes jump at the cells' edges, which would show as facets.
    cell = float(terrain.grid.resolution / (x[0, 1] - x[0, 0]))
    blur = require("PIL.ImageFilter", "The report", "pillow").GaussianBlur(max(1.0, cell / 2))
    image = image.filter(blur)
    return {"address": data_address(image, "jpeg", quality=85), **_contours(heights, view)}


def _contours(heights: Floats, view: View) -> dict[str, Any]:
    low, high = np.nanmin(heights), np.nanmax(heights)
    interval = round_step(max(1.0, (high - low) / _MOST_CONTOURS))
    tracer = require("contourpy", "Drawing contours").contour_generator(
        np.linspace(0, WIDTH, heights.shape[1]),
        np.linspace(0, view.height, len(heights)),
        np.ma.masked_invalid(heights),
    )
    steps = range(math.floor(low / interval) + 1, math.ceil(high / interval))
    paths, labels = ["", ""], []
    for step in steps:
        traced = tracer.lines(step * interval)
        lines = [shapely.LineString(line).simplify(0.4) for line in traced if len(line) > 4]
        is_index = step % _INDEX == 0
        paths[is_index] += "".join(path_through(np.array(line.coords)) for line in lines)
        longest = max(lines, key=lambda line: line.length, default=None)
        if (
            longest
            and longest.length > _SHORTEST_LABELLED
            and (is_index or len(steps) < 2 * _INDEX)
        ):
            middle = longest.interpolate(0.5, normalized=True)
            labels.append({"x": round(middle.x), "y": round(middle.y), "height": step * interval})
    return {"interval": interval, "contours": paths[0], "index": paths[1], "labels": labels}
