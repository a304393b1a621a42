"""Plan, export and report with the installed uav_planner, and fail unless its kernels are compiled.

Run it after `pip install "WHEEL[report]"`, on any system.
"""

import importlib
import json
import sys
import tempfile
from pathlib import Path

import uav_planner
from uav_planner.cli.main import main


def interpreted_kernels():
    """Return the kernels' modules that would run as plain Python."""
    root = Path(uav_planner.__file__).parent
    sources = [path for path in root.glob("solvers/*/kernel/**/*.py") if path.stem != "__init__"]
    typed = [path for path in sources if path.with_suffix(".pxd").exists()]
    names = (".".join(path.relative_to(root.parent).with_suffix("").parts) for path in typed)
    return [name for name in names if importlib.import_module(name).__file__.endswith(".py")]


def try_commands(folder):
    """Go from `init` to a report and every export."""
    plan = folder / "plan.json"
    outputs = ["--output", plan, "--report", folder / "plan.html", "--plot", folder / "plan.png"]
    for words in (
        ["init", folder],
        ["plan", folder / "scenario.yaml", "--iterations", 10, *outputs],
        ["export", plan, "--format", "all", "--aircraft", "m3t"],
    ):
        if main([str(word) for word in words]):
            sys.exit(f"uav-planner {words[0]} failed")
    if reason := json.loads(plan.read_bytes())["fallback_reason"]:
        sys.exit(f"the solver failed: {reason}")


if __name__ == "__main__":
    if names := interpreted_kernels():
        sys.exit(f"these are not compiled: {', '.join(names)}")
    with tempfile.TemporaryDirectory() as scratch:
        try_commands(Path(scratch))
