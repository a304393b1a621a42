"""Lay a file's pixels over a map that is already placed, reading only those that are round it."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import MAX_SIDE, InputError
from uav_planner.files.maps.content import Crop, Sheet
from uav_planner.files.maps.placement import Placement, lattice
from uav_planner.files.maps.priors.prior import Prior, georeference
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.warping import warp_highest
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid

_MARGIN = 0.1  # of the map's longer side: pads and coarser cells can lie past its edge
_CELLS_PER_PIXEL = 4  # along each side, where pixels are resampled
_FINEST_CELL = 1.0  # metres, for the outline of a no-fly area
_OUTLINE_SIDE = 1024  # cells that a mask is refined to at most, since every plan resamples it


def surroundings(grid: Grid, reach: float = 0.0) -> Grid:
    """Return the map's grid with a margin round it, and `reach` metres more."""
    beyond = math.ceil(reach / grid.resolution)
    if (room := (MAX_SIDE - max(grid.shape)) // 2 - beyond) < 0:
        return surroundings(covering_grid(grid, 2 * grid.resolution), reach)
    margin = beyond + min(max(4, math.ceil(_MARGIN * max(grid.shape))), room)
    return grid.aligned(-margin, -margin, (grid.rows + 2 * margin, grid.cols + 2 * margin))


def refined(grid: Grid) -> Grid:
    """Cut each cell into equal parts, so that rounding back onto the map adds nothing further."""
    parts = max(1, int(min(grid.resolution / _FINEST_CELL, _OUTLINE_SIDE / max(grid.shape))))
    rows, cols, size = grid.rows * parts, grid.cols * parts, grid.resolution / parts
    return dataclasses.replace(grid, rows=rows, cols=cols, resolution=size)


def crop_to(around: Grid, file: MapFile, prior: Prior, *, pooled: bool = False) -> Crop:
    """Return the choice of a file's pixels that lie under a grid."""
    return Crop(lambda sheet: _window(placement_of(sheet, file, prior), around), pooled)


def _window(placement: Placement, around: Grid) -> tuple[slice, slice]:
    spans = []
    reached = placement.to_grid(*around.to_map(*lattice(around.shape)))
    for at, side in zip(reached, placement.shape, strict=True):
        ends = np.nan_to_num([np.floor(at.min()) - 1, np.ceil(at.max()) + 1])
        spans.append(slice(*map(int, np.clip(ends, 0, side))))
    return spans[0], spans[1]


def part_under(
    around: Grid, values: NDArray[Any], placement: Placement
) -> tuple[NDArray[Any], Placement] | None:
    """Return the values that lie under a grid, and their placement, or None if there are none."""
    window = _window(placement, around)
    return (values[window], placement.window(*window)) if values[window].size else None


def place(
    values: NDArray[Any],
    placement: Placement,
    around: Grid,
    warp: Callable[..., NDArray[np.float32]] = warp_highest,
) -> Raster | None:
    """Return the part of some values that is under a grid. `warp` resamples them, if need be."""
    if (part := part_under(around, values, placement)) is None:
        if placement.projection is None:
            raise misses_in_metres(around)
        return None
    if placement.projection is None and (grid := placement.own_grid()):
        return Raster(grid, values)
    values, placement = part
    if grid := placement.own_grid():
        return Raster(grid, values)
    parts = min(_CELLS_PER_PIXEL, max(1, _OUTLINE_SIDE // max(values.shape)))
    grid = placement.covering_grid(parts)
    return Raster(grid, warp(values, placement, grid))


def misses_in_metres(around: Grid) -> InputError:
    """Return the error for a file that is off the map, most likely for want of a `crs`."""
    return InputError(
        f"it names no coordinate system, and in metres it misses the map and its surroundings, "
        f"which cover {around.extent}: name its system, as in {{file: …, crs: EPSG:32630}}"
    )


def placement_of(sheet: Sheet, file: MapFile, prior: Prior) -> Placement:
    """Return where a sheet's pixels lie in the map's frame."""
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
    return Placement((rows, cols), transform, system, origin_of(prior) if system else None)


def origin_of(prior: Prior) -> GeoOrigin:
    """Return the map's place on Earth, for a file that has one."""
    if prior.origin is None:
        raise InputError(
            "it has a place on Earth, but the map has none: "
            "set map.origin or --origin to the map's south-west corner"
        )
    return prior.origin
