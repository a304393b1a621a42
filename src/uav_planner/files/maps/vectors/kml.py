"""KML and KMZ, as Google Earth, CalTopo and GIS programs save them."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, ring_of
from uav_planner.files.maps.vectors.kml_links import address_of, documents, elements_of
from uav_planner.files.maps.vectors.properties import lower_case, title_of, with_described
from uav_planner.geometry.frames import Floats

_GEOMETRIES = ("Polygon", "LineString", "LinearRing", "Point", "Track", "Location")
_PICTURE = "it is a picture, which is not read: trace its zones as polygons"


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read every placemark, in whatever folder or linked file."""
    features = []
    for document in documents(path):
        drawn = [
            ("placemark", [(mark, _parts(mark)) for mark in _placemarks(document.root)]),
            ("overlay", [(e, [_overlay(e)]) for e in elements_of(document.root, "GroundOverlay")]),
            ("link", [(e, [Part("link", [], fault=why)]) for e, why in document.unfollowed]),
        ]
        where = f" of {document.name:.60}" if document.name else ""
        for kind, elements in drawn:
            for number, (element, parts) in enumerate(elements, start=1):
                properties = _properties(element)
                title = (element.findtext("name") or "").strip() or title_of(properties)
                label, aliases = f"{kind} {number}{where}", (address_of(element),)
                features.append(Feature(label, title, properties, parts, aliases, document.stray))
    return Drawing(features, "KML", WGS84)


def _placemarks(root: Element) -> list[Element]:
    """KML 2.0 lets a schema give placemarks another tag, and some writers leave them out."""
    marks, pending = elements_of(root, "Placemark"), [root]
    while pending:
        element = pending.pop()
        if element.tag in _GEOMETRIES:
            marks.append(element)
        elif element.tag not in ("Placemark", "PhotoOverlay"):
            pending += reversed(element)
    return marks


def _properties(element: Element) -> dict[str, str]:
    properties = {}
    if (description := element.find("description")) is not None:
        # HTML that was not quoted has been parsed along with the KML.
        inner = list(description.iter())[1:]
        markup = (f"<{each.tag}>{each.text or ''}{each.tail or ''}" for each in inner)
        properties["description"] = (description.text or "") + "".join(markup)
    for data in element.iterfind("ExtendedData/*"):  # in a namespace of the writer's own
        if not len(data) and not data.get("name") and (text := (data.text or "").strip()):
            properties[data.tag] = text
    for data in element.iterfind("ExtendedData//Data"):
        properties[data.get("name", "")] = (data.findtext("value") or "").strip()
    for data in element.iterfind("ExtendedData//SimpleData"):
        properties[data.get("name", "")] = (data.text or "").strip()
    return with_described(lower_case(properties))


def _parts(mark: Element) -> list[Part]:
    parts, pending = [], [mark]
    while pending:
        element = pending.pop()
        if element.tag == "Polygon":
            parts += _polygons(element)
        elif element.tag in _GEOMETRIES:
            parts += _lines_or_points(element)
        elif element.tag == "coordinates":
            parts.append(Part("other", [_ring(element)], fault="its kind of shape is not known"))
        else:
            pending += reversed(element)
    return parts


def _polygons(element: Element) -> list[Part]:
    """Against the standard, some have several outlines. A hole is then of the one before it."""
    outlines: list[list[Floats]] = []
    early: list[Floats] = []
    for child in element:
        for ring in map(_ring, child.iter("coordinates")):
            if child.tag != "innerBoundaryIs":
                outlines.append([ring])
            else:
                (outlines[-1] if outlines else early).append(ring)
    outlines = outlines or [[ring_of([])]]
    outlines[0] += early
    return [Part("polygon", rings) for rings in outlines]


def _lines_or_points(element: Element) -> list[Part]:
    mode = (element.findtext("altitudeMode") or "").strip()
    if element.tag == "Location":  # of a 3-D model
        place = [element.findtext("longitude"), element.findtext("latitude")]
        return [Part("point", [ring_of([place])])]
    if element.tag == "Track":
        places = [(each.text or "").replace(",", " ").split() for each in element.iterfind("coord")]
        times = [(each.text or "").strip() for each in element.iterfind("when")]
        return [Part("line", [ring_of(places)], times=times, altitude_mode=mode)]
    rings = [_ring(text) for text in element.iter("coordinates")] or [ring_of([])]
    if element.tag == "LinearRing":
        rings = [np.concatenate([ring, ring[:1]]) for ring in rings]
    if element.tag == "Point":
        rings = [corner[None] for ring in rings for corner in ring] or rings
        return [Part("point", [ring], altitude_mode=mode) for ring in rings]
    return [Part("line", [ring], altitude_mode=mode) for ring in rings]


def _overlay(element: Element) -> Part:
    sides = ("west", "south"), ("east", "north")
    box = [[element.findtext(f"LatLonBox/{side}") for side in corner] for corner in sides]
    quad = element.find("LatLonQuad/coordinates")
    return Part("picture", [ring_of(box) if quad is None else _ring(quad)], fault=_PICTURE)


def _ring(coordinates: Element) -> Floats:
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    corners = []
    for word in text.split():
        numbers = word.rstrip(",").split(",")
        corners += [numbers] if len(numbers) < 4 else _run_together(numbers)
    return ring_of(corners)


def _run_together(numbers: list[str]) -> list[list[str]]:
    """Return corners that have commas between them too, or one that cannot be read."""
    best, least = [list[str]()], math.inf
    if len(numbers) < 6 or not any("." in number for number in numbers):  # decimal commas
        return best
    for width in (3, 2):  # with heights or without: the wrong one scatters the corners
        corners = [numbers[start : start + width] for start in range(0, len(numbers), width)]
        places = ring_of(corners)[:, :2]
        if (np.abs(places) <= 360).all() and (spread := np.ptp(places, axis=0).sum()) < least:
            best, least = corners, spread
    return best
