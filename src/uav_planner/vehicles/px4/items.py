"""A route as the items of an autopilot mission."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.model.settings import Settings
from uav_planner.vehicles.joining import nearest_on_legs
from uav_planner.vehicles.trajectory import SAME_PLACE

LONGEST_LEG = 800.0  # metres: PX4 will not start a mission whose first waypoint is 900 m away
WIDEST_RADIUS = 10.0  # metres, PX4's own; it cuts a right angle by under 3 m
TIGHTEST_RADIUS = 2.0
# The radius over the pad doubles as a signature: it tells our missions from anybody else's.
# It must exceed the cut of the last corner, or PX4 takes itself to be off track, and stops.
PAD_RADIUS = 5.03125
FRAMING_ITEMS = 3  # besides the route's own waypoints: the speed, over the pad, and the landing


class Command(enum.IntEnum):
    """The MAVLink commands in a mission."""

    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    CHANGE_SPEED = 178


@dataclass(frozen=True)
class Item:
    """One mission item. `place` is in the map frame, and None for a change of speed."""

    command: int
    place: Point | None = None
    params: tuple[float, float, float, float] = (0.0, 0.0, 0.0, math.nan)  # NaN: PX4 picks the yaw


@dataclass(frozen=True, eq=False)
class Part:
    """As much of a route as the autopilot holds, always ending in a landing on the pad.

    Item i + `offset` flies to row i of `path`, for the rows from 1 to `last`.
    """

    items: tuple[Item, ...]
    path: Floats  # (x, y, z, t) from where the vehicle was, to the pad
    holds: Floats  # seconds to wait at each row
    offset: int
    last: int
    speed: float  # metres a second

    @property
    def is_whole(self) -> bool:
        """Whether the items hold all of the route."""
        return self.last >= len(self.path) - 2

    def is_half_flown(self, item: int) -> bool:
        """Return whether a vehicle that flies to this item is due for the next part."""
        return not self.is_whole and item - self.offset > self.last // 2

    def rest(self, item: int, position: Point) -> Floats:
        """Return what is left of the route for a vehicle that flies to this item."""
        row = max(item - self.offset, 1)
        if row > self.last:  # it gave up waiting, and is on its way home
            return self._rows_from(self.last + 1)
        # The item's number may be stale, so the position has the last word.
        leg, _ = nearest_on_legs(self.path[: row + 1], position, self.path[row, 3])
        return self._rows_from(leg + 1)

    def item_after(self, seconds: float, position: Point) -> int | None:
        """Return the item to fly to, if the vehicle passed the first one in these seconds."""
        path = self.path[: self.last + 1].copy()
        lengths = np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1)
        path[:, 3] = np.append(0.0, np.cumsum(lengths)) / self.speed
        within_reach = int(np.searchsorted(path[:, 3], seconds, side="right"))
        leg, _ = nearest_on_legs(path[: max(within_reach, 1) + 1], position, seconds)
        return leg + 1 + self.offset if leg else None

    def _rows_from(self, row: int) -> Floats:
        """Return the route from a row of `path` on, with each hold as two rows again."""
        rows = np.repeat(self.path[row:], 2, axis=0)
        rows[1::2, 3] += self.holds[row:]
        return rows


def is_ours(items: Sequence[Item]) -> bool:
    """Return whether a mission was made here."""
    return (
        len(items) >= FRAMING_ITEMS
        and items[-1].command == Command.LAND
        and items[-2].params[1] == PAD_RADIUS
    )


def planned_speed(route: Floats, settings: Settings) -> float:
    """Return the speed, up to `settings.speed`, at which a route takes the time planned for it."""
    legs = np.diff(route, axis=0)
    legs = legs[np.hypot(legs[:, 0], legs[:, 1]) > SAME_PLACE]
    headings = np.unwrap(np.arctan2(legs[:, 1], legs[:, 0]))
    # Setting off and stopping count as a right angle each.
    turning = settings.turn_time * (np.abs(np.diff(headings)).sum() + math.pi) / (math.pi / 4)
    length, cruising = np.hypot(legs[:, 0], legs[:, 1]).sum(), legs[:, 3].sum() - turning
    return min(settings.speed, float(length / cruising)) if cruising > 0 else settings.speed


def first_part(route: Floats, speed: float, item_limit: int, *, take_off: bool) -> Part:
    """Return the mission for rows of (x, y, z, t) that start at the vehicle and end on its pad."""
    path, holds = _split_long_legs(*_merge_holds(route))
    over_pad = len(path) - 2
    if math.dist(path[over_pad, :2], path[-1, :2]) > SAME_PLACE or over_pad == 0:
        path = np.insert(path, -1, [*path[-1, :2], *path[over_pad, 2:]], axis=0)
        holds = np.insert(holds, -1, 0.0)
        over_pad += 1
    places = [Point(*row) for row in path[:, :3].tolist()]
    items = [Item(Command.TAKE_OFF, places[1])] if take_off else []
    offset = len(items)
    items.append(Item(Command.CHANGE_SPEED, params=(1.0, speed, -1.0, 0.0)))  # 1: over the ground
    room = item_limit - offset - FRAMING_ITEMS
    last = over_pad if over_pad <= room + 1 else room
    for row in range(1, min(last + 1, over_pad)):
        items.append(_waypoint(places[row], holds[row], _radius(path, holds, row)))
    # Should the next part never come, the vehicle flies home on its layer.
    items.append(_waypoint(places[-1]._replace(z=places[last].z), holds[over_pad], PAD_RADIUS))
    items.append(Item(Command.LAND, places[-1]))
    return Part(tuple(items), path, holds, offset, last, speed)


def _waypoint(place: Point, hold: float, radius: float) -> Item:
    return Item(Command.WAYPOINT, place, (float(hold), radius, 0.0, math.nan))


def _radius(path: Floats, holds: Floats, row: int) -> float:
    """Return how near a waypoint counts as reached. PX4 stops dead if the next one is as near."""
    if holds[row] > 0:
        return TIGHTEST_RADIUS
    # The leg to the first waypoint is only what is left of one, so it says nothing of the route.
    neighbours = [row + 1] if row == 1 else [row - 1, row + 1]
    shortest = min(math.dist(path[row, :2], path[other, :2]) for other in neighbours)
    return max(TIGHTEST_RADIUS, min(WIDEST_RADIUS, shortest / 2.5))


def _merge_holds(route: Floats) -> tuple[Floats, Floats]:
    """Return one row for each place, with its time of arrival, and the seconds spent there."""
    moves = np.linalg.norm(np.diff(route[:, :3], axis=0), axis=1) > SAME_PLACE
    moves[0] = True  # the first row is the vehicle itself, and gets no item
    arrivals, departures = route[np.append(True, moves)], route[np.append(moves, True)]
    return arrivals, departures[:, 3] - arrivals[:, 3]


def _split_long_legs(path: Floats, holds: Floats) -> tuple[Floats, Floats]:
    lengths = np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1)
    for leg in np.flatnonzero(lengths > LONGEST_LEG)[::-1]:
        start = path[leg] + (0, 0, 0, holds[leg])
        between = np.linspace(start, path[leg + 1], math.ceil(lengths[leg] / LONGEST_LEG) + 1)[1:-1]
        path = np.insert(path, leg + 1, between, axis=0)
        holds = np.insert(holds, leg + 1, np.zeros(len(between)))
    return path, holds
