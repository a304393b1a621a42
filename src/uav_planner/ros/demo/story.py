"""The demo's searches, which are made up: a walker in a valley, and a kayaker adrift."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_planner.files.output import write_whole
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.ros.scenario.node import ScenarioPublisher

GRID = Grid(rows=30, cols=48, resolution=30.0)

_VALLEY = f"""\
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
_BAY = """\
map: {last_seen: "50.6,-2.4", radii: [100, 180, 300]}
fleet:
  - {id: uav1, station: "50.6045,-2.392"}
  - {id: uav2, station: "50.6045,-2.392"}
  - {id: uav3, station: "50.6045,-2.392"}
elapsed: 600
current_speed: 0.7
current_toward: 100
drift_error: 0.15
endurance: 600
speed: 12
swath: 50
altitude: 40
descent_rate: 2
"""


@dataclass(frozen=True)
class Story:
    """A search, and what befalls it. `write` puts its scenario in a file, with any maps beside."""

    opening: str
    write: Callable[[Path], None]
    faults: str
    deadline: float  # seconds for each plan
    events: Sequence[tuple[float, Callable[[ScenarioPublisher], None]]] = ()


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


def _write_valley(scenario: Path) -> None:
    no_fly = np.zeros(GRID.shape, bool)
    no_fly[_AIRSTRIP] = True
    for name, values in (("map.npy", first_map()), ("no-fly.npy", no_fly)):
        content = io.BytesIO()
        np.save(content, values)
        write_whole(scenario.with_name(name), content.getvalue())
    write_whole(scenario, _VALLEY)


STORIES = {
    "valley": Story(
        "Four UAVs search a valley", _write_valley, "uav2 lost at 170", 0.4, [(110.0, find_clue)]
    ),
    "drift": Story(
        "Three UAVs search for a kayaker whom the tide is carrying east",
        lambda scenario: write_whole(scenario, _BAY),
        "uav2 lost at 240",
        1.0,
    ),
}
