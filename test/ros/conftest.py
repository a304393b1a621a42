"""These tests run over real DDS, on loopback, in a domain of their own."""

import itertools
import shutil

import pytest

from ros.launching import ctrl_c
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


@pytest.fixture
def ros2_launch(peer):
    """Give a function that starts a launch file, ours by default, in the peer's namespace."""
    # A module inside it, because the folder launch/ imports as an empty package.
    pytest.importorskip("launch_ros.actions", reason="launch_ros comes only with a ROS install")
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command comes only with a ROS install")

    def start(*file, **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        if not file:
            file = "uav_planner", "plan.launch.py", f"namespace:={peer.namespace}"
        launch = peer.run(["ros2", "launch", *file, *words], start_new_session=True)
        peer.callback(ctrl_c, launch)
        return launch

    return start
