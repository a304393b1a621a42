"""The shapes and the coordinate system of Esri JSON, as an ArcGIS server gives it."""

import math
import re
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError, TooLarge
from uav_planner.files.maps.vectors.drawing import UNKNOWN_REACH, Part, ring_of
from uav_planner.geometry.frames import Floats

SHAPES = frozenset({"rings", "paths", "points", "x", "xmin", "curverings", "curvepaths"})
_WEB_MERCATOR = ("102100", "102113", "900913")
_UNREAD = "it has curves that are not read: download it with returnTrueCurves=false"
_CURVE = re.compile(r'\{\s*"[abc]"\s*:\s*\[')
_MOST_CURVES = 20_000  # each becomes a corner for each degree
_BEZIER_STEPS = 100


def with_few_curves(text: str) -> str:
    """Return a file's text, or refuse it if its curves would become too many corners."""
    if len(_CURVE.findall(text)) > _MOST_CURVES:
        raise TooLarge(f"it has over {_MOST_CURVES:,} curves: download a smaller region")
    return text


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
    try:
        rings = [ring_of(item) for item in (_flattened(items) if "curve" in key else items)]
    except (ValueError, TypeError, LookupError, ArithmeticError):
        return [Part("other", list(map(ring_of, items)), UNKNOWN_REACH, fault=_UNREAD)]
    return _polygons(rings) if "rings" in key else [Part("line", [ring]) for ring in rings]


def _flattened(lines: list[Any]) -> list[list[Any]]:
    """Return lines with corners in place of their curves, each of which starts at the last end."""
    flat: list[list[Any]] = [[] for _ in lines]
    for corners, line in zip(flat, lines, strict=True):
        for step in line:
            if isinstance(step, dict):
                ((kind, terms),) = step.items()
                with np.errstate(all="raise", under="ignore"):
                    curve = _curve(kind, complex(*corners[-1]), terms)[:-1]
                corners += [*np.c_[curve.real, curve.imag].tolist(), terms[0][:2]]
            else:
                corners.append(step[:2])
    return flat


def _curve(kind: str, start: complex, terms: list[Any]) -> Any:
    """Return places along a Bézier curve, an arc through a point, or an arc about its centre."""
    end, second = (complex(*place[:2]) for place in terms[:2])
    if kind == "b":
        t = np.linspace(0, 1, _BEZIER_STEPS + 1)[1:]
        u = 1 - t
        return u**3 * start + 3 * u * t * (u * second + t * complex(*terms[2][:2])) + t**3 * end
    if kind == "a" and terms[6:] in ([], [1]):  # an ellipse has another ratio of its axes
        centre, clockwise = second, bool(terms[3])
    elif kind != "c":
        raise ValueError("no arc of a circle")
    elif start == end:
        centre, clockwise = (start + second) / 2, True
    else:
        ratio = (end - start) / (second - start)
        centre = start + (second - start) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
        clockwise = ratio.imag < 0
    turn = -1 if clockwise else 1
    angle = turn * float(np.angle((end - centre) / (start - centre)))
    sweep = math.tau if start == end else angle % math.tau
    angles = np.linspace(0, turn * sweep, math.ceil(math.degrees(sweep)) + 1)[1:]
    return centre + (start - centre) * np.exp(1j * angles)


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
