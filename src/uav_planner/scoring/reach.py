"""How far a trip can fly, and the least that it must fly to see a place."""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.margins import highest_within
from uav_planner.geometry.resampling import round_outward
from uav_planner.model.leg_problem import LegTrip
from uav_planner.model.timing import ground_speed

_HEADINGS = np.radians(np.arange(360))
_BETWEEN_HEADINGS = 1.002  # more than a speed can gain between two of them


def top_speed(trip: LegTrip) -> float:
    """Return the most metres a second that a trip makes over the ground."""
    own = trip.settings
    return min(own.speed, own.top_airspeed + own.wind_speed)


def longest_path(trip: LegTrip) -> float:
    """Return the most metres that a trip can fly. In a wind, what goes downwind must come back."""
    own, metres = trip.settings, min(trip.metres, top_speed(trip) * trip.seconds)
    if own.wind_speed:
        # A price on each metre made good downwind costs every path between two ends the same.
        downwind = math.radians(270 - own.wind_from)
        pace = 1 / ground_speed(own, downwind + _HEADINGS)
        prices = np.linspace(0.0, min(pace[180], 20 * pace[0]), 64)
        cheapest = (pace + prices[:, None] * np.cos(_HEADINGS)).min(axis=1)
        gained = (trip.way_home[-1] - trip.way_home[0]) @ (math.cos(downwind), math.sin(downwind))
        lengths = (trip.seconds + prices * gained)[cheapest > 0] / cheapest[cheapest > 0]
        metres = min(metres, float(lengths.min()) * _BETWEEN_HEADINGS)
    return max(metres, float(np.hypot(*np.diff(trip.way_home, axis=0).T).sum()))


def metres_to_see(
    trips: Sequence[LegTrip], grid: Grid, x: Floats, y: Floats, slack: float, extent: float = 0.0
) -> Floats:
    """Return the least that any trip flies, from its start or to its end, to see each place.

    It is infinite where none can. A place may be `slack` metres from its x and y, and reach
    `extent` metres further within its cell of `grid`. That grid spans all that the trips can reach,
    and the way round no-fly ground is judged on it.
    """
    nearest = np.full(x.shape, np.inf)
    alike: dict[tuple[object, ...], list[LegTrip]] = {}
    for trip in trips:
        cells = (grid.nearest_cell(Point(*end)) for end in trip.way_home[[0, -1]])
        key = (*cells, trip.station[:2], trip.settings.max_distance, *trip.no_fly)
        alike.setdefault(key, []).append(trip)
    for group in alike.values():
        trip, ends = group[0], np.array([each.way_home[[0, -1]] for each in group])
        apart = float(np.linalg.norm(ends - ends[0], axis=2).max())
        sight = max(each.swath for each in group) / 2 + slack + extent
        longest = max(map(longest_path, group))
        out, back = (np.sqrt((x - at[0]) ** 2 + (y - at[1]) ** 2) - sight - apart for at in ends[0])
        metres = np.minimum(out, back)
        if trip.no_fly:
            ways = np.vstack([each.way_home for each in group])
            detours = _detours(grid, trip.no_fly, ends[0], ways, sight - extent, longest / 2)
            row, col = (
                axis.clip(0, side - 1).astype(np.int64)
                for axis, side in zip(grid.to_grid(x, y), grid.shape, strict=True)
            )
            metres = np.maximum(metres, detours[row, col])
        seen = (out + back <= longest) & (metres <= longest / 2)
        if limit := trip.settings.max_distance:
            limit = max(limit, float(np.hypot(*(ends[:, 0] - trip.station[:2]).T).max()))
            seen &= (x - trip.station.x) ** 2 + (y - trip.station.y) ** 2 <= (limit + sight) ** 2
        nearest = np.where(seen, np.minimum(nearest, metres), nearest)
    return np.maximum(nearest, 0.0)


def _detours(
    grid: Grid, no_fly: Sequence[Raster], ends: Floats, ways: Floats, sight: float, most: float
) -> Floats:
    """Return no more than the metres from either end to where each cell comes within `sight`.

    A path of n cell sides reaches no cell that is more than n + 1 king's moves away.
    """
    free = np.logical_and.reduce([_partly_free(grid, mask) for mask in no_fly])
    reached = np.zeros(grid.shape, bool)
    for end in ends:
        reached[grid.nearest_cell(Point(*end))] = True
    if not all(free[grid.nearest_cell(Point(*point))] for point in ways):
        free[:] = True  # it is caught in a no-fly area, and its way out is allowed
    moves, count = np.zeros(grid.shape, np.int32), 0
    for _ in range(math.ceil(most / grid.resolution) + 2):
        if count == (count := int(np.count_nonzero(reached))):
            break
        moves += ~reached
        reached = highest_within(reached, 1) & free
    near = np.where(reached, (1.0 - moves) * grid.resolution, -np.inf)
    return -highest_within(near, math.ceil(sight / grid.resolution - 1e-9))


def _partly_free(grid: Grid, mask: Raster) -> Flags:
    """Return which cells have any ground that a mask does not bar."""
    rows, cols = np.arange(grid.rows + 1)[:, None], np.arange(grid.cols + 1)
    row, col = mask.grid.to_grid(*grid.to_map(rows, cols))
    off = np.minimum(np.minimum(row, mask.grid.rows - row), np.minimum(col, mask.grid.cols - col))
    off = off < -1e-6
    partly_off = off[1:, 1:] | off[1:, :-1] | off[:-1, 1:] | off[:-1, :-1]
    return np.asarray(partly_off | round_outward(Raster(mask.grid, mask.values == 0), grid))
