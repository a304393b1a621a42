"""GeoTIFF, through rasterio."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, require
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.geometry.grid import check_size


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read one band, with its scale and offset applied."""
    rasterio = require("rasterio", "Reading a GeoTIFF")
    # Before rasterio 1.4, an error of reading is no RasterioError.
    errors = rasterio.errors
    faults = errors.RasterioError, errors.RasterioIOError, errors.CRSError
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.NotGeoreferencedWarning)
        try:
            # One driver only: others, such as VRT, can open further files and addresses.
            with rasterio.open(path.absolute(), driver="GTiff") as dataset:
                return _read_band(dataset, settings.band)
        except (*faults, UnicodeError) as error:
            cause = error.__cause__ or error
            raise InputError(f"this is not a GeoTIFF, or it is damaged ({cause})") from None


def _read_band(dataset: Any, band: int | None) -> Sheet:
    check_size(dataset.height, dataset.width)
    band = _choose_band(dataset, band)
    if "complex" in dataset.dtypes[band - 1]:
        raise InputError("it holds complex numbers: export a band of real ones")
    if dataset.transform.is_identity and (dataset.gcps[0] or dataset.rpcs):
        raise InputError("it is placed by control points alone: warp it first, as gdalwarp does")
    values = dataset.read(band, masked=True).astype(float).filled(np.nan)
    values *= dataset.scales[band - 1]
    values += dataset.offsets[band - 1]
    notes: tuple[str, ...] = ()
    if dataset.colorinterp[band - 1].name == "palette":
        notes = (
            "It has a colour table: the numbers behind the colours were read, not the shades.",
        )
    return Sheet(
        values,
        "GeoTIFF" + (f", band {band} of {dataset.count}" if dataset.count > 1 else ""),
        None if dataset.transform.is_identity else Affine(*tuple(dataset.transform)[:6]),
        dataset.crs.to_wkt() if dataset.crs else None,
        notes,
    )


def _choose_band(dataset: Any, band: int | None) -> int:
    count = dataset.count
    if band is not None:
        if band > count:
            raise InputError(f"there is no band {band}: it has {count}")
        return band
    if count == 1 or (count == 2 and dataset.colorinterp[1].name == "alpha"):
        return 1
    # Few bands are searched for data, so that a cube of hundreds is still refused at once.
    if count <= 4 and not any(dataset.read_masks(index).any() for index in dataset.indexes):
        raise InputError(f"it has {count} bands, and no data in any: export it again")
    names = [f"{n} is {name}" for n, name in enumerate(dataset.descriptions[:10], start=1) if name]
    raise InputError(
        f"it has {count} bands: choose one, from 1 to {count}, with map.band or --band"
        + (f" ({', '.join(names)})" if names else "")
    )
