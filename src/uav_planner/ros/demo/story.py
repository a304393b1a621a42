"""The demo's search: a walker is missing in a valley with an airstrip in it. It is made up."""

import io
from pathlib import Path

import numpy as np

from uav_planner.files.output import write_whole
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.ros.scenario.node import ScenarioPublisher

GRID = Grid(rows=30, cols=48, resolution=30.0)
CLUE_TIME = 110.0  # simulated seconds
FAULTS = "uav2 lost at 170"

_SCENARIO = f"""\
map: {{file: map.npy, resolution: {GRID.resolution}, no_fly: no-fly.npy}}
fleet:
  - {{id: uav1, station: [26, 20]}}
  - {{id: uav2, station: [26, 20]}}
  - {{id: uav3, station: [26, 20]}}
  - {{id: uav4, station: [26, 20]}}
endurance: 500
speed: 12
altitude: 30
descent_rate: 2
"""
_AIRSTRIP = np.s_[15:19, 24:37]


def _around(row: float, col: float, spread: float) -> Floats:
    """Return a bell of probability that sums to 1, `spread` cells wide, off the airstrip."""
    rows, cols = np.indices(GRID.shape)
    bell = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / (2 * spread**2))
    bell[_AIRSTRIP] = 0.0
    return bell / bell.sum()


def first_map() -> Floats:
    """Return the map at take-off: round the last sighting, a hut and a stream."""
    return 0.5 * _around(12, 11, 4.0) + 0.25 * _around(6, 23, 3.0) + 0.25 * _around(24, 39, 3.0)


def find_clue(node: ScenarioPublisher) -> None:
    """Publish the map as it is once a jacket has been found beyond the airstrip."""
    node.get_logger().info("a jacket has been found in the north-east: new map")
    node.publish_map(Raster(GRID, 0.55 * first_map() + 0.45 * _around(7, 38, 2.8)))


def write_scenario(folder: Path) -> Path:
    """Write the search as a scenario file with its maps, and return that file."""
    no_fly = np.zeros(GRID.shape, bool)
    no_fly[_AIRSTRIP] = True
    for name, values in (("map.npy", first_map()), ("no-fly.npy", no_fly)):
        content = io.BytesIO()
        np.save(content, values)
        write_whole(folder / name, content.getvalue())
    write_whole(folder / "scenario.yaml", _SCENARIO)
    return folder / "scenario.yaml"
