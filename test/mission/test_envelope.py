"""Plans keep within what each UAV's autopilot allows."""

import math

import numpy as np
import pytest
import shapely

from mission.test_mission import HOME, OPTIONS, flying, hotspot, landed, settle
from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.mission import Mission
from uav_planner.mission.status import Status, UavState
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings

BESIDE = Point(45.0, 15.0)
BUDGETS = [{"endurance": 300}, {"horizon": 24}, {"range": 900, "revisit": False}]


def mission_with(envelopes, *statuses, **settings):
    mission = Mission(Settings(**settings or BUDGETS[0]), OPTIONS)
    mission.set_map(hotspot(2, 8))  # 250 m east of home
    for name, envelope in envelopes.items():
        mission.set_envelope(name, envelope)
    mission.update(statuses or [landed()], 0.0)
    return mission


def routes(mission):
    return settle(mission)[-1].routes()


def furthest(route):
    return np.hypot(*(route[:, :2] - HOME[:2]).T).max()


def fastest(route):
    legs = np.diff(route, axis=0)
    return (np.hypot(legs[:, 0], legs[:, 1]) / np.maximum(legs[:, 3], 1e-9)).max()


@pytest.mark.parametrize("budget", BUDGETS)
def test_route_keeps_within_the_distance_the_fence_and_the_speed(budget):
    inside, crane = shapely.box(-100, -100, 400, 160), shapely.box(100, -100, 130, 50)
    envelope = Envelope(HOME, speed=6, distance=240, inclusions=(inside,), exclusions=(crane,))
    route = routes(mission_with({"a": envelope}, **budget))["a"]
    assert 180 < furthest(route) < 235
    assert inside.difference(crane).buffer(-4.9).contains(shapely.LineString(route[:, :2]))
    assert 4 < fastest(route) <= 6.001


def test_one_uavs_limits_leave_the_others_free():
    near = Envelope(HOME, speed=6, distance=150)
    flown = routes(mission_with({"a": near}, landed(), landed("b", BESIDE)))
    assert furthest(flown["a"]) < 145 and furthest(flown["b"]) > 240 and fastest(flown["b"]) > 7


def test_limits_that_do_not_bind_change_no_plan():
    wide = Envelope(HOME, 12, 3, 1.5, 2000, 120, (shapely.box(-900, -900, 900, 900),))
    np.testing.assert_array_equal(
        routes(mission_with({"a": wide}))["a"], routes(mission_with({}))["a"]
    )


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("operators", "expected"), [(5, 5), (9, 7)])
def test_stricter_of_the_operator_and_the_autopilot_wins_in_any_order(order, operators, expected):
    mission = mission_with({})
    steps = [
        lambda: mission.set_profile(Uav("a", HOME, own={"speed": operators, "swath": 20})),
        lambda: mission.set_envelope("a", Envelope(HOME, speed=7)),
    ]
    for step in steps[::order]:
        step()
    own = mission.world.settings_of("a")
    assert (own.speed, own.airspeed or own.speed, own.swath) == (expected, operators, 20)


def test_limit_that_comes_in_flight_is_planned_for_once():
    mission = mission_with({}, flying(60, 15))
    assert furthest(routes(mission)["a"]) > 240
    mission.set_envelope("a", Envelope(HOME, distance=150))
    (orders,) = settle(mission)
    assert orders.reason == "a has new limits" and furthest(orders.routes()["a"]) < 145
    mission.set_envelope("a", Envelope(HOME, distance=150))
    assert not settle(mission)


@pytest.mark.parametrize("budget", BUDGETS[:2])
@pytest.mark.parametrize("low", ["a", "b"])
def test_uav_with_a_height_limit_gets_the_layer_under_it(low, budget):
    mission = mission_with(
        {low: Envelope(HOME, height=54)}, landed(), landed("b", BESIDE), **budget
    )
    tops = {name: route[:, 2].max() for name, route in routes(mission).items()}
    assert (tops.pop(low), *tops.values()) == (50, 55)


def test_height_limit_below_the_altitude_keeps_that_uav_down_with_a_warning():
    mission = mission_with({"a": Envelope(HOME, height=40)}, landed(), landed("b", BESIDE))
    plan = settle(mission)[-1].plan
    assert [len(uav.waypoints) > 1 for uav in plan.uavs] == [False, True]
    assert "38 m that its autopilot's height limit leaves" in plan.warnings[0]


def test_limits_of_a_uav_that_is_out_of_the_fleet_call_for_no_plan():
    mission = mission_with({}, landed(), landed("b", BESIDE))
    assert settle(mission)
    mission.update([Status("b", UavState.UNAVAILABLE, BESIDE)], 0.0)
    assert settle(mission)
    mission.set_envelope("b", Envelope(BESIDE, distance=150))
    assert not settle(mission)


@pytest.mark.parametrize("limit", [{"speed": -1}, {"height": math.nan}, {"climb_rate": 1e-9}])
def test_limit_that_makes_no_sense_is_refused(limit):
    with pytest.raises(InputError, match=next(iter(limit))):
        Envelope(HOME, **limit)


def test_following_terrain_it_keeps_off_the_hills_that_its_height_limit_rules_out():
    east = 10.0 * np.arange(60) - 100
    slope = Raster(Grid(60, 60, 10.0, -100, -100), np.tile(0.2 * (east - 15).clip(0), (60, 1)))
    heights = []
    for envelopes in ({}, {"a": Envelope(HOME, height=100)}):
        mission = mission_with(envelopes, endurance=400, follow_terrain=True)
        mission.set_terrain(slope)
        heights.append(routes(mission)["a"][:, 2].max())
    assert heights[0] > 100 and 65 < heights[1] <= 98
