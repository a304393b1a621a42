"""The whole fleet's routes as KML, GPX, GeoJSON and CSV."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_planner.files.exports.fence import TRACKING_ERROR
from uav_planner.files.exports.markup import KML_NAMESPACE, MADE_BY, add, to_xml
from uav_planner.flight.briefing import Flight, limits_of
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.outline import outline
from uav_planner.model.colours import NO_FLY, colour_of
from uav_planner.model.plan import Plan, UavPlan, no_fly_of

ABOVE_THE_PAD = (
    "Heights are above the pad, not above the ground: no terrain file was given, so nothing keeps "
    "these routes clear of rising ground."
)
_ABOVE_THE_SEA = "Heights are above mean sea level."
_COLUMNS = ("uav", "waypoint", "t", "x", "y", "z", "lat", "lon", "height_above_pad")


def is_export(path: Path) -> bool:
    """Whether a file is empty, or is a map or a table that an export wrote."""
    with path.open("rb") as file:
        start = file.read(400).decode(errors="replace")
    return not start or MADE_BY in start or start.startswith(",".join(_COLUMNS))


def barred_ground(plan: Plan) -> Any:
    """Return the ground that is barred to the whole fleet, as a Shapely geometry."""
    areas = [outline(mask) for mask in limits_of(plan).no_fly]
    if plan.terrain:
        # The plan's cells add the ground that is too high. Free legs may cut their corners.
        cells = outline(no_fly_of(plan))
        routes = [uav.waypoints[:, :2] for uav in plan.uavs if len(uav.waypoints) > 1]
        near = shapely.MultiLineString(routes).buffer(2 * TRACKING_ERROR, 1)
        areas.append(cells.difference(near))
    return shapely.union_all(areas)


def degrees(plan: Plan, points: Floats) -> Floats:
    """Return the longitude and latitude of rows that start with x, y."""
    assert plan.origin is not None
    return np.column_stack(plan.origin.to_earth(points[:, 0], points[:, 1])[::-1]).round(8)


def rings(plan: Plan, area: Any) -> list[list[list[float]]]:
    """Return a polygon's rings in degrees: its outline anticlockwise, then its holes."""
    area = orient(area)
    return [degrees(plan, np.array(r.coords)).tolist() for r in (area.exterior, *area.interiors)]


def _no_fly_areas(plan: Plan) -> list[list[list[list[float]]]]:
    return [rings(plan, area) for area in shapely.get_parts(barred_ground(plan)) if area.area]


def _knows_sea_level(plan: Plan) -> bool:
    return plan.terrain or bool(plan.origin and plan.origin.alt)


def _heights(plan: Plan) -> str:
    return _ABOVE_THE_SEA if _knows_sea_level(plan) else ABOVE_THE_PAD


def _positions(plan: Plan, uav: UavPlan) -> list[list[float]]:
    """Return each waypoint's longitude, latitude and height. The last is the pad."""
    assert plan.origin is not None
    datum = plan.origin.alt if _knows_sea_level(plan) else -uav.waypoints[-1, 2]
    heights = (uav.waypoints[:, 2] + datum).round(2)
    return np.column_stack([degrees(plan, uav.waypoints), heights]).tolist()


def kml(plan: Plan) -> str:
    """Return a KML file with each route, each pad and the no-fly areas."""
    root = Element("kml", xmlns=KML_NAMESPACE)
    document = add(root, "Document")
    add(document, "name", "Search plan")
    add(document, "description", _heights(plan))

    def placemark(name: str, style: str, colour: str, opacity: str = "ff") -> Element:
        mark = add(document, "Placemark")
        add(mark, "name", name)
        look = add(mark, f"Style/{style}")
        add(look, "color", opacity + colour[5:7] + colour[3:5] + colour[1:3])
        if style == "LineStyle":
            add(look, "width", 3)
        return mark

    def listed(points: list[list[float]]) -> str:
        return " ".join(",".join(f"{value:.8f}" for value in point) for point in points)

    for index, uav in enumerate(plan.uavs):
        positions = _positions(plan, uav)
        if Flight.of(uav).flies:
            line = add(placemark(uav.id, "LineStyle", colour_of(index)), "LineString")
            # KML has no height above a pad. Above the ground, a level flight would seem to follow
            # the hills, so with no datum the route is drawn as a line on the map.
            if not _knows_sea_level(plan):
                add(line, "tessellate", 1)
            add(line, "altitudeMode", "absolute" if _knows_sea_level(plan) else "clampToGround")
            add(line, "coordinates", listed(positions))
        pad = placemark(f"{uav.id} pad", "IconStyle", colour_of(index))
        add(pad, "Point/coordinates", listed(positions[-1:]))
    for area in _no_fly_areas(plan):
        polygon = add(placemark("no-fly", "PolyStyle", NO_FLY, "99"), "Polygon")
        for number, ring in enumerate(area):
            side = "inner" if number else "outer"
            add(polygon, f"{side}BoundaryIs/LinearRing/coordinates", listed(ring))
    return to_xml(root)


def gpx(plan: Plan) -> str:
    """Return a GPX file with a point for each pad and a track for each route."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=MADE_BY)
    add(root, "metadata/desc", _heights(plan))

    def point(parent: Element, tag: str, position: list[float]) -> Element:
        element = add(parent, tag, lat=f"{position[1]:.8f}", lon=f"{position[0]:.8f}")
        add(element, "ele", position[2])
        return element

    for uav in plan.uavs:
        add(point(root, "wpt", _positions(plan, uav)[-1]), "name", f"{uav.id} pad")
    for uav in plan.uavs:
        if Flight.of(uav).flies:
            track = add(root, "trk")
            add(track, "name", uav.id)
            segment = add(track, "trkseg")
            for position in _positions(plan, uav):
                point(segment, "trkpt", position)
    return to_xml(root)


def geojson(plan: Plan) -> str:
    """Return a GeoJSON file whose features are of the `kind` route, pad or no-fly.

    RFC 7946 takes a third coordinate as height above the ellipsoid, which is up to 100 m from sea
    level and is not known here. So heights are properties.
    """

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = []
    for index, uav in enumerate(plan.uavs):
        positions, (*_, z, t) = degrees(plan, uav.waypoints).tolist(), uav.waypoints.T
        if Flight.of(uav).flies:
            more = {"stroke": colour_of(index), "times": t.round(2).tolist()}
            more["heights_above_pad"] = (z - z[-1]).round(2).tolist()
            if _knows_sea_level(plan):
                more["heights_above_sea"] = [height for *_, height in _positions(plan, uav)]
            features.append(feature("LineString", positions, kind="route", uav=uav.id, **more))
        features.append(feature("Point", positions[-1], kind="pad", uav=uav.id))
    features += [feature("Polygon", area, kind="no-fly") for area in _no_fly_areas(plan)]
    head = {"type": "FeatureCollection", "creator": MADE_BY}
    return json.dumps(head | {"features": features}) + "\n"


def table(plan: Plan) -> str:
    """Return a CSV file with a row for each waypoint. Off the Earth, lat and lon are empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for uav in plan.uavs:
        # A spreadsheet would run such an id as a formula, but for the apostrophe.
        name = f"'{uav.id}" if re.match(r"\s*[=+\-@]|[\t\r]", uav.id) else uav.id
        places = degrees(plan, uav.waypoints) if plan.origin else None
        for number, (x, y, z, t) in enumerate(uav.waypoints):
            place = ("", "") if places is None else (f"{d:.8f}" for d in places[number, ::-1])
            local = (f"{value:.2f}" for value in (t, x, y, z))
            height = f"{z - uav.waypoints[-1, 2]:.2f}"
            writer.writerow([name.replace("\0", "\ufffd"), number, *local, *place, height])
    return text.getvalue()
