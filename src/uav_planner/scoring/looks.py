"""What counts as a look, and what a look finds.

Each unbroken spell that a person spends within half a swath of a UAV in the air is one look, timed
at its start. It finds them with that UAV's detection, times the visibility of the ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import Flags, Ints
from uav_planner.geometry.routes import sorties_of


@dataclass(frozen=True, eq=False)
class Sweep:
    """An unbroken stretch of flight, with the camera that it carries.

    Each row of `track` starts with x and y in metres, and ends with t in seconds. A `continued`
    sweep carries on from an earlier one, which counted the view from its start.
    """

    track: Floats
    swath: float
    detection: float = 1.0
    continued: bool = False


def flights_of(waypoints: Floats) -> list[Floats]:
    """Return the flights of rows of x, y, z and t, which may begin or end in the air."""
    return sorties_of(waypoints, pad=0 if waypoints[0, 2] < waypoints[-1, 2] else -1)


class Legs(NamedTuple):
    """The legs of some sweeps, one in each row of each field."""

    start: Floats  # x, y and t
    end: Floats
    radius: Floats  # half the swath
    detection: Floats
    opens: Flags  # whether those who are in view at its start get a look

    @classmethod
    def of(cls, sweeps: Sequence[Sweep]) -> "Legs":
        """Gather the legs of sweeps."""
        tables = [np.zeros((0, 9))]
        for sweep in (each for each in sweeps if len(each.track) > 1):
            points, table = sweep.track[:, [0, 1, -1]], np.zeros((len(sweep.track) - 1, 9))
            table[:, :3], table[:, 3:6] = points[:-1], points[1:]
            table[:, 6:8], table[0, 8] = (sweep.swath / 2, sweep.detection), not sweep.continued
            tables.append(table)
        table = np.concatenate(tables)
        return cls(table[:, :3], table[:, 3:6], table[:, 6], table[:, 7], table[:, 8] > 0)

    def take(self, which: Flags | slice) -> "Legs":
        """Return some of the legs."""
        return Legs._make(field[which] for field in self)

    def between(self, first: float, last: float) -> "Legs":
        """Return the parts that are flown from one time up to another."""
        begins, ends = self.start[:, 2], self.end[:, 2]
        now = (begins < last) & ((ends > first) | (begins >= first))
        start, end, radius, detection, opens = self.take(now)
        step = end - start
        took = np.maximum(step[:, 2:], 1e-300)
        early, late = np.maximum(first - start[:, 2:], 0), np.maximum(end[:, 2:] - last, 0)
        opens = opens & (early[:, 0] == 0)
        return Legs(
            start + step * (early / took), end - step * (late / took), radius, detection, opens
        )


class Looks(NamedTuple):
    """Who gets each look, when, and the chance that it finds them if no other has."""

    who: Ints
    when: Floats
    chance: Floats

    @classmethod
    def joined(cls, parts: Sequence["Looks"]) -> "Looks":
        """Put any number of lists of looks together."""
        nothing = cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def drawn_finds(self, people: int, rng: np.random.Generator) -> Floats:
        """Return when each of so many people is found, in one draw: infinite for never."""
        found, sees = np.full(people, np.inf), rng.random(len(self.who)) < self.chance
        np.minimum.at(found, self.who[sees], self.when[sees])
        return found


def looks_along(
    legs: Legs,
    leg: Ints,
    who: Ints,
    place: tuple[Floats, Floats],
    move: tuple[Floats | float, Floats | float] = (0.0, 0.0),
    visibility: Raster | None = None,
) -> Looks:
    """Return the looks among pairs of a leg and a person who may come into its view.

    In each pair, the person is at the x and y of `place` as the leg starts, and goes `move` metres
    east and north while it is flown.
    """
    step = (legs.end - legs.start).T
    east, north = (place[axis] - legs.start[:, axis][leg] for axis in (0, 1))
    by_east, by_north = (step[axis][leg] - move[axis] for axis in (0, 1))
    # The spell starts at the first root of |gap - share * closing|² = radius².
    square = by_east * by_east + by_north * by_north
    towards = east * by_east + north * by_north
    outside = east * east + north * north - (legs.radius**2)[leg]
    root = towards * towards - square * outside
    entry = towards - np.sqrt(np.abs(root))
    enters = (root > 0) & (towards > 0) & (entry <= square)
    seen = np.flatnonzero(np.where(outside > 0, enters, legs.opens[leg]))
    leg, share = leg[seen], np.maximum(entry[seen], 0.0) / np.maximum(square[seen], 1e-300)
    chance = legs.detection[leg]
    if visibility is not None:
        x, y = (
            at[seen] + share * np.broadcast_to(by, at.shape)[seen]
            for at, by in zip(place, move, strict=True)
        )
        chance = chance * visibility_at(visibility, x, y)
    return Looks(who[seen], legs.start[:, 2][leg] + share * step[2][leg], chance)


def visibility_at(visibility: Raster, x: Floats, y: Floats) -> Floats:
    """Return the ground's visibility at points. It is 1 off the raster."""
    on, cells = visibility.grid.locate(x, y)
    values = np.ones(on.shape)
    values[on] = visibility.values[cells]
    return values


def first_finds(looks: Looks) -> Floats:
    """Return the chance that each look is the one that finds its person, given that they exist."""
    if not len(looks.who):
        return np.zeros(0)
    since = looks.when - looks.when.min()
    order = np.argsort(looks.who + since / (2 * since.max() + 1))  # by person, then by time
    who, chance = looks.who[order], looks.chance[order]
    # A running sum of logarithms gives each person's running product. A sure look counts as e^-40.
    logs = np.log(np.maximum(1.0 - chance, np.exp(-40.0)))
    before = logs.cumsum() - logs
    first = np.maximum.accumulate(np.where(np.diff(who, prepend=-1) > 0, np.arange(len(who)), 0))
    found = np.empty(len(who))
    found[order] = chance * np.exp(before - before[first])
    return found
