"""The launch file, on the real launch_ros where there is one, and the choices behind it."""

import os
import re
import signal
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from uav_planner_msgs.msg import FleetStatus, SearchPlan
from uav_planner_msgs.srv import Command

from ros.launching import ctrl_c, pid_of
from uav_planner.errors import InputError
from uav_planner.ros.bags.reading import open_bag
from uav_planner.ros.runtime.qos import reliable
from uav_planner.ros.startup import nodes_for

ROOT = Path(__file__).parents[2]
SCENARIO = ROOT / "benchmarks" / "field" / "six-hotspots-30.yaml"
PLAIN = "file: map.csv, resolution: 30, origin: {lat: 47.4, lon: 8.5}"
PARENT = """\
<launch>
  <include file="$(find-pkg-share uav_planner)/launch/plan.launch.py"/>
  <arg name="speed" default="own speed"/>
  <arg name="namespace" default="own namespace"/>
  <log message="The parent has its $(var speed) and its $(var namespace)."/>
  <executable cmd="sleep 600" name="setpoints"/>
</launch>
"""


def test_with_no_arguments_the_planner_starts_alone_and_nothing_overrides_its_file():
    assert nodes_for({}) == {"planner_node": {}}


def test_arguments_are_typed_and_zero_is_a_value():
    given = nodes_for({"deadline": "0", "revisit": "false", "swath": "0.04km", "state_file": "007"})
    assert given["planner_node"] == {
        "deadline": 0.0, "revisit": False, "swath": 40.0, "camera_fov": -1.0, "state_file": "007",
    }  # fmt: skip


def test_scenario_gives_its_budget_unless_an_argument_gives_another():
    def budgets(**arguments):
        given = nodes_for({"scenario": str(SCENARIO), **arguments})["planner_node"]
        return given["horizon"], given["range"], given["endurance"]

    assert budgets() == (70, -1, -1)
    assert budgets(endurance="10min") == (-1, -1, 600)


def test_simulated_backend_reports_the_fleet_and_keeps_the_time():
    nodes = nodes_for({"scenario": str(SCENARIO), "backend": "kinematic"})
    assert not nodes["scenario_publisher"]["publish_fleet"]
    following = [name for name, given in nodes.items() if given.get("use_sim_time")]
    assert following == ["planner_node", "scenario_publisher"]


def test_real_backend_gets_its_own_arguments_and_the_real_clock():
    nodes = nodes_for({"backend": "px4", "uavs": "1", "px4.item_limit": "90"})
    assert nodes == {
        "planner_node": {},
        "fleet_bridge": {"backend": "px4", "uavs": "1", "px4.item_limit": 90},
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"deadline": "soon"}, "deadline"),
        ({"origin.lat": "91"}, "origin.lat"),
        ({"scenario": "none.yaml"}, "none.yaml"),
        ({"record": "true"}, "takes the folder"),
    ],
)
def test_bad_argument_is_named_before_any_node_starts(arguments, words):
    with pytest.raises(InputError, match=words):
        nodes_for(arguments)


def test_ros2_launch_plans_a_scenario_and_ends_on_ctrl_c(peer, ros2_launch, tmp_path):
    edited = tmp_path / "planner.yaml"
    text = (ROOT / "config" / "planner.yaml").read_text(encoding="utf-8")
    edited.write_text(text.replace("seed: 0", "seed: 5").replace("speed: 10.0", "speed: 6"))
    launch = ros2_launch(scenario=SCENARIO, params_file=edited, seed=0)

    plan = peer.latest(SearchPlan, "search_plan")
    assert [len(route.cells) for route in plan.uavs] == [70, 70, 70]
    request = GetParameters.Request(names=["seed", "speed"])
    values = peer.call(GetParameters, "planner_node/get_parameters", request).values
    assert [value.integer_value for value in values] == [0, 6]

    assert ctrl_c(launch) == 0
    assert "Traceback" not in peer.output(launch) and "[ERROR]" not in peer.output(launch)


def test_parent_keeps_its_nodes_and_its_arguments_when_the_planner_dies(
    peer, ros2_launch, tmp_path
):
    (tmp_path / "parent.launch.xml").write_text(PARENT)
    launch = ros2_launch(tmp_path / "parent.launch.xml", scenario=SCENARIO)
    peer.latest(SearchPlan, "/search_plan")
    os.kill(pid_of(peer, launch, "planner_node"), signal.SIGKILL)
    peer.until(lambda: re.search(r"scenario_publisher-\d\]: process has fin", peer.output(launch)))
    assert "The parent has its own speed and its own namespace." in peer.output(launch)
    assert "process[setpoints" not in peer.output(launch) and launch.poll() is None
    assert ctrl_c(launch) == 1


@pytest.mark.parametrize("bad", [{"deadline": "soon"}, {"origin.lat": 47}], ids=str)
def test_refusal_by_the_file_or_by_a_node_ends_the_launch_with_status_1(peer, ros2_launch, bad):
    launch = ros2_launch(respawn=True, **bad)
    assert launch.wait(60) == 1
    assert next(iter(bad)) in peer.output(launch) and "Traceback" not in peer.output(launch)


def test_respawned_planner_carries_on_and_the_bag_has_both_its_lives(peer, ros2_launch, tmp_path):
    pytest.importorskip("rosbags")
    plans = peer.hear(SearchPlan, "search_plan")
    statuses = peer.hear(FleetStatus, "fleet_status", reliable())
    launch = ros2_launch(
        scenario=SCENARIO, backend="kinematic", respawn=True, record=tmp_path / "b"
    )
    peer.until(lambda: statuses and statuses[-1].uavs[0].position.z > 1, patience=90)
    assert peer.call(Command, "command", Command.Request(action="hold", uavs=["uav2"])).success
    peer.until(lambda: "uav2" in plans[-1].reason)
    os.kill(pid_of(peer, launch, "planner_node"), signal.SIGKILL)
    peer.until(lambda: "carrying on the mission" in peer.output(launch))
    before = len(plans)
    peer.until(lambda: len(plans) > before)
    assert plans[-1].revision > 1
    rows = peer.diagnostics()
    assert rows["node"].message == "running" and "uav2" in rows["commands"].message
    assert ctrl_c(launch) == 0
    topics = [record.topic.name for record in open_bag(tmp_path / "b").records()]
    assert topics.count(f"{peer.namespace}/search_plan") > before


@pytest.mark.parametrize(
    ("place", "station", "refused"),
    [
        ("last_seen: {lat: 47.4, lon: 8.5}", "{lat: 47.4, lon: 8.5}", True),
        (PLAIN, "{lat: 47.4002, lon: 8.5002}", True),
        (PLAIN, "[0, 0]", False),
    ],
)
def test_origin_may_not_move_what_has_its_own_place_on_earth(tmp_path, place, station, refused):
    (tmp_path / "map.csv").write_text("1,2\n3,4\n")
    radii = ", radii: [100, 200, 300, 400]" * ("last_seen" in place)
    path = tmp_path / "search.yaml"
    path.write_text(f"map: {{{place}{radii}}}\nrange: 900\nfleet: [{{station: {station}}}]\n")
    own = nodes_for({"scenario": str(path)})["planner_node"]["origin.lat"]
    assert nodes_for({"scenario": str(path), "origin.lat": f"{own:.7f}"})
    arguments = {"scenario": str(path), "origin.lat": "47.3999", "origin.lon": "8.5"}
    if refused:
        with pytest.raises(InputError, match="own place on Earth"):
            nodes_for(arguments)
    else:
        assert nodes_for(arguments)["planner_node"]["origin.lat"] == 47.3999
