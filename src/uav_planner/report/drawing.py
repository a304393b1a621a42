"""Lay out the report's map and chart, as numbers for its SVG."""

import base64
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from uav_planner.errors import require
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.colours import PROBABILITY, SHADING
from uav_planner.report.plot import drawable

WIDTH = 1000.0  # of the map's drawing, in its own units
_ARROW = np.array([(7, 0), (-6, 5.5), (-6, -5.5)])  # pointing right, in those units
_ARROW_SPACING, _MOST_ARROWS = 220, 24  # along one flight
_MOST_OPAQUE = 0.7  # of the likeliest ground's shade, over a backdrop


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

    def lattice(self, rows: int, cols: int) -> tuple[Floats, Floats]:
        """Return the x and y of points spread evenly from edge to edge, the north-west first."""
        (west, north), (east, south) = self.corners
        x, y = np.meshgrid(np.linspace(west, east, cols), np.linspace(north, south, rows))
        return x, y

    def arrows(self, points: ArrayLike) -> str:
        """Return SVG path data for arrowheads along a route, each in the middle of a leg."""
        placed = self.place(points)
        steps = np.diff(placed, axis=0)
        lengths = np.hypot(*steps.T)
        ends = lengths.cumsum()
        if not lengths.any():
            return ""
        count = int(np.clip(ends[-1] / _ARROW_SPACING, 2, _MOST_ARROWS))
        heads = []
        for leg in np.unique(ends.searchsorted((np.arange(count) + 0.5) / count * ends[-1])):
            east, down = steps[leg] / lengths[leg]
            heads.append(_ARROW @ [[east, down], [-down, east]] + placed[leg] + steps[leg] / 2)
        return "".join(path_through(head) + "Z" for head in heads)

    def pin(self, x: float, y: float) -> str | None:
        """Return the CSS that puts a label on a point, or None for a point out of view."""
        left, top = 100 * self.place([(x, y)])[0] / (WIDTH, self.height)
        return (
            f"left: {left:.2f}%; top: {top:.2f}%" if 0 <= left <= 100 and 0 <= top <= 100 else None
        )

    def path(self, points: ArrayLike) -> str:
        """Return SVG path data for a line through points."""
        return path_through(self.place(points))

    def area(self, outline: Any) -> str:
        """Return SVG path data for polygons, to be filled even-odd."""
        rings = shapely.get_rings(shapely.get_parts(outline))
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


def map_image(probability: Raster, view: View, see_through: bool) -> dict[str, str]:
    """Return a map as a PNG data address, and the SVG transform that lays a unit square on it."""
    probability = drawable(probability)
    levels = np.ceil(
        255 * (probability.values / (probability.values.max() or 1.0)) ** SHADING
    ).clip(0, 255)
    image = require("PIL.Image", "The report", "pillow").fromarray(levels.astype(np.uint8))
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in PROBABILITY])
    ramp = [np.interp(np.arange(256), np.linspace(0, 255, len(stops)), part) for part in stops.T]
    alpha = _MOST_OPAQUE * np.sqrt(255 * np.arange(256)) if see_through else np.full(256, 255)
    image.putpalette(np.column_stack([*ramp, alpha]).astype(np.uint8).tobytes(), "RGBA")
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
    image = image.resize((image.width * zoom, image.height * zoom), resample=0)
    first, right, _, below = view.place(grid.corners)
    matrix = " ".join(f"{value:.3f}" for value in (*(right - first), *(below - first), *first))
    return {"address": data_address(image, "png"), "transform": f"matrix({matrix})"}


def data_address(image: Any, kind: str, **options: Any) -> str:
    """Return a Pillow image as an address that holds it, in `png` or `jpeg`."""
    content = io.BytesIO()
    image.save(content, format=kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(content.getvalue()).decode()}"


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
