"""Choose a file's reader by its extension."""

import importlib

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Drawing, Sheet
from uav_planner.files.maps.source import MapFile
from uav_planner.files.parsing.text import check_file, naming

# Each module has `read(path, settings)`. They are imported on use, with the libraries they need.
_READERS = {
    ".geotiff": (".tif", ".tiff", ".geotiff"),
    ".ascii_grid": (".asc",),
    "..tables.table": (".csv", ".tsv", ".txt", ".xyz"),
    ".npy": (".npy",),
    ".ros_map": (".yaml", ".yml"),
    ".image": (".pgm", ".png"),
    ".geojson": (".geojson", ".json"),
    ".kml": (".kml", ".kmz"),
}
_ADVICE = {
    (".xlsx", ".xls", ".ods"): "save the sheet as CSV",
    (".shp", ".gpkg"): "export the layer as GeoJSON",
}


def read_map_file(file: MapFile) -> Sheet | Drawing:
    """Return what a file holds, in its own coordinates."""
    check_file(file.path)
    suffix = file.path.suffix.lower()
    with naming(file.path):
        for module, suffixes in _READERS.items():
            if suffix in suffixes:
                reader = importlib.import_module(module, __package__)
                return reader.read(file.path, file.settings)
        known = ", ".join(suffix for suffixes in _READERS.values() for suffix in suffixes)
        advice = next((words for kinds, words in _ADVICE.items() if suffix in kinds), None)
        raise InputError(f"this kind of file is not read: {advice or f'a map ends in {known}'}")
