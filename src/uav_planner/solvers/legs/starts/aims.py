"""Share a fleet out among far hotspots, by the place that each trip should fly out to.

Neither annealer moves a whole route to another hotspot in good time. So that choice is made first,
on coarse cells, as if a flight were a fluid: it sweeps a strip there and back, and pours the rest
of its budget over the richest free ground near that way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.scoring.looks import visibility_at
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field

Indexes = NDArray[np.intp]
Places = NDArray[np.complex128]  # x + iy

_SWEPT, _KEPT = 250, 750  # coarse cells: that the fleet can sweep, and the richest within reach
_MOST_SIDE = 400  # coarse cells
_TARGETS, _TARGET_BLOCK = 70, 3  # at most one in each square of this many cells a side
_NEAR = 80  # cells that a trip may pour its budget over
_SAMPLES = (np.arange(20) + 0.5) / 20  # shares of a way, at which its ground is looked up
_BESIDE = 1.5  # ground beside the way counts as this much further off than ground at its end
_SWEEPING = 0.85  # of the budget that is poured; turns take the rest
_DISPLACED = 0.8  # of the poorest ground that a trip takes, which it gains if it is displaced
_BARREN = 0.5  # of the poorest ground that a trip takes, below which ground is only crossed
_FAR = 0.15  # of its budget, that a trip spends over such ground if its target is far


class _Options(NamedTuple):
    """A trip's choices, a row for each target. Amounts of ground are in cells."""

    crossed: Indexes  # the cells along the way
    strips: Floats  # how much of each is swept
    strip_discounts: Floats
    near: Indexes  # the cells to pour over, the best first
    worth: Floats  # of each, faded with its distance and discounted to the arrival
    spare: Floats  # to pour
    decay: float  # of the discount, for each cell poured


class _Claim(NamedTuple):
    """The ground that a trip takes, and the worth of the poorest of it."""

    target: complex
    is_far: bool
    cells: Indexes
    shares: Floats
    level: float


def far_aims(field: Field) -> dict[int, complex]:
    """Return a place, as x + iy, for each trip that does best beyond barren ground.

    Each trip chooses in turn, and then again in the light of what the others chose.
    """
    crafts = {index: field.crafts[index] for wave in field.waves for index in wave}
    pool = _Pool(field, list(crafts.values()))
    claims: dict[int, _Claim] = {}
    for index in [*crafts, *crafts] if len(pool.targets) else []:
        if index in claims:
            pool.book(claims[index], -1)
        claims[index] = pool.best_claim(crafts[index])
        pool.book(claims[index], 1)
    return {index: claim.target for index, claim in claims.items() if claim.is_far}


class _Pool:
    """The coarse cells, and how much of each is claimed."""

    def __init__(self, field: Field, crafts: list[Craft]) -> None:
        own, area = field.picture.grid, sum(craft.reach * craft.trip.swath for craft in crafts)
        side = max(math.sqrt(area / _SWEPT), max(own.shape) * own.resolution / _MOST_SIDE)
        self.grid, self.urgency = covering_grid(own, side), field.urgency
        self.values = resample(field.picture, self.grid).ravel()
        rows, cols = np.divmod(np.arange(len(self.values)), self.grid.cols)
        x, y = self.grid.to_map(rows + 0.5, cols + 0.5)
        if field.visibility:
            self.values *= visibility_at(field.visibility, x, y)
        places, within = x + 1j * y, np.zeros(len(x), bool)
        for craft in crafts:
            start, end = _ends(craft)
            within |= np.abs(places - start) + np.abs(places - end) < _range(craft)
        cells = np.flatnonzero(within & (self.values > 0))
        self.cells = cells[np.argsort(-self.values[cells])[:_KEPT]]
        self.places = np.asarray(places[self.cells], np.complex128)
        blocks = (rows // _TARGET_BLOCK * self.grid.cols + cols // _TARGET_BLOCK)[self.cells]
        self.targets = self.places[np.sort(np.unique(blocks, return_index=True)[1])[:_TARGETS]]
        apart = ((self.places - self.targets[:, None]) / side).astype(np.complex64)
        self._squared_off = apart.real**2 + apart.imag**2
        self.taken, self.levels = np.zeros((2, len(self.values)))
        self._options: dict[tuple[float, ...], _Options] = {}

    def book(self, claim: _Claim, sign: int) -> None:
        """Add a claim, or take it away if `sign` is -1."""
        np.add.at(self.taken, claim.cells, sign * claim.shares)
        np.add.at(self.levels, claim.cells, sign * claim.shares * claim.level)

    def best_claim(self, craft: Craft) -> _Claim:
        """Return what a trip would take on its way to the target at which it finds most.

        To cross claimed ground is worth something, since its owner can then sweep other ground.
        """
        options, free = self._options_of(craft), (1 - self.taken).clip(0)
        displaced = np.minimum(_DISPLACED * self.levels / self.taken.clip(1e-9), self.values)
        under = (free * self.values + (1 - free) * displaced)[options.crossed]
        room = free[options.near]
        before = room.cumsum(axis=1) - room
        poured = (options.spare[:, None] - before).clip(0, room)
        found = (poured * options.worth * np.exp(-options.decay * (before + poured / 2))).sum(
            axis=1
        )
        found += (under * options.strips * options.strip_discounts).sum(axis=1)
        best = int(np.where(options.spare > 0, found, -1).argmax())
        near, crossed, strips = options.near[best], options.crossed[best], options.strips[best]
        level = float(self.values[near[poured[best] > 0][-1:]].sum())
        barren = strips[self.values[crossed] < _BARREN * level].sum()
        return _Claim(
            complex(self.targets[best]),
            bool(barren > _FAR * (strips.sum() + options.spare[best])),
            np.append(near, crossed),
            np.append(poured[best], strips),
            level,
        )

    def _options_of(self, craft: Craft) -> _Options:
        """Trips that are much alike share their options."""
        sizes = np.array([*_ends(craft).view(float), _range(craft) / 2]) / self.grid.resolution
        key = (*np.round(sizes / 2).tolist(), craft.trip.swath)
        if key not in self._options:
            self._options[key] = self._survey(craft)
        return self._options[key]

    def _survey(self, craft: Craft) -> _Options:
        (start, end), targets, side = _ends(craft), self.targets[:, None], self.grid.resolution
        out, back = np.abs(targets - start), np.abs(targets - end)
        way = np.hstack([start + (targets - start) * _SAMPLES, end + (targets - end) * _SAMPLES])
        row, col = (at.astype(int) for at in self.grid.to_grid(way.real, way.imag))
        flown = np.hstack([out * _SAMPLES, _range(craft) - back * _SAMPLES]).clip(0)
        in_cells, rate = craft.trip.swath / side**2, self.urgency * craft.mean_pace(0.0)
        spare = (_range(craft) - out - back) * _SWEEPING * in_cells

        off = self._squared_off
        for own in {start, end}:
            beside = _squared_distances((self.places - own) / side, (self.targets - own) / side)
            off = np.minimum(off, _BESIDE**2 * beside + _BESIDE)
        fade = 1 + (off / (spare.clip(0) + 1).astype(np.float32)) ** 2
        worth = self.values[self.cells].astype(np.float32) / fade
        order = np.argpartition(-worth, min(_NEAR, len(self.cells) - 1), axis=1)[:, :_NEAR]
        order = np.take_along_axis(order, np.argsort(-np.take_along_axis(worth, order, 1)), 1)
        return _Options(
            np.ravel_multi_index((row, col), self.grid.shape, mode="clip"),
            np.repeat(np.hstack([out, back]) * in_cells / len(_SAMPLES), len(_SAMPLES), axis=1),
            np.exp(-rate * flown),
            self.cells[order],
            np.take_along_axis(worth, order, 1) * np.exp(-rate * out),
            spare.ravel(),
            rate / in_cells / _SWEEPING,
        )


def _squared_distances(places: Places, ends: Places) -> NDArray[np.float32]:
    """Return those from each place to the lines from 0 to each end, a row for each line."""
    x, y = places.real.astype(np.float32), places.imag.astype(np.float32)
    east, north = (part.astype(np.float32)[:, None] for part in (ends.real, ends.imag))
    along = ((x * east + y * north) / (east**2 + north**2 + 1e-6)).clip(0, 1)
    return (x - along * east) ** 2 + (y - along * north) ** 2


def _ends(craft: Craft) -> Places:
    return np.asarray(craft.trip.way_home[[0, -1]] @ (1, 1j), np.complex128)


def _range(craft: Craft) -> float:
    return min(craft.trip.metres, craft.trip.seconds / craft.mean_pace(0.0))
