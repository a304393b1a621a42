"""Which exits stop the launch file's other nodes, and which are failures."""

import pytest

from uav_planner.ros.exits import Exits

PLANNER, BRIDGE, RECORDER = "planner_node", "fleet_bridge", "mission_recorder"
KILLED = -9


def launched(backend=None, respawn=False, **bridge):
    fleet = {BRIDGE: {"backend": backend, **bridge}} if backend else {}
    return Exits({PLANNER: {}, RECORDER: {}, **fleet}, respawn)


@pytest.mark.parametrize(
    ("exits", "executable", "status", "stop", "failed"),
    [
        (launched(), PLANNER, KILLED, True, True),
        (launched("px4"), PLANNER, KILLED, False, True),
        (launched("px4"), RECORDER, 1, False, True),
        (launched("px4"), BRIDGE, KILLED, True, True),
        (launched("px4", respawn=True), BRIDGE, KILLED, False, False),
        (launched("px4", respawn=True), PLANNER, 0, False, False),
        (launched("px4", respawn=True), PLANNER, 2, True, True),
        (launched("px4", respawn=True, exit_when_landed=True), BRIDGE, 0, True, False),
        (launched("gazebo", respawn=True), BRIDGE, KILLED, True, True),
    ],
)
def test_what_follows_an_exit(exits, executable, status, stop, failed):
    sequel = exits.after(executable, status)
    assert (sequel.stop, sequel.failed) == (stop, failed) and executable in sequel.news


def test_planner_that_refuses_to_restart_does_not_take_a_flying_fleet_s_link():
    exits = launched("px4", respawn=True)
    assert not any(exits.after(PLANNER, status).stop for status in (KILLED, 2))


def test_nodes_that_were_told_to_stop_are_no_news():
    exits = launched("kinematic")
    assert exits.after(BRIDGE, 0).stop and exits.after(PLANNER, -2) is None
