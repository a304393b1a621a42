"""Lay no-fly areas, the flight's bounds and terrain over a map that is already placed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_planner.errors import MAX_SIDE, InputError
from uav_planner.files.maps.content import Drawing, Sheet
from uav_planner.files.maps.placement import Placement, lattice
from uav_planner.files.maps.polygons import in_frame, touched_cells
from uav_planner.files.maps.priors.prior import Prior, georeference
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.readers.formats import read_map_file
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.warping import warp_highest
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import Mask, resample

_MARGIN = 0.1  # of the map's longer side: pads and coarser cells can lie past its edge
_FINEST_CELL = 1.0  # metres, for the outline of a no-fly area
_OUTLINE_SIDE = 1024  # cells that a mask is refined to at most, since every plan resamples it


@dataclass(frozen=True, eq=False)
class Barred:
    """Where one file bars flight. `mask` is None if that is nowhere near the map."""

    mask: Raster | None
    summary: str
    notes: tuple[str, ...]


def load_no_fly(file: MapFile, prior: Prior, *, outside: bool = False) -> Barred:
    """Return the ground that a file marks or, with `outside`, all other ground. Rounds outward."""
    with naming(file.path):
        content = read_map_file(file)
        if isinstance(content, Drawing):
            mask = _drawn_mask(content, prior, outside)
        else:
            mask = _sheet_mask(content, file, prior, outside)
        notes = content.notes
        if mask is None:
            if outside:
                raise InputError("the area does not reach the map: check that it is the right file")
            notes += ("None of its no-fly areas is on or near the map.",)
    named = tuple(f"{file.path.name}: {note}" for note in notes)
    return Barred(mask, f"{file.path}: {content.summary}", named)


def load_heights(file: MapFile, prior: Prior) -> Raster:
    """Return the heights round a map, with NaN for no data. Resampling keeps the highest."""
    with naming(file.path):
        sheet = read_map_file(file)
        if not isinstance(sheet, Sheet) or sheet.blocked is not None or sheet.spread:
            raise InputError("terrain must be a grid of heights in metres, such as a GeoTIFF")
        heights = _place(sheet.values.astype(float), sheet, file, prior, cells_per_pixel=2)
        if heights is None or np.isnan(heights.values).all():
            raise InputError("it has no heights on the map: check that it is the right file")
        if (np.abs(heights.values) > 9000).any():
            raise InputError(
                f"it has a height of {heights.values.flat[np.nanargmax(np.abs(heights.values))]:g}:"
                " heights must be in metres, with gaps marked as no-data"
            )
        return Raster(heights.grid, heights.values.astype(float))


def _surroundings(grid: Grid, parts: int = 1) -> Grid:
    """Return the map's grid with a margin round it, and each cell cut into `parts` a side."""
    margin = max(4, math.ceil(_MARGIN * max(grid.shape)))
    margin = min(margin, (MAX_SIDE // parts - max(grid.shape)) // 2)
    x, y = grid.to_map(grid.rows + margin if grid.first_row == "north" else -margin, -margin)
    rows, cols = ((side + 2 * margin) * parts for side in grid.shape)
    size = grid.resolution / parts
    return Grid(rows, cols, size, float(x), float(y), grid.yaw, grid.first_row)


def _drawn_mask(drawing: Drawing, prior: Prior, outside: bool) -> Raster | None:
    # The mask's cells are parts of the map's, so rounding it onto the map adds nothing further.
    own, origin = prior.map.grid, _origin_of(prior)
    parts = min(own.resolution / _FINEST_CELL, _OUTLINE_SIDE / max(_surroundings(own).shape))
    grid = _surroundings(own, max(1, int(parts)))
    box = shapely.Polygon(grid.corners)
    ground = shapely.union_all(in_frame(drawing, origin, near=grid))
    if not ground.intersects(box):
        _refuse_if_swapped(drawing, origin, grid)
        return None
    return Raster(grid, touched_cells(box - ground if outside else ground, grid))


def _refuse_if_swapped(drawing: Drawing, origin: GeoOrigin, grid: Grid) -> None:
    lat, lon = origin.to_earth(*grid.corners.T)
    mirrored = shapely.Polygon(np.column_stack([lat, lon]))
    shapes = [feature.shape for feature in drawing.features]
    if projection(drawing.crs).in_degrees and shapely.intersects(mirrored, shapes).any():
        raise InputError(
            "its polygons miss the map, but would not with latitude and longitude swapped: "
            "in GeoJSON and KML the longitude comes first"
        )


def _sheet_mask(sheet: Sheet, file: MapFile, prior: Prior, outside: bool) -> Raster | None:
    marked = _marked(sheet)
    placed = _place(~marked if outside else marked, sheet, file, prior, cells_per_pixel=4)
    if placed is None:
        return None
    if not outside:
        return Raster(placed.grid, placed.values > 0)
    grid = _surroundings(prior.map.grid)
    allowed = resample(Raster(placed.grid, (placed.values == 0).astype(float)), grid)
    whole = (grid.resolution / placed.grid.resolution) ** 2
    return Raster(grid, allowed < 0.999 * whole)


def _marked(sheet: Sheet) -> Mask:
    if sheet.blocked is not None:
        return sheet.blocked
    if (negative := np.argwhere(sheet.values < 0)).size:
        row, col = negative[0]
        raise InputError(
            f"it has {sheet.values[row, col]:g} at row {row}, column {col}: "
            "mark ground with 1 or more, and leave the rest 0 or no-data"
        )
    return sheet.values > 0


def _place(
    values: NDArray[Any], sheet: Sheet, file: MapFile, prior: Prior, cells_per_pixel: int
) -> Raster | None:
    """Return the part of a sheet's values that is round the map, or None if there is none."""
    placement = _placement(sheet, file, prior)
    around = _surroundings(prior.map.grid)
    window = []
    reached = placement.to_grid(*around.to_map(*lattice(around.shape)))
    for at, side in zip(reached, values.shape, strict=True):
        ends = np.nan_to_num([np.floor(at.min()) - 1, np.ceil(at.max()) + 1])
        window.append(slice(*map(int, np.clip(ends, 0, side))))
    if not values[tuple(window)].size:
        if placement.projection is None:
            raise InputError(
                f"it names no coordinate system, and in metres it misses the map, which covers "
                f"{prior.map.grid.extent}: name its system, as in {{file: …, crs: EPSG:32630}}"
            )
        return None
    if placement.projection is None and (grid := placement.own_grid()):
        return Raster(grid, values)
    placement, values = placement.window(*window), values[tuple(window)]
    if grid := placement.own_grid():
        return Raster(grid, values)
    parts = min(cells_per_pixel, max(1, _OUTLINE_SIDE // max(values.shape)))
    grid = placement.covering_grid(parts)
    return Raster(grid, warp_highest(values, placement, grid))


def _placement(sheet: Sheet, file: MapFile, prior: Prior) -> Placement:
    rows, cols = sheet.values.shape
    if sheet.transform is None:
        if prior.pixels is None or prior.pixels.shape != (rows, cols):
            theirs = "{} x {}".format(*prior.pixels.shape) if prior.pixels else "none"
            raise InputError(
                f"it does not say where it lies, so it needs the rows and columns of the map's "
                f"file ({theirs}), but it has {rows} x {cols}"
            )
        return prior.pixels
    transform, system = georeference(sheet, file.settings)
    return Placement((rows, cols), transform, system, _origin_of(prior) if system else None)


def _origin_of(prior: Prior) -> GeoOrigin:
    if prior.origin is None:
        raise InputError(
            "it has a place on Earth, but the map has none: "
            "set map.origin or --origin to the map's south-west corner"
        )
    return prior.origin
