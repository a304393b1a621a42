"""What is left of a map or a drift once some ground has been searched."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Ints
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.looks import Legs, Looks, Sweep, looks_along
from uav_planner.scoring.people import MovingPeople, picture_of
from uav_planner.scoring.tiles import scattered, tiles_near

_SAMPLES_IN_A_SWATH = 4
_MOST_SAMPLES = 1 << 20  # unless the map itself has more cells
_LEGS_AT_ONCE = 2000  # so that a long flight log needs little memory
_POINTS = 4  # that stand for a cell of the lattice


def discount(scenario: Scenario, sweeps: Sequence[Sweep]) -> Scenario:
    """Return a scenario without what some sweeps have found.

    Their times are on the plan's clock, so earlier flights have negative ones. Under a swath the
    map's cells are cut finer, to show which part of each is left.
    """
    prior, visibility = scenario.map, scenario.visibility
    if scenario.drift:
        drift = drift_after(scenario.drift, sweeps, visibility)
        return dataclasses.replace(scenario, drift=drift, map=picture_of(drift, prior.grid))
    narrowest = min((sweep.swath for sweep in sweeps), default=math.inf)
    cameras = any(uav.settings(scenario.settings).swath_width for uav in scenario.fleet)
    by_cell = not cameras and narrowest >= prior.grid.resolution
    left = spread(prior, prior.grid if by_cell else lattice(prior.grid, narrowest))
    ranks = [None] if by_cell else range(_POINTS)
    found = np.zeros(left.values.size)
    for rank in ranks:
        cells, missed = _missed(left.grid, sweeps, visibility, rank)
        found[cells] += (1.0 - missed) / len(ranks)
    left.values[:] *= 1.0 - found.reshape(left.grid.shape)
    return dataclasses.replace(scenario, map=left)


def missed_at_centres(
    grid: Grid, sweeps: Sequence[Sweep], visibility: Raster | None = None
) -> tuple[Ints, Floats]:
    """Return the cells whose centres are looked at, as flat indexes, and the chance of a miss.

    Chances multiply over the pieces of a track, all but the first being `continued`. The work
    grows with the ground that is swept.
    """
    return _missed(grid, sweeps, visibility, None)


def _missed(
    grid: Grid, sweeps: Sequence[Sweep], visibility: Raster | None, rank: int | None
) -> tuple[Ints, Floats]:
    """Count looks at each cell's centre or, given a `rank`, at that one of its scattered points."""
    every = Legs.of(sweeps)
    parts = []
    for first in range(0, len(every.start), _LEGS_AT_ONCE):
        legs = every.take(slice(first, first + _LEGS_AT_ONCE))
        leg, row, col = tiles_near(legs, grid, 1.0, grid.shape)
        point = (row + 0.5, col + 0.5) if rank is None else scattered(row, col, rank, _POINTS)
        place = grid.to_map(*point)
        parts.append(looks_along(legs, leg, row * grid.cols + col, place, visibility=visibility))
    looks = Looks.joined(parts)
    cells, cell = np.unique(looks.who, return_inverse=True)
    missed = np.ones(len(cells))
    np.multiply.at(missed, cell, 1.0 - looks.chance)
    return cells, missed


def drift_after(drift: Drift, sweeps: Sequence[Sweep], visibility: Raster | None = None) -> Drift:
    """Return a drift without what some sweeps have found. Their times are on the drift's clock."""
    swath = min((sweep.swath for sweep in sweeps), default=1.0)
    looks, weights = MovingPeople(drift, swath).looks(Legs.of(sweeps), visibility)
    missed = np.ones(len(weights))
    np.multiply.at(missed, looks.who, 1.0 - looks.chance)
    return Drift(drift.times, drift.places, weights * missed)


def lattice(grid: Grid, swath: float) -> Grid:
    """Return the grid with each cell cut into enough parts to show a swath of so many metres."""
    wanted = math.ceil(_SAMPLES_IN_A_SWATH * grid.resolution / swath)
    room = min(math.isqrt(_MOST_SAMPLES // (grid.rows * grid.cols)), MAX_SIDE // max(grid.shape))
    return cut(grid, max(min(wanted, room), 1))


def cut(grid: Grid, parts: int) -> Grid:
    """Return the grid with each cell cut into so many parts along each side."""
    return dataclasses.replace(
        grid, rows=grid.rows * parts, cols=grid.cols * parts, resolution=grid.resolution / parts
    )


def spread(prior: Raster, finer: Grid) -> Raster:
    """Return a copy of a map on a `lattice`, each cell's probability shared among its parts."""
    parts = finer.rows // prior.grid.rows
    values = prior.values / parts**2
    return Raster(finer, values.repeat(parts, 0).repeat(parts, 1) if parts > 1 else values)
