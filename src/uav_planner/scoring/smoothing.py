"""A drift's particles are a sample: draw fresh ones from the cloud that they stand for."""

import math

import numpy as np

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import Ints
from uav_planner.model.drift import Drift

_NEIGHBOURS = 24  # the most that share a kernel: more blur a trail, and fewer flatter a plan
_KEPT, _NOISE = 0.8, 0.6  # shares of a group's spread. Their squares add up to 1
_REGROUPED, _MOST_GROUPINGS = 10_000, 6  # fewer particles than this are grouped in several ways
FEWEST_TO_SMOOTH = 30  # fewer are cases that someone listed, and no sample
_SOURCES = (10_000, 40_000)  # given particles that are used, for few fresh ones and for many
_LEAST_SIDE, _ROUNDING = 2.0, 0.15  # metres. A finer lattice is only the rounding of a table
_MOST_TIMES = 96  # that fresh particles have


def smoothed(drift: Drift, count: int, seed: int, until: float = math.inf) -> Drift:
    """Return fresh particles of equal weight, from the cloud that a drift is a sample of.

    Each is a given particle, drawn towards the mean of a group that travels near it, plus a share
    of the difference between two of that group. So the kernel is narrow where the cloud is dense,
    and each group keeps its mean and spread: a thin trail stays as thin as it was.
    Particles that list a map's cells start anywhere in their own, and only their motion is blended.
    Only the times that matter from 0 to `until` seconds are kept, thinned if they are many.
    """
    rng, total = np.random.default_rng(seed), float(drift.weights.sum())
    first = max(int(drift.times.searchsorted(0.0, "right")) - 1, 0)
    kept = slice(first, max(int(drift.times.searchsorted(until)), first) + 1)
    times, places = drift.times[kept], drift.places[kept]
    if len(times) > _MOST_TIMES:
        times = np.linspace(max(times[0], 0.0), min(times[-1], until), _MOST_TIMES)
        places = np.array([drift.at(time) for time in times])
    given = Drift(times, places, drift.weights)
    if np.count_nonzero(given.weights) < FEWEST_TO_SMOOTH:
        return given
    given = thinned(given, int(np.clip(2 * count, *_SOURCES)), rng)
    side = cell_side(drift.places[0], given.weights)  # 0 once thinned, as weights are then equal
    sources, group = _neighbourhoods(given, max(_REGROUPED, count // 3), rng)
    sizes, own = np.bincount(group), drawn(given.weights[sources], count, rng)
    own_group = group[own]
    start, size = (sizes.cumsum() - sizes)[own_group], sizes[own_group]
    one, other = start + (rng.random((2, count)) * size).astype(np.int64)
    fresh, ways = np.zeros((len(times), count, 2)), given.places
    if side:
        fresh += drift.places[0, sources[own]] + side * rng.uniform(-0.5, 0.5, (count, 2))
        ways = ways - drift.places[0]
    for now, then in zip(fresh, ways, strict=True):
        for axis in (0, 1):
            at = then[:, axis][sources]
            mean = np.bincount(group, at)[own_group] / size
            noise = (at[one] - at[other]) * math.sqrt(0.5)
            now[:, axis] += mean + _KEPT * (at[own] - mean) + _NOISE * noise
    return Drift(times, fresh, np.full(count, total / count))


def cell_side(places: Floats, weights: Floats) -> float:
    """Return the metres across a cell if weighted places list the cells of a map, or else 0.

    They do if they lie on a square lattice, one to a place, and their weights are not all equal.
    """
    if not np.ptp(weights):
        return 0.0
    offsets = places - places.min(axis=0)
    gaps = np.diff(np.sort(offsets, axis=0), axis=0)
    side, span = gaps.min(initial=math.inf, where=gaps > _ROUNDING), offsets.max()
    if not max(_LEAST_SIDE, span / (MAX_SIDE - 1)) <= side < math.inf:
        return 0.0
    cells = np.rint(offsets / side)
    side = span / cells.max()
    on_lattice = np.abs(offsets - side * cells).max() <= _ROUNDING
    once = on_lattice and len(np.unique(cells @ (1, MAX_SIDE))) == len(cells)
    return float(side) if once else 0.0


def thinned(drift: Drift, most: int, rng: np.random.Generator) -> Drift:
    """Return a drift with no more than `most` particles that count, drawn by their weights."""
    if np.count_nonzero(drift.weights) <= most:
        return drift
    places = drift.places.take(drawn(drift.weights, most, rng), axis=1)
    return Drift(drift.times, places, np.full(most, drift.weights.sum() / most))


def drawn(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return indexes in proportion to their weights, by systematic sampling."""
    marks = (np.arange(count) + rng.random()) * (weights.sum() / count)
    return np.minimum(weights.cumsum().searchsorted(marks), len(weights) - 1)


def _neighbourhoods(drift: Drift, room: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Return the particles that count, in order of their groups, and the group of each.

    Those of a group start and end near each other. Fresh particles crowd a group's middle, so a
    small sample, whose groups are wide, is listed as often as there is `room` for, and grouped
    differently each time.
    """
    sources = np.flatnonzero(drift.weights)
    most = min(_NEIGHBOURS, math.isqrt(len(sources)))
    groupings = int(np.clip(room // len(sources), 1, _MOST_GROUPINGS))
    sources, group = np.tile(sources, groupings), np.arange(groupings).repeat(len(sources))
    ends = np.vstack([drift.places[0, sources].T, drift.places[-1, sources].T])
    group = _split(ends, group, most, rng)
    order = np.argsort(group)
    return sources[order], group[order]


def _split(points: Floats, group: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Split groups of the columns of `points` as a k-d tree does, until each has `most` at most.

    A cut is near a group's mean, which tends to fall between clusters, where a median would not.
    It is drawn at random, so that the search and the score never have the same groups.
    """
    each = np.arange(points.shape[1])
    for _ in range(2 * len(each).bit_length()):
        sizes = np.maximum(np.bincount(group), 1)
        offsets = np.array([axis - (np.bincount(group, axis) / sizes)[group] for axis in points])
        spread = np.array([np.bincount(group, axis * axis) for axis in offsets])
        split = (sizes > most) & (spread.max(axis=0) > 1e-6 * sizes)
        if not split.any():
            break
        cuts = np.sqrt(spread.max(axis=0) / sizes) * rng.uniform(-0.5, 0.5, len(sizes))
        beyond = split[group] & (offsets[spread.argmax(axis=0)[group], each] > cuts[group])
        group = np.where(beyond, (len(sizes) + split.cumsum() - 1)[group], group)
    return group
