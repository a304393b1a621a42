import dataclasses
import itertools
import json

import numpy as np
import pytest
import shapely

from uav_planner import Scenario, load_plan, plan, save_plan
from uav_planner.errors import InputError
from uav_planner.files.exports.caltopo import caltopo
from uav_planner.flight import gate
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.model.fleet import Airborne

ROW, COL = np.mgrid[:60, :60]
ROUND = np.exp(-((ROW - 30) ** 2 + (COL - 30) ** 2) / 400)
FAR_OFF = np.exp(-((ROW - 12) ** 2 + (COL - 48) ** 2) / 100)
WALL = (abs(ROW - 24) < 2) & (abs(COL - 34) < 5)


def search(values=ROUND, stations=((30, 30),) * 3, **keys):
    keys = {"range": 6000, "swath": 40, "sectors": True, "origin": GeoOrigin(50, -5)} | keys
    return Scenario.from_array(values, resolution=30, stations=stations, **keys)


def least_gap(made):
    pads = shapely.multipoints([uav.waypoints[-1, :2] for uav in made.uavs]).buffer(100, 64)
    away = [shapely.LineString(uav.waypoints[:, :2]) - pads for uav in made.uavs]
    return min(one.distance(other) for one, other in itertools.combinations(away, 2))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"stations": [(30, 30)] * 6, "range": 4000},
        {"values": FAR_OFF, "stations": [(50, 10)] * 3, "range": 8000},
        {"stations": [(30, 10), (30, 10), (45, 40), (38, 14)]},
        {"no_fly": WALL, "sorties": 2, "range": 4000},
    ],
)
def test_routes_keep_apart_at_little_cost(keys):
    scenario = search(**keys)
    made, free = (
        plan(each, iterations=300, threads=1) for each in (scenario, search(**keys, sectors=False))
    )
    assert least_gap(free) < scenario.settings.separation <= least_gap(made)
    assert not made.warnings
    assert not made.fallback_reason
    assert made.probability > 0.88 * free.probability


def test_uavs_in_the_air_get_the_ground_that_they_are_over():
    scenario, fleet = search(), []
    for uav, (east, north) in zip(scenario.fleet, [(400, 50), (-300, 0), (300, 400)], strict=True):
        home = Point(uav.station.x + east / 20, uav.station.y + north / 20)
        position = Point(home.x + east, home.y + north, 50)
        fleet.append(dataclasses.replace(uav, station=home, airborne=Airborne(position)))
    made = plan(dataclasses.replace(scenario, fleet=fleet), iterations=100, threads=1)
    assert least_gap(made) >= scenario.settings.separation
    assert min(shapely.LineString(uav.waypoints[:, :2]).length for uav in made.uavs) > 5000


def test_the_gate_refuses_routes_that_meet():
    free = plan(search(sectors=False), solver="dijkstra")
    limits = dataclasses.replace(free.limits, settings=search().settings)
    found = gate.violations(limits, {uav.id: uav.waypoints for uav in free.uavs})
    assert {each.rule for each in found} == {gate.Rule.SECTORS}


def test_a_saved_plan_exports_its_sectors(tmp_path):
    save_plan(plan(search(), solver="dijkstra"), tmp_path / "plan.json")
    features = json.loads(caltopo(load_plan(tmp_path / "plan.json")))["features"]
    drawn = {each["properties"]["title"]: each["geometry"] for each in features}
    for name in ("uav1", "uav2", "uav3"):
        route, sector = (shapely.geometry.shape(drawn[name + kind]) for kind in ("", " sector"))
        assert (route & sector).length > 0.9 * route.length  # the rest is by the pads


def test_a_solver_on_cells_is_refused():
    with pytest.raises(InputError, match="cannot keep to sectors"):
        plan(search(), solver="paper-vns")
