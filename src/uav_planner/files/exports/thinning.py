"""Leave corners out of a route, the least missed first, without cutting the route short."""

import heapq
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from uav_planner.files.exports.mission_path import merge_holds
from uav_planner.flight.briefing import Flight, limits_of, settings_of
from uav_planner.flight.heights import ground
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds

_MOST_RISE = 1.0  # metres by which a new leg may pass over or under a corner that it replaces
_ROUNDING = 0.01  # metres


def thinned_flight(
    plan: Plan, flight: Flight, flights: Sequence[Flight], no_fly: Any, drop: int
) -> tuple[Flight, int, float]:
    """Return a flight without `drop` corners, or as many as can go, how many, and how far off.

    Its times are those of the shorter route, so that the gate sees what would be flown.
    """
    settings, terrain = settings_of(plan, flight.id), limits_of(plan).terrain
    rows, holds = merge_holds(flight.waypoints)
    corners = np.column_stack([rows[:, :3], holds, np.arange(len(rows))])[1:-1]
    kept, strayed = thin(
        corners,
        len(corners) - drop,
        (settings.swath_width or plan.grid.resolution) / 2,
        _hazards(plan, flight, flights, no_fly),
        lambda leg: terrain is None or _keeps_its_height(terrain, settings, leg),
    )
    index = np.array([0, *kept[:, 4], len(rows) - 1], int)
    before, after = (
        np.append(0.0, leg_seconds(settings, np.diff(each, axis=0)).cumsum())
        for each in (rows, rows[index])
    )
    route = np.repeat(rows[index], 2, axis=0)
    route[:, 3] -= np.repeat(before[index] - after, 2)
    route[1::2, 3] += holds[index]
    needed = np.column_stack([np.ones(len(index), bool), holds[index] > 0]).ravel()
    return Flight(flight.id, route[needed], flight.sortie), len(corners) - len(kept), strayed


def _hazards(
    plan: Plan, flight: Flight, flights: Sequence[Flight], no_fly: Any
) -> list[tuple[Any, float]]:
    """Return what a short cut must keep clear of, each with the metres to keep."""
    settings = settings_of(plan, flight.id)

    def heights(each: Flight) -> tuple[float, float]:
        aloft = each.waypoints[1:-1, 2]
        return aloft.min(), aloft.max()

    (low, high), apart = heights(flight), settings.separation - _ROUNDING
    pads = [uav.waypoints[-1, :2] for uav in plan.uavs if uav.id != flight.id]
    level = [
        other.waypoints[:, :2]
        for other in flights
        if other.id != flight.id and heights(other)[0] - apart < high
        and heights(other)[1] + apart > low
    ]  # fmt: skip
    return [
        (no_fly, max(plan.grid.resolution / 4, settings.no_fly_margin)),
        (shapely.MultiPoint(pads), settings.separation),
        (shapely.MultiLineString(level), settings.separation),
    ]


def _keeps_its_height(terrain: Raster, settings: Settings, leg: Floats) -> bool:
    """Return whether a leg stays in the band of heights that is allowed above the ground."""
    points = ground.profile(terrain, leg[:, :4])
    least = settings.altitude if settings.follow_terrain else 0.0
    most, heights = settings.highest or np.inf, points[:, 4]
    clear = points[:, 2] >= ground.lowest_clear(terrain, points, settings.clearance)
    return bool((clear & (heights >= least - _ROUNDING) & (heights <= most + _ROUNDING)).all())


def thin(
    corners: Floats,
    wanted: int,
    most_stray: float,
    hazards: Sequence[tuple[Any, float]],
    is_allowed: Callable[[Floats], bool] = lambda leg: True,
) -> tuple[Floats, float]:
    """Return `wanted` corners, or as few as can be, and how far the others are from the new legs.

    Each row of `corners` starts with x, y, z and a hold. No new leg strays more than `most_stray`
    metres from the corners that it replaces, or comes within its distance of a hazard's geometry.
    """
    shapely.prepare([shape for shape, _ in hazards])
    count = len(corners)
    before, after = list(range(-1, count - 1)), list(range(1, count + 1))
    kept = np.ones(count, bool)
    queue: list[tuple[float, int, int, int]] = []

    def offer(index: int) -> None:
        first, last = before[index], after[index]
        if first < 0 or last == count or corners[index, 3] > 0:
            return
        stray, rise = _stray(corners[first : last + 1, :3])
        if stray <= most_stray and rise <= _MOST_RISE:
            heapq.heappush(queue, (stray, index, first, last))

    for index in range(count):
        offer(index)
    left, strayed = count, 0.0
    while queue and left > wanted:
        stray, index, first, last = heapq.heappop(queue)
        if not kept[index] or (before[index], after[index]) != (first, last):
            continue
        leg = shapely.LineString(corners[[first, last], :2])
        if any(shapely.dwithin(shape, leg, distance) for shape, distance in hazards):
            continue
        if not is_allowed(corners[[first, last]]):
            continue
        kept[index], after[first], before[last] = False, last, first
        left, strayed = left - 1, max(strayed, stray)
        offer(first)
        offer(last)
    return corners[kept], strayed


def _stray(points: Floats) -> tuple[float, float]:
    """Return how far points lie from the leg between the first and the last: aside, and up."""
    offsets, leg = points - points[0], points[-1] - points[0]
    along = np.clip(offsets[:, :2] @ leg[:2] / max(leg[:2] @ leg[:2], 1e-12), 0, 1)
    east, north, up = (offsets - along[:, None] * leg).T
    return float(np.hypot(east, north).max()), float(np.abs(up).max())
