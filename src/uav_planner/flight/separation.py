"""The check that timed waypoints keep airborne UAVs apart. It shares nothing with the holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import spans

_SLACK = 1e-3  # metres, for rounding


class NearMiss(NamedTuple):
    """Two tracks, by index, and how near they come, in metres."""

    one: int
    other: int
    distance: float


SHARED_RADIUS = 100.0  # metres round a pad, within which routes may meet despite `sectors`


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
    every, owner = np.concatenate(legs), np.repeat(np.arange(len(legs)), list(map(len, legs)))
    first = np.concatenate([[0], np.cumsum(list(map(len, legs)))])
    steep = np.flatnonzero(every[:, 0, 2] != every[:, 1, 2])
    heights = [own[own[:, 0, 2] == own[:, 1, 2], 0, 2] for own in legs]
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
            np.searchsorted(own[:, 1, 3], every[theirs, 0, 3], side="right"),
            np.searchsorted(own[:, 0, 3], every[theirs, 1, 3]),
        )
        distance = _closest(own[mine], every[theirs[which]])
        for at in np.flatnonzero(distance < separation - _SLACK):
            other = int(owner[theirs[which[at]]])
            pair = min(index, other), max(index, other)
            least[pair] = min(least.get(pair, separation), float(distance[at]))
    return [NearMiss(*pair, distance) for pair, distance in sorted(least.items())]


def _timed_legs(track: Floats) -> Floats:
    """Return the legs that take time, indexed by leg, end and axis."""
    return np.stack([track[:-1], track[1:]], axis=1)[np.diff(track[:, 3]) > 0]


def _airborne_legs(track: Floats) -> Floats:
    legs = _timed_legs(track)
    return legs[~(legs[:, :, :3] == track[-1, :3]).all(axis=(1, 2))]


def _closest(ones: Floats, others: Floats) -> Floats:
    """Return the least distance between each pair of legs, over the time that they share."""
    begin = np.maximum(ones[:, 0, 3:], others[:, 0, 3:])
    end = np.minimum(ones[:, 1, 3:], others[:, 1, 3:])
    gap, drift = np.zeros((2, len(ones), 3))
    for sign, legs in ((1, ones), (-1, others)):
        change = legs[:, 1] - legs[:, 0]
        velocity = change[:, :3] / change[:, 3:]
        gap += sign * (legs[:, 0, :3] + velocity * (begin - legs[:, 0, 3:]))
        drift += sign * velocity * (end - begin)
    when = -(gap * drift).sum(axis=1) / np.maximum((drift**2).sum(axis=1), 1e-12)
    return np.linalg.norm(gap + when.clip(0, 1)[:, None] * drift, axis=1)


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
