"""A scenario and a map for a new user to edit."""

from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.output import write_whole
from uav_planner.files.parsing.text import naming
from uav_planner.files.reference import default_of
from uav_planner.model.settings import BUDGETS, Settings, declared

_SCENARIO = """\
# A search to start from. Numbers are metres and seconds, unless they have a unit: 25min, 10km.
# `uav-planner check scenario.yaml` shows what was understood.

map:
  file: map.csv         # or a GeoTIFF, an ASCII grid, GeoJSON, KML, a ROS map, a NumPy array
  resolution: 50        # the side of a cell, for a file that does not say
  origin: {lat: 51.11, lon: -2.72}  # its south-west corner, likewise. Put your own place here
  # no_fly: no-fly.kml  # areas to keep out of
  # area: area.kml      # an area to keep within
  # terrain: dem.tif    # heights of the ground, to keep clear of
  # visibility: {file: cover.tif, classes: {3: 0.25}}  # where the person is harder to see

fleet:  # a station is {lat: , lon: }, or {x: , y: } in metres, or [row, column]
  - {id: uav1, station: {x: 675, y: 175}}
  - {id: uav2, station: {x: 675, y: 175}}
  # - {id: uav3, station: [0, 0], endurance: 12min}  # with a budget of its own

endurance: 15min  # each UAV's budget. Or range: 10km, or, without the next two, horizon: 70 (steps)
half_life: 20min  # a find this much later is worth half
follow_terrain: true  # keep from altitude to ceiling above the ground, once the map has terrain

# The other settings. swath and camera_fov are examples, and the rest are shown with their defaults:
"""
_EXAMPLES = {"swath": "60", "camera_fov": "60"}
_ROWS, _COLS = 24, 32
_HOTSPOTS = ((7, 8, 3.0, 90), (9, 24, 2.2, 99), (16, 17, 4.0, 35))  # row, column, spread, peak


def write_starter(folder: Path) -> list[Path]:
    """Write a scenario and its map, and return their paths. Nothing is replaced."""
    files = {folder / "scenario.yaml": _scenario(), folder / "map.csv": _map()}
    for path in files:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists already: name another folder, as in `init search`")
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        write_whole(path, text)
    return list(files)


def _scenario() -> str:
    lines = []
    for name, setting in declared(Settings).items():
        if name not in (*BUDGETS, "half_life", "follow_terrain"):
            entry = f"{name}: {_EXAMPLES.get(name) or default_of(setting)}"
            unit = f" In {setting.unit}." if setting.unit else ""
            lines.append(f"# {entry:<16} # {setting.help}{unit}\n")
    return _SCENARIO + "".join(lines)


def _map() -> str:
    row, col = np.indices((_ROWS, _COLS))
    weights = np.zeros((_ROWS, _COLS))
    for down, right, spread, peak in _HOTSPOTS:
        weights += peak * np.exp(-((row - down) ** 2 + (col - right) ** 2) / (2 * spread**2))
    lines = (",".join(f"{weight:3.0f}" for weight in line) + "\n" for line in weights)
    return "# How likely each cell is, on any scale. The top row is north.\n" + "".join(lines)
