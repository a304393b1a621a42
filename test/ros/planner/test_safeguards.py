"""The inputs that keep UAVs safe, and the world that they fly in, over the real topics."""

import time

import numpy as np
import pytest
from geometry_msgs.msg import Vector3, Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from uav_planner_msgs.msg import SearchPlan, TerrainGrid, UavProfile, UavProfiles
from uav_planner_msgs.srv import PlanSearch

from ros.messages import fleet, grid, hot, occupancy, positions, seconds, visits
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.ros.planner.clock import NodeClock
from uav_planner.ros.planner.node import PlannerNode
from uav_planner.ros.runtime.qos import latched

WALL = occupancy([[100]] * 4, corner=(40, 0))


def one_short():
    message = occupancy([[100]] * 4, corner=(40, 0))
    message.data.pop()
    return message


def terrain(heights):
    layout = grid(heights, corner=(-50, -50))
    return TerrainGrid(header=layout.header, info=layout.info, data=layout.data)


def publish_search(peer):
    peer.publish("probability_grid", grid(hot(0, 9)))
    peer.publish("fleet_status", fleet())


def crosses_the_wall(plan):
    return any(visits(plan, row, 4) for row in range(4))


@pytest.mark.parametrize("bad", [one_short(), occupancy([[100]], frame="odom")])
def test_refused_no_fly_map_stops_the_first_plan_until_a_sound_one_comes(peer, bad):
    peer.publish("no_fly_map", bad)
    plans, rounds = peer.start_planner(), peer.hear_diagnostics()
    peer.until(lambda: rounds)
    publish_search(peer)
    peer.until(lambda: "nothing may take off" in rounds[-1]["mission"].message)
    assert peer.ask().error_code != PlanSearch.Response.NONE and not plans
    peer.publish("no_fly_map", WALL)
    assert not crosses_the_wall(peer.until(lambda: plans)[0])


def test_second_publisher_cannot_free_the_scenarios_areas(peer):
    peer.start_planner(auto_plan=False)
    peer.publish("scenario_no_fly_map", WALL)
    peer.publish("no_fly_map", occupancy([[100]], corner=(70, 50)))
    publish_search(peer)
    peer.until(lambda: peer.ask().error_code == PlanSearch.Response.NONE)
    peer.publish("no_fly_map", occupancy([[0]]))
    plan = peer.plan()
    assert visits(plan, 0, 9) and not crosses_the_wall(plan)
    assert plan.notes[0] == "Warning: The new no-fly map opens 100 m² that was barred."


def test_first_plan_waits_for_a_terrain_that_has_a_publisher_and_then_follows_it(peer):
    publisher = peer.node.create_publisher(TerrainGrid, "terrain_map", latched())
    plans = peer.start_planner(follow_terrain=True, ceiling=55, clearance=10)
    rounds = peer.hear_diagnostics()
    publish_search(peer)
    peer.until(lambda: rounds and "terrain_map" in rounds[-1]["mission"].message)
    assert not plans
    # One in five, from 0 at the pad to 18 m under the hot cell.
    publisher.publish(terrain(np.tile((np.arange(20) - 5) * 2.0, (16, 1))))
    route = positions(peer.until(lambda: plans)[0].uavs[0].path)[1:-1]
    above = route[:, 2] - (route[:, 0] - 5) / 5
    assert route[:, 0].max() > 85 and above.min() > 49.5 and above.max() < 55.5


def test_wind_profiles_and_visibility_shape_the_plan(peer):
    peer.start_planner(auto_plan=False, turn_time=0)
    peer.publish("wind", Vector3Stamped(vector=Vector3(x=-2.0)))
    peer.publish("uav_profiles", UavProfiles(uavs=[UavProfile(id="uav1", speed=6.0, swath=30.0)]))
    peer.publish("visibility_map", occupancy(np.full((6, 10), 25)))
    publish_search(peer)
    plan = peer.plan()
    path = plan.uavs[0].path
    legs = np.diff(positions(path), axis=0)
    speeds = legs[:, 0] / np.diff([seconds(pose.header.stamp) for pose in path.poses])
    assert 3.5 < speeds.max() <= 4.01 and speeds.min() >= -6.01  # into the wind, and with it
    assert 0.2 < plan.probability < 0.9


def test_refused_profile_keeps_the_fleet_down_until_that_uav_has_a_sound_one(peer):
    peer.start_planner(auto_plan=False)
    publish_search(peer)
    for name, speed, refused in (("uav1", 900.0, True), ("other", 5.0, True), ("uav1", 5.0, False)):
        peer.publish("uav_profiles", UavProfiles(uavs=[UavProfile(id=name, speed=speed)]))
        assert ("the profile of uav1" in peer.ask().error_msg) == refused


def test_scenario_with_two_fine_masks_is_launched_as_the_command_plans_it(peer, monkeypatch):
    from rclpy.parameter import Parameter

    from uav_planner.model.scenario import Scenario
    from uav_planner.ros.scenario import node

    scenario = Scenario.from_array(np.ones((5, 5)), resolution=30, stations=[(4, 0)], range=500)
    corner, far = np.zeros((2, 30, 30), bool)
    corner[29, 0] = far[3, 20] = True  # the first is in the station's cell, 14 m from the station
    masks = tuple(Raster(Grid(30, 30, 5.0), values) for values in (corner, far))
    scenario = Scenario(scenario.map, scenario.fleet, scenario.settings, masks)
    monkeypatch.setattr(node, "load_scenario", lambda _: scenario)
    named = [Parameter("scenario", value="two-masks.yaml")]
    peer.add(node.ScenarioPublisher(namespace=peer.namespace, parameter_overrides=named))
    peer.start_planner(range=500)
    assert peer.latest(SearchPlan, "search_plan").probability > 0.3
    kept = peer.latest(OccupancyGrid, "scenario_no_fly_map")  # where no other publisher frees it
    assert np.count_nonzero(kept.data) * kept.info.resolution**2 == pytest.approx(2 * 5 * 5)


def test_two_planners_in_one_namespace_are_reported(peer):
    peer.start_planner()
    rounds = peer.hear_diagnostics()
    peer.until(lambda: rounds)
    assert rounds[0]["node"].message == "running"
    peer.add(PlannerNode(namespace=peer.namespace))
    peer.until(lambda: "publishes plans here too" in rounds[-1]["node"].message)


def test_system_time_that_is_set_is_told_from_time_that_passes(peer, monkeypatch):
    clock, steady = NodeClock(peer.node, (steps := []).append), time.monotonic
    clock.now()
    clock.now()
    with monkeypatch.context() as patch:  # the same, to it, as the system's time gaining 40 s
        patch.setattr(time, "monotonic", lambda: steady() - 40)
        clock.now()
    assert steps == pytest.approx([40], abs=0.3)


def test_first_plan_waits_for_profiles_that_have_a_publisher(peer):
    profiles = peer.node.create_publisher(UavProfiles, "uav_profiles", latched())
    plans = peer.start_planner()
    rounds = peer.hear_diagnostics()
    publish_search(peer)
    peer.until(lambda: rounds and "uav_profiles" in rounds[-1]["mission"].message)
    assert not plans
    profiles.publish(UavProfiles(uavs=[UavProfile(id="uav1", speed=6.0)]))
    peer.until(lambda: plans)
