"""These tests run over real DDS, on loopback, in a domain of their own."""

import itertools

import pytest

from uav_planner.errors import MissingLibrary
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.process import require_ros

try:
    require_ros()
except MissingLibrary:
    collect_ignore_glob = ["*.py"]  # installed with pip alone. `./run test` always has ROS

_numbers = itertools.count()


@pytest.fixture(scope="session")
def dds(tmp_path_factory):
    from uav_planner.ros.runtime.process import ros_context

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros-logs")))
        with private_domain(), ros_context([]):
            yield


@pytest.fixture
def peer(dds, tmp_path):
    """A user's node, in a new namespace."""
    from ros.peer import Peer

    with Peer(f"/test_{next(_numbers)}", tmp_path) as peer:
        yield peer
