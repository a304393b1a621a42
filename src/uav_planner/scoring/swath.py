"""Planning for a camera whose swath is not one cell of the map.

Solvers count cells on a grid laid at the swath's spacing. What a plan reports is the probability
under the legs that it flies, and a bound on that.
"""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample, window
from uav_planner.model.problem import Problem
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.sweeping import swept_share

CORNER_LOSS = 0.03  # of a cell, for each 45° of turn

_CELLS_IN_A_SWATH = 8  # finer detail changes a plan's probability by far less than 1%
_RINGS = 24
_MOST_BLOCKS = 300  # along the side of a map, for its bound
_MOST_LOOKS = 12  # at one place that the bound tells apart


def spacing(grid: Grid, width: float) -> float:
    """Return the planning grid's resolution in metres: the swath, if the grid then fits."""
    return max(width, max(grid.shape) * grid.resolution / MAX_SIDE)


def swath_of(scenario: Scenario) -> float:
    """Return the width of ground, in metres, that a scenario's camera covers."""
    return scenario.settings.swath_width or scenario.map.grid.resolution


def swept_probability(scenario: Scenario, tracks: Sequence[Floats]) -> float:
    """Return the probability found within half a swath of tracks, whose rows start with x, y."""
    prior = scoring_map(scenario, np.vstack([track[:, :2] for track in tracks]))
    share = swept_share(prior.grid, tracks, swath_of(scenario), scenario.settings.detection)
    return float((share * prior.values).sum())


def scoring_map(scenario: Scenario, points: Floats) -> Raster:
    """Return the part of the map that is seen from among these rows of x and y.

    Its cells are merged where they are far finer than the swath.
    """
    prior = window(scenario.map, points, swath_of(scenario))
    merged = int(swath_of(scenario) / prior.grid.resolution / _CELLS_IN_A_SWATH)
    if merged < 2:
        return prior
    grid = covering_grid(prior.grid, merged * prior.grid.resolution)
    return Raster(grid, resample(prior, grid))


def upper_bound(scenario: Scenario, problem: Problem) -> float:
    """Return an objective that no flight within these budgets can beat, on the grid or off it.

    A flight of length L looks at L * swath of ground, and a disc at its start. Of that, at most
    (L - 2 d) * swath is further than d and half a swath from every place where a route starts or
    ends. The bound spends those areas on the most probable ground, wherever it lies.
    """
    ends = problem.grid.centres([cell for t in problem.trips for cell in (t.start, t.end)])
    lengths = _flight_lengths(scenario, problem, ends)
    width = swath_of(scenario)
    prior = window(scenario.map, ends, lengths.max() / 2 + width)
    centres, peak, cells, side = _blocks(prior)
    distance = np.full(len(centres), np.inf)
    for x, y in np.unique(ends, axis=0):
        distance = np.minimum(distance, np.hypot(centres[:, 0] - x, centres[:, 1] - y))
    distance -= width / 2 + side / math.sqrt(2)
    step = max(min(distance.max(initial=0.0), lengths.max() / 2), 1e-9) / _RINGS
    ring = np.clip(distance / step, 0, _RINGS).astype(int)
    gains, sizes = _gains_of_looks(problem.detection)
    value, area = np.zeros(0), np.zeros(0)  # of what has been chosen, by the cell and in cells
    for index in range(_RINGS, -1, -1):
        room = np.maximum(lengths - 2 * index * step, 0).sum() * width
        room += (index == 0) * len(lengths) * math.pi * width**2 / 4
        room /= prior.grid.resolution**2
        best, extent = _best_of(peak[ring == index], cells[ring == index], room)
        value = np.concatenate([value, np.outer(best, gains).ravel()])
        area = np.concatenate([area, np.outer(extent, sizes).ravel()])
        value, area = _best_of(value, area, room)
    return problem.alpha * float((value * area).sum())


def _blocks(prior: Raster) -> tuple[Floats, Floats, Floats, float]:
    """Return each block's centre, best cell, and worth in such cells; and its side in metres.

    Taking a block's probability to be packed as densely as its best cell can only raise a bound.
    """
    grid, size = prior.grid, math.ceil(max(prior.grid.shape) / _MOST_BLOCKS)
    rows, cols = (np.arange(0, side, size) for side in grid.shape)
    peak, total = (
        pool.reduceat(pool.reduceat(prior.values, cols, axis=1), rows, axis=0)
        for pool in (np.maximum, np.add)
    )
    row, col = np.nonzero(peak)
    centres = np.column_stack(grid.to_map((row + 0.5) * size, (col + 0.5) * size))
    return centres, peak[row, col], total[row, col] / peak[row, col], size * grid.resolution


def _best_of(value: Floats, area: Floats, room: float) -> tuple[Floats, Floats]:
    """Return the highest values, with as much of their areas as there is room for."""
    order = np.argsort(-value)
    value, area = value[order], area[order]
    area = np.clip(room - (area.cumsum() - area), 0, area)
    return value[area > 0], area[area > 0]


def _flight_lengths(scenario: Scenario, problem: Problem, ends: Floats) -> Floats:
    """Return the most metres that each UAV can fly, its legs to and from the grid included."""
    metres = problem.grid.resolution / problem.costs.straight
    # Pads are spread round a station, as far out as a ring of the whole fleet would reach.
    spread = scenario.settings.separation * (len(scenario.fleet) if len(scenario.fleet) > 1 else 0)
    fleet = {uav.id: uav for uav in scenario.fleet}
    lengths = []
    for trip, (start, end) in zip(problem.trips, ends.reshape(-1, 2, 2), strict=True):
        uav = fleet[trip.id]
        first = uav.airborne.position if uav.airborne else uav.station
        legs = math.dist(first[:2], start) + math.dist(uav.station[:2], end) + 2 * spread
        lengths.append(trip.budget * metres + legs)
    return np.array(lengths)


def _gains_of_looks(detection: float) -> tuple[Floats, Floats]:
    """Return the share of a cell that a look finds, and how many looks are taken to find that.

    The looks past `_MOST_LOOKS` are all credited as the first of them, until nothing is left.
    """
    count = _MOST_LOOKS if detection < 1 else 1
    sizes = np.ones(count)
    sizes[-1] = 1 / detection
    return detection * (1 - detection) ** np.arange(count), sizes
