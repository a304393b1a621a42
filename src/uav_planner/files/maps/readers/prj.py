"""The .prj file beside a grid or a shapefile: WKT, or the keywords of old Arc/Info."""

import re
from pathlib import Path
from typing import NamedTuple

from uav_planner.errors import InputError, require
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.staging import beside, scratch_folder
from uav_planner.files.parsing.text import read_text

_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 1000\nyllcorner 1000\ncellsize 1\n0\n"


class Prj(NamedTuple):
    """A coordinate system, and the unit of heights where Arc/Info names one."""

    crs: str | None = None
    unit: str | None = None


def read_prj(path: Path, settings: MapSettings) -> Prj:
    """Return what the .prj file beside a file says, unless that file's `crs` overrides it."""
    if (file := beside(path, ".prj")) is None:
        return Prj()
    unit = None
    try:
        text = read_text(file, 100_000).strip()
        if (named := re.search(r"(?im)^[ \t]*zunits[ \t]+(\w+)", text)) is not None:
            unit = None if named[1].upper() == "NO" else named[1]
        if settings.crs and not settings.crs_is_inherited:
            return Prj(settings.crs, unit)
        crs = _from_keywords(text) if re.match(r"(?i)projection\s", text) else text
        projection(crs)
    except InputError as error:
        if settings.crs is None:
            raise InputError(f"its .prj file cannot be used, so set crs: {error}") from None
        return Prj(settings.crs, unit)
    return Prj(crs, unit)


def _from_keywords(text: str) -> str:
    """GDAL knows the keywords, but reads them only from beside a grid."""
    rasterio = require("rasterio", "Reading an Arc/Info .prj file")
    with scratch_folder() as folder:
        (folder / "grid.asc").write_text(_ONE_CELL)
        (folder / "grid.prj").write_text(text, "ascii", "replace")
        try:
            with rasterio.open(folder / "grid.asc", driver="AAIGrid") as grid:
                wkt: str = grid.crs.to_wkt() if grid.crs else ""
        except (rasterio.errors.RasterioIOError, rasterio.errors.CRSError):
            wkt = ""
    if not wkt or wkt.startswith("LOCAL_CS"):
        raise InputError(f"{text.splitlines()[0]!r:.60} is not known")
    return wkt
