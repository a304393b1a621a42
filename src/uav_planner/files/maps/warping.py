"""Carry values onto a grid from pixels that are not square, or that a projection has bent."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.files.maps.placement import Placement
from uav_planner.flight.heights.ground import interpolator
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid

_KNOTS = 65  # points of each row that are projected; the rest are interpolated between them
_LARGEST_CELL = 0.6  # pixels, on which heights are interpolated


def warp_probability(values: Floats, placement: Placement, grid: Grid) -> Floats:
    """Return the probability in each cell of the placement's `covering_grid`, losing none.

    Each row of pixels is cut at the grid's columns, and each column of pieces at the grid's rows.
    """
    rows, cols = values.shape
    knots = np.linspace(0, cols, _KNOTS)
    # Even lines are the edges of the pixels' rows, and odd ones their middles.
    line, knot = np.meshgrid(np.arange(2 * rows + 1) / 2, knots, indexing="ij")
    new_row, new_col = grid.to_grid(*placement.to_map(line, knot))
    pixel_edges, middles = np.arange(cols + 1), np.arange(grid.cols) + 0.5
    pieces = np.array(
        [
            _cut(values[row], np.interp(pixel_edges, knots, new_col[2 * row + 1]), grid.cols)
            for row in range(rows)
        ]
    )
    edges = np.array([np.interp(middles, new_col[n], new_row[n]) for n in range(0, len(line), 2)])
    return np.column_stack([_cut(pieces[:, n], edges[:, n], grid.rows) for n in range(grid.cols)])


def _cut(amounts: Floats, edges: Floats, count: int) -> Floats:
    """Share amounts that lie between edges among `count` unit cells. The end cells take spills."""
    total = np.concatenate([[0.0], amounts.cumsum()])
    before = np.interp(np.arange(count + 1), np.maximum.accumulate(edges), total)
    before[[0, -1]] = 0.0, total[-1]
    return np.maximum(np.diff(before), 0.0)


def warp_highest(values: NDArray[Any], placement: Placement, grid: Grid) -> NDArray[np.float32]:
    """Return the highest value that each cell may touch, and NaN where it touches none.

    This errs on the safe side for no-fly flags.
    """
    lines = _in_pixels(placement, grid, np.arange(grid.rows + 1.0), np.arange(grid.cols + 1.0))
    padded = np.pad(values.astype(np.float32), 1, constant_values=np.nan)
    spans = []
    for at, side in zip(lines, values.shape, strict=True):
        corners = np.array([at[:-1, :-1], at[:-1, 1:], at[1:, :-1], at[1:, 1:]], np.float32)
        first, last = np.floor(corners.min(axis=0) + 1e-3), np.floor(corners.max(axis=0) - 1e-3)
        spans.append([np.clip(end, -1, side).astype(np.int16) + 1 for end in (first, last)])
    (top, bottom), (left, right) = spans
    highest = np.full(grid.shape, np.nan, np.float32)
    for down in range(int((bottom - top).max()) + 1):
        for across in range(int((right - left).max()) + 1):
            pixels = padded[np.minimum(top + down, bottom), np.minimum(left + across, right)]
            np.fmax(highest, pixels, out=highest)
    return highest


def warp_heights(values: NDArray[Any], placement: Placement, grid: Grid) -> NDArray[np.float32]:
    """Return the ground's height at each cell's centre, and NaN where it touches no pixel.

    Heights run straight between the pixels' centres, but a ridge or a mast keeps its own. Cells
    that are too large for that take the highest pixel that they touch.
    """
    highest = warp_highest(values, placement, grid)
    reach = 0.51 * grid.resolution / min(placement.pixel_size)  # half a cell, in pixels
    if reach > _LARGEST_CELL / 2:
        return highest
    row, col = _in_pixels(placement, grid, np.arange(grid.rows) + 0.5, np.arange(grid.cols) + 0.5)
    pixels = Grid(len(values), values.shape[1], 1.0, first_row="south")
    heights = interpolator(pixels, np.stack([col, row], axis=-1))(values)
    edged = np.pad(values, 1, mode="edge")
    ridge = values > np.maximum(edged[2:, 1:-1], edged[:-2, 1:-1])
    ridge |= values > np.maximum(edged[1:-1, 2:], edged[1:-1, :-2])
    own = tuple(
        np.clip(at, 0, n - 1).astype(int) for at, n in zip((row, col), values.shape, strict=True)
    )
    on_top = ridge[own] & (np.maximum(np.abs(row % 1 - 0.5), np.abs(col % 1 - 0.5)) <= reach)
    heights = np.where(on_top, np.maximum(heights, values[own]), heights)
    return np.where(np.isnan(heights + highest), highest, heights).astype(np.float32)


def _in_pixels(
    placement: Placement, grid: Grid, rows: NDArray[Any], cols: NDArray[Any]
) -> list[Floats]:
    """Return where these rows and columns of a grid lie among the pixels."""
    row, knot = np.meshgrid(rows, np.linspace(0, grid.cols, _KNOTS), indexing="ij")
    at_knots = placement.to_grid(*grid.to_map(row, knot))
    return [np.array([np.interp(cols, knot[0], line) for line in axis]) for axis in at_knots]
