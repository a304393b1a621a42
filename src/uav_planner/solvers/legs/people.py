"""The people that the kernel looks for, each standing for the probability of a patch of ground."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.frames import Floats, Singles
from uav_planner.geometry.grid import Grid
from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.scoring.looks import visibility_at
from uav_planner.scoring.smoothing import smoothed
from uav_planner.solvers.legs.field import Field

_MOST_PEOPLE = 1_500_000  # on a lattice
_FAINTEST = 1e-15  # of all the probability; less would be slow to count, as subnormal numbers are
_PROSPECTS = 2048
_SLICE_SECONDS, _MOST_SLICES = 70.0, 48
_MOST_BUCKETS = 255  # along a slice's side, so that they sort as 16-bit numbers
_PARTICLES_IN_A_SWATH = 6.0  # of length that the fleet flies, for each patch across it
_PARTICLES = (2_000, 40_000)  # the fewest and the most
_PADDING = np.zeros(4, np.float32)  # the kernel reads whole packs of floats
_STRAYS = 2.0  # standard deviations of velocity, past which a particle may be overlooked


@dataclass(frozen=True, eq=False)
class People:
    """`visibility` is None where every look is sure to find. `prospects` are likely places."""

    patch: float  # metres across
    weight: Singles
    visibility: Singles | None
    prospects: Floats

    @property
    def cost(self) -> float:
        """About what it takes, in the kernel's work, to lay out the next finer people."""
        return 60.0 * len(self.weight)


@dataclass(frozen=True, eq=False)
class Lattice(People):
    """Still people, one in each cell of a grid."""

    grid: Grid


@dataclass(frozen=True, eq=False)
class Moment:
    """Moving people at one time, sorted by their cells. `motion` has rows of x, y, vx and vy."""

    time: float
    grid: Grid
    first: NDArray[np.int32]
    person: NDArray[np.int32]
    motion: Singles
    flow: Floats
    spread: Floats


@dataclass(frozen=True, eq=False)
class Swarm(People):
    """Moving people, as they are in the middle of each of several equal spans of time."""

    slices: tuple[Moment, ...]
    slice_seconds: float

    @property
    def cost(self) -> float:
        """As for any people, but each is sorted in every slice."""
        return super().cost * (4 + len(self.slices) / 4)


def people_of(field: Field, *, fine: bool) -> Lattice | Swarm:
    """Return a field's people: few to explore on, or more to polish on. Threads share them."""
    with field.lock:
        patch = field.narrowest / (field.tuning.fine if fine else field.tuning.coarse)
        if patch not in field.people:
            field.people[patch] = (_lattice if field.drift is None else _particles)(field, patch)
        return field.people[patch]


def _lattice(field: Field, patch: float) -> Lattice:
    own = field.map.grid
    least = max(math.sqrt(own.rows * own.cols / _MOST_PEOPLE), max(own.shape) / MAX_SIDE)
    cells = max(patch / own.resolution, least)  # of the map, in a patch
    grid = own if 0.8 < cells < 1.3 and least < 1.3 else covering_grid(own, cells * own.resolution)
    weight = resample(field.map, grid).ravel() / (field.total or 1.0)
    weight[weight < _FAINTEST] = 0.0
    drawn = np.searchsorted(weight.cumsum(), (np.arange(_PROSPECTS) + 0.5) / _PROSPECTS)
    prospects = grid.centres(np.column_stack(np.divmod(drawn[drawn < len(weight)], grid.cols)))
    rows, cols = np.ogrid[: grid.rows, : grid.cols]
    visibility = _visibility(field, lambda: grid.to_map(rows + 0.5, cols + 0.5), len(weight))
    return Lattice(grid.resolution, weight.astype(np.float32), visibility, prospects, grid)


def _visibility(field: Field, places: Callable[[], Any], count: int) -> Singles | None:
    if field.visibility is not None:
        x, y = (np.ravel(axis) for axis in places())
        return visibility_at(field.visibility, x, y).astype(np.float32)
    return None if field.is_sure else np.ones(count, np.float32)


def _particles(field: Field, patch: float) -> Swarm:
    assert field.drift is not None
    swept = sum(craft.reach * craft.trip.swath for craft in field.crafts)
    count = int(np.clip(_PARTICLES_IN_A_SWATH * swept / (patch * field.narrowest), *_PARTICLES))
    horizon = max(field.horizon, 1.0)
    drift = smoothed(field.drift, count, seed=1000 + count, until=field.epoch + horizon)
    times = np.linspace(0, horizon, min(math.ceil(horizon / _SLICE_SECONDS), _MOST_SLICES) + 1)
    places = [drift.at(field.epoch + time).T.astype(np.float32, order="C") for time in times]
    slices = tuple(
        _slice(
            time + times[1] / 2, (a + b) / 2, (b - a) / np.float32(times[1]), field.narrowest / 2
        )
        for time, a, b in zip(times, places, places[1:], strict=False)
    )
    weight = (drift.weights / (field.total or 1.0)).astype(np.float32)
    visibility = _visibility(field, lambda: drift.at(0.0).T, len(weight))
    prospects = np.ascontiguousarray(drift.at(field.epoch + horizon / 2)[:_PROSPECTS])
    return Swarm(patch, weight, visibility, prospects, slices, float(times[1]))


def _slice(time: float, places: Singles, velocities: Singles, side: float) -> Moment:
    low = places.min(axis=1)
    extent = places.max(axis=1) - low
    side = max(side, float(extent.max()) / (_MOST_BUCKETS - 1))
    cols, rows = ((extent / side).astype(int) + 2).tolist()
    col, row = ((places - low[:, None]) / side).astype(np.uint16)
    cell = row * np.uint16(cols) + col
    order = np.argsort(cell, kind="stable")
    first = np.zeros(rows * cols + 1, np.int32)
    np.cumsum(np.bincount(cell, minlength=rows * cols), out=first[1:])
    return Moment(
        time,
        Grid(rows, cols, side, float(low[0]), float(low[1]), first_row="south"),
        first,
        order.astype(np.int32),
        np.append(np.concatenate([places, velocities]).take(order, axis=1), _PADDING),
        velocities.mean(axis=1),
        _STRAYS * velocities.std(axis=1),
    )
