"""The nodes as processes: how they start, talk to another process and end."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from uav_planner_msgs.msg import SearchPlan
from uav_planner_msgs.srv import PlanSearch

from ros.messages import FLYING, fleet, grid, hot, uav, visits
from uav_planner.ros.runtime.children import command_for
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.qos import reliable

CITY = Path(__file__).parents[2] / "benchmarks" / "field" / "city-60x96.yaml"


def test_scenario_reaches_the_planner_and_ctrl_c_mid_solve_ends_both_quietly(peer):
    planner = peer.spawn("planner_node", horizon=180, iterations=20, threads=1)
    publisher = peer.spawn("scenario_publisher", scenario=str(CITY))
    no_fly = np.load(CITY.with_name("city-60x96-no-fly.npy"))[::-1].ravel()
    plans = peer.hear(SearchPlan, "search_plan")
    peer.until(lambda: plans and not any(no_fly[each.cells].any() for each in plans[-1].uavs))
    assert (plans[-1].solver, len(plans[-1].uavs)) == ("vns", 5)
    # Row 30 of 60 from the north is row 29 from the south.
    assert plans[-1].uavs[0].cells[0] == 29 * 96 + 2

    peer.send(PlanSearch, "plan_search", PlanSearch.Request(deadline=3000.0))
    assert peer.ask().error_code == PlanSearch.Response.BUSY
    for child in (planner, publisher):
        child.send_signal(signal.SIGINT)
        child.send_signal(signal.SIGINT)  # as under `ros2 launch`
        assert child.wait(20) == 0
        assert "Traceback" not in peer.output(child)


def test_large_map_crosses_between_processes_whole(peer):
    peer.spawn("planner_node", solver="dijkstra", range=1000)
    plans = peer.hear(SearchPlan, "search_plan")
    peer.publish("probability_grid", grid(hot(20, 30, shape=(1000, 1000))))
    peer.publish("fleet_status", fleet())
    assert visits(peer.until(lambda: plans)[0], 20, 30)


def test_node_that_is_killed_carries_on_from_its_state_file(peer, tmp_path):
    state = tmp_path / "state"
    parameters = {"state_file": str(state), "auto_plan": False, "status_timeout": 600}
    first = peer.spawn("planner_node", **parameters)
    remaining = peer.hear(OccupancyGrid, "remaining_map")
    ground = grid(0.25 * hot(2, 3) + 0.75 * hot(5, 9))
    peer.publish("probability_grid", ground)
    peer.until(lambda: remaining)
    track = iter(np.arange(25, 45, 0.05))

    def searched():
        status = uav(at=(next(track, 45), 25, 50), state=FLYING, home=(5, 5))
        message = fleet(status)
        message.header.stamp = peer.node.get_clock().now().to_msg()
        peer.publish("fleet_status", message, reliable())
        return not remaining[-1].data[23]

    peer.until(searched)
    for _ in range(2):  # the first may have been begun before the cell was searched
        written = state.stat().st_mtime_ns if state.exists() else 0
        peer.until(
            lambda at=written: searched() and state.exists() and state.stat().st_mtime_ns > at
        )
    first.kill()
    first.wait()

    peer.start_planner(**parameters, solver="dijkstra")
    plan = peer.plan(grid=ground, fleet=fleet(), preview=True)
    assert plan.probability_found == pytest.approx(0.25)


def test_damaged_state_file_keeps_the_fleet_down_and_is_left_as_it_is(peer, tmp_path):
    state = tmp_path / "state"
    state.write_bytes(b"half a fi")
    peer.start_planner(state_file=str(state))
    assert "nothing may take off" in peer.ask(grid=grid(hot(2, 8)), fleet=fleet()).error_msg
    assert str(state) in peer.diagnostics()["node"].message
    peer.close()
    assert state.read_bytes() == b"half a fi"


@pytest.mark.parametrize(
    ("executable", "parameters", "words"),
    [
        ("planner_node", {"solver": "vsn"}, "did you mean 'vns'"),
        ("scenario_publisher", {"scenario": "007"}, "007"),
    ],
)
def test_bad_parameter_ends_the_process_with_one_message(peer, executable, parameters, words):
    child = peer.spawn(executable, **parameters)
    assert child.wait(30) == 2
    (line,) = peer.output(child).splitlines()
    assert words in line


def test_missing_messages_come_with_the_commands_that_build_them(dds, tmp_path):
    (tmp_path / "uav_planner_msgs.py").touch()  # in front of the built ones
    done = subprocess.run(
        command_for("planner_node", {}), cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "colcon build --base-paths src src/uav_planner/src" in done.stderr


def test_private_domains_differ_stay_on_loopback_and_are_undone(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    with private_domain() as one, private_domain() as other:
        assert len({7, one, other}) == 3 and os.environ["ROS_DOMAIN_ID"] == str(other)
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
    assert os.environ["ROS_DOMAIN_ID"] == "7"
