"""A route as any autopilot takes it: places, with a speed, a hold and a turning radius each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats
from uav_planner.model.settings import Settings
from uav_planner.model.timing import ground_speed, leg_seconds

SAME_PLACE = 1e-3  # metres
LONGEST_LEG = 800.0  # metres: PX4 will not start a mission whose first waypoint is 900 m away
WIDEST_RADIUS = 10.0  # metres, PX4's own; it cuts a right angle by under 3 m
TIGHTEST_RADIUS = 2.0

_SLOWEST = 1.0  # metres a second. A steeper leg is paced by the autopilot's own rate of climb


@dataclass(frozen=True, eq=False)
class MissionPath:
    """Row 0 is where the vehicle is, the last row is its pad, and the one before is over the pad.

    Each array has an entry for each row.
    """

    rows: Floats  # x, y, z and the time of arrival
    holds: Floats  # seconds to wait there
    speeds: Floats  # metres a second over the ground, on the leg that leads there
    radii: Floats  # metres, within which the place counts as reached

    @property
    def over_pad(self) -> int:
        """The row from which the vehicle lands."""
        return len(self.rows) - 2

    def curve(self, row: int) -> float:
        """Return how many metres before a row a turn may start, if no two turns may overlap."""
        if row in (1, self.over_pad) or self.holds[row] > 0:
            return 0.0
        legs = np.hypot(*np.diff(self.rows[row - 1 : row + 2, :2], axis=0).T)
        return round(float(min(self.radii[row], legs.min() / 2.5)), 2)

    def route(self, first: int = 0, end: int | None = None) -> Floats:
        """Return a slice of the rows as a route again: a row to arrive, and a row to leave."""
        rows = np.repeat(self.rows[first:end], 2, axis=0)
        rows[1::2, 3] += self.holds[first:end]
        return rows[1:] if first == 0 else rows


def mission_path(
    route: Floats,
    settings: Settings,
    no_fly: Any = None,
    *,
    shortest_leg: float = SAME_PLACE,
    longest_leg: float = LONGEST_LEG,
) -> MissionPath:
    """Return the path for rows of (x, y, z, t) that start at the vehicle and end on its pad.

    `settings` are the UAV's own. Turns are tighter near `no_fly`, a Shapely geometry.
    """
    rows, holds = _split_long_legs(*merge_holds(route, shortest_leg), longest_leg)
    if math.dist(rows[-2, :2], rows[-1, :2]) > shortest_leg or len(rows) == 2:
        rows = np.insert(rows, -1, [*rows[-1, :2], *rows[-2, 2:]], axis=0)
        holds = np.insert(holds, -1, 0.0)
    return MissionPath(rows, holds, _speeds(rows, settings), _radii(rows, holds, no_fly))


def merge_holds(route: Floats, shortest_leg: float = SAME_PLACE) -> tuple[Floats, Floats]:
    """Return one row for each place, with its time of arrival, and the seconds spent there."""
    moves = np.linalg.norm(np.diff(route[:, :3], axis=0), axis=1) > shortest_leg
    moves[0] = True  # the first row is the vehicle itself, and is not flown to
    arrivals, departures = route[np.append(True, moves)], route[np.append(moves, True)]
    return arrivals, departures[:, 3] - arrivals[:, 3]


def _split_long_legs(rows: Floats, holds: Floats, longest: float) -> tuple[Floats, Floats]:
    lengths = np.linalg.norm(np.diff(rows[:, :2], axis=0), axis=1)
    for leg in np.flatnonzero(lengths > longest)[::-1]:
        start = rows[leg] + (0, 0, 0, holds[leg])
        between = np.linspace(start, rows[leg + 1], math.ceil(lengths[leg] / longest) + 1)[1:-1]
        rows = np.insert(rows, leg + 1, between, axis=0)
        holds = np.insert(holds, leg + 1, np.zeros(len(between)))
    return rows, holds


def _speeds(rows: Floats, settings: Settings) -> Floats:
    """Return the speed that the wind and the slope leave on the leg to each row."""
    legs = np.diff(rows, axis=0)
    lengths = np.hypot(legs[:, 0], legs[:, 1])
    moving = np.flatnonzero(lengths > SAME_PLACE)
    if not len(moving):
        return np.full(len(rows), settings.speed)
    legs = legs[moving]
    level = ground_speed(settings, np.arctan2(legs[:, 1], legs[:, 0]))
    speeds = np.maximum(lengths[moving] / leg_seconds(settings, legs), np.minimum(level, _SLOWEST))
    # A climb or a descent keeps the speed before it, so that it needs no change of its own.
    latest = np.searchsorted(moving, np.arange(len(rows)) - 1, side="right") - 1
    # An autopilot takes a speed of 0 to mean its own.
    return np.asarray(speeds[latest.clip(0)].round(2).clip(0.1))


def _radii(rows: Floats, holds: Floats, no_fly: Any) -> Floats:
    """Return how near each row counts as reached. PX4 stops dead if the next one is as near."""
    lengths = np.hypot(*np.diff(rows[:, :2], axis=0).T)
    # The leg to the first waypoint is only what is left of one, so it says nothing of the route.
    before, after = np.append([np.inf, np.inf], lengths[1:]), np.append(lengths, 0.0)
    radii = np.minimum(before, after) / 2.5
    if no_fly is not None and not no_fly.is_empty:
        # A turn that starts no further out than this cannot reach the no-fly ground.
        radii = np.minimum(radii, shapely.distance(no_fly, shapely.points(rows[:, :2])))
    return np.where(holds > 0, TIGHTEST_RADIUS, radii.clip(TIGHTEST_RADIUS, WIDEST_RADIUS))
