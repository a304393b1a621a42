"""Searched ground in KML, GeoJSON and GIS files: lines are tracks, and polygons have a `pod`."""

import contextlib
import dataclasses
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import areas_of, in_frame
from uav_planner.files.maps.projection import WGS84, projection
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, listed
from uav_planner.files.maps.vectors.formats import read_drawing
from uav_planner.files.maps.vectors.properties import length_of
from uav_planner.files.parsing.quantities import parse_quantity, parse_setting, size_in
from uav_planner.files.parsing.text import naming, read_text
from uav_planner.files.parsing.xml_file import MAX_XML_BYTES
from uav_planner.files.tracks.cut_files import closed_json, closed_xml
from uav_planner.files.tracks.log import CUT_SHORT, KEYS, Area, Fixes, Log
from uav_planner.files.tracks.times import as_seconds
from uav_planner.geometry.frames import Floats, GeoOrigin

_CLOSERS = {".kml": closed_xml, ".json": closed_json, ".geojson": closed_json}
_WIDTHS = [
    re.compile(rf"(?:{name})(?:[ _(\[]+(\w+)\W?)?") for name in ("sweep.?width|esw", "width")
]


def read(path: Path, origin: GeoOrigin, pod: float | None) -> Log:
    """Read the lines, and the polygons that have a `pod` of their own or are given this one.

    Beside a track with times, a plain line is taken to be a route or a boundary.
    """
    drawing, cut = _up_to_any_cut(path)
    features = [feature for feature in drawing.features if not feature.stray]
    tracks: list[tuple[Feature, Fixes]] = []
    pods: dict[Feature, float | None] = {}
    for feature in features:
        with naming(feature.name):
            tracks += [(feature, fixes) for fixes in _tracks(feature, drawing.crs)]
            if any(part.kind == "polygon" for part in feature.parts):
                pods[feature] = _pod(feature) if pod is None else pod
            if fault := next((part.fault for part in feature.parts if part.kind == "other"), ""):
                raise InputError(fault)
    if cut and features:
        pods.pop(features[-1], None)  # part of an outline is another shape
    remarks = [CUT_SHORT] * cut
    if bare := [feature for feature, chance in pods.items() if chance is None]:
        remarks.append(f"has polygons with no pod, which do not count: {listed(bare)}")
    timed = any(np.isfinite(fixes.time).any() for _, fixes in tracks)
    plain = {
        fixes: feature
        for feature, fixes in tracks
        if timed and not (fixes.width or np.isfinite(fixes.time).any())
    }
    if plain:
        remarks.append(f"has lines with no times, which do not count: {listed([*plain.values()])}")
    chances = {feature: chance for feature, chance in pods.items() if chance is not None}
    kept = [fixes for _, fixes in tracks if fixes not in plain]
    return Log(kept, remarks, _areas(drawing, chances, origin))


def _up_to_any_cut(path: Path) -> tuple[Drawing, bool]:
    try:
        return read_drawing(path), False
    except InputError:
        with contextlib.suppress(InputError), tempfile.TemporaryDirectory() as folder:
            close = _CLOSERS.get(path.suffix.lower())
            if close and (text := close(read_text(path, MAX_XML_BYTES, padded=True))):
                (mended := Path(folder, path.name)).write_text(text, encoding="utf-8")
                return read_drawing(mended), True
        raise


def _tracks(feature: Feature, crs: str) -> list[Fixes]:
    lines = [part for part in feature.parts if part.kind == "line"]
    if not lines:
        return []
    width = _width(feature.properties)
    tracks = []
    for index, line in enumerate(lines):
        x, y, height, _ = line.rings[0].T.copy()
        if crs != WGS84:
            known = np.isfinite(x + y)
            y[known], x[known] = projection(crs).to_earth(x[known], y[known])
        if not height.any():  # drawn flat
            height[:] = np.nan
        relative = line.altitude_mode == "relativeToGround" and bool(np.isfinite(height).any())
        time = _times(line, feature.properties, index)
        tracks.append(Fixes(y, x, time, height, relative=relative, width=width, pod=_pod(feature)))
    return tracks


def _width(properties: dict[str, Any]) -> float | None:
    """Return the metres that a ground team swept. The name may have a unit: `sweep_width_ft`."""
    for pattern in _WIDTHS:
        for name, value in properties.items():
            if (
                value
                and (match := pattern.fullmatch(name))
                and (size := size_in(match[1] or "m", "m"))
            ):
                return parse_setting(KEYS["width"], length_of(value, size, name))
    return None


def _times(line: Part, properties: dict[str, Any], index: int) -> Floats:
    """KML lists them, CalTopo has a fourth coordinate, and converters from GPX use a property."""
    nested = properties.get("coordinateproperties")
    times = line.times or properties.get("coordtimes") or properties.get("times")
    times = times or (nested.get("times") if isinstance(nested, dict) else None)
    if isinstance(times, list) and index < len(times) and isinstance(times[index], list):
        times = times[index]
    count = len(line.rings[0])
    listed_whole = isinstance(times, list) and len(times) >= count
    return as_seconds(times[:count] if times and listed_whole else line.rings[0][:, 3].tolist())


def _pod(feature: Feature) -> float | None:
    """Teams write it as 60%, 0.6 or 60."""
    if (value := feature.properties.get("pod")) in (None, ""):
        return None
    share = parse_quantity(value, "", "pod")
    in_percent = 1 < share <= 100 and "%" not in str(value)
    return parse_setting(KEYS["pod"], share / 100 if in_percent else share)


def _areas(drawing: Drawing, pods: dict[Feature, float], origin: GeoOrigin) -> list[Area]:
    if not pods:
        return []
    areas = areas_of(dataclasses.replace(drawing, features=list(pods)))
    shapes = in_frame(areas, origin)
    return [Area(shape, pods[each]) for each, shape in zip(areas.features, shapes, strict=True)]
