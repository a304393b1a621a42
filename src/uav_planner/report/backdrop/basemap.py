"""The user's own map, warped into the report's view."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, require
from uav_planner.files.maps.content import Affine
from uav_planner.files.maps.readers import geotiff
from uav_planner.files.parsing.text import check_file, naming
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.report.backdrop.tiles import Excerpt, is_tiles, mosaic, open_tiles
from uav_planner.report.drawing import WIDTH, View, data_address

_PIXELS = 1400  # across the picture: 190 an inch on a printed page
_PATCHES = 8  # along each side. Their corners are projected, and the rest is interpolated
_FURTHEST = 1e12  # pixels from a file's corner, past which the view is not on it


def check_basemap(source: str, origin: GeoOrigin | None) -> None:
    """Refuse a basemap that cannot be opened or placed. A tile server is not asked."""
    with naming("basemap"):
        if is_tiles(source):
            with open_tiles(source):
                _on_earth(origin)
        else:
            check_file(Path(source))
            with naming(source), geotiff.opened(Path(source)) as dataset:
                _check_placed(dataset, origin)


def basemap_image(source: str, origin: GeoOrigin | None, view: View) -> dict[str, str]:
    """Return a JPEG data address that fills the view, and the source's own credit."""
    size = _PIXELS, round(_PIXELS * view.height / WIDTH)
    x, y = view.lattice(_PATCHES + 1, _PATCHES + 1)
    if is_tiles(source):
        with open_tiles(source) as tiles:
            excerpt = mosaic(tiles, *_on_earth(origin).to_earth(x, y), _PIXELS)
    else:
        with naming(source), geotiff.opened(Path(source)) as dataset:
            excerpt = _from_geotiff(dataset, origin, x, y, Path(source).name)
    warped = _warped(excerpt, size) if excerpt else None
    if not (excerpt and warped and warped.getchannel("A").getbbox()):
        raise InputError("it has nothing on the ground that is searched")
    paper = require("PIL.Image", "The report", "pillow").new("RGB", size, "white")
    paper.paste(warped, mask=warped)
    return {"address": data_address(paper, "jpeg", quality=80), "credit": excerpt.credit}


def _on_earth(origin: GeoOrigin | None) -> GeoOrigin:
    if origin is None:
        raise InputError("the search's map has no place on Earth: give it an origin")
    return origin


def _check_placed(dataset: Any, origin: GeoOrigin | None) -> None:
    """A file with no coordinate system is in the map frame, if that has no origin either."""
    place = dataset.transform
    if place.is_identity or place.is_degenerate or not np.isfinite(place[:6]).all():
        raise InputError("it does not say where it lies: export it with its georeferencing")
    if dataset.crs:
        _on_earth(origin)
    elif origin:
        raise InputError("it has no coordinate system: export it with one")


def _from_geotiff(
    dataset: Any, origin: GeoOrigin | None, x: Floats, y: Floats, name: str
) -> Excerpt | None:
    _check_placed(dataset, origin)
    if origin:
        pyproj = require("pyproj", "Placing a basemap")
        try:
            to_file = pyproj.Transformer.from_crs(origin.crs, dataset.crs.to_wkt(), always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError("its coordinate system has no place on Earth") from None
        x, y = to_file.transform(x, y)
    with np.errstate(all="ignore"):
        row, col = Affine(*dataset.transform[:6]).inverse(x, y)
    if not (np.abs([row, col]) < _FURTHEST).all():
        return None
    top, bottom = max(0, math.floor(row.min())), min(dataset.height, math.ceil(row.max()))
    left, right = max(0, math.floor(col.min())), min(dataset.width, math.ceil(col.max()))
    if top >= bottom or left >= right:
        return None
    shrink = max(1.0, max(np.ptp(row), np.ptp(col)) / _PIXELS)
    rows, cols = math.ceil((bottom - top) / shrink), math.ceil((right - left) / shrink)
    pixels = _colours(dataset, ((top, bottom), (left, right)), (rows, cols))
    return Excerpt(
        require("PIL.Image", "The report", "pillow").fromarray(pixels),
        (col - left) * cols / (right - left),
        (row - top) * rows / (bottom - top),
        dataset.tags().get("TIFFTAG_COPYRIGHT") or name,
    )


def _colours(dataset: Any, window: Any, shape: tuple[int, int]) -> Any:
    """Return a window's RGBA pixels, from a palette, a grey band or three colours."""
    kinds = [kind.name for kind in dataset.colorinterp]
    bands = [1, 2, 3] if dataset.count >= 3 else [1, 1, 1]
    if {"red", "green", "blue"} <= set(kinds):
        bands = [kinds.index(colour) + 1 for colour in ("red", "green", "blue")]
    shown = dataset.dataset_mask(window=window, out_shape=shape) > 0
    if kinds[0] == "palette":
        table = np.zeros((2**16, 4), np.uint8)
        for index, colour in dataset.colormap(1).items():
            table[index] = colour
        colours = table[dataset.read(1, window=window, out_shape=shape), :3]
    else:
        average = require("rasterio.enums", "Reading a GeoTIFF").Resampling.average
        colours = np.dstack(
            [dataset.read(n, window=window, out_shape=shape, resampling=average) for n in bands]
        ).real
        shown &= np.isfinite(colours).all(axis=2)
        if colours.dtype != np.uint8 and shown.any():  # a sensor's numbers, which need a stretch
            low, high = np.percentile(colours[shown], [2, 98])
            colours = np.nan_to_num(255 * (colours - low) / (high - low or 1)).clip(0, 255)
    return np.dstack([colours, 255 * shown]).astype(np.uint8)


def _warped(excerpt: Excerpt, size: tuple[int, int]) -> Any:
    images = require("PIL.Image", "The report", "pillow")
    across, down = (np.linspace(0, side, _PATCHES + 1).round().astype(int) for side in size)
    knots = np.dstack([excerpt.col, excerpt.row])
    mesh = [
        (
            (across[j], down[i], across[j + 1], down[i + 1]),
            knots[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]].ravel().tolist(),
        )
        for i, j in np.ndindex(_PATCHES, _PATCHES)
    ]
    return excerpt.image.transform(size, images.Transform.MESH, mesh, images.Resampling.BICUBIC)
