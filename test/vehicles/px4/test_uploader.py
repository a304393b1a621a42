"""Fences, limits and failsafes, against a scripted autopilot over real MAVLink."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

pytest.importorskip("mavsdk.plugins.mavlink_direct", reason="needs: pip install 'mavsdk>=4.1'")
pytest.importorskip("pymavlink", reason="needs: pip install pymavlink")

from pymavlink.dialects.v20 import common as mav

from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.status import UavState
from uav_planner.vehicles.px4 import uploader, vehicle
from uav_planner.vehicles.px4.checks import KnownGround
from vehicles.px4.rig import (
    ORIGIN,
    PAD,
    SETTINGS,
    SPEED,
    SQUARE,
    TRIGGER,
    from_air,
    from_pad,
    on_earth,
    waypoints_of,
)

GRID = Grid(60, 60, 10.0, first_row="south")
BLOCK = (170, 120, 230, 180)  # inside the square that the rig flies


def no_fly(west, south, east, north):
    mask = np.zeros(GRID.shape, bool)
    mask[south // 10 : north // 10, west // 10 : east // 10] = True
    return Raster(GRID, mask)


def operators_circle(radius):
    lat, lon = (round(1e7 * degrees) for degrees in ORIGIN.to_earth(200, 150))
    return mav.MAVLink_mission_item_int_message(
        1, 1, 0, 5, 5003, 0, 1, radius, 0, 0, 0, lat, lon, 0
    )


def barred_by(fence):
    corners = [ORIGIN.to_map(item.x / 1e7, item.y / 1e7) for item in fence if item.command == 5002]
    return shapely.Polygon(corners).bounds


def test_no_fly_areas_join_the_operators_fence_and_replace_the_bridges_own(rig):
    rig.peer.fence = [circle := operators_circle(500)]
    for block in (BLOCK, (400, 400, 450, 450)):
        rig.start()
        rig.fleet.launch()
        rig.fleet.set_ground([no_fly(*block)], None, 10)
        rig.give(from_pad(start=30))
        rig.settle()
        kept, *ours = rig.peer.fence
        assert (kept.command, kept.param1, kept.x, kept.y) == (5003, 500, circle.x, circle.y)
        assert barred_by(ours) == pytest.approx(block, abs=0.02)
        assert len(ours) == 4


def test_fence_that_is_in_a_replans_way_is_lifted_before_the_mission_goes_up(rig):
    rig.start()
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    rig.take_off()
    rig.fleet.set_ground([no_fly(400, 400, 450, 450)], None, 10)
    rig.give(from_air([(200, 50), (200, 300)], start=rig.now))
    rig.settle()
    assert rig.peer.requests == ["clear fence", "upload", "fence"]
    assert barred_by(rig.peer.fence) == pytest.approx((400, 400, 450, 450), abs=0.02)
    rig.give(from_air([(200, 50), (300, 50)], start=rig.now))
    rig.settle()
    assert rig.peer.requests[3:] == ["upload"]
    assert rig.peer.downloads == 1  # its own fence is not taken for someone else's mission


def test_fence_that_a_ground_station_wiped_goes_up_again(rig):
    rig.start()
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    for _ in range(2):
        rig.peer.fence = []
        rig.give(from_pad(start=30))
        rig.settle()
        assert barred_by(rig.peer.fence) == pytest.approx(BLOCK, abs=0.02)


def test_areas_that_fit_no_fence_keep_a_vehicle_on_the_ground(rig):
    rig.start(fence_points=2)
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    rig.give(from_pad())
    rig.until_state(UavState.UNAVAILABLE)
    assert "raise px4.fence_points" in rig.report.problem
    assert "arm" not in rig.peer.requests


def test_vehicle_that_will_not_take_the_fence_is_not_armed(rig):
    rig.peer.refusals["fence"] = math.inf
    rig.start()
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    rig.give(from_pad())
    rig.until_state(UavState.UNAVAILABLE)
    assert "would not take the geofence" in rig.report.problem
    assert "arm" not in rig.peer.requests


@pytest.mark.parametrize(
    ("parameters", "radius", "words"),
    [
        ({"GF_MAX_HOR_DIST": 250.0}, 500, "283 m from home, and its GF_MAX_HOR_DIST is 250 m"),
        ({"GF_MAX_VER_DIST": 50.0}, 500, "52 m above home, and its GF_MAX_VER_DIST is 50 m"),
        ({}, 140, "crosses the geofence that it holds"),
    ],
)
def test_route_past_the_vehicles_own_limits_is_not_sent(rig, parameters, radius, words):
    rig.peer.parameters |= parameters
    rig.peer.fence = [operators_circle(radius)]
    rig.start()
    rig.give(from_pad())
    rig.until_state(UavState.UNAVAILABLE)
    assert words in rig.report.problem
    assert rig.peer.requests == []


def test_replan_past_a_limit_set_in_flight_leaves_the_mission_and_gets_one_more_try(
    rig, monkeypatch
):
    monkeypatch.setattr(uploader, "WATCH_PERIOD", math.inf)
    rig.start()
    rig.take_off()
    rig.peer.parameters["GF_MAX_HOR_DIST"] = 300.0
    before = waypoints_of(rig.peer.mission)
    for afterwards in (UavState.FLYING, UavState.UNAVAILABLE):
        rig.give(from_air([(200, 50), (500, 50)], start=rig.now))
        rig.until_state(UavState.UNAVAILABLE)
        assert rig.report.envelope.distance == 300
        rig.now += vehicle.STAND_ASIDE
        rig.settle()
        assert rig.report.state == afterwards
    assert (rig.peer.requests, waypoints_of(rig.peer.mission)) == ([], before)


def test_fence_that_the_operator_sets_in_flight_is_read_before_a_replan(rig):
    rig.start()
    rig.take_off()
    rig.peer.fence = [operators_circle(200)]
    rig.give(from_air([(200, 50), (500, 50)], start=rig.now))
    rig.until_state(UavState.UNAVAILABLE)
    assert rig.peer.requests == []


def test_first_report_has_the_vehicles_limits_and_later_ones_follow_them(rig):
    rig.peer.parameters |= {"GF_MAX_VER_DIST": 80.0, "MPC_XY_VEL_MAX": 8.0}
    rig.peer.fence = [operators_circle(500)]
    rig.start()
    first = rig.report.envelope
    assert (first.speed, first.descent_rate, first.height, first.distance) == (8, 1.5, 80, math.inf)
    assert first.top == pytest.approx(PAD[2] + 78, abs=0.02)
    assert first.inclusions[0].bounds == pytest.approx((-300, -350, 700, 650), abs=0.02)
    rig.peer.home = on_earth(PAD[0] + 3, PAD[1], PAD[2] + 0.5)  # GPS noise
    rig.settle()
    assert rig.report.envelope == first
    rig.peer.parameters["GF_MAX_HOR_DIST"] = 400.0
    rig.until(lambda: rig.report.envelope.distance == 400)
    assert rig.report.envelope.home.x == pytest.approx(PAD[0] + 3, abs=0.02)


def test_vehicle_whose_limits_cannot_be_read_is_out_of_use_until_they_can(rig):
    value = rig.peer.parameters.pop("GF_MAX_HOR_DIST")
    rig.start()
    assert rig.report.state == UavState.UNAVAILABLE and "limits" in rig.report.problem
    rig.peer.parameters["GF_MAX_HOR_DIST"] = value
    rig.until_state(UavState.LANDED)


def test_failsafe_that_would_cross_a_no_fly_area_is_reported_before_arming(rig):
    rig.peer.parameters["NAV_DLL_ACT"] = 2
    reported = []
    rig.peer.before["arm"] = lambda: reported.append(rig.report.problem)
    rig.start()
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    rig.take_off()
    assert "(NAV_DLL_ACT, NAV_RCL_ACT) would return straight across a no-fly area" in reported[0]


@pytest.mark.parametrize(
    ("corners", "warned"),
    [(SQUARE, False), ([(100, 110), (300, 110), (300, 190), (200, 190)], True)],
)
def test_return_along_the_mission_is_safe_unless_the_nearest_waypoint_is_past_an_area(
    rig, corners, warned
):
    rig.peer.parameters |= {"NAV_DLL_ACT": 2, "RTL_TYPE": 2}
    rig.start()
    rig.fleet.set_ground([no_fly(*BLOCK)], None, 10)
    rig.take_off(from_pad([*corners, (100, 190)]))
    assert ("would make for its nearest waypoint across a no-fly" in rig.report.problem) == warned


@pytest.mark.parametrize(("action", "warned"), [(2, True), (1, False)])
def test_failsafe_that_only_a_replan_could_make_unsafe_is_reported_before_arming(
    rig, action, warned
):
    rig.peer.parameters["NAV_RCL_ACT"] = action
    rig.start()
    rig.fleet.set_ground([no_fly(400, 400, 450, 450)], None, 10)
    rig.take_off()
    assert ("could, after a replan, return straight" in rig.report.problem) == warned
    assert bool(rig.report.problem) == warned


def test_mission_has_the_uavs_own_camera_and_speeds_up_to_the_vehicles_limit(rig):
    rig.start()
    own = dataclasses.replace(SETTINGS, speed=15, wind_speed=9, wind_from=90, swath=40)
    rig.fleet.configure("a", own)
    rig.take_off()
    # East into the wind, north across it, and then with it and across again, both clipped.
    assert [item.param2 for item in rig.peer.mission if item.command == SPEED] == [6, 12]
    assert [item.param1 for item in rig.peer.mission if item.command == TRIGGER] == [24, 0]
    assert "MPC_XY_VEL_MAX is 12 m/s" in rig.report.problem


@pytest.mark.parametrize("speed", [5, 20])
def test_route_that_was_timed_for_another_speed_is_reported(rig, speed):
    rig.peer.parameters["MPC_XY_VEL_MAX"] = 20.0
    rig.start()
    rig.fleet.configure("a", dataclasses.replace(SETTINGS, speed=speed))
    rig.take_off()
    assert "timed for another speed or wind" in rig.report.problem
    rig.fleet.configure("a", dataclasses.replace(SETTINGS, speed=10))
    rig.give(from_air([rig.report.position[:2], (600, 50)], start=rig.now))
    rig.settle()
    assert rig.report.problem == ""


def test_short_cut_home_over_hills_needs_ground_that_is_known_and_low_enough():
    following = dataclasses.replace(SETTINGS, follow_terrain=True)
    ridge = Raster(GRID, 40.0 * no_fly(200, 0, 260, 600).values)
    over, beside = (np.array([(50, 50, 60, 0), (x, 300, 60, 9)], float) for x in (400, 100))
    assert KnownGround(terrain=ridge).is_clear(beside, following)
    assert not KnownGround(terrain=ridge).is_clear(over, following)
    assert not KnownGround().is_clear(beside, following)
