"""The PX4 back end against a scripted autopilot, over real MAVLink."""

import math
import socket
import threading
import time
from contextlib import ExitStack

import numpy as np
import pytest

pytest.importorskip("mavsdk.plugins.mavlink_direct", reason="needs: pip install 'mavsdk>=4.1'")
pytest.importorskip("pymavlink", reason="needs: pip install pymavlink")

from uav_planner.errors import InputError
from uav_planner.mission.status import UavState
from uav_planner.vehicles.px4.fleet import Px4Vehicles
from uav_planner.vehicles.px4.settings import Px4Settings
from vehicles.px4.peer import Peer, free_port
from vehicles.px4.rig import (
    LAND,
    MOUNT,
    ORIGIN,
    PAD,
    SETTINGS,
    SPEED,
    SQUARE,
    TAKE_OFF,
    TRIGGER,
    WAYPOINT,
    from_air,
    from_pad,
    on_earth,
    timed,
    waypoints_of,
)

ATTEMPTS = 4


def test_status_is_in_the_map_frame(rig):
    # 0.001 degrees are 111.2 m of latitude, and at 47 degrees north 76.1 m of longitude.
    rig.peer.home, rig.peer.position = (47.001, 8.001, 405.0), (47.002, 7.999, 450.0)
    rig.peer.velocity, rig.peer.armed, rig.peer.charge = (1, 2, 3), True, 81
    rig.start(arm=False, flight_time=1000)
    rig.settle()
    assert rig.report.state == UavState.FLYING
    assert rig.report.home == pytest.approx((76.1, 111.2, 5), abs=0.1)
    assert rig.report.position == pytest.approx((-76.1, 222.3, 50), abs=0.1)
    assert rig.report.local_origin == pytest.approx((74.1, 110.2, 2), abs=0.1)
    assert rig.report.velocity == (2, 1, -3)
    assert rig.report.endurance == pytest.approx(805, abs=6)


def test_without_arm_it_only_reads(rig):
    rig.start(arm=False)
    rig.give(from_pad())
    with pytest.raises(InputError, match="arm:=true"):
        rig.fleet.launch()
    rig.settle()
    assert rig.peer.requests == []
    assert rig.report.state == UavState.LANDED
    assert "arm:=true" in rig.report.problem


def test_route_goes_up_as_a_mission_and_starts_after_its_hold(rig):
    rig.start()
    rig.give(from_pad(start=30))
    rig.now = 29.9
    rig.until(lambda: rig.peer.uploads)
    rig.settle()
    assert rig.peer.requests == ["upload"]
    mission = rig.peer.mission
    assert [item.command for item in mission] == [
        TAKE_OFF,
        WAYPOINT,
        SPEED,
        MOUNT,
        TRIGGER,
        *[WAYPOINT] * 4,
        TRIGGER,
        LAND,
    ]
    assert waypoints_of(mission) == [*SQUARE, SQUARE[0]]
    assert (mission[2].param2, mission[3].param1, mission[3].z) == (10, -90, 2)
    assert {(item.frame, item.z) for item in [*mission[:2], *mission[5:-2]]} == {(5, 455)}
    rig.now = 30
    rig.until(lambda: rig.peer.mode == "MISSION")
    assert rig.peer.requests == ["upload", "arm", "start"]
    rig.until_state(UavState.FLYING)


def test_route_withdrawn_during_the_hold_is_not_flown(rig):
    rig.start()
    rig.give(from_pad(start=30))
    rig.until(lambda: rig.peer.uploads)
    rig.give(np.array([(*PAD, 0)]))
    rig.fly(60)
    assert rig.peer.requests == ["upload"]
    rig.take_off()


def test_route_that_comes_as_the_vehicle_arms_is_the_one_that_it_takes_off_for(rig):
    newer = [(100, 50), (100, 400), (20, 400)]
    started_with = []
    rig.peer.before["arm"] = lambda: rig.give(from_pad(newer))
    rig.peer.before["start"] = lambda: started_with.extend(waypoints_of(rig.peer.mission))
    rig.start()
    rig.give(from_pad())
    rig.until(lambda: rig.peer.mode == "MISSION")
    assert started_with == [*newer, newer[0]]
    assert rig.peer.requests == ["upload", "arm", "disarm", "upload", "arm", "start"]


def test_route_withdrawn_as_the_vehicle_arms_stops_its_motors(rig):
    rig.peer.before["arm"] = lambda: rig.give(np.array([(*PAD, 0)]))
    rig.start()
    rig.give(from_pad())
    rig.until(lambda: "disarm" in rig.peer.requests)
    rig.settle()
    assert (rig.report.state, rig.peer.armed, rig.peer.mode) == (UavState.LANDED, False, "HOLD")


def test_route_from_another_pad_is_not_flown(rig):
    rig.start()
    rig.give(from_pad() + np.array([80, 0, 0, 0]))
    rig.settle()
    assert rig.peer.requests == []
    assert "starts 80 m from where it stands" in rig.report.problem


def test_start_that_is_denied_at_first_is_tried_again(rig):
    rig.peer.refusals["start"] = 2
    rig.start()
    rig.take_off()
    assert rig.report.state == UavState.FLYING


@pytest.mark.parametrize(
    ("refused", "words", "requests"),
    [
        ("upload", "take the mission (denied)", ["upload"] * ATTEMPTS),
        ("arm", "arm (command denied)", ["upload", *["arm"] * ATTEMPTS]),
        ("start", "start the mission (denied)", ["upload", "arm", *["start"] * ATTEMPTS, "disarm"]),
    ],
)
def test_refusal_is_retried_then_reported_until_launch(rig, refused, words, requests):
    rig.peer.refusals[refused] = math.inf
    rig.start()
    rig.give(from_pad())
    rig.until_state(UavState.UNAVAILABLE)
    assert f"would not {words}: Scripted refusal to {refused}" in rig.report.problem
    rig.peer.refusals.clear()
    rig.give(from_pad())
    rig.settle()
    assert rig.peer.requests == requests
    assert not rig.peer.armed
    assert rig.fleet.launch() == "Cleared to fly the next plan: a."
    rig.take_off()


def test_failing_checks_make_it_unavailable_for_as_long_as_they_fail(rig):
    rig.peer.armable = False
    rig.start()
    rig.peer.say("Preflight Fail: Compass not calibrated")
    rig.until(lambda: "Compass not calibrated" in rig.report.problem)
    assert rig.report.state == UavState.UNAVAILABLE
    rig.peer.armable = True
    rig.take_off()


def test_replan_in_flight_neither_takes_off_nor_turns_back(rig):
    rig.start()
    rig.take_off()
    rig.give(from_air([(180, 50), (400, 50), (400, 300)], start=rig.now - 2))
    rig.settle()
    assert rig.peer.requests == ["upload"]
    assert TAKE_OFF not in [item.command for item in rig.peer.mission]
    assert waypoints_of(rig.peer.mission) == [(400, 50), (400, 300), (100, 50)]


def test_replan_that_starts_further_on_is_reached_along_the_old_route(rig):
    rig.start()
    rig.take_off(seconds=23.2)  # at (280, 50)
    rig.give(from_air([(300, 80), (400, 80)], start=rig.now + 5))
    rig.settle()
    assert waypoints_of(rig.peer.mission) == [(300, 50), (300, 80), (400, 80), (100, 50)]


def test_replans_in_quick_succession_end_with_the_newest(rig):
    rig.start()
    rig.take_off()
    for east in (400, 500):
        rig.give(from_air([(230, 50), (east, 50)], start=rig.now + 3))
        rig.settle()
    assert waypoints_of(rig.peer.mission) == [(230, 50), (500, 50), (100, 50)]


def test_waypoints_passed_during_a_slow_upload_are_skipped(rig):
    rig.start()
    rig.take_off()
    rig.peer.seconds_per_upload = 12  # on to (300, 70)
    rig.give(from_air([(200, 50), (300, 50), (300, 400)], start=rig.now))
    rig.settle()
    assert waypoints_of(rig.peer.mission[rig.peer.current :]) == [(300, 400), (100, 50)]


def test_hold_in_the_air_that_has_begun_is_waited_out(rig):
    rig.start()
    rig.take_off()
    route = from_air([(192, 50), (192, 50), (400, 50)], start=rig.now - 1)
    route[1:, 3] += 21
    rig.give(route)
    rig.settle()
    assert waypoints_of(rig.peer.mission)[0] == (192, 50)
    assert rig.peer.mission[3].param1 == pytest.approx(20)


def test_rejected_replan_leaves_the_old_mission_to_be_flown(rig):
    rig.start()
    rig.take_off()
    rig.peer.refusals["upload"] = math.inf
    rig.give(from_air([(200, 50), (400, 50)], start=rig.now))
    rig.until_state(UavState.UNAVAILABLE)
    assert rig.peer.requests == ["upload"] * ATTEMPTS
    assert waypoints_of(rig.peer.mission) == [*SQUARE, SQUARE[0]]


def test_replan_does_not_lift_a_vehicle_that_is_touching_down(rig):
    rig.start()
    rig.take_off(seconds=90)
    assert 0 < rig.report.position.z - PAD[2] < 5
    rig.give(timed([rig.report.position, *from_pad()[1:, :3]], start=rig.now))
    rig.settle()
    assert rig.peer.requests == []


def test_long_route_goes_up_in_parts_that_each_end_on_the_pad(rig):
    corners = [(100 + 40 * step, 50 + 30 * (step % 2)) for step in range(25)]
    rig.peer.item_limit = 12
    rig.start(item_limit=12)
    rig.take_off(from_pad(corners), seconds=1)
    aimed_at = []
    while rig.peer.current < len(rig.peer.mission) - 3:
        rig.peer.fly(0)
        aimed_at += waypoints_of([rig.peer.mission[rig.peer.current]])
        rig.fly(4.5)
    assert list(dict.fromkeys(aimed_at)) == corners[1:]
    assert len(rig.peer.uploads) > 2
    for mission in rig.peer.uploads:
        assert (waypoints_of(mission)[-1], mission[-1].command) == (PAD[:2], LAND)
    # A part that is made as the peer leaps on may be begun with a skip. No mode is ever set.
    assert set(rig.peer.requests) <= {"upload", "skip"}


def test_item_limit_that_is_set_too_high_is_named(rig):
    rig.peer.item_limit = 5
    rig.start()
    rig.give(from_pad())
    rig.until_state(UavState.UNAVAILABLE)
    assert "too many mission items" in rig.report.problem


def test_dropped_link_in_flight_is_silence_and_the_replan_waits_for_it(rig):
    rig.start()
    rig.take_off()
    rig.peer.silent = True
    rig.give(from_air([(200, 50), (400, 50)], start=rig.now))
    rig.until(lambda: rig.report is None)
    rig.peer.silent = False
    rig.until(lambda: waypoints_of(rig.peer.mission) == [(400, 50), (100, 50)])
    rig.until_state(UavState.FLYING)
    assert set(rig.peer.requests) == {"upload"}


def test_dropped_link_during_the_hold_cancels_the_take_off(rig):
    rig.start()
    rig.give(from_pad(start=30))
    rig.settle()
    rig.peer.silent = True
    rig.until_state(UavState.UNAVAILABLE)
    assert "link" in rig.report.problem
    rig.peer.silent = False
    rig.fly(60)
    assert (rig.report.state, rig.peer.requests) == (UavState.LANDED, ["upload"])


@pytest.mark.parametrize("mode", ["POSCTL", "HOLD", "RETURN_TO_LAUNCH"])
def test_pilot_who_takes_over_is_left_alone_until_they_hand_back(rig, mode):
    rig.start()
    rig.take_off()
    rig.peer.mode = mode
    rig.until_state(UavState.UNAVAILABLE)
    assert f"its pilot or a failsafe has it, in {mode} mode" in rig.report.problem
    rig.fleet.launch()
    rig.give(from_air([(200, 50), (400, 50)], start=rig.now))
    rig.settle()
    assert (rig.peer.requests, rig.peer.mode) == ([], mode)
    rig.peer.mode = "MISSION"
    rig.settle()
    assert (rig.report.state, rig.peer.requests) == (UavState.FLYING, [])


def test_pilot_who_changes_the_mode_during_the_hold_stops_the_take_off(rig):
    rig.start()
    rig.give(from_pad(start=30))
    rig.settle()
    rig.peer.mode = "POSCTL"
    rig.settle()
    rig.fly(60)
    assert (rig.report.state, rig.peer.requests) == (UavState.UNAVAILABLE, ["upload"])


def test_someone_elses_mission_is_not_replaced(rig):
    rig.start()
    rig.take_off()
    rig.peer.replace_mission(rig.peer.mission[5:8])
    rig.until_state(UavState.UNAVAILABLE)
    rig.start()
    rig.give(from_air([(200, 50), (400, 50)], start=rig.now))
    rig.settle()
    assert (rig.report.problem, rig.peer.requests) == ("it flies someone else's mission", [])


def test_second_take_off_needs_launch_whatever_plans_and_restarts_come(rig):
    rig.start()
    rig.take_off()
    assert rig.fleet.launch() == "No vehicle is waiting for launch."  # not to be had in advance
    rig.fly(200)
    for restart in (False, True):
        if restart:
            rig.peer.uptime, rig.peer.mode = 1.0, "HOLD"  # a battery swap, too
            rig.start()
        rig.give(from_pad(start=rig.now))
        rig.settle()
        assert (rig.report.state, rig.peer.requests) == (UavState.UNAVAILABLE, [])
        assert "launch service" in rig.report.problem
    rig.fleet.launch()
    rig.settle()
    assert rig.peer.requests == []  # the plan from before the call is not flown either
    rig.take_off()
    assert rig.peer.take_offs == 2


def test_restarted_bridge_joins_the_old_plan_where_the_vehicle_is(rig):
    rig.start()
    rig.take_off(seconds=35)  # on the second side
    rig.start()
    rig.give(from_pad())
    rig.settle()
    assert rig.peer.requests == ["upload"]
    assert waypoints_of(rig.peer.mission) == [(300, 250), (100, 250), (100, 50)]


def test_closing_sends_nothing_and_leaves_no_thread_or_port(rig):
    threads = {thread for thread in threading.enumerate() if "Dummy" not in thread.name}
    rig.start()
    rig.take_off()
    rig.fleet.close()
    assert rig.peer.requests == []
    assert {thread for thread in threading.enumerate() if "Dummy" not in thread.name} <= threads
    rig.peer.fly(200)
    assert not rig.peer.armed
    rig.start()


def test_vehicles_that_share_a_port_are_told_apart_by_system_id():
    port = free_port()
    url = f"udpin://127.0.0.1:{port}"
    with ExitStack() as stack:
        peers = [Peer(port, on_earth(100, 50 * n, 3), system_id=10 + n) for n in (0, 1)]
        px4 = Px4Settings(addresses=f"{url}#10, {url}#11")
        vehicles = Px4Vehicles(["a", "b"], ORIGIN, SETTINGS, px4, arm=True)
        for each in [*peers, vehicles]:
            stack.callback(each.close)
        deadline = time.monotonic() + 20
        while [report.state for report in vehicles.reports(0)] != [UavState.LANDED] * 2:
            assert time.monotonic() < deadline
            time.sleep(0.005)
        vehicles.fly("b", from_pad(), 0)
        while peers[1].mode != "MISSION":
            assert time.monotonic() < deadline
            time.sleep(0.005)
        assert peers[0].requests == []


def test_port_that_is_taken_is_named():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as mavros:
        mavros.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        mavros.bind(("127.0.0.1", 0))
        port = mavros.getsockname()[1]
        with pytest.raises(InputError, match=f"UDP port {port} is taken .* MAVROS"):
            Px4Vehicles(["a"], ORIGIN, SETTINGS, Px4Settings(addresses=f"udpin://127.0.0.1:{port}"))


def test_map_with_no_place_on_earth_is_refused():
    with pytest.raises(InputError, match=r"set origin\.lat, origin\.lon and origin\.alt"):
        Px4Vehicles(["a"], None, SETTINGS)
