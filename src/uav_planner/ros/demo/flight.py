"""Start the planner and the bridge, and be the node that brings them the maps."""

import contextlib
import math
import os
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.parameter import Parameter

from uav_planner.errors import PlannerError
from uav_planner.ros.bags.recorder import recording
from uav_planner.ros.runtime.children import command_for, running
from uav_planner.ros.runtime.process import ros_context
from uav_planner.ros.scenario.node import ScenarioPublisher
from uav_planner.ros.startup import nodes_for


def fly(
    arguments: Mapping[str, Any],
    events: Sequence[tuple[float, Callable[[ScenarioPublisher], None]]],
    interrupted: threading.Event,
    bag: Path | None = None,
) -> None:
    """Run the mission that these launch arguments describe, until its flight is over.

    Each event is a simulated time in seconds, and what the publisher's node then does.
    """
    os.environ.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", "  {name}: {message}")
    nodes = nodes_for(arguments)
    own = [Parameter(name, value=value) for name, value in nodes.pop("scenario_publisher").items()]
    with ros_context([]), contextlib.ExitStack() as stack:
        node = ScenarioPublisher(parameter_overrides=own)
        stack.callback(node.destroy_node)
        if bag is not None:
            stack.enter_context(recording(node, bag))
        children: dict[str, subprocess.Popen[Any]] = {}

        def start(name: str) -> None:
            children[name] = stack.enter_context(running(command_for(name, nodes[name])))

        def spin_past(seconds: float) -> bool:
            """Spin past a simulated time. Return False if the mission ends first."""
            while not interrupted.is_set() and all(it.poll() is None for it in children.values()):
                if node.get_clock().now().nanoseconds > seconds * 1e9:
                    return True
                rclpy.spin_once(node, timeout_sec=0.1)
            return False

        # Discovery can take 3 s, in which a fast fleet would fly past the time of an event.
        start("fleet_bridge")
        if spin_past(0.0):
            start("planner_node")
        for seconds, happen in events:
            if spin_past(seconds):
                happen(node)
        spin_past(math.inf)
        for name, child in children.items():
            if child.poll():
                raise PlannerError(f"{name} ended with status {child.returncode}: see above")
