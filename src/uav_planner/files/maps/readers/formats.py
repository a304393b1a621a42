"""Choose a file's reader by its extension."""

import importlib
import itertools

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Crop, Sheet
from uav_planner.files.maps.readers import geotiff
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.vectors import formats as vectors
from uav_planner.files.maps.vectors.drawing import Drawing
from uav_planner.files.parsing.text import check_file, naming

_GEOTIFF = (".tif", ".tiff", ".geotiff")
# Each module has `read(path, settings)`. They are imported on use, with the libraries they need.
_READERS = {
    ".ascii_grid": (".asc",),
    ".hgt": (".hgt", ".hgt.zip"),
    "..tables.table": (".csv", ".tsv", ".txt", ".xyz"),
    ".npy": (".npy",),
    ".ros_map": (".yaml", ".yml"),
    ".image": (".pgm", ".png"),
}
_ADVICE = {
    (".xlsx", ".xls", ".ods"): "save the sheet as CSV",
    (".shx", ".dbf", ".prj"): "name the .shp file beside it",
    (".vrt", ".img", ".adf", ".dem", ".dt1", ".dt2", ".bil", ".flt", ".nc", ".jp2"): (
        "convert it to a GeoTIFF, as gdal_translate does"
    ),
}


def read_map_file(file: MapFile, crop: Crop | None = None) -> Sheet | Drawing:
    """Return what a file holds, in its own coordinates. A GeoTIFF is read only within `crop`."""
    check_file(file.path)
    name = file.path.name.lower()
    with naming(file.path):
        if name.endswith(_GEOTIFF):
            return geotiff.read(file.path, file.settings, crop)
        if not name.endswith(".hgt.zip") and vectors.reader_of(file.path):
            return vectors.read_drawing(file.path, file.settings)
        for module, suffixes in _READERS.items():
            if name.endswith(suffixes):
                reader = importlib.import_module(module, __package__)
                sheet: Sheet = reader.read(file.path, file.settings)
                return sheet
        known = ", ".join([*_GEOTIFF, *itertools.chain(*_READERS.values()), *vectors.READERS])
        advice = next((words for kinds, words in _ADVICE.items() if name.endswith(kinds)), None)
        raise InputError(f"this kind of file is not read: {advice or f'a map ends in {known}'}")
