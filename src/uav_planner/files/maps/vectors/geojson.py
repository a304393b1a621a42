"""GeoJSON, and the JSON formats that are laid out like it: ED-318, ED-269 and Esri's."""

import math
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors import esri
from uav_planner.files.maps.vectors.drawing import (
    UNKNOWN_REACH,
    Datum,
    Drawing,
    Feature,
    Floor,
    Part,
    number_or_nan,
    ring_of,
)
from uav_planner.files.maps.vectors.properties import (
    lower_case,
    radius_of,
    title_of,
    with_described,
)
from uav_planner.files.parsing.json_file import parse_json
from uav_planner.files.parsing.quantities import FOOT
from uav_planner.files.parsing.text import read_text

_MAX_BYTES = 50_000_000
_DEEPEST = 20  # collections within collections
_SHAPES = ("polygon", "multipolygon", "linestring", "multilinestring", "point", "multipoint")
_LISTS = ("features", "uaszonelist", "uaszones")  # ED-269's editions differ
_DATUMS: dict[str, Datum] = {"agl": "ground", "amsl": "sea", "wgs84": "ellipsoid"}
_CUT_SHORT = (
    "It says that its download was cut short, so shapes may be missing: "
    "download a smaller region, or every page of it."
)


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read a collection, a feature, a bare geometry, or a list of features."""
    content = parse_json(esri.with_few_curves(read_text(path, _MAX_BYTES)))
    top = {"features": content} if isinstance(content, list) else _members(content)
    if not top.keys() & {*_LISTS, "type", "geometry", *esri.SHAPES}:
        said = f", only the error {top['error']!r:.200}" if "error" in top else ""
        raise InputError(f"this is JSON, but not GeoJSON: it has no type and no features{said}")
    if isinstance(top.get("transform"), dict) and "geometrytype" in top:
        raise InputError("its positions are pixels: download it without quantizationParameters")
    lists = [top[key] for key in _LISTS if key in top] or [[top]]
    entries = [entry for each in lists for entry in _listed(each, "features")]
    kind, features = "GeoJSON", []
    for number, entry in enumerate(entries, start=1):
        features += _features(entry, f"feature {number}")
    if top.keys() & {"geometrytype", "spatialreference"}:
        kind = "Esri JSON"
    warnings = (_CUT_SHORT,) if _is_cut_short(top, len(entries)) else ()
    crs = _declared_crs(top) or esri.crs_of(top, entries) or _likely_crs(features, settings)
    # CalTopo lists its folders among the features.
    drawn = [each for each in features if each.parts or each.properties.get("class") != "Folder"]
    return Drawing(drawn, kind, crs, warnings=warnings)


def _members(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"GeoJSON has an object in {{ }} where this has {value!r:.40}")
    return lower_case(value)


def _listed(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list in [ ], not {value!r:.40}")
    return value


def _features(entry: Any, label: str) -> list[Feature]:
    """Return the feature that an entry is, or those of a collection that is listed as one."""
    feature = Feature(label, "", {})
    try:
        members = _members(entry)
        if isinstance(inner := members.get("features"), list) and label.count(".") < _DEEPEST:
            return [f for n, each in enumerate(inner, 1) for f in _features(each, f"{label}.{n}")]
        own = members.get("properties") or members.get("attributes") or {}
        geometry = members.get("geometry", members)
        if isinstance(geometry, list):  # ED-269: the zone's own members, and a list of volumes
            own = own or members
        feature.properties = with_described(_members(own))
        feature.title = title_of(feature.properties)
        feature.aliases = (str(feature.properties.get("identifier", "")),)
        for each in geometry if isinstance(geometry, list) else [geometry]:
            if each is not None:
                _add(feature.parts, _members(each), None, 0)
    except InputError as error:
        feature.parts.append(Part("other", [], fault=str(error)))
    return [feature]


def _add(parts: list[Part], geometry: dict[str, Any], floor: Floor | None, depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError("its collections are nested too deeply")
    kind = str(geometry.get("type")).strip().lower()
    if "layer" in geometry:  # ED-318
        layer = _members(geometry["layer"] or {})
        floor = _floor(layer.get("lower"), layer.get("uom") or "m", layer.get("lowerreference"))
    if "horizontalprojection" in geometry:  # ED-269
        limit = map(geometry.get, ("lowerlimit", "uomdimensions", "lowerverticalreference"))
        _add(parts, _members(geometry["horizontalprojection"]), _floor(*limit), depth + 1)
    elif kind == "geometrycollection":
        for each in _listed(geometry.get("geometries"), "geometries"):
            _add(parts, _members(each), floor, depth + 1)
    elif kind == "circle":
        centre = geometry.get("center", geometry.get("coordinates"))
        parts.append(_circle(centre, geometry, floor))
    elif kind in _SHAPES:
        coordinates = _listed(geometry.get("coordinates"), "coordinates")
        for each in coordinates if kind.startswith("multi") else [coordinates]:
            parts.append(_part(kind.removeprefix("multi"), each, geometry, floor))
    elif geometry.keys() & esri.SHAPES:
        parts += esri.parts_of(geometry)
    else:
        raise unknown("geometry type", str(geometry.get("type"))[:40], ("Polygon", "MultiPolygon"))


def _part(kind: str, coordinates: Any, geometry: dict[str, Any], floor: Floor | None) -> Part:
    if kind == "polygon":
        return Part("polygon", list(map(ring_of, _listed(coordinates, "a polygon"))), floor=floor)
    if kind == "linestring":
        return Part("line", [ring_of(coordinates)], floor=floor)
    if extent := geometry.get("extent"):
        return _circle(coordinates, _members(extent), floor)
    if "radius" in geometry:
        return _circle(coordinates, geometry, floor)
    return Part("point", [ring_of([coordinates])], floor=floor)


def _circle(centre: Any, members: dict[str, Any], floor: Floor | None) -> Part:
    """Publishers differ on whether ED-269's feet apply to a radius. Metres bar the more."""
    part = Part("point", [ring_of([centre])], floor=floor)
    try:
        if members.get("radius") in (None, ""):
            raise InputError("its circle has no radius")
        part.radius = radius_of(_members(members.get("properties") or {}) | members)
    except InputError as error:
        part.radius, part.fault = UNKNOWN_REACH, str(error)
    return part


def _floor(limit: Any, unit: Any, reference: Any) -> Floor | None:
    """Return None, which means the ground, unless all three can be read."""
    height = number_or_nan(limit) * {"m": 1.0, "ft": FOOT}.get(str(unit).lower(), math.nan)
    datum = _DATUMS.get(str(reference).lower())
    return Floor(height, datum) if datum and math.isfinite(height) else None


def _is_cut_short(top: dict[str, Any], count: int) -> bool:
    """ArcGIS servers say so outright. Those of OGC's give the number that there should be."""
    own = top.get("properties")
    marks = top | lower_case(own if isinstance(own, dict) else {})
    links = top["links"] if isinstance(top.get("links"), list) else []
    return (
        str(marks.get("exceededtransferlimit")).lower() == "true"
        or any(number_or_nan(top.get(key)) > count for key in ("numbermatched", "totalfeatures"))
        or any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
    )


def _declared_crs(top: dict[str, Any]) -> str | None:
    """GeoJSON is in degrees, but GIS programs still write other systems, with the old `crs` key."""
    if isinstance(crs := top.get("crs"), dict) and crs:
        properties = _members(_members(crs).get("properties"))
        return str(properties.get("name", properties.get("code")))
    return str(crs) if crs else None


def _likely_crs(features: list[Feature], settings: MapSettings) -> str:
    """The map's system is handed down to its no-fly files, and must not be forced on degrees."""
    rings = (ring for feature in features for part in feature.parts for ring in part.rings)
    first = next((ring[0, 0] for ring in rings if len(ring)), 0.0)
    return settings.crs if settings.crs and abs(first) > 360 else WGS84
