"""How easily the ground is seen: a raster or polygons of 0 to 1, or classes of land cover."""

import math
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import WEIGHT_NAMES, Sheet
from uav_planner.files.maps.placement import Placement
from uav_planner.files.maps.polygons import Areas, areas_of, covered_shares, in_frame
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.readers.formats import read_map_file
from uav_planner.files.maps.source import MapFile
from uav_planner.files.parsing.quantities import parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.files.zones.rasters import crop_to, origin_of, placement_of
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.scoring.remaining import cut

_FINEST_SIDE = 512  # cells that the map's grid is refined to at most
_MOST_SAMPLES = 1_000_000  # of a file's pixels, unless the map has more cells
_VALUE_NAMES = ("visibility", *WEIGHT_NAMES, "value")
_CLASS_NAMES = ("class", "cover", "landcover", "landuse", "natural", "type", "code", "name")
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Visibility:
    """Values on cells that nest in the map's, with what was understood of their file."""

    raster: Raster
    summary: str
    notes: tuple[str, ...]


def load_visibility(file: MapFile, prior: Prior, swath: float) -> Visibility:
    """Lay a file over a map, finely enough for a swath in metres. Where it is silent, it is 1."""
    grid = prior.map.grid
    most = max(1, min(math.ceil(4 * grid.resolution / swath), _FINEST_SIDE // max(grid.shape)))
    with naming(file.path):
        content = read_map_file(file, crop_to(grid, file, prior))
        if isinstance(content, Sheet):
            if content.spread:
                raise InputError("its points must lie on a grid: or else draw polygons")
            placement = placement_of(content, file, prior)
            grid = cut(grid, _pixels_across(grid, placement, most))
            summary, (values, notes) = content.summary, _sampled(content, placement, file, grid)
        else:
            areas, grid = areas_of(content), cut(grid, most)
            summary, (values, notes) = areas.summary, _drawn(areas, file, prior, grid)
        if np.isnan(values).all():
            raise InputError("it says nothing of the map's ground: check that it is the right file")
    named = tuple(f"{file.path.name}: {note}" for note in notes)
    return Visibility(
        Raster(grid, np.nan_to_num(values, nan=1.0)), f"{file.path}: {summary}", named
    )


def _pixels_across(grid: Grid, placement: Placement, most: int) -> int:
    """Return how many of a file's pixels lie across a cell: from 1 to `most`."""
    return max(1, min(math.ceil(grid.resolution / min(placement.pixel_size) - 0.01), most))


def _sampled(
    sheet: Sheet, placement: Placement, file: MapFile, grid: Grid
) -> tuple[Floats, list[str]]:
    """Return the mean visibility of the pixels in each cell, or NaN where there are none."""
    room = math.isqrt(_MOST_SAMPLES // (grid.rows * grid.cols))
    parts = _pixels_across(grid, placement, room)
    down, right = ((np.arange(side * parts) + 0.5) / parts for side in grid.shape)
    row, col = placement.to_grid(*grid.to_map(down[:, None], right))
    on = (row >= 0) & (row < placement.shape[0]) & (col >= 0) & (col < placement.shape[1])
    values, notes = np.full(on.shape, np.nan), list(sheet.notes)
    values[on] = sheet.values[row[on].astype(np.int64), col[on].astype(np.int64)]
    known = ~np.isnan(values)
    if file.classes:
        codes, which = np.unique(values[known], return_inverse=True)
        shares, unlisted = _of_classes([f"{code:.10g}" for code in codes], file)
        values[known], notes = shares[which], notes + unlisted
    elif (odd := values[(values < 0) | (values > 1)]).size:
        raise InputError(
            f"it has a value of {odd[0]:g}, and visibility runs from 0 to 1. For land cover, give "
            "each class its own: {file: …, classes: {3: 0.25}}, or --visibility-classes 3=0.25"
        )
    if 0 < known.mean() < 0.99:
        notes.append(
            f"It has no data for {1 - known.mean():.0%} of the map, which is taken as open."
        )
    blocks = (grid.rows, parts, grid.cols, parts)
    means = np.where(known, values, 1.0).reshape(blocks).mean(axis=(1, 3))
    return np.where(known.reshape(blocks).any(axis=(1, 3)), means, np.nan), notes


def _drawn(areas: Areas, file: MapFile, prior: Prior, grid: Grid) -> tuple[Floats, list[str]]:
    """Return each cell's visibility, or NaN outside the polygons. The lowest of several counts."""
    tables = [{"name": each.title, **each.properties} for each in areas.features]
    names = sorted({name for table in tables for name in table})
    usual = _CLASS_NAMES if file.classes else _VALUE_NAMES
    chosen = file.settings.weight or next((name for name in usual if name in names), usual[0])
    if chosen.lower() not in names:
        raise unknown("property", chosen, names)
    cells, notes = [str(table.get(chosen.lower(), "")) for table in tables], list(areas.notes)
    if file.classes:
        shares, unlisted = _of_classes(cells, file)
        notes += unlisted
    else:
        shares = np.empty(len(cells))
        for index, feature in enumerate(areas.features):
            with naming(feature.name):
                shares[index] = _share(cells[index])
    shapes = in_frame(areas, origin_of(prior), near=grid)
    values, free = np.zeros(grid.shape), np.ones(grid.shape)
    for index in np.argsort(shares):
        where, covered = covered_shares(shapes[index], grid)
        covered = np.minimum(covered, free[tuple(where.T)])
        values[tuple(where.T)] += covered * shares[index]
        free[tuple(where.T)] -= covered
    return np.where(free < 1, values + free, np.nan), notes


def _of_classes(found: list[str], file: MapFile) -> tuple[Floats, list[str]]:
    """Return the visibility of each class, and a note of any that the table leaves out."""
    table = {}
    for name, value in file.classes:
        with naming(f"class {name}"):
            table[_key(name)] = _share(value)
    keys = list(map(_key, found))
    left = [key for key in dict.fromkeys(keys) if key not in table]
    listed = ", ".join(left[:_MOST_LISTED]) + ", …" * (len(left) > _MOST_LISTED)
    notes = [f"These classes are not in the table, and are taken as open: {listed}."] * bool(left)
    return np.array([table.get(key, 1.0) for key in keys]), notes


def _key(name: str) -> str:
    return name.strip().lower().removesuffix(".0")


def _share(value: str) -> float:
    """Read a share from 0 to 1, which may be typed as a percentage."""
    if not 0 <= (share := parse_quantity(value, "", "visibility")) <= 1:
        raise InputError(f"visibility must be from 0 to 1, or a percentage, not {value!r}")
    return float(share)
