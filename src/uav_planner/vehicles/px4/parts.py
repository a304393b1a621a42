"""As much of a route as an autopilot holds at once, and where a vehicle has got to on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.exports.mavlink import PAD_RADIUS, Command, Item, items_by_row
from uav_planner.files.exports.mission_path import MissionPath, mission_path
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.routes import nearest_on_legs
from uav_planner.model.settings import Settings

# The radius over the pad doubles as a signature: it tells the bridge's missions from all others.
SIGNED_RADIUS = PAD_RADIUS + 1 / 32

_FEWEST_ROWS = 2  # with fewer, a part would be due for the next as soon as it began


@dataclass(frozen=True, eq=False)
class MissionPart:
    """A mission that follows `path` as far as its row `last`, and always lands on the pad."""

    items: tuple[Item, ...]
    path: MissionPath  # all of the route, from where the vehicle was
    flown: Floats  # (x, y, z, t) of what the items fly, the way home included
    last: int
    first_items: tuple[int, ...]  # for each row of `flown`, the first item of the leg to it

    @property
    def is_whole(self) -> bool:
        """Whether the items hold all of the route."""
        return self.last >= self.path.over_pad

    def is_half_flown(self, item: int) -> bool:
        """Return whether a vehicle that flies to this item is due for the next part."""
        return not self.is_whole and self._row_of(item) > self.last // 2

    def rest(self, item: int, position: Point) -> Floats:
        """Return what is left of the route for a vehicle that flies to this item."""
        row = self._row_of(item)
        if row > self.last and not self.is_whole:
            # It gave up waiting and turned for home. The way that it came is known to be clear.
            back = self.flown[self.last : min(row, len(self.flown) - 2)][::-1].copy()
            back[:, 3] = self.path.rows[self.last + 1, 3]
            return np.vstack([back, self.path.route(self.last + 1)])
        if row > self.last:
            return self.path.route(row)
        # The item's number may be stale, so the position has the last word.
        leg, _ = nearest_on_legs(self.path.rows[: row + 1], position, self.path.rows[row, 3])
        return self.path.route(leg + 1)

    def item_after(self, seconds: float, position: Point) -> int | None:
        """Return the item to go on from, if the vehicle passed the first place in these seconds."""
        rows = self.path.rows[: self.last + 1].copy()
        lengths = np.linalg.norm(np.diff(rows[:, :3], axis=0), axis=1)
        rows[:, 3] = np.append(0.0, np.cumsum(lengths / self.path.speeds[1 : self.last + 1]))
        within_reach = int(np.searchsorted(rows[:, 3], seconds, side="right"))
        leg, _ = nearest_on_legs(rows[: max(within_reach, 1) + 1], position, seconds)
        return self.first_items[leg + 1] if leg else None

    def _row_of(self, item: int) -> int:
        return int(np.searchsorted(self.first_items, item, side="right")) - 1


def is_ours(items: Sequence[Item]) -> bool:
    """Return whether a mission was made here."""
    waypoints = [item for item in items if item.command == Command.WAYPOINT]
    return bool(
        waypoints and items[-1].command == Command.LAND and waypoints[-1].params[1] == SIGNED_RADIUS
    )


def first_part(
    route: Floats,
    settings: Settings,
    item_limit: int,
    *,
    take_off: bool,
    photo_spacing: float,
    no_fly: Any = None,
    is_clear: Callable[[Floats], bool] = lambda leg: True,
) -> MissionPart:
    """Return the mission for rows of (x, y, z, t) that start at the vehicle and end on its pad.

    Should the next part never come, the vehicle flies home, by legs that pass `is_clear`.
    """
    path = mission_path(route, settings, no_fly)
    flown, last = path, path.over_pad
    while True:
        groups = items_by_row(flown, photo_spacing, take_off=take_off, pad_radius=SIGNED_RADIUS)
        ends = np.cumsum([len(group) for group in groups])
        if (excess := ends[-1] - item_limit) <= 0:
            return MissionPart(
                tuple(chain(*groups)), path, flown.rows, last, (0, *ends[:-1].tolist())
            )
        if last <= _FEWEST_ROWS:
            raise InputError(
                f"a part of its route with a clear way home needs {ends[-1]} mission items, but "
                f"px4.item_limit is {item_limit}"
            )
        # The last leg is needed whatever else goes, so the first cut is of the legs before it.
        kept = ends[min(last, path.over_pad - 1)] - excess
        last = max(int(np.searchsorted(ends, kept, side="right")) - 1, _FEWEST_ROWS)
        home = _way_home(path.rows, last, is_clear)
        flown = mission_path(np.vstack([path.route(0, last + 1), home]), settings, no_fly)


def _way_home(rows: Floats, start: int, is_clear: Callable[[Floats], bool]) -> Floats:
    """Return the rows after `start` that are left once every clear short cut is taken.

    The route itself is clear, so there is always a way, and it is no longer than the route.
    """
    way, at, over_pad = [], start, len(rows) - 2
    while at < over_pad:
        short_cuts = (to for to in range(over_pad, at + 1, -1) if is_clear(rows[[at, to]]))
        way.append(at := next(short_cuts, at + 1))
    return rows[[*way, over_pad + 1]]
