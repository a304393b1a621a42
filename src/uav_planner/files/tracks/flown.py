"""Read the tracks of earlier sorties: saved plans, and GPX logs of what was really flown."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.xml_file import read_xml
from uav_planner.files.plans import load_plan
from uav_planner.geometry.frames import Floats, GeoOrigin


def read_tracks(path: Path, origin: GeoOrigin | None) -> list[Floats]:
    """Return each track of a plan or a GPX file, as rows of x and y in this map frame's metres."""
    with naming(path):
        if path.suffix.lower() == ".gpx":
            return _logged(path, origin)
        if path.suffix.lower() == ".json":
            return _planned(path, origin)
        raise InputError("searched ground comes from a saved plan (.json) or a track (.gpx)")


def _planned(path: Path, origin: GeoOrigin | None) -> list[Floats]:
    plan = load_plan(path)
    tracks = [uav.waypoints[:, :2] for uav in plan.uavs if len(uav.waypoints) > 1]
    if plan.origin is None and origin is None:
        return tracks
    if plan.origin is None or origin is None:
        placed, other = ("the map", "this plan") if origin else ("this plan", "the map")
        raise InputError(
            f"{placed} has a place on Earth and {other} has none, so they cannot be laid over "
            "each other: give both the same map.origin"
        )
    return [np.column_stack(origin.to_map(*plan.origin.to_earth(*track.T))) for track in tracks]


def _logged(path: Path, origin: GeoOrigin | None) -> list[Floats]:
    root = read_xml(path)
    if origin is None:
        raise InputError("a GPX track needs a map with a place on Earth: set map.origin")
    # Each segment stands alone: the ground between two, where the log was off, was not searched.
    # A route beside a track is what was meant to be flown, so it counts only where there is none.
    stretches = [segment.findall("trkpt") for segment in root.iter("trkseg")]
    if not any(stretches):
        stretches = [route.findall("rtept") for route in root.iter("rte")]
    tracks = []
    for stretch in stretches:
        # Loggers write 0, 0 until they have a fix.
        places = [place for place in map(_place, stretch) if place != (0.0, 0.0)]
        if len(places) > 1:
            tracks.append(np.column_stack(origin.to_map(*np.array(places).T)))
    if not tracks:
        raise InputError(
            "it has no track or route of two points or more: export the flight's track"
        )
    return tracks


def _place(point: Element) -> tuple[float, float]:
    lat, lon = point.get("lat", ""), point.get("lon", "")
    try:
        place = GeoOrigin(float(lat.replace(",", ".")), float(lon.replace(",", ".")))
    except ValueError:
        raise InputError(
            f"a point has lat={lat!r:.30} and lon={lon!r:.30}: each needs degrees, with "
            "latitude from -90 to 90 and longitude from -180 to 180"
        ) from None
    return place.lat, place.lon
