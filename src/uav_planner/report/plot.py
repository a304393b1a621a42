"""Draw maps and routes with Matplotlib, in metres east and north."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import InputError, require
from uav_planner.files.output import write_whole
from uav_planner.flight.briefing import limits_of, range_of
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample, round_outward, window
from uav_planner.model.colours import NO_FLY, PROBABILITY, ROUTES, SHADING, colour_of
from uav_planner.model.plan import Plan, no_fly_of
from uav_planner.model.scenario import Scenario
from uav_planner.model.wording import in_words
from uav_planner.report.clouds import map_during

PICTURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
LEGEND_BELOW = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, 0),
    "borderaxespad": 4,
    "frameon": False,
}

_MOST_PIXELS = 1024  # along a map's side
_MOST_CONTOURED = 256  # heights along a side
_ROOM = 1.5  # times the routes' extent, that a picture shows when it closes in on them
_FEWEST_CELLS = 24  # across such a picture
_LONGEST_LABEL = 24


def new_figure(width: float = 8.0, height: float = 7.0) -> Any:
    """Return a figure of this size in inches, which needs no display and no pyplot."""
    figure = require("matplotlib.figure", "Drawing a plot").Figure
    return figure(figsize=(width, height), dpi=130, layout="constrained")


def picture_format(path: Path) -> str:
    """Return the format that a file's name asks for, or refuse one that cannot be drawn."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in PICTURE_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    require("matplotlib", "Drawing a plot")
    return kind


def save_figure(figure: Any, path: str | Path) -> None:
    """Write a figure, whole, in the format that the file's name gives."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an id in a script the font lacks
        # Tight, because the layout lets the title of a true-to-scale map run off the top.
        figure.savefig(picture, format=picture_format(Path(path)), bbox_inches="tight")
    write_whole(Path(path), picture.getvalue())


def drawable(raster: Raster) -> Raster:
    """Return a map or a mask with no more cells than a picture has pixels, losing no hotspot."""
    merged = math.ceil(max(raster.grid.shape) / _MOST_PIXELS)
    if merged == 1:
        return raster
    grid = covering_grid(raster.grid, merged * raster.grid.resolution)
    return Raster(grid, (round_outward if raster.values.dtype == bool else resample)(raster, grid))


def framed(grid: Grid, routes: Sequence[Floats]) -> Floats:
    """Return the south-west and north-east corners of what a picture shows.

    That is the whole map, unless routes would be too small on it to be followed.
    """
    points = np.vstack([grid.corners, *(route[:, :2] for route in routes)])
    whole = np.array([points.min(axis=0), points.max(axis=0)])
    if not any(len(route) > 1 for route in routes):
        return whole
    low, high = points[4:].min(axis=0), points[4:].max(axis=0)
    half = max(_ROOM * (high - low).max(), _FEWEST_CELLS * grid.resolution) / 2
    if 3 * half > np.ptp(whole, axis=0).max():
        return whole
    return np.clip((low + high) / 2 + [[-half], [half]], *whole)


def in_view(raster: Raster, corners: Floats) -> Raster:
    """Return the part of a map that fills a picture, however the map is turned."""
    return window(raster, corners.mean(axis=0, keepdims=True), 0.8 * np.ptp(corners, axis=0).max())


def draw_map(axes: Any, probability: Raster, no_fly: Sequence[Raster] = ()) -> Any:
    """Draw a map with its no-fly areas. Return its image, in percent a hectare."""
    colors = require("matplotlib.colors", "Drawing a plot")
    probability = drawable(probability)
    density = probability.values * 100 / (probability.grid.resolution / 100) ** 2
    shades = colors.LinearSegmentedColormap.from_list("probability", PROBABILITY)
    scale = colors.PowerNorm(SHADING, 0, density.max() or 1)
    image = _draw_cells(axes, probability.grid, density, cmap=shades, norm=scale)
    grey = colors.ListedColormap([(0, 0, 0, 0), colors.to_rgba(NO_FLY, 0.6)])
    for mask in map(drawable, no_fly):
        _draw_cells(axes, mask.grid, mask.values.astype(np.uint8), cmap=grey, vmin=0, vmax=1)
    (west, south), (east, north) = (f(probability.grid.corners, axis=0) for f in (np.min, np.max))
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal")
    return image


def _draw_cells(axes: Any, grid: Grid, values: Any, **style: Any) -> Any:
    affine = require("matplotlib.transforms", "Drawing a plot").Affine2D
    return axes.imshow(
        values,
        extent=(0, grid.cols * grid.resolution, 0, grid.rows * grid.resolution),
        origin="upper" if grid.first_row == "north" else "lower",
        transform=affine().rotate(grid.yaw).translate(grid.x, grid.y) + axes.transData,
        interpolation="nearest",
        **style,
    )


def _draw_contours(axes: Any, terrain: Raster) -> None:
    step = math.ceil(max(terrain.grid.shape) / _MOST_CONTOURED)
    heights = np.ma.masked_invalid(terrain.values[::step, ::step])
    if min(heights.shape) > 1 and heights.count() and heights.max() > heights.min():
        x, y = terrain.grid.to_map(*np.indices(heights.shape) * step + 0.5)
        contours = axes.contour(x, y, heights, 12, colors="#7a5a33", linewidths=0.5, alpha=0.7)
        axes.clabel(contours, contours.levels[::2], fmt="%g m", fontsize=7)


def draw_routes(axes: Any, routes: Mapping[str, ArrayLike], **style: Any) -> list[Any]:
    """Draw each UAV's route, given as rows that start with x, y, and a triangle where it ends."""
    lines = []
    for index, (name, route) in enumerate(routes.items()):
        x, y = np.asarray(route, float).T[:2]
        look = {"color": colour_of(index), "linewidth": 1.3, "label": as_text(name)} | style
        lines += axes.plot(x, y, **look)
        axes.plot(x[-1:], y[-1:], "^", color=look["color"], mec="white", ms=9, clip_on=False)
    return lines


def as_text(name: str) -> str:
    """Return a label that Matplotlib neither reads as mathematics nor hides from the legend."""
    name = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def kept_out_of(plan: Plan) -> tuple[Raster, ...]:
    """Return a plan's no-fly areas and, with terrain, the cells that are too high or too steep."""
    return (*limits_of(plan).no_fly, *([no_fly_of(plan)] if plan.terrain else []))


def plot_plan(scenario: Scenario, plan: Plan, path: str | Path) -> None:
    """Write a picture of a plan over its map, as PNG, SVG, PDF or JPEG by the file's name."""
    detection = in_words(*range_of(plan, "detection"))
    title = (
        f"{plan.probability:.1%} chance of a find, at detection {detection} "
        f"({as_text(plan.solver)})"
    )
    routes = {uav.id: uav.waypoints for uav in plan.uavs}
    title += "\nover the mean of the drift during the flights" if scenario.drift else ""
    _plot(map_during(scenario, plan), kept_out_of(plan), routes, title, path, scenario.terrain)


def plot_map(
    probability: Raster, no_fly: Sequence[Raster], stations: Mapping[str, Point], path: str | Path
) -> None:
    """Write a picture of a map, with its no-fly areas and each UAV's station."""
    routes = {name: np.array([station]) for name, station in stations.items()}
    _plot(probability, no_fly, routes, "The map as it was read", path)


def _plot(
    probability: Raster,
    no_fly: Sequence[Raster],
    routes: Mapping[str, Floats],
    title: str,
    path: str | Path,
    terrain: Raster | None = None,
) -> None:
    (west, south), (east, north) = shown = framed(probability.grid, list(routes.values()))
    figure = new_figure(8.0, float(np.clip(1.6 + 6.0 * (north - south) / (east - west), 3.5, 9.0)))
    axes = figure.add_subplot()
    image = draw_map(axes, in_view(probability, shown), no_fly)
    if terrain:
        _draw_contours(axes, in_view(terrain, shown))
    lines = draw_routes(axes, routes)
    axes.set(xlim=(west, east), ylim=(south, north), title=title)
    figure.colorbar(image, ax=axes, shrink=0.7, label="probability (% a hectare)")
    handles = lines if len(lines) <= len(ROUTES) else []
    if any(mask.values.any() for mask in no_fly):
        patch = require("matplotlib.patches", "Drawing a plot").Patch
        label = "no-fly, too high or too steep" if terrain else "no-fly"
        handles.append(patch(color=NO_FLY, alpha=0.6, label=label))
    if handles:
        axes.legend(handles=handles, ncols=5, **LEGEND_BELOW)
    save_figure(figure, path)
