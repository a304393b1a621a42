"""The `scenario_publisher` program."""

import sys
from typing import Any

from uav_planner.ros.runtime.process import run_node


def _make_node() -> Any:
    from uav_planner.ros.scenario.node import ScenarioPublisher

    return ScenarioPublisher()


def main() -> int:
    """Publish a scenario until Ctrl-C."""
    return run_node("scenario_publisher", _make_node)


if __name__ == "__main__":
    sys.exit(main())
