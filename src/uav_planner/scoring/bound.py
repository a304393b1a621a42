"""An objective that no paths on legs can beat.

A path of length L looks at L * swath of ground, and a disc at its start. What lies d from both of
its ends gets at most (L - 2 d) * swath of that, and none before the UAV can be there. The bound
spends those areas on the looks that find most for their area, wherever they lie. With a half-life
it does so for each moment, and weighs what can be found by then.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.resampling import merged_blocks, window
from uav_planner.model.drift import Drift
from uav_planner.model.leg_problem import LegProblem
from uav_planner.scoring.finds import urgency
from uav_planner.scoring.looks import visibility_at
from uav_planner.scoring.reach import longest_path, metres_to_see, top_speed
from uav_planner.scoring.remaining import cut, spread
from uav_planner.scoring.smoothing import smoothed

_RINGS = 24
_MOMENTS = 96
_LEVELS, _LEVEL_STEP = 384, 0.03  # of what a look finds for its area, and the log of their ratio
_MOST_BLOCKS = 160  # along the side of a map
_MOST_LOOKS = 8  # at one place that are told apart
_PARTICLES, _SNAPSHOTS = 8000, 8  # by which a drift's density is judged


class _Ground(NamedTuple):
    """Pieces of probability, each at its most favourable."""

    mass: Floats
    density: Floats  # probability in a square metre
    visibility: Floats | float
    metres: Floats  # that must be flown to see it
    pace: float = 0.0  # metres a second at which it may come towards a UAV


def upper_bound(problem: LegProblem) -> float:
    """Return an objective that no paths for these trips can beat.

    For a drift it rests on the cloud's density, which is estimated from the particles.
    """
    if not (trips := problem.trips):
        return 0.0
    aside = _pad_spread(problem)
    lengths = np.array([longest_path(trip) for trip in trips]) + 2 * aside
    ends = np.vstack([trip.way_home[[0, -1]] for trip in trips])
    prior = window(problem.map, ends, lengths.max() / 2 + max(trip.swath for trip in trips))
    ground = _moving(problem, problem.drift, prior) if problem.drift else _still(problem, prior)
    seen = np.isfinite(ground.metres) & (ground.mass * ground.visibility > 0)
    if not seen.any():
        return 0.0
    step = max(float(ground.metres[seen].max()), 1e-9) / _RINGS
    keenest = max(trip.settings.detection for trip in trips)
    drops, areas = _areas(ground, seen, step, keenest)

    speeds = np.array([top_speed(trip) for trip in trips])
    begins = _earliest_starts(problem) - aside / speeds
    last = float(urgency((begins + lengths / speeds).max(), problem.half_life))
    worths = np.linspace(1.0, last, _MOMENTS if problem.half_life else 1)
    times = np.append(-np.log2(worths[1:] + 1e-300) * (problem.half_life or 0.0), np.inf)
    out = np.arange(_RINGS)[:, None] * step
    flown = np.minimum(speeds * (times[:, None, None] - begins), lengths - out) - out
    # A look that detects less is worth no more than that share of the keenest look.
    swaths = np.array([trip.swath for trip in trips])
    widths = swaths * [trip.settings.detection / keenest for trip in trips]
    room = (np.maximum(flown, 0.0) * widths).sum(axis=2)
    room[:, 0] += (widths * swaths).sum() * math.pi / 4
    if problem.drift:
        moving = np.minimum(times, max(problem.drift.times[-1], 0.0))
        moving = np.minimum(moving, _last_landing(problem))
        cameras = dict(zip((trip.id for trip in trips), widths, strict=True))
        room += (ground.pace * moving * sum(cameras.values()))[:, None]

    # The looks above a level get at most all that lies inside some ring, and the room outside it.
    swept = np.repeat(areas[-1:], len(times), axis=0)
    for ring in range(_RINGS):
        np.minimum(swept, areas[ring] + room[:, ring, None], out=swept)
    found = np.minimum((swept * drops).sum(axis=1), 1.0)  # which rounding can pass
    return problem.alpha * float((found * -np.diff(worths, append=0.0)).sum())


def _areas(ground: _Ground, seen: Flags, step: float, detection: float) -> tuple[Floats, Floats]:
    """Rank looks in levels, by what they find in a square metre.

    Return how far each level is above the next, and for each ring the square metres of looks that
    lie inside it, at or above each level.
    """
    chance = np.broadcast_to(ground.visibility * detection, seen.shape)[seen]
    left, best = ground.mass[seen], ground.density[seen] * chance
    ring = np.minimum(ground.metres[seen] / step, _RINGS - 1).astype(np.int64) + 1
    levels = best.max() * np.exp(-_LEVEL_STEP * np.arange(_LEVELS))
    below = (np.log(best.max()) - np.log(np.maximum(best, 1e-300))) / _LEVEL_STEP
    fall = -np.log(np.maximum(1.0 - chance, 1e-300)) / _LEVEL_STEP
    mass, looks = np.zeros((_RINGS + 1) * _LEVELS), _MOST_LOOKS if chance.min() < 1 else 1
    for look in range(looks):
        found = left * chance if look < looks - 1 else left  # the last stands for all the rest
        level = np.minimum(below + look * fall, _LEVELS - 1).astype(np.int64)
        mass += np.bincount(ring * _LEVELS + level, found, len(mass))
        left = left - found
    areas = (mass.reshape(-1, _LEVELS) / np.maximum(levels, 1e-300)).cumsum(axis=0).cumsum(axis=1)
    return -np.diff(levels, append=0.0), areas


def _pad_spread(problem: LegProblem) -> float:
    """Return the metres that a pad may be from its station, in a ring of the whole fleet."""
    fleet = len({trip.id for trip in problem.trips})
    return problem.trips[0].settings.separation * fleet * (fleet > 1)


def _earliest_starts(problem: LegProblem) -> Floats:
    """Return when each trip may begin. A flying UAV can cut its flight short for a new battery."""
    flying = {trip.id: trip for trip in problem.trips if trip.flying}
    return np.array(
        [
            max(trip.begins - first.seconds, first.begins)
            if (first := flying.get(trip.id))
            else trip.begins
            for trip in problem.trips
        ]
    )


def _last_landing(problem: LegProblem) -> float:
    """Return a time by which every UAV is down, allowing for descents from high layers."""
    return max(
        trip.begins + trip.seconds + 3 * trip.settings.altitude / trip.settings.descent_rate
        for trip in problem.trips
    )


def _blocks(grid: Grid) -> tuple[Grid, int]:
    """Return a grid of square blocks from the same first cell, and their side in cells."""
    size = math.ceil(max(grid.shape) / _MOST_BLOCKS)
    shape = math.ceil(grid.rows / size), math.ceil(grid.cols / size)
    return grid.aligned(0, 0, shape, size * grid.resolution), size


def _still(problem: LegProblem, prior: Raster) -> _Ground:
    """Take each block's probability to be as dense, and as visible, as in its best cell."""
    if problem.visibility and _nests(problem.visibility.grid, prior.grid):
        parts = round(prior.grid.resolution / problem.visibility.grid.resolution)
        prior = spread(prior, cut(prior.grid, parts))
    grid, size = _blocks(prior.grid)
    mass = merged_blocks(prior.values, size, np.add)
    row, col = np.nonzero(mass)
    visibility: Floats | float = 1.0
    if problem.visibility and _nests(prior.grid, problem.visibility.grid):
        rows, cols = np.ogrid[: prior.grid.rows, : prior.grid.cols]
        cells = visibility_at(problem.visibility, *prior.grid.to_map(rows + 0.5, cols + 0.5))
        visibility = merged_blocks(cells, size, np.maximum)[row, col]
    density = merged_blocks(prior.values, size, np.maximum)[row, col] / prior.grid.resolution**2
    x, y = grid.to_map(row + 0.5, col + 0.5)
    extent = grid.resolution / math.sqrt(2)
    metres = metres_to_see(problem.trips, grid, x, y, _pad_spread(problem), extent)
    return _Ground(mass[row, col], density, visibility, metres)


def _nests(fine: Grid, coarse: Grid) -> bool:
    """Whether no cell of one grid straddles two of another."""
    corners = np.array(fine.to_grid(*coarse.to_map([0, 1, 0], [0, 0, 1])))
    return fine.yaw == coarse.yaw and np.allclose(corners, corners.round(), rtol=0, atol=1e-6)


def _moving(problem: LegProblem, drift: Drift, prior: Raster) -> _Ground:
    """Take each particle to be as near, and in as dense a crowd, as it ever is."""
    until = max(min(_last_landing(problem), float(drift.times[-1])), 0.0)
    times = np.linspace(0.0, until, _SNAPSHOTS)
    people = smoothed(drift, _PARTICLES, seed=0, until=until)
    strides = np.linalg.norm(np.diff(people.places, axis=0), axis=2).max(axis=1, initial=0.0)
    pace = float((strides / np.diff(people.times)).max(initial=0.0))
    x, y = np.array([people.at(time).T for time in times]).transpose(1, 0, 2)
    side, density = 0.7 * min(trip.swath for trip in problem.trips), np.zeros(x.shape[1])
    for east, north in zip(x // side, y // side, strict=True):
        square = np.unique(east * (np.ptp(north) + 1) + north, return_inverse=True)[1]
        density = np.maximum(density, np.bincount(square, people.weights)[square] / side**2)
    slack = _pad_spread(problem) + pace * times[1] / 2
    metres = metres_to_see(problem.trips, _blocks(prior.grid)[0], x, y, slack).min(axis=0)
    return _Ground(people.weights, density, 1.0, metres, pace)
