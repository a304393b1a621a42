"""All that a release offered is still there. `stored/*/interface.json` is never rewritten."""

import json
import re

import pytest

import interface

RELEASED = json.loads((interface.ROOT / "test" / "stored" / "1" / "interface.json").read_text())


def breaks(released, now, where=""):
    """Return what is gone or changed, and what is new and must be given."""
    if not (isinstance(released, dict) and isinstance(now, dict)):
        relaxed = "required" in str(released) and str(now).startswith(released[: -len("required")])
        return [] if released == now or relaxed else [f"{where} was {released!r}, and is {now!r}"]
    found = [f"{where}/{name} is gone" for name in released if name not in now]
    for name, value in now.items():
        if name in released:
            found += breaks(released[name], value, f"{where}/{name}")
        elif isinstance(value, str) and value.endswith("required"):
            found.append(f"{where}/{name} is new, and required")
    return found


def test_comparison_allows_additions_and_nothing_else():
    released = {"plan": {"seed": "keyword_only = 0", "scenario": "keyword_only required"}}
    assert not breaks(
        released, {"plan": released["plan"] | {"more": "keyword_only = 1"}, "new": {}}
    )
    assert not breaks(released, {"plan": released["plan"] | {"scenario": "keyword_only = None"}})
    assert breaks(released, {"plan": released["plan"] | {"more": "keyword_only required"}})
    assert breaks(released, {"plan": released["plan"] | {"seed": "keyword_only = 1"}})
    assert breaks(released, {})


@pytest.mark.parametrize("part", ["library", "commands", "launch_arguments", "messages"])
def test_released_interface_still_holds(part):
    if part in ("library", "launch_arguments"):
        pytest.importorskip("rclpy")
    assert not breaks(RELEASED[part], getattr(interface, part)())


def test_released_programs_and_the_launch_file_s_own_arguments_are_there():
    setup = (interface.ROOT / "setup.py").read_text()
    programs = re.findall(r'"([\w-]+) = uav_planner\.', setup)
    assert {"uav-planner", "planner_node", "scenario_publisher", "fleet_bridge"} <= {*programs}
    launch = (interface.ROOT / "launch" / "plan.launch.py").read_text()
    arguments = re.findall(r'(?m)^ +\("(\w+)", ', launch)
    assert {"params_file", "namespace", "use_sim_time", "rviz"} <= {*arguments}
