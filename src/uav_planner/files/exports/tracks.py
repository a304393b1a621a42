"""The whole fleet's routes as KML, GPX, GeoJSON and CSV.

With terrain, heights are above mean sea level. Without, they are above the pad.
"""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from shapely.geometry.polygon import orient

from uav_planner.flight.briefing import Flight
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.outline import outline
from uav_planner.model.colours import NO_FLY, colour_of
from uav_planner.model.plan import Plan, UavPlan, no_fly_of

ABOVE_THE_PAD = (
    "Heights are above the pad, not above the ground: no terrain file was given, so nothing keeps "
    "these routes clear of rising ground."
)
_ABOVE_THE_SEA = "Heights are above mean sea level."
_MADE_BY = "uav_planner export"
_COLUMNS = ("uav", "waypoint", "t", "x", "y", "z", "lat", "lon", "height_above_pad")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_export(path: Path) -> bool:
    """Whether a file is empty, or was written by this module."""
    with path.open("rb") as file:
        start = file.read(400).decode(errors="replace")
    return not start or _MADE_BY in start or start.startswith(",".join(_COLUMNS))


def _heights(plan: Plan) -> str:
    return _ABOVE_THE_SEA if plan.terrain else ABOVE_THE_PAD


def _degrees(plan: Plan, points: Floats) -> Floats:
    """Return the longitude and latitude of rows that start with x, y."""
    assert plan.origin is not None
    return np.column_stack(plan.origin.to_earth(points[:, 0], points[:, 1])[::-1]).round(8)


def _positions(plan: Plan, uav: UavPlan) -> list[list[float]]:
    """Return each waypoint's longitude, latitude and height. The last is the pad."""
    assert plan.origin is not None
    heights = uav.waypoints[:, 2] + (plan.origin.alt if plan.terrain else -uav.waypoints[-1, 2])
    return np.column_stack([_degrees(plan, uav.waypoints), heights.round(2)]).tolist()


def _no_fly_areas(plan: Plan) -> list[list[list[list[float]]]]:
    """Return each area's rings in degrees: its outline anticlockwise, then its holes."""
    areas = map(orient, outline(no_fly_of(plan)).geoms)
    rings = ([area.exterior, *area.interiors] for area in areas)
    return [[_degrees(plan, np.array(ring.coords)).tolist() for ring in area] for area in rings]


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add nested elements, such as `LinearRing/coordinates`, and return the innermost."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    parent.text = None if text is None else _NOT_IN_XML.sub("\ufffd", str(text))
    return parent


def _xml(root: Element) -> str:
    indent(root)
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {_MADE_BY} -->'
    return f"{head}\n{tostring(root, encoding='unicode')}\n"


def kml(plan: Plan) -> str:
    """Return a KML file with each route, each pad and the no-fly areas."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", "Search plan")
    _add(document, "description", _heights(plan))

    def placemark(name: str, style: str, colour: str, opacity: str = "ff") -> Element:
        mark = _add(document, "Placemark")
        _add(mark, "name", name)
        look = _add(mark, f"Style/{style}")
        _add(look, "color", opacity + colour[5:7] + colour[3:5] + colour[1:3])
        if style == "LineStyle":
            _add(look, "width", 3)
        return mark

    def listed(points: list[list[float]]) -> str:
        return " ".join(",".join(f"{value:.8f}" for value in point) for point in points)

    for index, uav in enumerate(plan.uavs):
        positions = _positions(plan, uav)
        if Flight.of(uav).flies:
            line = _add(placemark(uav.id, "LineStyle", colour_of(index)), "LineString")
            _add(line, "altitudeMode", "absolute" if plan.terrain else "relativeToGround")
            _add(line, "coordinates", listed(positions))
        pad = placemark(f"{uav.id} pad", "IconStyle", colour_of(index))
        _add(pad, "Point/coordinates", listed(positions[-1:]))
    for area in _no_fly_areas(plan):
        polygon = _add(placemark("no-fly", "PolyStyle", NO_FLY, "99"), "Polygon")
        for number, ring in enumerate(area):
            side = "inner" if number else "outer"
            _add(polygon, f"{side}BoundaryIs/LinearRing/coordinates", listed(ring))
    return _xml(root)


def gpx(plan: Plan) -> str:
    """Return a GPX file with a point for each pad and a track for each route."""
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=_MADE_BY
    )
    _add(root, "metadata/desc", _heights(plan))

    def point(parent: Element, tag: str, position: list[float]) -> Element:
        element = _add(parent, tag, lat=f"{position[1]:.8f}", lon=f"{position[0]:.8f}")
        _add(element, "ele", position[2])
        return element

    for uav in plan.uavs:
        _add(point(root, "wpt", _positions(plan, uav)[-1]), "name", f"{uav.id} pad")
    for uav in plan.uavs:
        if Flight.of(uav).flies:
            track = _add(root, "trk")
            _add(track, "name", uav.id)
            segment = _add(track, "trkseg")
            for position in _positions(plan, uav):
                point(segment, "trkpt", position)
    return _xml(root)


def geojson(plan: Plan) -> str:
    """Return a GeoJSON file whose features are of the `kind` route, pad or no-fly."""

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = []
    for index, uav in enumerate(plan.uavs):
        positions = _positions(plan, uav)
        if Flight.of(uav).flies:
            more = {"stroke": colour_of(index), "times": uav.waypoints[:, 3].round(2).tolist()}
            features.append(feature("LineString", positions, kind="route", uav=uav.id, **more))
        features.append(feature("Point", positions[-1], kind="pad", uav=uav.id))
    features += [feature("Polygon", area, kind="no-fly") for area in _no_fly_areas(plan)]
    head = {"type": "FeatureCollection", "creator": _MADE_BY, "description": _heights(plan)}
    return json.dumps(head | {"features": features}) + "\n"


def table(plan: Plan) -> str:
    """Return a CSV file with a row for each waypoint. Off the Earth, lat and lon are empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for uav in plan.uavs:
        # A spreadsheet would run such an id as a formula, but for the apostrophe.
        name = f"'{uav.id}" if re.match(r"\s*[=+\-@]|[\t\r]", uav.id) else uav.id
        places = _degrees(plan, uav.waypoints) if plan.origin else None
        for number, (x, y, z, t) in enumerate(uav.waypoints):
            degrees = ("", "") if places is None else (f"{d:.8f}" for d in places[number, ::-1])
            local = (f"{value:.2f}" for value in (t, x, y, z))
            height = f"{z - uav.waypoints[-1, 2]:.2f}"
            writer.writerow([name.replace("\0", "\ufffd"), number, *local, *degrees, height])
    return text.getvalue()
