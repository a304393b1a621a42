"""Searched ground, and positions as they are typed."""

import dataclasses

import numpy as np

import logbook
from fieldwork import ring
from fuzzing.harness import Target
from uav_planner import Scenario, plan
from uav_planner.files.parsing.coordinates import parse_lat_lon
from uav_planner.files.plans import plan_to_json
from uav_planner.files.tracks.flown import Source
from uav_planner.files.tracks.searched import without_searched
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Raster

SCENARIO = Scenario.from_array(
    np.ones((4, 4)), resolution=50, stations=[(0, 0)], origin=GeoOrigin(51.117, -2.705), range=900
)
ROWS = logbook.journey((0, 50, 0, 0), (20, 50, 0, 20), (20, 50, 40, 30), (190, 90, 40, 50), every=5)
POSITIONS = [
    "51.117,-2.705", "51°07'01\"N 2°42'18\"W", "51 07.020 -2 42.300", "510701N 0024218W",
    "lat 51,1; lon 2,7", "30U 520648 5662877", "30U WB 20648 62877", "ST 507 355",
]  # fmt: skip


def log(name, *writers):
    return Target(
        name,
        lambda path: without_searched(SCENARIO, [Source(path)]),
        lambda _: [write(ROWS) for write in writers],
    )


def ground_teams(rows):
    line = {"type": "MultiLineString", "coordinates": [ring(10, 10, 90, 90)]}
    walked = {"width": "20m", "pod": "60%", "coordTimes": [[0, 60, 120, 180, 240]]}
    area = {"type": "Polygon", "coordinates": [ring(0, 0, 120, 70)]}
    return logbook.geojson((line, walked), (area, {"pod": 0.5}))


def searched_areas(_):
    outline, hole = ring(0, 0, 120, 70), ring(20, 20, 40, 40)
    holed = {"type": "Polygon", "coordinates": [outline, hole]}
    twice = {"type": "MultiPolygon", "coordinates": [[hole], [ring(100, 50, 150, 190)]]}
    return logbook.geojson((holed, {"pod": 60}), (twice, {"description": "POD: 35%"}), (holed, {}))


def saved_plan(_):
    hills = Raster(SCENARIO.map.grid, np.arange(16.0).reshape(4, 4))
    scenario = dataclasses.replace(
        SCENARIO, terrain=hills, no_fly=(Raster(hills.grid, hills.values > 14),)
    )
    return plan_to_json(plan(scenario, solver="dijkstra"))


TARGETS = {
    "log-gpx": log("a.gpx", logbook.gpx, lambda rows: logbook.gpx(rows, timed=False)),
    "log-csv": log("a.csv", logbook.airdata, logbook.litchi, logbook.spreadsheet),
    "log-kml": log("a.kml", logbook.kml),
    "log-geojson": log("a.json", logbook.caltopo, ground_teams),
    "log-areas": log("a.json", searched_areas),
    "log-plan": log("a.json", saved_plan),
    "log-ulog": log("a.ulg", logbook.ulog),
    "log-tlog": log("a.tlog", logbook.tlog, lambda rows: logbook.tlog(rows, first_version=True)),
    "position": Target(
        "position.txt",
        lambda path: parse_lat_lon(path.read_bytes().decode(errors="replace"), "place"),
        lambda _: POSITIONS,
    ),
}
