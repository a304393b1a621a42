"""The PX4 back end and a scripted autopilot, with routes for them to fly."""

import math
import time
from itertools import pairwise

import numpy as np

from uav_planner.geometry.frames import GeoOrigin
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.fleet import Px4Vehicles
from uav_planner.vehicles.px4.settings import Px4Settings
from vehicles.px4.peer import Peer, free_port

ORIGIN = GeoOrigin(47.0, 8.0, 400.0)
SETTINGS = Settings(endurance=900)
PAD = (100.0, 50.0, 3.0)
SQUARE = [(100, 50), (300, 50), (300, 250), (100, 250)]
TAKE_OFF, SPEED, MOUNT, TRIGGER, WAYPOINT, LAND = 22, 178, 205, 206, 16, 21


def timed(places, start):
    lengths = [math.dist(a, b) for a, b in pairwise(places)]
    return np.column_stack([places, start + np.cumsum([0, *lengths]) / 10])


def from_air(corners, start):
    return timed([*((x, y, 55) for x, y in corners), (*PAD[:2], 55), PAD], start)


def from_pad(corners=SQUARE, start=0.0):
    return timed([PAD, *((x, y, 55) for x, y in corners), (*PAD[:2], 55), PAD], start)


def on_earth(x, y, z):
    return *ORIGIN.to_earth(x, y), ORIGIN.alt + z


def waypoints_of(mission):
    places = (ORIGIN.to_map(i.x / 1e7, i.y / 1e7) for i in mission if i.command == WAYPOINT)
    return [(round(x), round(y)) for x, y in places]


class Rig:
    """One scripted vehicle and a back end, which `until` ticks as the bridge would."""

    def __init__(self):
        port = free_port()
        self.peer, self.url = Peer(port, on_earth(*PAD)), f"udpin://127.0.0.1:{port}"
        self.now, self.fleet, self.report = 0.0, None, None

    def start(self, *, arm=True, **px4):
        if self.fleet:
            self.fleet.close()
        px4 = Px4Settings(addresses=self.url, **px4)
        self.fleet = Px4Vehicles(["a"], ORIGIN, SETTINGS, px4, arm=arm)
        self.until(lambda: self.report)

    def until(self, condition):
        deadline = time.monotonic() + 20
        while True:
            self.report = next(iter(self.fleet.reports(self.now)), None)
            if condition():
                return
            assert time.monotonic() < deadline, f"{self.report} after {self.peer.requests}"
            time.sleep(0.005)

    def until_state(self, state):
        self.until(lambda: self.report and self.report.state == state)

    def settle(self):
        """Wait until the back end has seen the vehicle as it is, and acted on that or not."""
        self.peer.charge -= 1  # shows in the reading once all that went before has arrived
        tended = self.fleet._vehicles["a"]
        self.until(lambda: tended.autopilot.read().battery.charge == self.peer.charge / 100)
        steps, step = [], tended.step
        tended.step = lambda autopilot: steps.append(step(autopilot))
        self.until(lambda: len(steps) >= 4)
        del tended.step

    def give(self, route):
        self.fleet.fly("a", route, self.now)

    def fly(self, seconds):
        self.peer.fly(seconds)
        self.now += seconds
        self.settle()

    def take_off(self, route=None, seconds=15.2):
        """By default, leave it half way along the first side of the square, at (200, 50)."""
        self.until_state(UavState.LANDED)
        self.give(from_pad(start=self.now) if route is None else route)
        self.until(lambda: self.peer.armed and self.peer.mode == "MISSION")
        self.fly(seconds)
        self.peer.requests.clear()
