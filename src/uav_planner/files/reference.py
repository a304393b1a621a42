"""The reference tables of settings, made from their declarations.

`python -m uav_planner.files.reference > docs/settings.md` writes the page.
"""

from uav_planner.files.drift.settings import DriftSettings
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.quantities import UNITS
from uav_planner.model.declaration import Declaration, declared
from uav_planner.model.settings import Options, Settings
from uav_planner.solvers.registry import SOLVER_NAMES

_HEAD = """\
# Settings

<!-- Made by: ./run python -m uav_planner.files.reference > docs/settings.md -->

A setting has one name everywhere. `turn_time` is a key in a [scenario file](files.md), the flag
`--turn-time`, and a parameter of the [node](ros.md). A flag overrides the file.
"""
_GROUPS = (
    ("The search", Settings, "Keys of a scenario. Set exactly one of the first three."),
    ("Reading a map", MapSettings, "Keys under a scenario's `map`."),
    ("A person who moves", DriftSettings, "Keys of a scenario, and flags. See [drift](drift.md)."),
    (
        "The solver",
        Options,
        "Flags, parameters, and keywords of `uav_planner.plan`. The solvers are "
        + ", ".join(f"`{name}`" for name in SOLVER_NAMES)
        + ".",
    ),
    ("Exports", ExportSettings, "Flags of `plan` and `export`."),
)


def default_of(setting: Declaration) -> str:
    """Return a default as a user would type it, or nothing for a setting that has none."""
    return "" if setting.default is None else str(setting.default).lower().removesuffix(".0")


def reference_page() -> str:
    """Return the settings page, in Markdown."""
    lines = [_HEAD]
    for title, group, where in _GROUPS:
        lines += [f"## {title}\n\n{where}\n", "| name | default | values | meaning |"]
        lines += ["|---|---|---|---|", *map(_row, declared(group).values()), ""]
    lines += ["## Units\n\nIn files and flags, a number may carry a unit, as in `25min`.\n"]
    lines += ["| a setting in | may be given in |", "|---|---|"]
    for unit in ("m", "s", "m/s", ""):
        lines.append(f"| {unit or 'shares of 1'} | {', '.join(f'`{u}`' for u in UNITS[unit])} |")
    return "\n".join(lines) + "\n"


def _row(setting: Declaration) -> str:
    values = {bool: "true or false", str: "text"}.get(setting.kind) or setting.allowed
    default = f"`{default_of(setting)}`" if setting.default is not None else "unset"
    return f"| `{setting.name}` | {default} | {values.removeprefix('a ')} | {setting.help} |"


if __name__ == "__main__":
    print(reference_page(), end="")
