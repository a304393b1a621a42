"""The Gazebo back end, flown in Gazebo."""

import os
import signal

import pytest
from uav_planner_msgs.msg import FleetStatus

from ros.flights import descendants, fly_with_a_clue, living_processes, write_scenario
from uav_planner.ros.runtime.qos import reliable

PATIENCE = 240.0  # seconds, for a busy machine

pytestmark = pytest.mark.usefixtures("gazebo")


def test_three_uavs_fly_a_mission_with_a_replan(peer, tmp_path):
    scenario = write_scenario(tmp_path, [(135, 45)] * 3, endurance=220, altitude=20)
    check = fly_with_a_clue(
        peer, clue_after=30, patience=PATIENCE, pause=True,
        scenario=scenario, backend="gazebo", time_factor=20, exit_when_landed=True,
        iterations=300, deadline=0.05, threads=1,
    )  # fmt: skip
    assert len(check.uavs) == 3
    assert all(uav.cross_track < 1.5 and uav.off_its_pad < 2 for uav in check.uavs.values())
    assert check.share_covered >= 0.95
    assert check.least_separation >= 0.8 * 5


@pytest.mark.parametrize("ending", ["Ctrl-C", "the bridge is killed", "Gazebo is killed"])
def test_no_process_outlives_the_bridge(peer, tmp_path, monkeypatch, ending):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed bridge cannot delete its world
    scenario = write_scenario(tmp_path, [(135, 45)], endurance=200)
    bridge = peer.spawn("fleet_bridge", scenario=scenario, backend="gazebo")
    statuses = peer.hear(FleetStatus, "fleet_status", reliable())
    peer.until(lambda: statuses, PATIENCE)
    started = descendants(bridge.pid, living_processes())
    assert started
    if ending == "Gazebo is killed":
        os.kill(max(started), signal.SIGKILL)
    else:
        bridge.send_signal(signal.SIGINT if ending == "Ctrl-C" else signal.SIGKILL)
    peer.until(lambda: bridge.poll() is not None and not started & living_processes().keys())
    assert "Traceback" not in peer.output(bridge)
    assert ("Gazebo has stopped" in peer.output(bridge)) == (ending == "Gazebo is killed")
