"""Choose the reader of a file of shapes by its extension."""

import gc
import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_planner.errors import InputError
from uav_planner.files.maps.projection import on_earth_or_refused
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors.drawing import Drawing
from uav_planner.files.parsing.text import check_file, decode, naming

# Each module has `read(path, settings)`. They are imported on use, with the libraries they need.
READERS = {
    ".geojson": "geojson", ".json": "geojson",
    ".kml": "kml", ".kmz": "kml", ".gpx": "gpx",
    ".shp": "gis", ".gpkg": "gis", ".zip": "gis",
    ".air": "openair", ".openair": "openair",
}  # fmt: skip
# OpenAir is often a .txt file. An airspace starts with its class, and then a name or a limit.
_OPENAIR = re.compile(r"(?im)^[ \t]*AC[ \t]+\w.*\n(?:.*\n){0,9}?[ \t]*A[NLH][ \t]")
_START_BYTES = 1 << 18  # some open with pages of comments


def reader_of(path: Path) -> str | None:
    """Return the module that reads a file, or None if it is no file of shapes."""
    if path.suffix.lower() == ".txt" and path.is_file():
        with path.open("rb") as file:
            return "openair" if _OPENAIR.search(decode(file.read(_START_BYTES))) else None
    return READERS.get(path.suffix.lower())


def read_drawing(path: Path, settings: MapSettings | None = None) -> Drawing:
    """Return all that a file draws, in its own coordinates."""
    check_file(path)
    with naming(path), _without_collecting():
        if (module := reader_of(path)) is None:
            raise InputError(f"a file of shapes ends in {', '.join(READERS)}")
        reader = importlib.import_module(f".{module}", __package__)
        drawing: Drawing = reader.read(path, settings or MapSettings())
        on_earth_or_refused(drawing.crs)
        return drawing


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large file makes millions of objects and no cycles, which the collector would search."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
