"""The `fleet_bridge` program."""

import sys
from typing import Any

from uav_planner.ros.runtime.process import run_node


def _make_node() -> Any:
    from uav_planner.ros.bridge.node import BridgeNode  # late, so that a missing ROS is explained

    return BridgeNode()


def main() -> int:
    """Run the bridge until Ctrl-C."""
    return run_node("fleet_bridge", _make_node)


if __name__ == "__main__":
    sys.exit(main())
