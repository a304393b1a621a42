"""Write config/planner.yaml from the settings' declarations: ./run python tools/write_config.py"""

import json
import textwrap
from pathlib import Path

from uav_planner.ros.runtime.parameters import allowed, default_of
from uav_planner.ros.startup import PLANNER

CONFIG = Path(__file__).parents[1] / "config" / "planner.yaml"
HEAD = """\
# The planner's parameters, at their defaults. Copy this file, and launch with params_file:=COPY.
# Set at most one of horizon, range and endurance. With none, the endurance is 900 s.
# /** matches every node, so that the file still holds in a namespace.
/**:
  ros__parameters:
"""


def entry(name, declaration):
    """Return a parameter's lines. One with no default is left as a comment."""
    words = declaration.help
    if declaration.kind in (int, float):
        words += f" {allowed(declaration).capitalize()}."
    comment = textwrap.wrap(words, 100, initial_indent="    # ", subsequent_indent="    # ")
    default = default_of(declaration)
    line = f"    # {name}: 0.0" if default is None else f"    {name}: {json.dumps(default)}"
    return "\n".join([*comment, line, ""])


def config_text():
    return HEAD + "\n".join(entry(name, declaration) for name, declaration in PLANNER.items())


if __name__ == "__main__":
    CONFIG.write_text(config_text(), encoding="utf-8")
