"""The check that timed waypoints keep airborne UAVs apart. It shares nothing with the holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import Flags, columns, spans

SHARED_RADIUS = 100.0  # metres round a pad, within which routes may meet despite `sectors`

_SLACK = 1e-3  # metres, for rounding
# The rows of a table of legs.
_PLACE, _BEGINS, _VELOCITY, _ENDS = slice(0, 3), 3, slice(4, 7), 7
_Z, _CLIMB = 2, 6


class NearMiss(NamedTuple):
    """Two tracks, by index, and how near they come, in metres."""

    one: int
    other: int
    distance: float


def near_misses(
    tracks: Sequence[Floats], separation: float, traffic: Sequence[Floats] = ()
) -> list[NearMiss]:
    """Return each pair of tracks that come within `separation` metres, while both are in the air.

    A track has an (x, y, z, t) in each row, and ends on the ground. Those of `traffic` are in the
    air throughout, and are numbered after the others.
    """
    legs = [*map(_airborne_legs, tracks), *map(_timed_legs, traffic)]
    if len(legs) < 2:
        return []
    counts = [own.shape[1] for own in legs]
    every, owner = np.hstack(legs), np.repeat(np.arange(len(legs)), counts)
    first = np.cumsum([0, *counts])
    steep = np.flatnonzero(every[_CLIMB])
    heights = [own[_Z, own[_CLIMB] == 0] for own in legs]
    low = np.array([z.min(initial=np.inf) for z in heights]) - separation + _SLACK
    high = np.array([z.max(initial=-np.inf) for z in heights])
    least: dict[tuple[int, int], float] = {}
    for index, own in enumerate(legs):
        # Level legs matter only between tracks that fly at about the same height.
        alike = np.flatnonzero((low[:index] < high[index]) & (low[index] < high[:index]))
        theirs = np.concatenate(
            [steep[owner[steep] != index], spans(first[alike], first[alike + 1])[1]]
        )
        which, mine = spans(
            own[_ENDS].searchsorted(every[_BEGINS, theirs], side="right"),
            own[_BEGINS].searchsorted(every[_ENDS, theirs]),
        )
        theirs = theirs[which]
        distance = _closest(own.take(mine, axis=1), every.take(theirs, axis=1))
        for at in np.flatnonzero(distance < separation - _SLACK):
            other = int(owner[theirs[at]])
            pair = min(index, other), max(index, other)
            least[pair] = min(least.get(pair, separation), float(distance[at]))
    return [NearMiss(*pair, distance) for pair, distance in sorted(least.items())]


def _timed_legs(track: Floats, counted: Flags | bool = True) -> Floats:
    """Return a column for each leg that takes time: its start, its velocity, and its end's time."""
    points = columns(track)
    change = points[:, 1:] - points[:, :-1]
    velocity = change[:3] / np.where(change[3] > 0, change[3], 1.0)
    legs = np.vstack([points[:, :-1], velocity, points[3, 1:]])
    return legs.compress((change[3] > 0) & counted, axis=1)


def _airborne_legs(track: Floats) -> Floats:
    aloft = (columns(track)[:3] != track[-1, :3, None]).any(axis=0)
    return _timed_legs(track, aloft[:-1] | aloft[1:])


def _closest(ones: Floats, others: Floats) -> Floats:
    """Return the least distance between each pair of legs, over the time that they share."""
    begin = np.maximum(ones[_BEGINS], others[_BEGINS])
    shared = np.minimum(ones[_ENDS], others[_ENDS]) - begin
    one, other = (
        legs[_PLACE] + legs[_VELOCITY] * (begin - legs[_BEGINS]) for legs in (ones, others)
    )
    gap, drift = one - other, (ones[_VELOCITY] - others[_VELOCITY]) * shared
    when = -(gap * drift).sum(axis=0) / np.maximum((drift * drift).sum(axis=0), 1e-12)
    gap += when.clip(0, 1) * drift
    return np.sqrt((gap * gap).sum(axis=0))


def meetings(
    routes: Sequence[Floats], pads: Sequence[Floats], within: float
) -> list[tuple[int, int, float]]:
    """Return the pairs of routes that, seen from above and away from the pads, come this near.

    Each pair has its least distance in metres. Time and height play no part.
    """
    if len(routes) < 2:
        return []
    shared = shapely.union_all(shapely.buffer(shapely.points(pads), SHARED_RADIUS, quad_segs=32))
    legs = np.concatenate([np.stack([way[:-1, :2], way[1:, :2]], axis=1) for way in routes])
    owners = np.repeat(np.arange(len(routes)), [len(way) - 1 for way in routes])
    moving = (legs[:, 0] != legs[:, 1]).any(axis=1)
    lines, owners = shapely.linestrings(legs[moving]), owners[moving]
    shapely.prepare(shared)
    by_pads = shapely.intersects(shared, lines)
    lines[by_pads] = shapely.difference(lines[by_pads], shared)
    one, other = shapely.STRtree(lines).query(lines, "dwithin", within)
    one, other = (each[owners[one] < owners[other]] for each in (one, other))
    gaps = shapely.distance(lines[one], lines[other]).tolist()
    rows = sorted(zip(gaps, owners[one].tolist(), owners[other].tolist(), strict=True))
    least = {(first, second): gap for gap, first, second in reversed(rows)}
    return [(*pair, gap) for pair, gap in least.items()]
