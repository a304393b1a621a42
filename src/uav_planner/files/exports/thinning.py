"""Leave corners out of a route, the least missed first, without cutting the route short."""

import heapq
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats


def thin(
    corners: Floats, wanted: int, most_stray: float, hazards: Sequence[tuple[Any, float]]
) -> tuple[Floats, float]:
    """Return `wanted` corners, or as few as can be, and how far the others are from the new legs.

    `corners` has an x, y, z and a hold in each row. No new leg strays more than `most_stray`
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
        stretch = corners[first : last + 1]
        if np.ptp(stretch[:, 2]) == 0 and (stray := _stray(stretch[:, :2])) <= most_stray:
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
        kept[index], after[first], before[last] = False, last, first
        left, strayed = left - 1, max(strayed, stray)
        offer(first)
        offer(last)
    return corners[kept], strayed


def _stray(points: Floats) -> float:
    """Return how far the furthest point is from the leg between the first and the last."""
    offsets, leg = points - points[0], points[-1] - points[0]
    along = np.clip(offsets @ leg / max(leg @ leg, 1e-12), 0, 1)
    return float(np.hypot(*(offsets - along[:, None] * leg).T).max())
