"""What a search knows: clues, features, segments, weighted areas and its bounds."""

import json

import shapely

import zone_files as files
from fuzzing.harness import Target
from uav_planner.files.scenario import load_scenario, read_document
from zone_files import Zone

MAP = {"last_seen": "51.117,-2.705", "radii": "20,40,60", "resolution": 20}
FIELD = shapely.box(-70, -70, 40, 40) - shapely.box(20, 20, 30, 30)
WOOD = shapely.MultiPolygon([shapely.box(40, 0, 60, 40), shapely.box(0, 40, 30, 60)])
PATH = shapely.LineString([(-50, 0), (0, 10), (50, -20)])
TYPED_CLUES = """\
map:
  last_seen: 51.117,-2.705
  radii: [20, 40, 60]
  resolution: 20
  clues:
    - {name: cap, at: "51.1171, -2.7052", radius: 30m, confidence: 60%}
    - {x: 300, y: 20.5, radius: 10, confidence: 0.2}
    - {lat: 51.117, lon: -2.705, radius: 15, confidence: 1}
fleet: [{station: "51.117,-2.705"}]
range: 500
"""


def drawn(*shapes):
    """Return GeoJSON and KML of shapes in metres, each with its properties."""
    features, marks = [], []
    for shape, own in shapes:
        geometry = files.on_earth(shape).__geo_interface__
        features.append({"type": "Feature", "properties": own, "geometry": geometry})
        lines = "&lt;br&gt;".join(f"{name}: {value}" for name, value in own.items())
        mark = files.placemark(Zone(shapely.get_parts(shape)[0]))
        marks.append(mark.replace("</name>", f"</name><description>{lines}</description>"))
    return files.collection(features), files.as_kml([], "\n".join(marks))


def reader(key, section=MAP):
    def read(path):
        fleet = [{"station": {"lat": 51.117, "lon": -2.705}}]
        document = {"map": section | {key: path.name}, "fleet": fleet, "range": 500}
        return read_document(document, path.parent)

    return read


def in_json(*shapes):
    return lambda _: [drawn(*shapes)[0], json.dumps(json.loads(drawn(*shapes)[0])["features"][0])]


CLUES = (
    (shapely.Point(10, 20), {"name": "cap", "radius": "30m", "confidence": "60%"}),
    (shapely.MultiPoint([(0, 0), (200, 5)]), {"radius_ft": 50, "confidence": 0.2}),
)
FEATURES = (
    (PATH, {"factor": 5, "width": "20m"}),
    (WOOD, {"factor": 0}),
    (shapely.Point(0, 9), {"factor": "2,5", "radius": 15}),
)
SEGMENTS = (FIELD, {"title": "A", "poa": "70%"}), (WOOD, {"name": "B", "poa": "30%"})
WEIGHTS = reader("file", {"resolution": 8})
TARGETS = {
    "clues": Target("clues.json", reader("clues"), in_json(*CLUES)),
    "clues-typed": Target("scenario.yaml", load_scenario, lambda _: [TYPED_CLUES]),
    "features": Target("trails.json", reader("features"), in_json(*FEATURES)),
    "segments": Target("segments.json", reader("segments"), in_json(*SEGMENTS)),
    "area": Target("area.json", reader("area"), in_json(*SEGMENTS)),
    "weights-json": Target("map.json", WEIGHTS, in_json(*SEGMENTS)),
    "weights-kml": Target("map.kml", WEIGHTS, lambda _: drawn(*SEGMENTS)[1:]),
}
