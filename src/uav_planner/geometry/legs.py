"""Straight legs seen from above: what they pass, and whether they are clear to fly."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ROUNDING = 1e-6  # metres


def columns(rows: Floats) -> Floats:
    """Return a table's columns, each in one piece of memory.

    NumPy works along such a column some ten times faster than across a short row.
    """
    return np.ascontiguousarray(rows.T)


def in_no_fly(no_fly: Sequence[Raster], points: ArrayLike) -> Flags:
    """Return whether each point, a row that starts with x and y, lies in a no-fly cell."""
    x, y = np.atleast_2d(np.asarray(points, float))[:, :2].T
    inside = np.zeros(len(x), bool)
    for mask in no_fly:
        on, cells = mask.grid.locate(x, y)
        inside[on] |= mask.values[cells].astype(bool)
    return inside


def is_clear(no_fly: Sequence[Raster], path: Floats | Sequence[Point]) -> bool:
    """Whether a path of straight legs keeps out of every no-fly cell."""
    points = np.asarray(path, float)[:, :2]
    return not any(in_no_fly([mask], in_each_cell(mask.grid, points)).any() for mask in no_fly)


def in_each_cell(grid: Grid, path: Floats) -> Floats:
    """Return a point of a path in each cell that it passes through, however briefly."""
    edges = line_crossings(grid, path)
    # A diagonal through a corner meets two lines at once, and enters neither cell beside it.
    return along(path, np.append((edges[1:] + edges[:-1])[np.diff(edges) > 1e-9] / 2, 0.0))


def line_crossings(grid: Grid, path: Floats, offset: float = 0.0) -> Floats:
    """Return where a path turns or crosses a grid's lines, in order, as fractional rows of it.

    1.5 is half-way along the second leg. An `offset` of 0.5 takes the lines through the centres.
    """
    at = [np.arange(len(path), dtype=float)]
    for place, size in zip(grid.to_grid(path[:, 0], path[:, 1]), grid.shape, strict=True):
        axis = place - offset
        low, high = np.floor(np.sort([axis[:-1], axis[1:]], axis=0)).clip(-1, size).astype(np.int64)
        leg, line = spans(low + 1, high + 1)
        at.append(leg + (line - axis[leg]) / (axis[leg + 1] - axis[leg]))
    return np.sort(np.concatenate(at))


def along(path: Floats, at: Floats) -> Floats:
    """Return the points at fractional rows of a path."""
    return np.column_stack([np.interp(at, np.arange(len(path)), axis) for axis in path.T])


def distances_along(path: Floats) -> Floats:
    """Return the metres over the ground from a path's start to each of its points."""
    return np.concatenate([[0.0], leg_lengths(path).cumsum()])


def leg_lengths(path: Floats) -> Floats:
    """Return the metres over the ground of each leg of a path."""
    east, north = path[1:, 0] - path[:-1, 0], path[1:, 1] - path[:-1, 1]
    return np.sqrt(east * east + north * north)


def points_along(path: Floats, step: float, most: int = 2_000_000) -> Floats:
    """Return the x and y of evenly spaced points on a path, at most `step` metres apart."""
    flown = distances_along(path)
    at = np.linspace(0.0, flown[-1], min(math.ceil(flown[-1] / step) + 1, most))
    return np.column_stack([np.interp(at, flown, path[:, axis]) for axis in (0, 1)])


def passes(
    starts: Floats, ends: Floats, places: Floats, radius: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Find where legs come within `radius` metres of places. Each row starts with x and y.

    Return the leg, the place, and the shares of the leg at which the pass begins and ends.
    """
    leg, place = _near(starts[:, :2], ends[:, :2], places[:, :2], radius)
    start, end = (columns(each[:, :2]).take(leg, axis=1) for each in (starts, ends))
    step, offset = end - start, columns(places[:, :2]).take(place, axis=1) - start
    # A leg of no length gets a tiny one, so that it is either wholly in or wholly out.
    square = np.maximum((step**2).sum(axis=0), ROUNDING**2)
    middle = (step * offset).sum(axis=0) / square
    reach = middle**2 + (radius**2 - (offset**2).sum(axis=0)) / square
    half = np.sqrt(np.maximum(reach, 0.0))
    first, last = np.maximum(middle - half, 0.0), np.minimum(middle + half, 1.0)
    real = first < last
    return leg[real], place[real], first[real], last[real]


def _near(starts: Floats, ends: Floats, places: Floats, radius: float) -> tuple[Ints, Ints]:
    """Return the pairs of a leg and a place in its bounding box, without a table of all pairs."""
    (west, east), (south, north) = (
        (np.minimum(start, end) - radius, np.maximum(start, end) + radius)
        for start, end in zip(starts.T, ends.T, strict=True)
    )
    order = np.argsort(places[:, 0])
    eastings = places[order, 0]
    leg, rank = spans(eastings.searchsorted(west), eastings.searchsorted(east))
    northings = places[order, 1][rank]
    boxed = (south[leg] < northings) & (northings < north[leg])
    return leg[boxed], order[rank[boxed]]


def spans(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Return the index of each range once for each number in it, and those numbers."""
    counts = np.maximum(end - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) + (first + counts - counts.cumsum())[owner]
