"""The demo's searches, which are made up: a walker in a valley, and a kayaker adrift."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_planner.files.output import write_whole
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import Scenario
from uav_planner.ros.scenario.node import ScenarioPublisher
from uav_planner.vehicles.simulation.camera import Camera, draw_person

GRID = Grid(rows=30, cols=48, resolution=30.0)

_VALLEY = f"""\
map: {{file: map.npy, resolution: {GRID.resolution}, no_fly: no-fly.npy}}
fleet:
  - {{id: uav1, station: [26, 20]}}
  - {{id: uav2, station: [26, 20]}}
  - {{id: uav3, station: [26, 20]}}
  - {{id: uav4, station: [26, 20]}}
endurance: 650
half_life: 400
swath: 45
sidelap: 0.3
speed: 12
altitude: 30
descent_rate: 2
"""
_AIRSTRIP = np.s_[15:19, 24:37]
_BAY = """\
map: {last_seen: "50.6,-2.4", radii: [80, 150, 240]}
fleet:
  - {id: uav1, station: "50.6045,-2.392"}
  - {id: uav2, station: "50.6045,-2.392"}
  - {id: uav3, station: "50.6045,-2.392"}
elapsed: 600
current_speed: 0.7
current_toward: 100
drift_error: 0.15
endurance: 800
half_life: 600
speed: 12
swath: 65
sidelap: 0.25
altitude: 40
descent_rate: 2
"""


@dataclass(frozen=True)
class Story:
    """A search, and what befalls it. `write` puts its scenario in a file, with any maps beside.

    The person is drawn with `seed` from `last_map`, or with None from the scenario's drift.
    """

    opening: str
    who: str
    seed: int
    write: Callable[[Path], None]
    faults: str
    deadline: float  # seconds that each plan is expected to take
    events: Sequence[tuple[float, Callable[[ScenarioPublisher], None]]] = ()
    last_map: Raster | None = None

    def camera(self, scenario: Scenario, seed: int | None = None) -> Camera:
        """Return a camera that has the person to find."""
        where = self.last_map or scenario.drift_in_seconds() or scenario.map
        person = draw_person(where, self.seed if seed is None else seed)
        return Camera(person, scenario.settings.swath_width or scenario.map.grid.resolution)


def _around(row: float, col: float, spread: float) -> Floats:
    """Return a bell of probability that sums to 1, `spread` cells wide, off the airstrip."""
    rows, cols = np.indices(GRID.shape)
    bell = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / (2 * spread**2))
    bell[_AIRSTRIP] = 0.0
    return bell / bell.sum()


def first_map() -> Floats:
    """Return the map at take-off: round the last sighting, a hut and a stream."""
    return 0.5 * _around(12, 11, 4.0) + 0.25 * _around(6, 23, 3.0) + 0.25 * _around(24, 39, 3.0)


def clue_map() -> Raster:
    """Return the map as it is once a jacket has been found beyond the airstrip."""
    return Raster(GRID, 0.55 * first_map() + 0.45 * _around(7, 38, 2.0))


def _find_clue(node: ScenarioPublisher) -> None:
    node.get_logger().info("a jacket has been found in the north-east: new map")
    node.publish_map(clue_map())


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
        opening="Four UAVs search a valley",
        who="walker",
        seed=22,
        write=_write_valley,
        faults="uav2 lost at 140",
        deadline=0.6,
        events=[(90.0, _find_clue)],
        last_map=clue_map(),
    ),
    "drift": Story(
        opening="Three UAVs search for a kayaker whom the tide is carrying east",
        who="kayaker",
        seed=24,
        write=lambda scenario: write_whole(scenario, _BAY),
        faults="uav2 lost at 100",
        deadline=1.0,
    ),
}
