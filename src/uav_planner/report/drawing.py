"""Lay out the report's map and chart, as numbers for its SVG."""

import base64
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import require
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.colours import PROBABILITY, SHADING
from uav_planner.report.plot import drawable

WIDTH = 1000.0  # of the map's drawing, in its own units


@dataclass(frozen=True)
class View:
    """The ground that the map's drawing shows, north up. `scale` is its units for each metre."""

    west: float
    north: float
    scale: float
    height: float

    @classmethod
    def around(cls, points: Floats) -> "View":
        """Return a view of these rows of x and y, with a border, neither a sliver nor a tower."""
        centre, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
        width, height = np.maximum(size, [size[1], size[0] / 2.5]) + 0.04 * size.max()
        scale = WIDTH / width
        return cls(centre[0] - width / 2, centre[1] + height / 2, scale, round(height * scale, 1))

    @property
    def corners(self) -> Floats:
        """The x and y of its north-west and south-east corners."""
        return np.array([(0, 0), (WIDTH, -self.height)]) / self.scale + (self.west, self.north)

    def place(self, points: ArrayLike) -> Floats:
        """Return rows that start with x and y as right and down in the drawing."""
        offsets = np.asarray(points, float)[:, :2] - (self.west, self.north)
        return offsets * (self.scale, -self.scale)

    def path(self, points: ArrayLike) -> str:
        """Return SVG path data for a line through points."""
        return path_through(self.place(points))

    def area(self, outline: Any) -> str:
        """Return SVG path data for a MultiPolygon, to be filled even-odd."""
        rings = (ring for part in outline.geoms for ring in (part.exterior, *part.interiors))
        return "".join(self.path(ring.coords) + "Z" for ring in rings)

    def scale_bar(self) -> dict[str, Any]:
        """Return the length and label of a bar of a round distance."""
        metres = round_step(WIDTH / self.scale / 8)
        label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        return {"percent": round(100 * metres * self.scale / WIDTH, 2), "label": label}


def path_through(points: Floats) -> str:
    """Return SVG path data for a line through points of a drawing."""
    return "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def round_step(least: float) -> float:
    """Return the smallest of 1, 2, 5, 10, 20… (or tenths of them) that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 5, 10) if power * step >= least)


def map_image(probability: Raster, view: View) -> dict[str, str]:
    """Return a map as a PNG data address, and the SVG transform that lays a unit square on it."""
    probability = drawable(probability)
    levels = np.ceil(
        255 * (probability.values / (probability.values.max() or 1.0)) ** SHADING
    ).clip(0, 255)
    image = require("PIL.Image", "The report", "pillow").fromarray(levels.astype(np.uint8))
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in PROBABILITY])
    ramp = [np.interp(np.arange(256), np.linspace(0, 255, len(stops)), part) for part in stops.T]
    image.putpalette(np.column_stack(ramp).astype(np.uint8).tobytes())
    return _laid(image, probability.grid, view)


def cover_image(visibility: Raster, view: View) -> dict[str, str]:
    """Return, as `map_image` does, a mask that is brightest where the ground is hardest to see."""
    hidden = drawable(Raster(visibility.grid, 1.0 - visibility.values))
    merged = (hidden.grid.resolution / visibility.grid.resolution) ** 2
    levels = (255 * hidden.values / merged).clip(0, 255).astype(np.uint8)
    return _laid(require("PIL.Image", "The report", "pillow").fromarray(levels), hidden.grid, view)


def _laid(image: Any, grid: Grid, view: View) -> dict[str, str]:
    # Enlarged here, because PDF viewers would smear a small picture.
    zoom = max(1, int(WIDTH) // max(image.size))
    png = io.BytesIO()
    image.resize((image.width * zoom, image.height * zoom), resample=0).save(png, format="png")
    first, right, _, below = view.place(grid.corners)
    matrix = " ".join(f"{value:.3f}" for value in (*(right - first), *(below - first), *first))
    address = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return {"address": address, "transform": f"matrix({matrix})"}


def chart(curves: dict[str, Floats], end: float) -> dict[str, Any]:
    """Return the paths and ticks of a chart of probability over `end` seconds, on a 100 square."""
    highest = max(float(curve[-1, 1]) for curve in curves.values()) or 0.01
    rise = round_step(highest / 5)
    top = rise * math.ceil(highest / rise)
    minutes = round_step(end / 60 / 6)
    return {
        "paths": {
            name: path_through(curve * (100 / end, -100 / top) + (0, 100))
            for name, curve in curves.items()
        },
        "levels": [
            (100 - 100 * level / top, f"{100 * level:.4g}%")
            for level in np.arange(0, top + rise / 2, rise)
        ],
        "times": [(6000 * at / end, f"{at:.4g}") for at in np.arange(0, end / 60, minutes)],
    }
