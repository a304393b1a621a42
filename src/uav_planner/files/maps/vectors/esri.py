"""The shapes and the coordinate system of Esri JSON, as an ArcGIS server gives it."""

from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.vectors.drawing import UNKNOWN_REACH, Part, ring_of
from uav_planner.geometry.frames import Floats

SHAPES = frozenset({"rings", "paths", "points", "x", "xmin", "curverings", "curvepaths"})
_WEB_MERCATOR = ("102100", "102113", "900913")
_CURVES = "it has curves, which are not read: download it with returnTrueCurves=false"


def parts_of(geometry: dict[str, Any]) -> list[Part]:
    """Return the parts of a geometry that has one of `SHAPES` among its members."""
    key = min(geometry.keys() & SHAPES)
    if key == "x":
        return [Part("point", [ring_of([[geometry["x"], geometry.get("y")]])])]
    if key == "xmin":
        west, south, east, north = map(geometry.get, ("xmin", "ymin", "xmax", "ymax"))
        corners = [[west, south], [west, north], [east, north], [east, south]]
        return [Part("polygon", [ring_of(corners)])]
    if not isinstance(items := geometry[key], list):
        raise InputError(f"{key} must be a list in [ ], not {items!r:.40}")
    if key == "points":
        return [Part("point", [ring_of([position])]) for position in items]
    rings = [ring_of(item) for item in items]
    if key == "paths":
        return [Part("line", [ring]) for ring in rings]
    if key == "rings":
        return _polygons(rings)
    return [Part("other", rings, UNKNOWN_REACH, fault=_CURVES)]


def _polygons(rings: list[Floats]) -> list[Part]:
    """Holes run anticlockwise, but so do many outlines: a hole must also lie in a clockwise one."""
    parts = [Part("polygon", [ring]) for ring in rings]
    if len(rings) < 2 or not all(len(r) > 2 and (np.abs(r[:, :2]) < 1e9).all() for r in rings):
        return parts
    areas = np.array([shapely.Polygon(ring[:, :2]) for ring in rings])
    anticlockwise = shapely.is_ccw(shapely.get_exterior_ring(areas))
    valid, sizes = shapely.is_valid(areas), shapely.area(areas)
    outer, inner = np.flatnonzero(~anticlockwise & valid), np.flatnonzero(anticlockwise & valid)
    around, within = shapely.STRtree(areas[inner]).query(areas[outer], "contains")
    pairs = sorted(zip(inner[within], outer[around], strict=True), key=lambda at: -sizes[at[1]])
    owners = {hole: owner for hole, owner in pairs if sizes[hole] < sizes[owner]}  # the smallest
    for hole, owner in owners.items():
        parts[owner].rings.append(rings[hole])
    return [part for index, part in enumerate(parts) if index not in owners]


def crs_of(top: dict[str, Any], entries: list[Any]) -> str | None:
    """Return the system that the file, or else its first geometry, names."""
    reference = top.get("spatialreference")
    if not reference and entries and isinstance(entries[0], dict):
        geometry = entries[0].get("geometry")
        reference = geometry.get("spatialReference") if isinstance(geometry, dict) else None
    if not isinstance(reference, dict):
        return None
    if code := str(reference.get("latestWkid") or reference.get("wkid") or "").removesuffix(".0"):
        if code in _WEB_MERCATOR:
            return "EPSG:3857"
        return f"ESRI:{code}" if (len(code), code) > (5, "32767") else f"EPSG:{code}"
    return str(reference.get("wkt") or "") or None
