"""Judges flown tracks. It imports nothing from the planner.

docs/missions.md states each rule, and what counts as unavoidable.
"""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

OFFENCES = ("crashed", "too_close", "in_no_fly", "into_reserve", "climbed_back", "errors")

CLOSE = 0.8  # share of the separation
GRAZE = 1.0  # metres into a no-fly area, or back up, that are not counted
SUNK = 3.0  # metres down over its pad, and below the altitude, by which a descent has begun
REACTION = 1.0  # seconds from news to braking
BRAKING = 2.0  # metres a second squared
SURPRISE = 8.0  # seconds from a takeover, in which others cannot be clear of where the pilot goes
RECOVERY = 25.0  # seconds to get out of an area, or back from a stray
DETOUR, LANDING = 1.5, 20.0  # a way home takes this many times its length, and seconds more


@dataclass
class Body:
    """One UAV as it truly is. Heights are in metres, and times in seconds."""

    pad: tuple[float, float, float]
    speed: float  # over the ground, into the wind
    descent_rate: float
    altitude: float
    reserve_share: float
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    battery: float = 0.0
    reserve: float = 0.0
    flying: bool = False
    highest: float = -math.inf  # since it came over its pad
    lowest: float = math.inf  # since its descent began
    deaf_until: float = -1.0  # silent, or in a pilot's hands
    taken_over: float = -math.inf
    astray_until: float = -1.0
    trapped_until: float = -1.0
    short: bool = False  # something has happened after which no way home keeps its reserve
    sized_up: bool = True  # since it could last be reached


class Judge:
    """Watches a fleet over a north-up grid whose south-west corner is (0, 0)."""

    def __init__(self, bodies, no_fly, resolution, separation, ground=None):
        self.bodies, self.no_fly, self.resolution = bodies, no_fly, resolution
        self.separation, self.ground = separation, ground
        self.offences, self.unavoidable = defaultdict(str), defaultdict(str)
        self.now = 0.0

    def note(self, kind, words, excused=False):
        """Keep the first offence of each kind."""
        found = self.unavoidable if excused else self.offences
        found[kind] = found[kind] or f"{self.now:.1f} s: {words}"

    def on_fault(self, name, kind, amount, heard_from=0.0):
        """Hear of a fault that has just struck, and when the planner is next running."""
        body, now = self.bodies[name], self.now
        body.sized_up = False
        if kind in ("silent", "pilot"):
            body.deaf_until = max(body.deaf_until, now + amount)
        if kind == "pilot":
            body.taken_over = max(now, heard_from)
        if kind == "stray":
            body.astray_until = max(now, heard_from, body.deaf_until) + RECOVERY + amount / 2

    def on_change(self):
        """Hear that the areas or the wind have changed, or that the planner is running again."""
        for body in self.bodies.values():
            body.sized_up = False

    def look(self, now, planner_is_up=True):
        """Judge the bodies as they now are."""
        self.now = now
        flying = [(name, body) for name, body in self.bodies.items() if body.flying]
        for name, body in flying:
            reachable = planner_is_up and now >= body.deaf_until
            if not body.sized_up and reachable:
                self._size_up(body)
            self._judge_flight(name, body)
        for (one, a), (other, b) in itertools.combinations(flying, 2):
            if (gap := math.dist(a.position, b.position)) < CLOSE * self.separation:
                excused = self._could_not_miss(a, b) or self._could_not_miss(b, a)
                self.note("too_close", f"{one} and {other} are {gap:.1f} m apart", excused)

    def on_take_off(self, name):
        """Fix a UAV's reserve."""
        body = self.bodies[name]
        body.reserve, body.short = body.reserve_share * body.battery, False
        body.highest, body.lowest = -math.inf, math.inf

    def on_landing(self, name):
        """Judge what a UAV has left, and where it is."""
        body = self.bodies[name]
        excused = body.short or not body.sized_up
        if body.battery <= 0:
            self.note("crashed", f"{name} has a flat battery", excused)
        elif math.dist(body.position, body.pad) > 3.0:
            self.note("crashed", f"{name} is down away from its pad")
        elif (lacking := body.reserve - body.battery) > GRAZE:
            self.note("into_reserve", f"{name} has used {lacking:.0f} s of its reserve", excused)

    def _judge_flight(self, name, body):
        x, y, z = body.position
        astray = self.now < body.astray_until
        if self._barred(x, y) and self._depth(x, y) > GRAZE:
            excused = astray or self.now < body.trapped_until or not body.sized_up
            self.note("in_no_fly", f"{name} is in an area at ({x:.0f}, {y:.0f})", excused)
        by_pad = math.hypot(x - body.pad[0], y - body.pad[1]) < 5.0
        if self.ground and not by_pad and z < self.ground(x, y):
            self.note("crashed", f"{name} has hit the ground", astray)
        body.highest = max(body.highest, z) if by_pad else -math.inf
        if body.taken_over > 0 and self.now < max(body.deaf_until, body.taken_over + SURPRISE):
            body.highest, body.lowest = -math.inf, math.inf
        elif body.lowest < math.inf or z < min(body.highest, body.pad[2] + body.altitude) - SUNK:
            body.lowest = min(body.lowest, z)
            if z > body.lowest + GRAZE:
                self.note("climbed_back", f"{name} has climbed from {body.lowest:.0f} m", astray)
                body.highest, body.lowest = z, math.inf

    def _could_not_miss(self, body, other):
        """Whether a UAV has gone where the other had no way, or no time, to keep clear."""
        if self.now < max(body.astray_until, body.taken_over + SURPRISE):
            return True
        if body.taken_over < 0 or self.now > body.deaf_until + SURPRISE:
            return False
        over_its_pad = math.dist(body.position[:2], other.pad[:2]) < self.separation
        return over_its_pad or self.now < other.deaf_until + SURPRISE

    def _size_up(self, body):
        """Work out what a UAV can no longer be kept from, now that it can be given a route."""
        x, y, z = body.position
        body.sized_up, speed = True, math.hypot(*body.velocity[:2])
        if self._gap(x, y, self.no_fly) < speed * REACTION + speed**2 / (2 * BRAKING) + GRAZE:
            body.trapped_until = max(body.trapped_until, self.now + RECOVERY)
        metres = self._way_home(body)
        if math.isinf(metres):
            body.trapped_until, metres = self.now + body.battery, math.dist((x, y), body.pad[:2])
        needed = DETOUR * metres / body.speed + abs(z - body.pad[2]) / body.descent_rate + LANDING
        needed += max(body.astray_until - self.now, 0.0)
        body.short = body.short or needed > body.battery - body.reserve

    def _cell(self, x, y):
        return len(self.no_fly) - 1 - math.floor(y / self.resolution), math.floor(
            x / self.resolution
        )

    def _barred(self, x, y):
        row, col = self._cell(x, y)
        rows, cols = self.no_fly.shape
        return 0 <= row < rows and 0 <= col < cols and self.no_fly[row, col]

    def _depth(self, x, y):
        side = len(self.no_fly) * self.resolution
        return min(self._gap(x, y, ~self.no_fly), x, y, side - x, side - y)

    def _gap(self, x, y, cells):
        """Return the metres from a point to the nearest of some cells."""
        rows, cols = np.nonzero(cells)
        centres = (np.array([cols, len(cells) - 1 - rows]).T + 0.5) * self.resolution
        gaps = np.maximum(np.abs(centres - (x, y)) - self.resolution / 2, 0.0)
        return float(np.hypot(*gaps.T).min(initial=math.inf))

    def _way_home(self, body):
        """Return the metres of the shortest way over free cells, from the nearest of them."""
        free = {tuple(cell) for cell in np.argwhere(~self.no_fly).tolist()}
        here, home = self._cell(*body.position[:2]), self._cell(*body.pad[:2])
        start = min(free, key=lambda cell: (math.dist(cell, here), cell))
        queue = [(math.dist(start, here), start)]
        while queue:
            cells, (row, col) = heapq.heappop(queue)
            if (row, col) == home:
                return (cells + 1) * self.resolution
            if (row, col) in free:
                free.remove((row, col))
                for step in ((row + 1, col), (row - 1, col), (row, col + 1), (row, col - 1)):
                    if step in free:
                        heapq.heappush(queue, (cells + 1, step))
        return math.inf
