"""Inputs in other frames, and the frames that go out. Those that need tf2 skip without it."""

import math
from types import SimpleNamespace
from unittest.mock import create_autospec

import numpy as np
import pytest
from geometry_msgs.msg import (
    Point32,
    Polygon,
    Quaternion,
    TransformStamped,
    Vector3,
    Vector3Stamped,
)
from nav_msgs.msg import Path
from rclpy.time import Time
from std_msgs.msg import Header
from uav_planner_msgs import msg
from uav_planner_msgs.srv import PlanSearch

from ros.messages import fleet, grid, hot, occupancy, passes_over, point, positions, uav, visits
from uav_planner.errors import InputError
from uav_planner.geometry.legs import in_no_fly
from uav_planner.geometry.transform import Transform
from uav_planner.model.settings import Settings
from uav_planner.ros.bridge.conditions import Conditions
from uav_planner.ros.frames import tree
from uav_planner.ros.frames.placing import moved
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.drift import drift_from
from uav_planner.ros.messages.limits import envelope_from
from uav_planner.ros.runtime.qos import reliable
from uav_planner.vehicles.px4.fleet import Px4Vehicles

HALF = math.sqrt(0.5)
# The frame "site": its origin is at (100, 0, 7) on the map, its x is north and its y is west.
SITE = (100.0, 0.0, 7.0), (0.0, 0.0, HALF, HALF)
IN_SITE = Header(frame_id="site")
WALL = occupancy([[100] * 4], corner=(0, 50), frame="site")  # on the map, x 40 to 50 and y 0 to 40
CRANE = msg.NoFlyZones(
    header=IN_SITE, zones=[msg.NoFlyZone(id="a", x=[20.0], y=[55.0], radius=9.0)]
)


def from_site(message):
    return moved(message, Transform.of(*SITE), "map")


def test_each_kind_of_message_is_moved_whole():
    status = uav(at=(5, 95, 3), home=(5, 90), velocity=Vector3(x=2.0))
    (placed,) = from_site(fleet(status, frame="site")).uavs
    assert convert.point_from(placed.position) == pytest.approx((5, 5, 10))
    assert convert.point_from(placed.home) == pytest.approx((10, 5, 7))
    assert convert.point_from(placed.velocity) == pytest.approx((0, 2, 0))
    assert status.position.y == 95

    northward = from_site(Vector3Stamped(vector=Vector3(x=4.0)))
    assert world.wind_from(northward) == pytest.approx((4, 180))
    sighting = from_site(msg.Sighting(x=25.0, y=15.0))
    assert (sighting.x, sighting.y) == pytest.approx((85, 25))
    (zone,) = from_site(CRANE).zones
    assert (*zone.x, *zone.y, zone.radius) == pytest.approx((45, 20, 9))

    (profile,) = from_site(msg.UavProfiles(uavs=[msg.UavProfile(id="a", no_fly_map=WALL)])).uavs
    barred = in_no_fly(world.profile_from(profile).no_fly, [(45, 35), (45, 45), (35, 35)])
    assert barred.tolist() == [True, False, False]
    terrain = from_site(msg.TerrainGrid(info=WALL.info, data=[1.0, 2.0, 3.0, math.nan]))
    assert list(terrain.data) == pytest.approx([8, 9, 10, math.nan], nan_ok=True)

    particles = msg.TargetParticles(times=[0.0], x=[25.0], y=[55.0], weights=[1.0])
    particles.map = grid([[1.0]], corner=(20, 50))
    drift, cells = drift_from(from_site(particles), 1.0)
    assert drift.at(0)[0] == pytest.approx((45, 25)) == cells.centre((0, 0))[:2]

    fence = Polygon(points=[Point32(x=x, y=y) for x, y in [(0.0, 0.0), (9.0, 0.0), (9.0, 5.0)]])
    envelope = envelope_from(from_site(msg.UavLimits(home=point(1, 0), inclusions=[fence])))
    assert (*envelope.home, *envelope.inclusions[0].bounds) == pytest.approx(
        (100, 1, 7, 95, 0, 100, 9), abs=1e-5
    )


def test_map_in_a_tilted_frame_is_refused():
    with pytest.raises(InputError, match=r"tilted by 11\.5°"):
        moved(WALL, Transform.of((0, 0, 0), (math.sin(0.1), 0, 0, math.cos(0.1))), "map")


def test_profile_that_cannot_be_placed_is_not_put_right_by_another_uav_s(peer):
    plans, rounds = peer.start_planner(), peer.hear_diagnostics()
    own = msg.UavProfile(id="uav1", no_fly_map=WALL)
    peer.publish("uav_profiles", msg.UavProfiles(header=Header(frame_id="nowhere"), uavs=[own]))
    peer.publish("uav_profiles", msg.UavProfiles(uavs=[msg.UavProfile(id="uav2")]))
    peer.publish("probability_grid", grid(hot(0, 9)))
    peer.publish("fleet_status", fleet())
    peer.until(lambda: rounds and "the profile of uav1" in rounds[-1]["mission"].message)
    assert not plans


def test_without_tf2_a_map_outside_the_fixed_frame_is_refused(peer, monkeypatch):
    monkeypatch.setattr(tree, "tf2_py", None)
    peer.start_planner(map_frame="world")
    reply = peer.ask(grid=grid(hot(0, 9)), fleet=fleet(frame="world"))
    assert reply.error_code == reply.FRAME_MISMATCH and "install tf2" in reply.error_msg


@pytest.fixture
def tf2():
    return pytest.importorskip("tf2_ros", reason="tf2 comes only with a ROS install")


def link(child="site", pose=SITE, seconds=0.0):
    made = TransformStamped(header=convert.header_message("map", seconds), child_frame_id=child)
    made.transform.translation = Vector3(**dict(zip("xyz", pose[0], strict=True)))
    made.transform.rotation = Quaternion(**dict(zip("xyzw", pose[1], strict=True)))
    return made


@pytest.mark.parametrize(("topic", "barrier"), [("no_fly_map", WALL), ("no_fly_zones", CRANE)])
def test_nothing_takes_off_until_a_no_fly_area_has_its_transform(peer, tf2, topic, barrier):
    peer.publish(topic, barrier)
    plans, rounds = peer.start_planner(), peer.hear_diagnostics()
    peer.until(lambda: rounds)
    peer.publish("probability_grid", grid(hot(2, 9)))
    peer.publish("fleet_status", fleet(uav(at=(5, 25))))
    peer.until(lambda: "tf2 has no transform" in rounds[-1]["mission"].message)
    assert not plans
    tf2.StaticTransformBroadcaster(peer.node).sendTransform(link())
    (plan, *_) = peer.until(lambda: plans)
    assert visits(plan, 2, 9) and not visits(plan, 2, 4) and not visits(plan, 1, 4)
    assert not any("opens" in note for note in plan.notes)


def test_map_and_fleet_in_another_frame_are_planned_in_the_fixed_one(peer, tf2):
    plans = peer.start_planner(map_frame="map")
    search = {"grid": grid(hot(1, 2, (10, 6)), frame="site")}
    search["fleet"] = fleet(uav(at=(5, 95)), frame="site")
    peer.publish("probability_grid", search["grid"])
    peer.publish("fleet_status", search["fleet"])
    assert peer.ask(**search).error_code == PlanSearch.Response.FRAME_MISMATCH
    tf2.StaticTransformBroadcaster(peer.node).sendTransform(link())
    for plan in (peer.until(lambda: plans)[0], peer.plan(preview=True, **search)):
        path = plan.uavs[0].path
        assert plan.header.frame_id == "map" and passes_over(path, 85, 25)
        assert positions(path)[0] == pytest.approx((5, 5, 7))


def test_published_frames_take_both_local_paths_back_to_the_map(peer, tf2):
    buffer = tf2.Buffer()
    listener = tf2.TransformListener(buffer, peer.node)
    peer.start_planner(auto_plan=False)
    for origin in [(30, -8, 2), (-4, 11, 0)]:
        status = uav(has_local_origin=True, local_origin=point(*origin))
        in_map = positions(peer.plan(grid=grid(hot(2, 8)), fleet=fleet(status)).uavs[0].path)
        for topic in ("uav1/path_local", "uav1/path_ned"):
            paths = peer.hear(Path, topic)
            peer.until(lambda: paths and is_route(buffer, paths[-1], in_map, origin))  # noqa: B023
    listener.unregister()


def is_route(buffer, path, in_map, origin):
    """Whether a path's frame is at an origin, and the path is a route on the map."""
    if not buffer.can_transform("map", path.header.frame_id, Time()):
        return False
    found = buffer.lookup_transform("map", path.header.frame_id, Time()).transform
    shift, turn = convert.point_from(found.translation), found.rotation
    there = Transform.of(shift, (turn.x, turn.y, turn.z, turn.w)).points(positions(path))
    return np.allclose(shift, origin) and np.allclose(there, in_map)


def test_odom_that_a_localiser_publishes_is_left_to_it_and_the_local_path_is_in_it(peer, tf2):
    static = peer.hear(tree.TFMessage, "/tf_static")
    peer.start_planner()
    peer.publish("/tf", tree.TFMessage(transforms=[link("uav1/odom", seconds=5.0)]), reliable())
    peer.publish("probability_grid", grid(hot(2, 8)))
    peer.publish("fleet_status", fleet(uav(at=(5, 95)), frame="uav1/odom"))
    assert passes_over(peer.latest(Path, "uav1/path"), 85, 25)
    assert passes_over(peer.latest(Path, "uav1/path_local"), 25, 15)
    assert [each.child_frame_id for each in peer.until(lambda: static)[-1].transforms] == [
        "uav1/odom_ned"
    ]


def test_sighting_is_placed_where_its_frame_was_and_jitter_moves_no_map(peer, tf2):
    frames = tree.Frames(peer.node, "map")

    def hear(x, seconds):
        moving = link(pose=((x, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)), seconds=seconds)
        peer.publish("/tf", tree.TFMessage(transforms=[moving]), reliable(10))
        peer.until(lambda: frames.poll() or frames.reaches(seen(seconds)))

    def seen(seconds):
        return msg.Sighting(header=convert.header_message("site", seconds), x=1.0)

    hear(0.0, 100.0)
    hear(200.0, 120.0)
    assert frames.placed("it", seen(105.0)).x == pytest.approx(51)
    with pytest.raises(tree.FrameMismatch, match="the time of its stamp"):
        frames.placed("it", seen(90.0))
    before = frames.placed("it", WALL)
    hear(200.1, 125.0)
    assert frames.placed("it", WALL) == before


def test_bridge_fences_a_zone_where_the_planner_has_it(peer, tf2):
    vehicles = create_autospec(Px4Vehicles, instance=True)
    setup = SimpleNamespace(settings=Settings(range=900), origin=None, scenario=None, uavs=["a"])
    conditions = Conditions(peer.node, setup, vehicles)
    peer.publish("no_fly_zones", CRANE)
    tf2.StaticTransformBroadcaster(peer.node).sendTransform(link())
    conditions.frames.enter("map")
    masks, *_ = peer.until(lambda: conditions.poll() or vehicles.set_ground.call_args).args
    assert in_no_fly(masks, [(45, 20), (20, 55)]).tolist() == [True, False]
