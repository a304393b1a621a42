"""Maps as publishers really send them."""

import math

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid, Path
from uav_planner_msgs.srv import PlanSearch

from ros.messages import (
    fleet,
    grid,
    hot,
    occupancy,
    passes_over,
    point,
    positions,
    seconds,
    uav,
    visits,
)
from uav_planner.ros.messages import convert
from uav_planner.ros.runtime.qos import best_effort, latched, reliable

Codes = PlanSearch.Response


def test_all_three_paths_pass_over_the_hot_cell_of_an_offset_yawed_oblong_map(peer):
    # The map is turned by the angle of a 3-4-5 triangle: cos 0.8, sin 0.6. The centre of row 1,
    # column 7 is 75 m along it and 15 m across, which is 60 - 9 = 51 m east and 45 + 12 = 57 m
    # north of its corner. That is (151, -143), and 41 m east and 37 m north of the local origin.
    peer.start_planner(altitude=30)
    place = {"corner": (100, -200), "yaw": math.atan2(3, 4)}
    origin = {"has_local_origin": True, "local_origin": point(110, -180, 2)}
    peer.publish("probability_grid", grid(hot(1, 7, shape=(4, 9)), **place))
    peer.publish("fleet_status", fleet(uav(at=(101, -193), **origin)))

    for topic, frame, spot, top in (
        ("uav1/path", "map", (151, -143), 30),
        ("uav1/path_local", "uav1/odom", (41, 37), 28),
        ("uav1/path_ned", "uav1/odom_ned", (37, 41), -28),
    ):
        path = peer.latest(Path, topic)
        assert passes_over(path, *spot), topic
        assert {path.header.frame_id, *(pose.header.frame_id for pose in path.poses)} == {frame}
        assert max(positions(path)[:, 2], key=abs) == pytest.approx(top)


def test_poses_are_stamped_and_face_along_the_route(peer):
    peer.start_planner(turn_time=0)
    path = peer.plan(grid=grid(hot(5, 0)), fleet=fleet()).uavs[0].path
    # Due north and back: 25 s up, 5 s out, 5 s back and 50 s down.
    times = [seconds(pose.header.stamp) - seconds(path.header.stamp) for pose in path.poses]
    assert times == pytest.approx([0, 25, 30, 35, 85], abs=1e-3)
    yaws = [2 * math.atan2(at.pose.orientation.z, at.pose.orientation.w) for at in path.poses]
    assert np.degrees(yaws) == pytest.approx([90, 90, -90, -90, -90])


def test_all_zero_quaternion_is_no_rotation(peer):
    peer.start_planner()
    unset = grid(hot(2, 8))
    unset.info.origin.orientation.w = 0.0
    assert passes_over(peer.plan(grid=unset, fleet=fleet()).uavs[0].path, 85, 25)


def short(message):
    message.data.pop()
    return message


def tilted(message):
    message.info.origin.orientation.x = 0.5
    return message


def vast(message):
    message.info.width = message.info.height = 100_000
    return message


BAD_MAPS = [
    (short(grid(hot(1, 1))), Codes.INVALID_MAP, "59 values"),
    (grid(hot(1, 1), resolution=0.0), Codes.INVALID_MAP, "resolution"),
    (grid(-hot(1, 1)), Codes.INVALID_MAP, "negative"),
    (grid(hot(1, 1), corner=(math.nan, 0)), Codes.INVALID_MAP, "not a number"),
    (tilted(grid(hot(1, 1))), Codes.INVALID_MAP, "rolled"),
    (vast(grid(hot(1, 1))), Codes.TOO_LARGE, "4096"),
]


def test_bad_map_in_a_request_gets_a_code_and_the_last_good_plan_stands(peer):
    plans = peer.start_planner()
    assert peer.ask(grid=grid(hot(2, 8)), fleet=fleet()).error_code == Codes.NONE
    for message, code, words in BAD_MAPS:
        reply = peer.ask(grid=message)
        assert (reply.error_code, words in reply.error_msg) == (code, True), reply.error_msg
    assert visits(peer.plan(preview=True), 2, 8)
    assert [plan.revision for plan in peer.until(lambda: plans)] == [1]


def test_bad_map_on_the_topic_gets_one_log_line_and_the_last_good_map_stands(peer, capfd):
    peer.start_planner(auto_plan=False)
    peer.publish("probability_grid", grid(hot(2, 8)))
    assert peer.ask(fleet=fleet()).error_code == Codes.NONE
    for message, _, _ in BAD_MAPS * 2:
        peer.publish("probability_grid", message)
        assert visits(peer.plan(preview=True), 2, 8)
    errors = [line for line in capfd.readouterr().err.splitlines() if "[ERROR]" in line]
    assert len(errors) == len(BAD_MAPS)
    assert all(words in line for line, (_, _, words) in zip(errors, BAD_MAPS, strict=True))
    assert "resolution" in peer.diagnostics()["node"].message


def test_map_and_fleet_in_different_frames_are_refused_naming_both(peer):
    peer.start_planner()
    reply = peer.ask(grid=grid(hot(2, 8), frame="world"), fleet=fleet(frame="odom"))
    assert reply.error_code == Codes.FRAME_MISMATCH
    assert "'world'" in reply.error_msg and "'odom'" in reply.error_msg
    reply = peer.ask(grid=grid(hot(2, 8), frame="world"), fleet=fleet(frame=""))
    assert reply.plan.header.frame_id == "world"


@pytest.mark.parametrize("order", [1, -1], ids=["map first", "fleet first"])
def test_topics_in_different_frames_give_no_plan_until_they_agree(peer, order):
    plans = peer.start_planner()
    inputs = [("probability_grid", grid(hot(2, 8))), ("fleet_status", fleet(frame="odom"))]
    for topic, message in inputs[::order]:
        peer.publish(topic, message)
        reply = peer.ask()
    assert (reply.error_code, plans) == (Codes.FRAME_MISMATCH, [])
    peer.publish("fleet_status", fleet(frame="map"))
    assert visits(peer.until(lambda: plans)[0], 2, 8)


def test_map_of_a_million_cells_is_planned_on(peer):
    peer.start_planner(range=1000)
    peer.publish("probability_grid", grid(hot(20, 30, shape=(1000, 1000))))
    peer.publish("fleet_status", fleet())
    assert passes_over(peer.latest(Path, "uav1/path"), 305, 205)


def test_map_is_read_as_a_buffer_and_never_a_cell_at_a_time():
    message = grid(hot(2, 8))

    class Sealed(type(message.data)):
        __iter__ = __getitem__ = None

    message.data = Sealed("f", message.data.tobytes())
    assert convert.map_from_probability(message).values[2, 8] == 1


@pytest.mark.parametrize("qos", [latched, reliable, best_effort])
def test_publishers_of_every_quality_of_service_are_heard(peer, qos):
    plans = peer.start_planner()

    def planned():
        peer.publish("probability_grid", grid(hot(2, 8)), qos())
        peer.publish("fleet_status", fleet(), qos())
        return plans

    assert visits(peer.until(planned)[0], 2, 8)


def test_what_was_latched_before_the_node_started_is_heard(peer):
    peer.publish("probability_grid", grid(hot(2, 8)))
    peer.publish("fleet_status", fleet())
    plans = peer.start_planner()
    assert visits(peer.until(lambda: plans)[0], 2, 8)


def test_occupancy_grid_holds_relative_weights_and_the_newer_map_counts(peer):
    peer.start_planner(auto_plan=False)
    peer.publish("probability_grid", grid(hot(5, 0)))
    assert visits(peer.plan(fleet=fleet()), 5, 0)
    peer.publish("probability_map", occupancy(np.where(hot(2, 8), 7, -1)))
    plan = peer.plan()
    assert visits(plan, 2, 8) and not visits(plan, 5, 0)
    assert plan.probability == pytest.approx(1)


def test_no_fly_map_on_a_grid_of_its_own_is_flown_round(peer):
    peer.start_planner(auto_plan=False)
    # 20 m cells from (40, 0): a wall over columns 4 and 5 up to row 3, and unknown above it.
    wall = occupancy([[50], [100], [-1]], resolution=20.0, corner=(40, 0))
    peer.publish("no_fly_map", wall)
    plan = peer.plan(grid=grid(hot(0, 9)), fleet=fleet())
    assert visits(plan, 0, 9)
    assert not any(visits(plan, row, col) for row in range(4) for col in (4, 5))


def test_remaining_map_is_laid_out_as_the_map(peer):
    peer.start_planner()
    peer.publish("probability_grid", grid(0.8 * hot(2, 8) + 0.2 * hot(5, 1), corner=(7, -3)))
    remaining = peer.latest(OccupancyGrid, "remaining_map")
    assert {cell: value for cell, value in enumerate(remaining.data) if value} == {28: 100, 51: 25}
    assert (remaining.info.origin.position.x, remaining.info.width) == (7, 10)
