"""The `mission_recorder` program."""

import sys
from typing import Any

from uav_planner.ros.runtime.process import run_node


def _make_node() -> Any:
    from uav_planner.ros.bags.recorder import RecorderNode  # late, so a missing ROS is explained

    return RecorderNode()


def main() -> int:
    """Record until Ctrl-C."""
    return run_node("mission_recorder", _make_node)


if __name__ == "__main__":
    sys.exit(main())
