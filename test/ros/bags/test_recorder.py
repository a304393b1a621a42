"""`mission_recorder`: its bag has every input, and outlasts a kill."""

import contextlib

import pytest
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from uav_planner_msgs.msg import Sighting

from ros.messages import grid, hot
from uav_planner.errors import InputError
from uav_planner.ros.bags.reading import open_bag
from uav_planner.ros.bags.recorder import RecorderNode
from uav_planner.ros.bags.records import DamagedBag
from uav_planner.ros.startup import nodes_for

pytest.importorskip("rosbags")


def readable(path):
    """Return the records that can be read from a bag that has not been finished."""
    records = []
    with contextlib.suppress(InputError, DamagedBag):
        for record in open_bag(path).records():
            records.append(record)
    return records


def test_killed_recorder_leaves_what_it_had_heard(peer, tmp_path):
    peer.publish("probability_grid", grid(hot(2, 8)))
    peer.publish("sighting", Sighting(id="coat", x=60.0))
    recorder = peer.spawn("mission_recorder", record=str(tmp_path / "bag"))
    peer.until(lambda: len(readable(tmp_path / "bag")) == 2)
    recorder.kill()
    recorder.wait()
    kept = {record.topic.name: record for record in readable(tmp_path / "bag")}
    sighting = kept[f"{peer.namespace}/sighting"]
    assert sighting.topic.latched and deserialize_message(sighting.payload, Sighting).x == 60


def test_recorder_hears_all_that_the_planner_does(peer, tmp_path):
    peer.start_planner()
    (tmp_path / "empty").mkdir()
    folder = [Parameter("record", value=str(tmp_path / "empty"))]
    recorder = peer.add(RecorderNode(namespace=peer.namespace, parameter_overrides=folder))
    inputs, recorded = (
        {subscription.topic_name for subscription in node.subscriptions}
        for node in (peer.planner, recorder)
    )
    assert inputs and not inputs - recorded


def test_launch_refuses_a_folder_in_use_before_any_node_starts(tmp_path):
    assert nodes_for({"record": str(tmp_path)})["mission_recorder"] == {"record": str(tmp_path)}
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="exists already"):
        nodes_for({"record": str(tmp_path)})
    with pytest.raises(InputError, match=r"notes\.txt is a file"):
        nodes_for({"record": str(tmp_path / "notes.txt" / "bag")})
