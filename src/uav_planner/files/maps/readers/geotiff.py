"""GeoTIFF, through rasterio."""

import dataclasses
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import MAX_SIDE, InputError, TooLarge, require
from uav_planner.files.maps.content import Affine, Crop, Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.staging import beside, staged
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import check_size
from uav_planner.geometry.resampling import merged_blocks

_COMPANIONS = (".tfw", ".tifw", ".tiffw", ".wld", ".tab", ".aux.xml", ".msk")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_POOLED_SIDE = 2048
_MOST_PIXELS = 25_000**2  # in a window that is pooled
_LARGEST_BLOCK = 11_000**2  # pixels, which GDAL unpacks at once
_STRIP = 4_000_000  # pixels that are read at once, for pooling


def read(path: Path, settings: MapSettings, crop: Crop | None = None) -> Sheet:
    """Read one band, with its scale and offset applied."""
    with opened(path) as dataset:
        return _read_band(dataset, settings.band, crop)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Yield a rasterio dataset that opens no other file. A fault in reading is an `InputError`."""
    rasterio = require("rasterio", "Reading a GeoTIFF")
    # Before rasterio 1.4, an error of reading is no RasterioError.
    errors = rasterio.errors
    faults = errors.RasterioError, errors.RasterioIOError, errors.CRSError
    if mask := beside(path, ".msk"):
        with mask.open("rb") as file:
            if file.read(4) not in _TIFF:
                raise InputError(f"its mask, {mask.name}, is not a TIFF file: delete that")
    with warnings.catch_warnings(), staged(path, _COMPANIONS) as copy:
        warnings.simplefilter("ignore", errors.NotGeoreferencedWarning)
        try:
            # One driver only: others, such as VRT, can open further files and addresses.
            with rasterio.open(copy, driver="GTiff") as dataset:
                if dataset.tags(ns="OVERVIEWS"):  # GDAL would open whatever it names
                    raise InputError(
                        "it names another file for its overviews: export it again without"
                    )
                yield dataset
        except (*faults, UnicodeError) as error:
            cause = str(error.__cause__ or error).replace(str(copy), copy.name)
            cause = cause.replace(copy.name, path.name)
            raise InputError(f"this is not a GeoTIFF, or it is damaged ({cause})") from None


def _read_band(dataset: Any, band: int | None, crop: Crop | None) -> Sheet:
    is_placed = not dataset.transform.is_identity
    if not (crop and is_placed) or math.prod(dataset.block_shapes[0]) > _LARGEST_BLOCK:
        check_size(dataset.height, dataset.width)
    band = _choose_band(dataset, band)
    if "complex" in dataset.dtypes[band - 1]:
        raise InputError("it holds complex numbers: export a band of real ones")
    if not is_placed and (dataset.gcps[0] or dataset.rpcs):
        raise InputError("it is placed by control points alone: warp it first, as gdalwarp does")
    sheet = _described(dataset, band)
    rows, cols, factor = slice(0, dataset.height), slice(0, dataset.width), 1
    if crop and sheet.transform:
        # One pixel at least, so that a file that misses the map still says where it lies.
        rows, cols = (
            slice(min(span.start, side - 1), max(span.stop, 1))
            for span, side in zip(crop.window(sheet), dataset.shape, strict=True)
        )
        factor = _pooling(rows.stop - rows.start, cols.stop - cols.start, crop)
        transform = sheet.transform.from_pixel(rows.start, cols.start, factor)
        sheet = dataclasses.replace(sheet, transform=transform)
    height = factor * max(1, _STRIP // (factor * (cols.stop - cols.start)))
    strips = []
    for top in range(rows.start, rows.stop, height):
        values = _values(dataset, band, slice(top, min(top + height, rows.stop)), cols)
        strips.append(merged_blocks(values, factor, np.maximum))
    return dataclasses.replace(sheet, values=np.concatenate(strips))


def _described(dataset: Any, band: int) -> Sheet:
    """Return all but the values. GDAL has already moved pixels that are points by half of one."""
    notes: tuple[str, ...] = ()
    if dataset.colorinterp[band - 1].name == "palette":
        notes = (
            "It has a colour table: the numbers behind the colours were read, not the shades.",
        )
    tags = {name.lower(): text for name, text in (dataset.tags() | dataset.tags(band)).items()}
    return Sheet(
        np.broadcast_to(np.nan, dataset.shape),
        "GeoTIFF" + (f", band {band} of {dataset.count}" if dataset.count > 1 else ""),
        None if dataset.transform.is_identity else Affine(*tuple(dataset.transform)[:6]),
        dataset.crs.to_wkt() if dataset.crs else None,
        notes,
        unit=dataset.units[band - 1] or tags.get("units") or tags.get("unit"),
        is_8_bit=dataset.dtypes[band - 1] == "uint8" and dataset.scales[band - 1] == 1,
    )


def _pooling(rows: int, cols: int, crop: Crop) -> int:
    """Return the pixels along the side of each block."""
    if max(rows, cols) <= MAX_SIDE:
        return 1
    if not crop.pooled or max(rows, cols) ** 2 > _MOST_PIXELS:
        raise TooLarge(f"it has {rows} x {cols} pixels round the map: make its pixels larger")
    return math.ceil(max(rows, cols) / _POOLED_SIDE)


def _values(dataset: Any, band: int, rows: slice, cols: slice) -> Floats:
    window = (rows.start, rows.stop), (cols.start, cols.stop)
    with np.errstate(invalid="ignore", over="ignore"):
        values: Floats = dataset.read(band, window=window).astype(float)
        values[dataset.read_masks(band, window=window) == 0] = np.nan
        values *= dataset.scales[band - 1]
        values += dataset.offsets[band - 1]
    return values


def _choose_band(dataset: Any, band: int | None) -> int:
    count = dataset.count
    if band is not None:
        if band > count:
            raise InputError(f"there is no band {band}: it has {count}")
        return band
    if count == 1 or (count == 2 and dataset.colorinterp[1].name == "alpha"):
        return 1
    # Few bands are searched for data, so that a cube of hundreds is still refused at once.
    is_small = count <= 4 and max(dataset.shape) <= MAX_SIDE
    if is_small and not any(dataset.read_masks(index).any() for index in dataset.indexes):
        raise InputError(f"it has {count} bands, and no data in any: export it again")
    names = [f"{n} is {name}" for n, name in enumerate(dataset.descriptions[:10], start=1) if name]
    raise InputError(
        f"it has {count} bands: choose one, from 1 to {count}, with map.band or --band"
        + (f" ({', '.join(names)})" if names else "")
    )
