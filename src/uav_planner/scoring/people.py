"""The people who stand for a map or a drift, and the looks that they get."""

import math
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Ints, spans
from uav_planner.geometry.resampling import merged_blocks
from uav_planner.model.drift import Drift
from uav_planner.scoring.looks import Legs, Looks, looks_along
from uav_planner.scoring.tiles import scan_lines, scattered, tiles_near

_SAMPLES = 30_000  # shared among the tiles that legs pass, besides one in each: errors of 0.1%
_MOST_IN_A_TILE = 256
_TILES_IN_A_SWATH = (2, 6)  # coarser cells are cut up, and much finer ones merged

_MOST_FILED = 1_500_000  # particles, over all spells, that are kept for the next score: 70 MB
_MOST_SPELLS = 4  # that the time between two of a drift's times is cut into


class StillPeople:
    """A map, as people who are placed only where legs pass, and most densely where it matters."""

    def __init__(self, prior: Raster, swath: float) -> None:
        """Lay tiles over the map, to suit the narrowest `swath` in metres."""
        cells = swath / prior.grid.resolution
        self._parts = math.ceil(_TILES_IN_A_SWATH[0] / cells)
        merged = max(int(cells / _TILES_IN_A_SWATH[1]), 1)
        self._grid, self._values = prior.grid, merged_blocks(prior.values, merged, np.add)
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
    on, (row, col) = grid.locate(*drift.at(time).T)
    values = np.bincount(row * grid.cols + col, drift.weights[on], grid.rows * grid.cols)
    return Raster(grid, values.reshape(grid.shape).astype(np.float64))
