"""GPX as a drawing: the trails, wires and marks that a handheld receiver saves.

A flight log in GPX is read by `tracks/gpx.py`, which takes far longer files, and cut ones.
"""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, ring_of
from uav_planner.files.maps.vectors.properties import with_described
from uav_planner.files.parsing.text import read_text
from uav_planner.files.parsing.xml_file import MAX_XML_BYTES, parse_xml
from uav_planner.geometry.frames import Floats

_KINDS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read each waypoint as a point, and each route and each segment of a track as a line."""
    root, features = parse_xml(read_text(path, MAX_XML_BYTES)), []
    for tag, kind in _KINDS.items():
        for number, element in enumerate(root.iterfind(tag), start=1):
            lines = [element, *element.iterfind("trkseg")]
            rings = [_ring(p for p in line if p.tag in ("rtept", "trkpt")) for line in lines]
            parts = [Part("line", [ring]) for ring in rings if len(ring)]
            parts += [Part("point", [_ring([element])])] if tag == "wpt" else []
            said = "\n".join(element.findtext(name) or "" for name in ("cmt", "desc"))
            properties = with_described({"description": said}) if said.strip() else {}
            if proximity := element.findtext("extensions//Proximity"):  # Garmin's alarm circle
                properties["proximity_radius"] = proximity
            title = (element.findtext("name") or "").strip()
            features.append(Feature(f"{kind} {number}", title, properties, parts))
    return Drawing(features, "GPX", WGS84)


def _ring(points: Iterable[Element]) -> Floats:
    return ring_of([[point.get("lon"), point.get("lat")] for point in points])
