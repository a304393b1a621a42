"""`fleet_bridge` as a process, with the back ends that need no simulator."""

import math
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from uav_planner_msgs.msg import FleetStatus, SearchPlan, UavPlan

from ros.flights import fly_with_a_clue, read_check, write_scenario
from ros.messages import FLYING, LANDED, fleet, grid, hot, point, seconds, uav
from uav_planner.ros.messages.convert import header_message, path_message
from uav_planner.ros.runtime.qos import best_effort, reliable
from vehicles.routes import out_and_back

MANUAL = Path(__file__).parents[3] / "docs" / "simulation.md"


def xyz(vector):
    return vector.x, vector.y, vector.z


def plan_of(route):
    path = path_message(route, header_message("map", 0))
    return SearchPlan(uavs=[UavPlan(id="uav1", path=path)])


def test_kinematic_fleet_flies_a_mission_with_a_replan(peer, tmp_path):
    scenario = write_scenario(tmp_path, [(135, 45)] * 2, endurance=240, altitude=20)
    check = fly_with_a_clue(
        peer, clue_after=25, patience=60, pause=True,
        scenario=scenario, backend="kinematic", time_factor=20, exit_when_landed=True,
        iterations=300, deadline=0.05, threads=1,
    )  # fmt: skip
    assert [each.off_its_pad for each in check.uavs.values()] == [0, 0]
    assert check.share_covered >= 0.95
    assert check.least_separation >= 0.8 * 5


def test_parameter_overrides_the_scenario_and_a_faulty_plan_is_survived(peer, tmp_path):
    scenario = write_scenario(tmp_path, [(15, 15)], endurance=900, speed=20)
    bridge = peer.spawn(
        "fleet_bridge", scenario=scenario, speed=5, time_factor=1000, exit_when_landed=True
    )
    route = out_and_back((15, 15, 0))
    peer.publish("search_plan", plan_of(route * (1, math.nan, 1, 1)))
    peer.until(lambda: "uav1 has a waypoint that is not a number" in peer.output(bridge))
    peer.publish("search_plan", plan_of(route))
    peer.until(lambda: bridge.poll() is not None)
    flown = read_check(peer.output(bridge)).uavs["uav1"]
    assert flown.planned_time == 90
    assert flown.flight_time == pytest.approx(10 + 600 / 5 + 20, abs=5)


def test_fast_clock_slows_to_real_time_while_a_plan_is_made(peer, tmp_path):
    def steps():
        stamps = [seconds(message.header.stamp) for message in statuses[-6:]]
        return np.diff(stamps) if len(stamps) == 6 else np.array([math.nan])

    scenario = write_scenario(tmp_path, [(15, 15)], endurance=9000, speed=0.1)
    peer.spawn("fleet_bridge", scenario=scenario, time_factor=40)
    statuses = peer.hear(FleetStatus, "fleet_status", reliable(100))
    peer.publish("search_plan", plan_of(out_and_back((15, 15, 0))))
    peer.until(lambda: steps().mean() > 0.5)
    peer.publish("planning", Bool(data=True))
    peer.until(lambda: steps().max() < 0.25)
    peer.publish("planning", Bool(data=False))
    peer.until(lambda: steps().mean() > 0.5)


def test_odometry_and_fixes_become_fleet_status(peer):
    bridge = peer.spawn(
        "fleet_bridge", backend="odometry", uavs=["one", "two"],
        **{"odometry.offsets": "one 100 50", "origin.lat": 47, "origin.lon": 8},
    )  # fmt: skip
    statuses = peer.hear(FleetStatus, "fleet_status", reliable())
    odometry = Odometry()
    odometry.pose.pose.position = point(1, 2, 30)
    odometry.pose.pose.orientation = Quaternion(z=math.sqrt(0.5), w=math.sqrt(0.5))  # to the north
    odometry.twist.twist.linear.x = 4.0
    fix = NavSatFix(latitude=47.001, longitude=8.0, altitude=450.0)
    fix.status.status = fix.status.STATUS_FIX

    def both_are_heard():
        peer.publish("one/mavros/local_position/odom", odometry, best_effort())
        peer.publish("two/mavros/global_position/global", fix, best_effort())
        return statuses and len(statuses[-1].uavs) == 2

    peer.until(both_are_heard)
    one, two = sorted(statuses[-1].uavs, key=lambda status: status.id)
    assert (one.state, xyz(one.position)) == (FLYING, (101, 52, 30))
    assert xyz(one.velocity) == pytest.approx((0, 4, 0))
    assert xyz(one.local_origin) == (100, 50, 0)
    assert (two.state, xyz(two.position)) == (LANDED, pytest.approx((0, 111.2, 0), abs=0.1))
    reply = peer.call(Trigger, "launch")
    assert (reply.success, "flies nothing" in reply.message) == (False, True)
    bridge.send_signal(signal.SIGINT)
    assert bridge.wait(30) == 0
    assert "Traceback" not in peer.output(bridge)


def test_picture_that_could_not_be_written_is_refused_before_the_flight(peer, tmp_path):
    scenario = write_scenario(tmp_path, [(15, 15)], endurance=900)
    bridge = peer.spawn("fleet_bridge", scenario=scenario, check_file=f"{tmp_path}/no/check.png")
    assert bridge.wait(30) == 2
    assert re.fullmatch(r"fleet_bridge: .*no/check\.png.*\n", peer.output(bridge))


def test_origin_that_would_move_the_scenario_is_refused(peer, tmp_path):
    (scenario := tmp_path / "search.yaml").write_text(
        "map: {last_seen: '47.4,8.5', radii: [50, 100, 150]}\n"
        "range: 900\nfleet: [{station: '47.4,8.5'}]\n"
    )
    bridge = peer.spawn("fleet_bridge", scenario=str(scenario), **{"origin.lat": 47.3})
    assert bridge.wait(30) == 2 and "own place on Earth" in peer.output(bridge)


def test_controller_in_the_manual_sends_setpoints_from_the_local_origin(peer):
    example = {"__name__": "example"}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1], example)
    plans = peer.start_planner(endurance=900, altitude=1, climb_rate=100, speed=100, turn_time=0)
    peer.add(example["Follower"](namespace=f"{peer.namespace}/uav1"))
    setpoints = peer.hear(PoseStamped, "uav1/mavros/setpoint_position/local", reliable(100))
    peer.publish("probability_grid", grid(hot(0, 9)))
    peer.publish("fleet_status", fleet(uav(has_local_origin=True, local_origin=point(-20, 3))))
    peer.until(lambda: plans and setpoints)
    route = plans[0].uavs[0].path.poses
    times = [seconds(pose.header.stamp) for pose in route]
    peer.until(lambda: seconds(setpoints[-1].header.stamp) > times[-1])
    for setpoint in setpoints:
        axes = zip(*(xyz(pose.pose.position) for pose in route), strict=True)
        x, y, z = (np.interp(seconds(setpoint.header.stamp), times, axis) for axis in axes)
        assert xyz(setpoint.pose.position) == pytest.approx((x + 20, y - 3, z), abs=0.01)
    assert xyz(setpoints[-1].pose.position) == pytest.approx((25, 2, 0))
