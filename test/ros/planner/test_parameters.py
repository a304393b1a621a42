"""The planner's parameters: at the start, in the YAML file, and while it runs."""

import runpy
from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters

from ros.messages import fleet, grid, hot, positions
from uav_planner.errors import InputError
from uav_planner.ros.planner.node import PlannerNode
from uav_planner.ros.startup import PLANNER

ROOT = Path(__file__).parents[3]


def test_parameter_file_is_what_the_declarations_give():
    tool = runpy.run_path(str(ROOT / "tools" / "write_config.py"))
    stale = "run ./run python tools/write_config.py"
    assert tool["CONFIG"].read_text(encoding="utf-8") == tool["config_text"](), stale


def test_parameter_file_holds_in_a_namespace_and_whole_numbers_are_numbers(peer, tmp_path):
    edited = tmp_path / "planner.yaml"
    text = (ROOT / "config" / "planner.yaml").read_text(encoding="utf-8")
    edited.write_text(text.replace("altitude: 50.0", "altitude: 72"), encoding="utf-8")
    arguments = ["--ros-args", "--params-file", str(edited), "-p", "deadline:=0"]
    peer.add(PlannerNode(namespace=peer.namespace, cli_args=arguments))
    plan = peer.plan(grid=grid(hot(2, 8)), fleet=fleet())
    assert positions(plan.uavs[0].path)[:, 2].max() == 72
    assert "deadline of 0 s" in plan.fallback_reason


def test_every_parameter_is_described_and_a_file_name_is_read_only(peer):
    peer.start_planner()
    request = DescribeParameters.Request(names=list(PLANNER))
    described = peer.call(DescribeParameters, "planner_node/describe_parameters", request)
    by_name = {each.name: each for each in described.descriptors}
    assert all(by_name[name].description for name in PLANNER)
    assert by_name["deadline"].floating_point_range[0].to_value == 3600
    fixed = [name for name in PLANNER if by_name[name].read_only]
    assert fixed == ["state_file", "map_frame", "publish_tf"]
    assert not peer.set_parameter("state_file", "other.json").successful


def test_change_while_running_counts_for_the_next_plan(peer):
    peer.start_planner(auto_plan=False)
    assert peer.set_parameter("altitude", 80).successful
    assert peer.set_parameter("range", 500).successful
    plan = peer.plan(grid=grid(hot(0, 9)), fleet=fleet())
    assert positions(plan.uavs[0].path)[:, 2].max() == 80
    assert plan.time_used == pytest.approx(180 / 500)


def test_bad_value_is_rejected_with_a_reason_and_the_old_one_stays(peer):
    peer.start_planner(horizon=30)
    for name, value, words in [
        ("speed", -1.0, "speed"),
        ("speed", -1, "speed must be a number from 0.1 to 200"),
        ("speed", "fast", "speed must be a number"),
        ("speed", float("nan"), "speed"),
        ("revisit", 3, "true or false"),
        ("return_home", False, "return_home: false"),
        ("horizon", 2.5, "whole number"),
        ("solver", "os:getcwd", "The choices are vns"),
        ("range", 100.0, "only one budget"),
    ]:
        result = peer.set_parameter(name, value)
        assert not result.successful and words in result.reason, result.reason
    request = GetParameters.Request(names=["speed"])
    assert (
        peer.call(GetParameters, "planner_node/get_parameters", request).values[0].double_value
        == 10
    )
    assert peer.set_parameter("horizon", -1).successful
    assert peer.set_parameter("range", 100.0).successful


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"alpha": 2.0}, "alpha"), ({"alpha": 2}, "alpha"), ({"origin.lat": 51.0}, "origin.lon")],
)
def test_bad_value_at_the_start_is_named(peer, parameters, words):
    with pytest.raises(InputError, match=words):
        peer.start_planner(**parameters)


def test_misspelt_parameter_gets_a_warning(peer, capfd):
    peer.start_planner(dedline=2.0, backend="meant for another node")
    warnings = [line for line in capfd.readouterr().err.splitlines() if "[WARN]" in line]
    assert len(warnings) == 1 and "'dedline'" in warnings[0] and "'deadline'" in warnings[0]
