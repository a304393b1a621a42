"""Run the project's nodes as child processes, where there may be no `ros2 launch`."""

import contextlib
import json
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import Any

_MODULES = {
    "planner_node": "planner",
    "fleet_bridge": "bridge",
    "scenario_publisher": "scenario",
    "mission_recorder": "bags",
}
_PATIENCE = 5.0  # seconds for a node to end before it is killed


def command_for(executable: str, parameters: Mapping[str, Any], namespace: str = "/") -> list[str]:
    """Return the command line of a node, on this interpreter."""
    command = [sys.executable, "-m", f"uav_planner.ros.{_MODULES[executable]}", "--ros-args"]
    for name, value in parameters.items():
        # JSON is YAML too, and its quotes keep a file named 007 from being read as a number.
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return [*command, "-r", f"__ns:={namespace}"]


@contextlib.contextmanager
def running(command: list[str], **keywords: Any) -> Iterator["subprocess.Popen[Any]"]:
    """Run a command until the block ends, then stop it as Ctrl-C would."""
    with subprocess.Popen(command, **keywords) as child:
        try:
            yield child
        finally:
            child.send_signal(signal.SIGINT)
            try:
                child.wait(_PATIENCE)
            except subprocess.TimeoutExpired:
                child.kill()
