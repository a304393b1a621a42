"""`./run demo`, from end to end."""

import math
import re
import sys

import pytest
from rclpy.serialization import deserialize_message
from uav_planner_msgs.msg import FleetStatus, SearchPlan, Sighting

from uav_planner.ros.bags.reading import open_bag
from uav_planner.ros.demo.__main__ import main


def test_demo_flies_through_a_clue_and_a_lost_uav_to_a_find_and_records_it(peer, tmp_path):
    image = pytest.importorskip("PIL.Image")
    pytest.importorskip("rosbags")
    flags = ["--record", "--time-factor", "40", "--output", str(tmp_path / "out")]
    demo = peer.run([sys.executable, "-m", "uav_planner.ros.demo", *flags])
    assert demo.wait(300) == 0, peer.output(demo)
    assert "[ERROR]" not in peer.output(demo) and "Traceback" not in peer.output(demo)

    records = list(open_bag(tmp_path / "out" / "bag").records())
    assert sum(record.topic.name == "/probability_grid" for record in records) == 2
    sent = [record.payload for record in records if record.topic.name == "/search_plan"]
    plans = [deserialize_message(payload, SearchPlan) for payload in sent]
    assert len(plans[0].uavs) == 4
    assert [route.id for route in plans[-1].uavs] == ["uav1", "uav3", "uav4"]
    assert re.search(r"walker was seen after \d+ s, and confirmed", peer.output(demo))

    (seen,) = (deserialize_message(r.payload, Sighting) for r in records if "sight" in r.topic.name)
    assert math.dist((seen.x, seen.y), (1155, 675)) < 100  # the jacket
    sent = [record.payload for record in records if record.topic.name == "/fleet_status"]
    fleets = (deserialize_message(payload, FleetStatus).uavs for payload in sent)
    overhead = {
        uav.id
        for uavs in fleets
        for uav in uavs
        if math.dist((uav.position.x, uav.position.y), (seen.x, seen.y)) < 0.01
    }
    assert len(overhead) == 1 and plans[-1].probability < 0.1  # and the search is over
    with image.open(tmp_path / "out" / "mission.gif") as animation:
        assert animation.n_frames > 20


def test_bad_flags_are_one_message_before_anything_flies(tmp_path, capsys):
    (tmp_path / "file").touch()
    for flags, words in [
        (["--seed", "-1"], "--seed"),
        (["--gui"], "--backend gazebo"),
        (["--output", str(tmp_path / "file")], "file"),
        (["--output", str(tmp_path), "--time-factor", "0"], "time_factor"),
    ]:
        assert main(flags) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line
