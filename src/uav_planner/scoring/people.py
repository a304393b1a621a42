"""The people who stand for a map or a drift, and the looks that they get."""

import math
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Ints, spans
from uav_planner.model.drift import Drift
from uav_planner.scoring.looks import Legs, Looks, looks_along
from uav_planner.scoring.tiles import pooled, scan_lines, scattered, tiles_near

_SAMPLES = 30_000  # shared among the tiles that legs pass, besides one in each: errors of 0.1%
_MOST_IN_A_TILE = 256
_TILES_IN_A_SWATH = (2, 6)  # coarser cells are cut up, and much finer ones merged

_NEIGHBOURS = 24  # the most that share a kernel: more blur a trail, and fewer flatter a plan
_FEWEST_TO_SMOOTH = 30  # fewer are cases that someone listed, and no sample
_SOURCES = (10_000, 40_000)  # given particles that are used, for few fresh ones and for many
_MOST_TIMES = 96  # that fresh particles have
_MOST_FILED = 1_500_000  # particles, over all spells, that are kept for the next score: 70 MB
_MOST_SPELLS = 4  # that the time between two of a drift's times is cut into


class StillPeople:
    """A map, as people who are placed only where legs pass, and most densely where it matters."""

    def __init__(self, prior: Raster, swath: float) -> None:
        """Lay tiles over the map, to suit the narrowest `swath` in metres."""
        cells = swath / prior.grid.resolution
        self._parts = math.ceil(_TILES_IN_A_SWATH[0] / cells)
        merged = max(int(cells / _TILES_IN_A_SWATH[1]), 1)
        self._grid, self._values = prior.grid, pooled(np.add, prior.values, merged)
        self._size = merged / self._parts  # of a tile, in cells

    def placed_looks(self, legs: Legs, visibility: Raster | None) -> tuple[Looks, Floats, Floats]:
        """Return the looks of some legs, and each `who`'s probability and row of x and y."""
        grid, size, parts = self._grid, self._size, self._parts
        rows, cols = (side * parts for side in self._values.shape)
        leg, row, col = tiles_near(legs, grid, size, (rows, cols))
        mass = self._values[row // parts, col // parts] / parts**2
        likely = np.flatnonzero(mass)
        leg, mass, total = leg[likely], mass[likely], mass.sum()
        tiles, first, tile = np.unique((row * cols + col)[likely], True, True)
        mass = mass[first]
        counts = np.minimum(mass / (total or 1.0) * _SAMPLES + 1, _MOST_IN_A_TILE).astype(np.int64)
        home, rank = spans(np.zeros_like(counts), counts)
        down, right = scattered((tiles // cols)[home], (tiles % cols)[home], rank, counts[home])
        x, y = grid.to_map(size * down, size * right)
        last = counts.cumsum()
        pair, who = spans((last - counts)[tile], last[tile])
        looks = looks_along(legs, leg[pair], who, (x[who], y[who]), visibility=visibility)
        return looks, (mass / counts)[home], np.column_stack([x, y])


class _Spell(NamedTuple):
    """Particles in order of their row and column, in a time in which none of them goes far."""

    keys: Floats
    who: Ints
    corner: Floats  # x and y of row 0, column 0
    shape: tuple[int, int]
    slack: float  # metres that a particle may be from where it is filed
    since: float  # seconds
    motion: Floats  # rows of x and y at that time, and of the velocity east and north


class MovingPeople:
    """A drift's particles, just as they are, filed by place so that a leg meets only those near."""

    def __init__(self, drift: Drift, swath: float) -> None:
        """`swath` is the narrowest, in metres. It bears only on speed."""
        self._drift, self._side = drift, swath / 2
        strides = np.abs(np.diff(drift.places[:, :256], axis=0)).max(axis=(1, 2), initial=0.0)
        cuts = np.clip(strides / (4 * swath), 0, _MOST_SPELLS - 1).astype(np.int64) + 1
        knot, part = spans(np.zeros_like(cuts), cuts)
        inner = drift.times[knot] + np.diff(drift.times)[knot] * part / cuts[knot]
        self._times = np.concatenate([[-np.inf], inner, drift.times[-1:], [np.inf]])
        self._spells: dict[int, _Spell] = {}

    def looks(self, legs: Legs, visibility: Raster | None = None) -> tuple[Looks, Floats]:
        """Return the looks of some legs, and the probability that each `who` stands for."""
        parts = []
        for index in range(len(self._times) - 1):
            now = legs.between(*self._times[index : index + 2])
            if len(now.start):
                parts.append(self._looks_in(index, now, visibility))
        return Looks.joined(parts), self._drift.weights

    def placed_looks(self, legs: Legs, visibility: Raster | None) -> tuple[Looks, Floats, Floats]:
        """Return what `looks` does, and where each `who` is as the plan starts."""
        return *self.looks(legs, visibility), self._drift.at(0.0)

    def _looks_in(self, index: int, legs: Legs, visibility: Raster | None) -> Looks:
        spell = self._spells.get(index) or self._file(*self._times[index : index + 2])
        if len(self._spells) * len(spell.who) < _MOST_FILED:
            self._spells[index] = spell
        ends = np.hstack([(end[:, :2] - spell.corner)[:, ::-1] for end in (legs.start, legs.end)])
        radii = (legs.radius + spell.slack) / self._side + 0.5
        leg, row, *edges = scan_lines(ends / self._side, radii, spell.shape)
        run, rank = spans(*(spell.keys.searchsorted(row * spell.shape[1] + col) for col in edges))
        leg = leg[run]
        wait, took = legs.start[:, 2][leg] - spell.since, (legs.end - legs.start)[:, 2][leg]
        x, y, east, north = (row[rank] for row in spell.motion)
        place = x + east * wait, y + north * wait
        move = east * took, north * took
        return looks_along(legs, leg, spell.who[rank], place, move, visibility)

    def _file(self, first: float, last: float) -> _Spell:
        first, last = np.clip([first, last], *self._drift.times[[0, -1]])
        before, after = (np.ascontiguousarray(self._drift.at(time).T) for time in (first, last))
        middle, step = (before + after) / 2, after - before
        corner = middle.min(axis=1) - self._side / 2
        col, row = (middle - corner[:, None]) / self._side
        shape = int(row.max()) + 1, int(col.max()) + 2
        keys = np.floor(row) * shape[1] + col
        who = np.argsort(keys)
        slack = math.sqrt((step * step).sum(axis=0).max()) / 2
        motion = np.vstack([before, step / (last - first or 1.0)]).take(who, axis=1)
        return _Spell(keys[who], who, corner, shape, slack, first, motion)


def picture_of(drift: Drift, grid: Grid, time: float = 0.0) -> Raster:
    """Return a drift's probability in each cell of a grid at a time. What is off it is dropped."""
    row, col = grid.to_grid(*drift.at(time).T)
    on = (row >= 0) & (row < grid.rows) & (col >= 0) & (col < grid.cols)
    cells = row[on].astype(np.int64) * grid.cols + col[on].astype(np.int64)
    values = np.bincount(cells, drift.weights[on], grid.rows * grid.cols)
    return Raster(grid, values.reshape(grid.shape).astype(np.float64))


def smoothed(drift: Drift, count: int, seed: int, until: float = math.inf) -> Drift:
    """Return fresh particles of equal weight, from the cloud that a drift is a sample of.

    Each is a given particle plus the difference between two that travel near it, so the kernel
    is narrow where the cloud is dense and follows its shape. The cloud keeps its mean and spread.
    Only the times that matter from 0 to `until` seconds are kept, thinned if they are many.
    """
    rng, total = np.random.default_rng(seed), float(drift.weights.sum())
    first = max(int(drift.times.searchsorted(0.0, "right")) - 1, 0)
    kept = slice(first, max(int(drift.times.searchsorted(until)), first) + 1)
    times, places, sources = drift.times[kept], drift.places[kept], np.flatnonzero(drift.weights)
    if len(times) > _MOST_TIMES:
        times = np.linspace(max(times[0], 0.0), min(times[-1], until), _MOST_TIMES)
        places = np.array([drift.at(time) for time in times])
    if len(sources) < _FEWEST_TO_SMOOTH:
        return Drift(times, places, drift.weights)
    weights = drift.weights[sources]
    if len(sources) > (most := int(np.clip(2 * count, *_SOURCES))):
        sources, weights = sources[drawn(weights, most, rng)], np.ones(most)
    ends = np.vstack([places[0, sources].T, places[-1, sources].T])
    group = _groups(ends, min(_NEIGHBOURS, math.isqrt(len(sources))))
    order, sizes = np.argsort(group), np.bincount(group)
    sources, weights, group = sources[order], weights[order], group[order]
    own = drawn(weights, count, rng)
    start, size = (sizes.cumsum() - sizes)[group[own]], sizes[group[own]]
    one, other = start + (rng.random((2, count)) * size).astype(np.int64)
    fresh = np.empty((len(times), count, 2))
    for now, given in zip(fresh, places, strict=True):
        for axis in (0, 1):
            at = given[:, axis][sources]
            centre, noise = at[own], (at[one] - at[other]) * math.sqrt(0.5)
            mean, spread = centre.mean(), centre.var()
            shrink = math.sqrt(spread / (spread + noise.var())) if spread else 1.0
            now[:, axis] = mean + (centre - mean + noise) * shrink
    return Drift(times, fresh, np.full(count, total / count))


def drawn(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return indexes in proportion to their weights, by systematic sampling."""
    marks = (np.arange(count) + rng.random()) * (weights.sum() / count)
    return np.minimum(weights.cumsum().searchsorted(marks), len(weights) - 1)


def _groups(points: Floats, most: int) -> Ints:
    """Return the leaf of a k-d tree that each column of `points` is in: `most` to a leaf.

    A group is split at its mean, which tends to fall between clusters, where a median would not.
    """
    group, each = np.zeros(points.shape[1], np.int64), np.arange(points.shape[1])
    for _ in range(2 * len(each).bit_length()):
        sizes = np.bincount(group)
        offsets = np.array([axis - (np.bincount(group, axis) / sizes)[group] for axis in points])
        spread = np.array([np.bincount(group, axis * axis) for axis in offsets])
        split = (sizes > most) & (spread.max(axis=0) > 1e-6 * sizes)
        if not split.any():
            break
        beyond = split[group] & (offsets[spread.argmax(axis=0)[group], each] > 0)
        group = np.where(beyond, (len(sizes) + split.cumsum() - 1)[group], group)
    return group
