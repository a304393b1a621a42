"""Carry values from one grid to another, of any size, origin, resolution and yaw."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags

_TOUCH = 1e-6  # cells: an overlap this thin is rounding, not ground
_MOST_STRIPS = 4096  # that a turned source is cut into


def covering_grid(grid: Grid, resolution: float) -> Grid:
    """Return the smallest grid of this resolution, in metres, that covers another.

    It overhangs equally on opposite sides, so the centre of every cell lies on the other grid.
    """
    rows, cols = (max(1, math.ceil(n * grid.resolution / resolution - _TOUCH)) for n in grid.shape)
    over_rows = (rows * resolution / grid.resolution - grid.rows) / 2
    over_cols = (cols * resolution / grid.resolution - grid.cols) / 2
    return grid.aligned(-over_rows, -over_cols, (rows, cols), resolution)


def window(raster: Raster, points: Floats, margin: float) -> Raster:
    """Return the cells within `margin` metres of the box round rows of x and y: one at least."""
    grid, spans = raster.grid, []
    for at, side in zip(grid.to_grid(*points.T), grid.shape, strict=True):
        first = int(np.clip(at.min() - margin / grid.resolution, 0, side - 1))
        spans.append(
            slice(first, int(np.clip(at.max() + margin / grid.resolution, first, side - 1)) + 1)
        )
    rows, cols = spans
    values = raster.values[rows, cols]
    return Raster(grid.aligned(rows.start, cols.start, values.shape), values)


def pooled_highest(raster: Raster, side: int) -> Raster:
    """Return a raster of at most `side` cells a side, each the highest of those that it merges.

    A cell that merges a NaN is NaN. The last row and column may overhang the raster.
    """
    return _pooled(raster, side, np.maximum)


def pooled_lowest(raster: Raster, side: int) -> Raster:
    """Return the same cells as `pooled_highest` does, each with the lowest value."""
    return _pooled(raster, side, np.minimum)


def _pooled(raster: Raster, side: int, choose: np.ufunc) -> Raster:
    grid = raster.grid
    if (factor := math.ceil(max(grid.shape) / side)) == 1:
        return raster
    values = merged_blocks(raster.values, factor, choose)
    return Raster(grid.aligned(0, 0, values.shape, grid.resolution * factor), values)


def merged_blocks(values: NDArray[Any], factor: int, merge: np.ufunc) -> NDArray[Any]:
    """Return the sum, maximum or the like of each square of `factor` cells. The last may be short.

    A factor of 1 gives the same array, not a copy.
    """
    if factor == 1:
        return values
    for _ in range(2):
        merged = values[::factor].copy(order="K")
        for offset in range(1, factor):
            rows = values[offset::factor]
            merge(merged[: len(rows)], rows, out=merged[: len(rows)])
        values = merged.T
    return values


def resample(source: Raster, grid: Grid) -> Floats:
    """Return the probability that falls in each cell of a grid. What falls outside is dropped.

    Probability is conserved. Its place is exact between grids whose sides are parallel, and right
    to a fraction of a cell otherwise.
    """
    values = np.asarray(source.values, np.float64)
    if source.grid == grid:
        return values.copy()
    origin, down, right = _axes(source.grid, grid)
    if abs(down[1]) > abs(right[1]):
        values, down, right = values.T, right, down
    # Each source row is first cut at the new columns' edges, and each new column is then cut at
    # the new rows' edges. A turned row is taken in strips that slant by a quarter cell at most.
    parts = max(1, min(math.ceil(4 * abs(down[1])), _MOST_STRIPS // len(values)))
    if parts > 1:
        values, down = np.repeat(values / parts, parts, axis=0), down / parts
    # Between parallel grids, the first row's edges serve for all, and so do the first column's.
    turned = abs(down[1]) * len(values) + abs(right[0]) * values.shape[1] > _TOUCH
    strip_starts = origin[1] + down[1] * (np.arange(len(values) if turned else 1) + 0.5)
    columns = _cut(values, (np.arange(grid.cols + 1) - strip_starts[:, None]) / right[1]).T
    slope = right[0] / right[1]
    column_starts = origin[0] + slope * (np.arange(grid.cols if turned else 1) + 0.5 - origin[1])
    edges = (np.arange(grid.rows + 1) - column_starts[:, None]) / (down[0] - slope * down[1])
    return np.ascontiguousarray(_cut(columns, edges).T)


def _axes(source: Grid, grid: Grid) -> tuple[Floats, Floats, Floats]:
    """Return the source's corner, and its steps of one row and one column, as (row, col) here."""
    corner, below, beside = np.column_stack(
        grid.to_grid(*source.to_map([0, source.rows, 0], [0, 0, source.cols]))
    )
    return corner, (below - corner) / source.rows, (beside - corner) / source.cols


def _cut(values: Floats, edges: Floats) -> Floats:
    """Return what lies between each row's edges, which are fractional columns in either order.

    One row of edges stands for every row.
    """
    count = values.shape[1]
    whole = np.rint(edges)
    edges = np.clip(np.where(np.abs(edges - whole) < _TOUCH, whole, edges), 0, count)
    total = np.zeros((len(values), count + 2))
    np.cumsum(values, axis=1, out=total[:, 1:-1])
    total[:, -1] = total[:, -2]
    col = edges.astype(np.int64)
    at = col + (count + 2) * np.arange(len(values))[:, None]
    before, after = total.ravel().take(at), total.ravel()[1:].take(at)
    return np.abs(np.diff(before + (after - before) * (edges - col), axis=1))


def round_outward(mask: Raster, grid: Grid) -> Flags:
    """Return which cells of a grid overlap a true cell of a mask. A shared edge is no overlap."""
    flags = np.asarray(mask.values, bool)
    if mask.grid == grid:
        return flags.copy()
    if not flags.any():
        return np.zeros(grid.shape, bool)
    origin, down, right = _axes(grid, mask.grid)
    if abs(down[1]) > abs(right[1]):
        flags, origin, down, right = flags.T, origin[::-1], down[::-1], right[::-1]
    if abs(down[1]) * max(grid.shape) < _TOUCH:
        rows = _any_between(flags, origin[0] + down[0] * np.arange(grid.rows + 1))
        cells = _any_between(rows.T, origin[1] + right[1] * np.arange(grid.cols + 1))
        return np.ascontiguousarray(cells.T)
    return _overlap_turned(flags, origin + (down + right) / 2, down, right, grid)


def _span(low: Floats, high: Floats, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the first of the cells that each interval overlaps, and the one after the last."""
    first = np.clip(np.floor(low + _TOUCH), 0, count).astype(np.int64)
    return first, np.clip(np.ceil(high - _TOUCH), first, count).astype(np.int64)


def _any_between(flags: Flags, edges: Floats) -> Flags:
    """Return whether each column has a true cell between each pair of fractional rows."""
    low, high = np.sort([edges[:-1], edges[1:]], axis=0)
    first, end = _span(low, high, len(flags))
    total = np.zeros((len(flags) + 1, flags.shape[1]), np.int16)
    np.cumsum(flags, axis=0, dtype=np.int16, out=total[1:])
    return total[end] > total[first]


def _overlap_turned(flags: Flags, centre: Floats, down: Floats, right: Floats, grid: Grid) -> Flags:
    """Test each cell's bounding box, and then its true outline where the box is partly set."""
    total = np.zeros((flags.shape[0] + 1, flags.shape[1] + 1), np.int32)
    total[1:, 1:] = flags.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32)

    def count(top: NDArray[np.int64], end: NDArray[np.int64], low: Floats, high: Floats) -> Floats:
        left, stop = _span(low, high, flags.shape[1])
        return total[end, stop] - total[top, stop] - total[end, left] + total[top, left]

    row, col = (
        (centre[k] + down[k] * np.arange(grid.rows)[:, None] + right[k] * np.arange(grid.cols))
        for k in (0, 1)
    )
    reach = (abs(down[0]) + abs(right[0])) / 2
    top, end = _span(row - reach, row + reach, len(flags))
    boxed = count(top, end, col - reach, col + reach)
    overlaps = boxed > 0
    unsure = overlaps & (boxed < (np.ceil(row + reach) - np.floor(row - reach))
                         * (np.ceil(col + reach) - np.floor(col - reach)))  # fmt: skip
    row, col, top, end = row[unsure], col[unsure], top[unsure], end[unsure]
    corners = np.array([down + right, down - right, -down - right, right - down]) / 2
    found = np.zeros(len(row), bool)
    for step in range(int((end - top).max(initial=0))):
        band = np.minimum(top + step, end - 1)
        # A square is symmetric about its centre, so its left side is its right side turned round.
        east = _eastmost(corners, band - row, band + 1 - row)
        west = -_eastmost(corners, row - band - 1, row - band)
        found |= count(band, band + 1, col + west, col + east) > 0
    overlaps[unsure] = found
    return overlaps


def _eastmost(corners: Floats, low: Floats, high: Floats) -> Floats:
    """Return the greatest column of a turned square between two rows, all from its centre."""
    side = corners[[corners[:, 0].argmin(), corners[:, 1].argmax(), corners[:, 0].argmax()]]
    return np.interp(np.clip(side[1, 0], low, high), side[:, 0], side[:, 1])
