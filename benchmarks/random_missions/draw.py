"""A seed's scenario and faults, and the dice for all that follows."""

import dataclasses
import math

import numpy as np

from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options, Settings
from uav_planner.vehicles.simulation.faults import Fault

AMOUNTS = {
    "lost": [0],
    "silent": [3, 8, 30],
    "drain": [10, 30],
    "stray": [20, 40],
    "pilot": [9, 25],
}
PAD_ROOM = 20.0  # metres round a station that no area covers


class Draw:
    """`mask` has the no-fly areas as they stand, and `events` the time and name of each to come."""

    def __init__(self, seed, events):
        self.random = np.random.default_rng(seed)
        self.side, self.resolution = self.pick((20, 10), (14, 20), (12, 30), (9, 50))
        self.battery = self.pick(150.0, 190.0)
        self.stations = [self.random.integers(3, self.side - 3, 2) for _ in range(self.pick(1, 2))]
        self.mask = np.zeros((self.side, self.side), bool)
        for _ in range(self.pick(0, 1, 3)):
            self.bar()
        self.scenario = self.draw_scenario()
        self.options = Options(iterations=2, threads=1, deadline=self.pick(0.3, 1, 3), seed=seed)
        self.faults = sorted(
            (self.draw_fault() for _ in range(self.pick(0, 0, 1, 1, 2))), key=lambda f: f.time
        )
        count = self.pick(2, 4, 7)
        self.events = sorted((self.moment(), self.pick(*events)) for _ in range(count))
        self.recharge_time = self.pick(None, None, None, None, 10.0)
        self.noise = self.pick(0, 0.5, 1.5, 2.5)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def moment(self):
        """Return any time of a flight, and more often one of its take-off or its landing."""
        first, last = self.pick((0.002, 0.15), (0.0, 0.8), (0.0, 0.8), (0.5, 0.8))
        return round(self.random.uniform(first, last) * self.battery, 1)

    def draw_map(self):
        row, col = self.random.random(2) * self.side
        rows, cols = np.indices(self.mask.shape)
        hotspot = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / 12)
        return self.random.random(hotspot.shape) * self.pick(0.01, 1) + hotspot

    def bar(self, cell=None):
        """Add a no-fly area to the mask: one cell, or a block anywhere."""
        row, col = cell or self.random.integers(self.side, size=2)
        rows, cols = (1, 1) if cell else self.random.integers(1, 6, 2)
        self.mask = self.mask.copy()
        self.mask[row : row + rows, col : col + cols] = True
        room = math.ceil(PAD_ROOM / self.resolution)
        for row, col in self.stations:
            self.mask[row - room : row + room + 1, col - room : col + room + 1] = False

    def draw_scenario(self):
        settings = self.pick(
            {"endurance": self.battery},
            {"endurance": self.battery},
            {"endurance": self.battery, "swath": self.resolution * self.pick(1, 1.5, 2.3)},
            {"range": self.pick(600, 2000)},
            {"horizon": self.pick(20, 50)},
        )
        settings |= {"altitude": self.pick(20, 30), "descent_rate": self.pick(1.5, 2, 3)}
        settings |= {"speed": self.pick(8, 10, 10, 12), "climb_rate": self.pick(2, 3)}
        extras = {"detection": 0.6, "alpha": 0.8, "no_fly_margin": 3.0}
        free_legs = "horizon" not in settings and self.pick(True, False)
        if free_legs:
            extras |= {"half_life": 60.0, "sorties": 2, "airspeed": settings["speed"] + 2}
            settings |= {"swap_time": 10.0, "wind_speed": self.pick(0, 0, 3), "wind_from": 250}
        else:
            extras |= {"revisit": False}
        settings |= {name: value for name, value in extras.items() if self.random.random() < 0.15}
        count = self.pick(1, 2, 2, 3, 3, 4)
        scenario = Scenario.from_array(
            self.draw_map(),
            resolution=self.resolution,
            stations=[tuple(self.stations[n % len(self.stations)]) for n in range(count)],
            no_fly=self.mask,
            **settings,
        )
        if free_legs and self.pick(True, False):
            scenario = dataclasses.replace(scenario, fleet=tuple(map(self.unlike, scenario.fleet)))
        return self.on_hills(scenario) if free_legs and self.pick(True, False, False) else scenario

    def unlike(self, uav):
        own = {
            "speed": self.pick(7, 13),
            "climb_rate": 4,
            "descent_rate": 2.5,
            "altitude": 35,
            "swath": 1.8 * self.resolution,
            "detection": 0.8,
            "reserve": 0.25,
        }
        return dataclasses.replace(uav, own={k: v for k, v in own.items() if self.pick(0, 0, 1)})

    def on_hills(self, scenario):
        """Put a scenario on ground with slopes of up to one in five, to be followed or not."""
        grid = Grid(
            40, 40, self.side * self.resolution / 30, *[-self.side * self.resolution / 6] * 2
        )
        rows, cols = (
            np.indices(grid.shape) * grid.resolution / 100 + self.random.random((2, 1, 1)) * 6
        )
        follows = self.pick(True, True, False)
        heights = (14 if follows else 4) * (np.sin(rows) + np.sin(cols))
        settings = dataclasses.replace(scenario.settings, follow_terrain=follows, clearance=8)
        return dataclasses.replace(scenario, terrain=Raster(grid, 300 + heights), settings=settings)

    def draw_fault(self):
        kind, uav = self.pick(*AMOUNTS, "pilot", "silent"), self.pick(*self.scenario.fleet)
        return Fault(uav.id, kind, self.moment(), self.pick(*AMOUNTS[kind]))

    def describe(self):
        settings, usual = vars(self.scenario.settings), vars(Settings(range=0))
        unusual = {name: value for name, value in settings.items() if value != usual[name]}
        own, hills = [uav.own for uav in self.scenario.fleet], bool(self.scenario.terrain)
        return f"{self.resolution} m cells, {hills=}, {unusual}, {own=}"
