"""GeoJSON polygons."""

from pathlib import Path
from typing import Any

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import Drawing
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.readers.shapes import Sketch, as_drawing
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.json_file import read_json
from uav_planner.files.parsing.text import naming

_MAX_BYTES = 50_000_000
_SHAPES = ("polygon", "multipolygon", "linestring", "multilinestring", "point", "multipoint")


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read a collection, a feature, a bare geometry, or a list of features."""
    content = read_json(path, _MAX_BYTES)
    top = {"features": content} if isinstance(content, list) else _members(content)
    if "features" not in top and "type" not in top:
        raise InputError("this is JSON, but not GeoJSON: it has no type and no features")
    entries = _listed(top.get("features", [top]), "features")
    sketches = [_sketch(entry, number) for number, entry in enumerate(entries, start=1)]
    return as_drawing(sketches, "GeoJSON", _crs(top, sketches, settings))


def _members(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"GeoJSON has an object in {{ }} where this has {value!r:.40}")
    return {key.strip().lower(): member for key, member in value.items()}


def _listed(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list in [ ], not {value!r:.40}")
    return value


def _sketch(entry: Any, number: int) -> Sketch:
    with naming(f"feature {number}"):
        feature = _members(entry)
        properties = _members(feature.get("properties") or {})
        name = properties.get("name")
        sketch = Sketch(f"feature {number}" + (f" ({name!s:.40})" if name else ""), properties)
        geometry = feature.get("geometry", feature)
        if geometry is not None:
            _add(sketch, _members(geometry))
    return sketch


def _add(sketch: Sketch, geometry: dict[str, Any]) -> None:
    kind = str(geometry.get("type")).strip().lower()
    if kind == "geometrycollection":
        for part in _listed(geometry.get("geometries"), "geometries"):
            _add(sketch, _members(part))
        return
    if kind not in _SHAPES:
        raise unknown("geometry type", geometry.get("type"), ("Polygon", "MultiPolygon"))
    coordinates = _listed(geometry.get("coordinates"), "coordinates")
    parts = coordinates if kind.startswith("multi") else [coordinates]
    if kind.endswith("polygon"):
        sketch.polygons += [_listed(part, "a polygon") for part in parts]
    elif kind.endswith("linestring"):
        sketch.lines += [_listed(part, "a line") for part in parts]


def _crs(top: dict[str, Any], sketches: list[Sketch], settings: MapSettings) -> str:
    """GeoJSON is in degrees, but GIS programs still write other systems, with the old `crs` key."""
    if crs := top.get("crs"):
        if isinstance(crs, dict):
            properties = _members(_members(crs).get("properties"))
            crs = properties.get("name", properties.get("code"))
        return str(crs)
    first: Any = [sketch.polygons or sketch.lines for sketch in sketches]
    while isinstance(first, list) and any(first):
        first = next(filter(None, first))
    # The map's system is handed down to its no-fly files, and must not be forced on degrees.
    projected = isinstance(first, int | float) and abs(first) > 360
    return settings.crs if settings.crs and projected else WGS84
