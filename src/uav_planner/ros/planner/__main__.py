"""The `planner_node` program."""

import sys
from typing import Any

from uav_planner.ros.runtime.process import run_node


def _make_node() -> Any:
    from uav_planner.ros.planner.node import PlannerNode  # late, so that a missing ROS is explained

    return PlannerNode()


def main() -> int:
    """Run the planner until Ctrl-C."""
    return run_node("planner_node", _make_node)


if __name__ == "__main__":
    sys.exit(main())
