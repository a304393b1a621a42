"""The node through a mission: UAVs come, fly and go, and time does as it likes."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.validate_topic_name import validate_topic_name
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from ros.messages import (
    FLYING,
    UNAVAILABLE,
    fleet,
    grid,
    hot,
    occupancy,
    passes_over,
    positions,
    seconds,
    uav,
    visits,
)
from uav_planner.ros.runtime.names import topic_names
from uav_planner.ros.runtime.qos import reliable

TWO_SPOTS = 0.5 * hot(5, 0) + 0.5 * hot(5, 9)


def flying(name, x, y):
    return uav(name, at=(x, y, 50), state=FLYING, home=(5, 5))


def set_time(peer, now):
    """Move the clock, and wait until the planner has seen it."""
    peer.until(
        lambda: peer.set_time(now) or peer.planner.get_clock().now().nanoseconds == now * 1e9
    )


def shown(pictures, group):
    """Return the markers of a group that RViz would have on screen after these messages."""
    screen = {}
    for marker in (marker for picture in pictures for marker in picture.markers):
        if marker.action == Marker.DELETEALL:
            screen.clear()
        else:
            screen[marker.ns, marker.id] = marker
    return [marker for (name, _), marker in screen.items() if name == group]


def test_node_says_what_it_waits_for(peer, capfd):
    peer.start_planner()
    peer.publish("fleet_status", fleet())
    peer.until(lambda: f"{peer.namespace}/probability_grid" in capfd.readouterr().err)
    assert any("a map" in row.message for row in peer.diagnostics().values())


def test_repeated_input_triggers_no_new_plan(peer):
    plans = peer.start_planner(replan_threshold=0)
    diagnostics = peer.hear_diagnostics()

    def repeat():
        again = grid(hot(2, 8))
        again.header.stamp = peer.node.get_clock().now().to_msg()
        peer.publish("probability_grid", again)
        peer.publish("no_fly_map", occupancy(100 * hot(4, 4)))
        peer.publish("fleet_status", fleet())
        return True

    peer.until(lambda: repeat() and plans)
    rounds = len(diagnostics)
    peer.until(lambda: repeat() and len(diagnostics) > rounds + 1)
    assert len(plans) == 1
    peer.publish("probability_grid", grid(hot(5, 1)))
    peer.until(lambda: visits(plans[-1], 5, 1))
    assert (plans[-1].revision, "map" in plans[-1].reason) == (2, True)


def test_burst_from_128_uavs_that_each_send_only_themselves_loses_none(peer):
    peer.start_planner(auto_plan=False, range=50)
    for number in range(128):
        place = (5 + 20 * (number % 16), 5 + 20 * (number // 16))
        peer.publish("fleet_status", fleet(uav(f"u{number}", at=place)), reliable(128))
    assert len(peer.plan(grid=grid(np.ones((16, 32))), preview=True).uavs) == 128


def test_ids_that_are_not_topic_names_are_mapped_and_logged(peer, capfd):
    peer.start_planner()
    uavs = fleet(uav("1"), uav("uav-2", at=(95, 5)))
    plan = peer.plan(grid=grid(TWO_SPOTS), fleet=uavs)
    assert [route.id for route in plan.uavs] == ["1", "uav-2"]
    assert peer.latest(Path, "uav_1/path") == plan.uavs[0].path
    assert peer.latest(Path, "uav_2/path") == plan.uavs[1].path
    assert "the paths of 'uav-2' are under uav_2/" in capfd.readouterr().err


def test_every_id_gets_a_valid_topic_name_of_its_own():
    ids = ["uav-1", "uav_1", "1", "uav/1", "~", "Δ", "a__b", "{node}", "x" * 300, "x" * 301]
    names = topic_names(ids)
    assert names["uav_1"] == "uav_1" and len(set(names.values())) == len(ids)
    assert all(validate_topic_name(f"{name}/path") and "/" not in name for name in names.values())


def test_markers_show_the_map_the_no_fly_area_the_route_the_station_and_the_uav(peer):
    peer.start_planner()
    pictures = peer.hear(MarkerArray, "markers")
    peer.publish("no_fly_map", occupancy(100 * hot(4, 4)))
    peer.publish("probability_grid", grid(hot(2, 8)))
    peer.publish("fleet_status", fleet())
    (route,) = peer.until(lambda: shown(pictures, "routes"))
    assert (85, 25) in [(point.x, point.y) for point in route.points]
    for group, place in (("map", (85, 25)), ("no_fly", (45, 45))):
        assert [(point.x, point.y) for point in shown(pictures, group)[0].points] == [place]
    for group in ("stations", "uavs"):
        assert [(it.pose.position.x, it.pose.position.y) for it in shown(pictures, group)] == [
            (5, 5)
        ]


def test_uavs_that_leave_leave_no_path_or_marker_even_the_last(peer):
    plans, pictures = peer.start_planner(), peer.hear(MarkerArray, "markers")
    topics = [f"{name}/{kind}" for name in "ab" for kind in ("path", "path_local", "path_ned")]
    paths = {topic: peer.hear(Path, topic) for topic in topics}
    peer.publish("probability_grid", grid(TWO_SPOTS))
    peer.publish("fleet_status", fleet(uav("a"), uav("b", at=(95, 5))))
    peer.until(lambda: all(paths.values()) and len(shown(pictures, "stations")) == 2)

    peer.publish("fleet_status", fleet(uav("b", state=UNAVAILABLE)))
    peer.until(lambda: not any(paths[topic][-1].poses for topic in topics[3:]))
    peer.until(lambda: len(shown(pictures, "stations")) == 1)
    assert [marker.text for marker in shown(pictures, "names")] == ["a"]
    assert [route.id for route in plans[-1].uavs] == ["a"]

    peer.publish("fleet_status", fleet(uav("a", state=UNAVAILABLE)))
    peer.until(lambda: not any(heard[-1].poses for heard in paths.values()))
    peer.until(lambda: not any(shown(pictures, it) for it in ("routes", "stations", "uavs")))


def test_time_that_stands_at_zero_holds_up_neither_a_plan_nor_a_deadline(peer):
    plans = peer.start_planner(use_sim_time=True, solver="vns", deadline=0.1, range=500)
    peer.publish("probability_grid", grid(np.random.default_rng(0).random((20, 20))))
    peer.publish("fleet_status", fleet())
    assert seconds(peer.until(lambda: plans)[0].header.stamp) < 1
    assert peer.plan().revision == 2


def test_uav_is_silent_by_the_ros_clock_so_a_pause_loses_nobody(peer):
    plans = peer.start_planner(use_sim_time=True, status_timeout=0.5)
    set_time(peer, 100)
    peer.publish("probability_grid", grid(TWO_SPOTS))
    peer.publish("fleet_status", fleet(flying("a", 5, 25), uav("b", at=(95, 5))))
    peer.until(lambda: plans)
    rounds = peer.hear_diagnostics()
    peer.until(lambda: len(rounds) > 1)  # a second of wall-clock time
    assert len(plans) == 1 and rounds[-1]["a"].level == DiagnosticStatus.OK

    set_time(peer, 110)
    peer.until(lambda: [route.id for route in plans[-1].uavs] == ["b"])
    assert "silent" in plans[-1].reason
    peer.until(lambda: rounds[-1]["a"].level == DiagnosticStatus.ERROR)


def test_ground_flown_over_is_taken_off_the_remaining_map_until_it_is_cleared(peer):
    peer.start_planner(use_sim_time=True, auto_plan=False)
    remaining = peer.hear(OccupancyGrid, "remaining_map")
    peer.publish("probability_grid", grid(0.25 * hot(2, 3) + 0.75 * hot(5, 9)))
    for now, x in ((10, 15), (14, 55)):
        set_time(peer, now)
        peer.publish("fleet_status", fleet(flying("a", x, 25)))
        plan = peer.plan(preview=True)
    assert plan.probability_found == pytest.approx(0.25)
    peer.until(lambda: remaining and list(np.flatnonzero(remaining[-1].data)) == [59])

    assert peer.call(Trigger, "clear_searched").success
    peer.until(lambda: list(np.flatnonzero(remaining[-1].data)) == [23, 59])
    assert peer.plan(preview=True).probability_found == 0


def test_recall_sends_everyone_home_and_stops_replanning_until_a_request(peer):
    plans = peer.start_planner(use_sim_time=True)
    peer.publish("probability_grid", grid(hot(5, 9)))
    peer.publish("fleet_status", fleet(flying("a", 45, 5)))
    assert visits(peer.until(lambda: plans)[0], 5, 9)

    assert peer.call(Trigger, "recall").success
    peer.until(lambda: len(plans) == 2)
    assert not visits(plans[1], 5, 9) and "recall" in plans[1].reason
    assert positions(plans[1].uavs[0].path)[[0, -1]].tolist() == [[45, 5, 50], [5, 5, 0]]

    peer.publish("probability_grid", grid(hot(5, 0)))
    rounds = peer.hear_diagnostics()
    peer.until(lambda: len(rounds) > 1)
    assert len(plans) == 2
    assert passes_over(peer.plan().uavs[0].path, 5, 55)


def test_one_bad_status_does_not_silence_the_others(peer, capfd):
    plans = peer.start_planner()
    peer.publish("probability_grid", grid(hot(2, 8)))
    peer.publish("fleet_status", fleet(uav("a"), uav("b", at=(np.nan, 0))))
    assert [route.id for route in peer.until(lambda: plans)[0].uavs] == ["a"]
    assert capfd.readouterr().err.count("[ERROR]") == 1
