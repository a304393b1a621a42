"""`uav-planner replay` plays small missions into the real node."""

import os
import signal
import sys

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from uav_planner_msgs.msg import NoFlyZone, NoFlyZones, Sighting

from ros.messages import FLYING, fleet, grid, hot, passes_over, positions, seconds, uav, visits
from ros.planner.test_commands import command
from uav_planner.ros.bags.records import Record, Topic
from uav_planner.ros.bags.writing import bag_writer
from uav_planner.ros.messages.convert import stamp_message
from uav_planner.ros.runtime.qos import reliable

pytest.importorskip("rosbags")
SHAPE = (6, 40)
FAR_END = grid(hot(0, 39, SHAPE))
TOPICS = {
    "FleetStatus": "fleet_status",
    "ProbabilityGrid": "probability_grid",
    "NoFlyZones": "no_fly_zones",
    "Sighting": "sighting",
}


def eastward(name, y, until):
    """Return the statuses of a UAV that flies east at 10 m/s from x = 5 m, from 100 s on."""
    return [
        (100 + t, fleet(uav(name, at=(5 + 10 * t, y, 50), state=FLYING, home=(5, y))))
        for t in np.arange(0, until + 0.25, 0.5)
    ]


def write_bag(peer, path, timed, storage="mcap"):
    with bag_writer(path, storage) as write:
        for now, message in sorted(timed, key=lambda pair: pair[0]):
            kind = type(message).__name__
            name = TOPICS[kind]
            topic = Topic(
                f"{peer.namespace}/{name}", f"uav_planner_msgs/msg/{kind}", "Grid" in kind
            )
            message.header.stamp = stamp_message(now)
            write(Record(topic, round(now * 1e9), serialize_message(message)))
    return path


def replay(peer, bag, *flags):
    """Start a planner and play a bag into it. Return the plans and the player."""
    plans = peer.start_planner(use_sim_time=True, deadline=0.05, status_timeout=10)
    main = "import sys; from uav_planner.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "replay", str(bag), "--rate", "20", "--wait", "30"]
    return plans, peer.run([*command, *flags])


def finished(peer, player):
    peer.until(lambda: player.poll() is not None)
    assert player.returncode == 0
    return peer.output(player)


def test_plain_mission_is_planned_and_its_ground_is_searched(peer, tmp_path):
    along = grid(0.4 * hot(0, 10, SHAPE) + 0.6 * hot(0, 39, SHAPE))
    timed = [(100, along), *eastward("a", 5, until=20)]
    remaining = peer.hear(OccupancyGrid, "remaining_map")
    plans, player = replay(peer, write_bag(peer, tmp_path / "bag", timed, "sqlite3"))
    assert "Played 42 messages" in finished(peer, player)
    peer.until(lambda: remaining and list(np.flatnonzero(remaining[-1].data)) == [39])
    assert visits(plans[0], 0, 39) and 100 <= seconds(plans[0].header.stamp) < 125
    assert peer.plan(preview=True).probability_found == pytest.approx(0.4)


def test_map_update_sends_the_flying_uav_to_the_new_clue(peer, tmp_path):
    timed = [(100, FAR_END), (120, grid(hot(5, 2, SHAPE))), *eastward("a", 5, until=20)]
    plans, _ = replay(peer, write_bag(peer, tmp_path / "bag", timed))
    peer.until(lambda: plans and visits(plans[-1], 5, 2))
    assert visits(plans[0], 0, 39) and "map" in plans[-1].reason
    assert positions(plans[-1].uavs[0].path)[0] == pytest.approx((205, 5, 50), abs=25)


def test_lost_uav_is_dropped_and_the_other_takes_its_ground(peer, tmp_path):
    ends = grid(0.5 * hot(0, 39, SHAPE) + 0.5 * hot(5, 39, SHAPE))
    timed = [(100, ends), *eastward("a", 5, until=30), *eastward("b", 55, until=15)]
    plans, _ = replay(peer, write_bag(peer, tmp_path / "bag", timed))
    peer.until(lambda: plans and [route.id for route in plans[-1].uavs] == ["a"])
    assert len(plans[0].uavs) == 2 and "b" in plans[-1].reason and "silent" in plans[-1].reason
    assert visits(plans[-1], 0, 39) and visits(plans[-1], 5, 39)


def hover_of(plan):
    """Return the x and y at which the first UAV waits for over a minute, or None."""
    path = plan.uavs[0].path
    waits = np.diff([seconds(pose.header.stamp) for pose in path.poses]) > 60
    waits &= (np.diff(positions(path), axis=0) == 0).all(axis=1)
    return tuple(positions(path)[waits.argmax(), :2]) if waits.any() else None


def test_sighting_sends_the_uav_back_over_ground_that_it_has_searched(peer, tmp_path):
    seen = Sighting(id="coat", x=60.0, y=8.0)
    timed = [(100, FAR_END), (115, seen), *eastward("a", 5, until=20)]
    plans, _ = replay(peer, write_bag(peer, tmp_path / "bag", timed))
    sent = peer.until(lambda: [plan for plan in plans if "sighting coat" in plan.reason])[0]
    assert hover_of(sent) == pytest.approx((60, 8)) and not visits(sent, 0, 39)


def test_hold_stops_the_replayed_uav_and_resume_sends_it_on(peer, tmp_path):
    timed = [(100, FAR_END), *eastward("a", 5, until=20)]
    plans, player = replay(peer, write_bag(peer, tmp_path / "bag", timed))
    finished(peer, player)
    assert command(peer, "hold", uavs=["a"]).success
    x, y = peer.until(lambda: plans and hover_of(plans[-1]))
    # It was last seen at 205 m, and each 0.1 s of planning is 20 m more at this rate of replay.
    assert 195 <= x < 350 and y == pytest.approx(5, abs=1)
    assert command(peer, "resume").success
    peer.until(lambda: visits(plans[-1], 0, 39))


def test_new_zone_turns_the_flying_uav_aside(peer, tmp_path):
    crane = NoFlyZones(zones=[NoFlyZone(id="crane", x=[305.0], y=[5.0], radius=20.0)])
    timed = [(100, FAR_END), (115, crane), *eastward("a", 5, until=20)]
    plans, _ = replay(peer, write_bag(peer, tmp_path / "bag", timed))
    turned = peer.until(lambda: [plan for plan in plans if "no-fly" in plan.reason])[0]
    assert passes_over(plans[0].uavs[0].path, 305, 5) and visits(turned, 0, 39)
    assert not any(visits(turned, row, 30) for row in range(3))


def test_loop_sends_time_back_and_the_mission_is_planned_again(peer, tmp_path):
    timed = [(100, FAR_END), *eastward("a", 5, until=20)]
    clock = peer.hear(Clock, "/clock", reliable(1000))
    plans, player = replay(peer, write_bag(peer, tmp_path / "bag", timed), "--loop")
    peer.until(lambda: (np.diff([seconds(tick.clock) for tick in clock[-200:]]) < -5).any())
    before = len(plans)
    peer.until(lambda: len(plans) > before)
    assert [route.id for route in plans[-1].uavs] == ["a"] and visits(plans[-1], 0, 39)
    assert [plan.revision for plan in plans] == list(range(1, len(plans) + 1))
    player.send_signal(signal.SIGINT)
    assert "Traceback" not in finished(peer, player)


def test_truncated_bag_plays_up_to_the_damage_and_says_so(peer, tmp_path):
    bag = write_bag(peer, tmp_path / "bag", [(100, FAR_END), *eastward("a", 5, until=20)])
    file = next(bag.glob("*.mcap"))
    os.truncate(file, file.read_bytes().index((110 * 10**9).to_bytes(8, "little")))
    plans, player = replay(peer, bag)
    output = finished(peer, player)
    assert "Played up to the damage" in output and "Played 21 messages" in output
    assert visits(peer.until(lambda: plans)[0], 0, 39)
