"""Holds, which keep take-offs and landings clear of the layers that they cross.

A UAV on the ground waits there, which costs no battery. One in the air waits on its own layer:
before it sets off, or above its pad.
"""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight.budgets import TIME_MARGIN
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, Flags, Ints, columns, leg_lengths, passes

PAD_BERTH = 1.4  # separations: a leg this near a pad crosses it, since no UAV flies a perfect line

_DRIFT = 0.02  # seconds of margin added for each second into the plan
_MARGIN_SHARES = (1.0, 0.4, 0.0)  # tried in turn, where the battery is short
_FIXED, _LEVEL, _DESCENT = range(3)  # the stages of a flight; a hold comes before each


class Freedom(enum.Enum):
    """Where a flight can wait."""

    ON_THE_GROUND = enum.auto()
    IN_THE_AIR = enum.auto()
    NOWHERE = enum.auto()


@dataclass(frozen=True, eq=False)
class Unheld:
    """Waypoints with no holds yet, and the seconds of holding that the battery has room for.

    For an aircraft outside the plan, which may never move, it holds no longer than `patience`.
    A later sortie `follows` the flight of that index, and is delayed at least as long.
    """

    waypoints: Floats
    freedom: Freedom
    slack: float = math.inf
    patience: float = math.inf
    follows: int | None = None


def add_holds(flights: Sequence[Unheld], separation: float) -> list[Floats]:
    """Return each flight's waypoints, with the shortest holds that keep it clear of the others."""
    if len(flights) < 2:
        return [flight.waypoints for flight in flights]
    tracks, stages = zip(*map(_staged, flights), strict=True)
    uavs, sorties = list(range(len(flights))), [0] * len(flights)
    for index, flight in enumerate(flights):
        if flight.follows is not None:
            uavs[index], sorties[index] = uavs[flight.follows], sorties[flight.follows] + 1
    timetable = _Timetable(tracks, stages, np.array(uavs), separation)
    upward = sorted(range(len(flights)), key=lambda index: tracks[index][-2, 2])
    flying = [index for index in upward if flights[index].freedom is Freedom.IN_THE_AIR]
    landed = [index for index in upward if flights[index].freedom is Freedom.ON_THE_GROUND]
    outside = np.array([flight.freedom is Freedom.NOWHERE for flight in flights])
    timetable.placed[:] = True
    timetable.placed[flying, _LEVEL:] = timetable.placed[landed] = False
    for stage in (_LEVEL, _DESCENT):
        for index in flying:
            timetable.place(index, stage, flights[index].slack, flights[index].patience, outside)
    # The highest has the longest climb, so it goes first.
    for index in sorted(landed, key=lambda index: (sorties[index], -upward.index(index))):
        if (earlier := flights[index].follows) is not None:
            timetable.delay[index] = timetable.delay[earlier, _DESCENT]
        timetable.place(index, _FIXED, math.inf, math.inf, outside)
    held = []
    for track, stage, delay in zip(tracks, stages, timetable.delay, strict=True):
        track[:, 3] += delay[stage]
        changes = np.diff(columns(track)).any(axis=0)
        held.append(track.compress(np.append(True, changes), axis=0))
    return held


def _staged(flight: Unheld) -> tuple[Floats, Ints]:
    """Return the waypoints, doubled where a hold may come, and the stage that each is in."""
    waypoints = flight.waypoints
    if flight.freedom is not Freedom.IN_THE_AIR:
        return waypoints.copy(), np.full(len(waypoints), _FIXED)
    on_layer = int(len(waypoints) > 2 and (waypoints[0, :2] == waypoints[1, :2]).all())
    parts = waypoints[: on_layer + 1], waypoints[on_layer:-1], waypoints[-2:]
    return np.concatenate(parts), np.repeat([_FIXED, _LEVEL, _DESCENT], [len(p) for p in parts])


class _Timetable:
    """Every pair of spells that must not overlap, and the delays that keep them apart.

    One spell is a UAV's time over a place where another climbs or descends. The other is that
    climb's or descent's time within the separation of the first one's height. The arrays are
    indexed by pair, then by which of the two spells, then by its beginning or end.
    """

    def __init__(
        self, tracks: Sequence[Floats], stages: Sequence[Ints], uavs: Ints, separation: float
    ) -> None:
        self.delay = np.zeros((len(tracks), 3))  # seconds, by UAV and stage
        self.placed = np.zeros((len(tracks), 3), bool)
        points, stage = np.concatenate(tracks), np.concatenate(stages)
        owner = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
        is_leg = owner[:-1] == owner[1:]
        is_vertical = (np.diff(points[:, 2]) != 0) & (leg_lengths(points) <= ROUNDING)
        verticals = np.flatnonzero(is_leg & is_vertical)
        passing = passes(points[:-1], points[1:], points[verticals + 1], PAD_BERTH * separation)
        leg, vertical, first, last = (each[is_leg[passing[0]]] for each in passing)
        vertical = verticals[vertical]
        heights = points[leg, 2] + np.array([first, last]) * (points[leg + 1, 2] - points[leg, 2])
        heights.sort(axis=0)
        band = heights + np.array([[-1], [1]]) * (separation - ROUNDING)
        rise = points[vertical + 1, 2] - points[vertical, 2]
        within = np.sort((band - points[vertical, 2]) / rise, axis=0).clip(0, 1)
        real = (uavs[owner[leg]] != uavs[owner[vertical]]) & (within[0] < within[1])
        start = np.column_stack([leg, vertical])[real]
        shares = np.stack([np.column_stack([first, last]), within.T], axis=1)[real]
        begins, ends = points[start, 3, None], points[start + 1, 3, None]
        self._times = begins + shares * (ends - begins)
        self._stages = np.stack([stage[start], stage[start + 1]], axis=2)
        self._owners = owner[start]

    def place(self, uav: int, stage: int, slack: float, patience: float, outside: Flags) -> None:
        """Delay a UAV from this stage on, by as little as clears it of all that is placed."""
        pair, side = np.nonzero((self._owners == uav) & (self._stages[:, :, 1] == stage))
        other = self._owners[pair, 1 - side]
        known = self.placed[other, self._stages[pair, 1 - side, 0]]
        pair, side, other = pair[known], side[known], other[known]
        own = self._times[pair, side] + self.delay[uav, self._stages[pair, side]]
        theirs = self._times[pair, 1 - side]
        theirs += self.delay[other[:, None], self._stages[pair, 1 - side]]
        is_hold = self._stages[pair, side, 0] < stage  # it lengthens, and does not move
        slack -= self.delay[uav, stage]
        wait = math.inf
        for share in _MARGIN_SHARES:
            margin = share * (TIME_MARGIN + _DRIFT * np.minimum(own[:, 1], theirs[:, 1]))
            opens, closes = theirs[:, 0] - margin - own[:, 1], theirs[:, 1] + margin - own[:, 0]
            wait = _first_gap(opens, np.where(is_hold & (closes > 0), math.inf, closes))
            if wait <= max(slack, 0.0) and wait < math.inf:
                break
        if outside[other].any() and self.delay[uav, stage] + wait > max(patience, 0.0):
            wait = math.inf
        # Where no wait helps, flying on is best. The gate then reports the pair.
        self.delay[uav, stage:] += wait if wait < math.inf else 0.0
        self.placed[uav, stage] = True


def _first_gap(opens: Floats, closes: Floats) -> float:
    """Return the least number, from 0 up, that lies in none of these open intervals."""
    wait = 0.0
    for begin, end in sorted(zip(opens.tolist(), closes.tolist(), strict=True)):
        if begin >= wait:
            break
        wait = max(wait, end)
    return wait
