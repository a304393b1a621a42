"""The ground that a camera passes over: all within half a swath of a track.

A point gets one look for each unbroken spell that it spends in view. A leg keeps it in view for
one spell at most, and two legs' spells are one if it is in view from the corner between them. So
looks = legs in reach - corners in reach, however finely the track is cut into legs.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid
from uav_planner.geometry.legs import Ints, spans

_CROSSINGS = 40_000  # of scan lines with legs: a few milliseconds, and errors of about 0.1%
_LINES_IN_A_SWATH = (6, 400)  # the fewest and the most


def swept_share(
    grid: Grid,
    tracks: Sequence[ArrayLike],
    width: float,
    detection: float = 1.0,
    *,
    continued: bool = False,
) -> Floats:
    """Return the share of each cell's probability that flying these tracks finds.

    A track has x and y, in metres, in the first two columns of each row. `width` is the swath in
    metres. `continued` tracks carry on from earlier ones, which counted the view from their start.
    """
    legs, signs = _legs(grid, tracks, continued)
    swath = width / grid.resolution
    work = np.abs(legs[:, 2] - legs[:, 0]).sum() / swath + len(legs)
    lines = math.ceil(float(np.clip(_CROSSINGS / max(work, 1.0), *_LINES_IN_A_SWATH)) / swath)
    line, col, change = _crossings(legs, signs, swath / 2, grid, lines)
    share = np.zeros(grid.shape)
    if not len(line):
        return share
    order = np.argsort(line * (grid.cols + 1.0) + col)
    row, col = line[order] // lines, col[order]
    looks = np.maximum(change[order].cumsum(), 0)
    found = 1.0 - (1.0 - detection) ** np.arange(looks.max() + 1)
    rise = np.diff(found[looks], prepend=0.0) / lines
    # Each rise is shared between the cell that it falls in and the next, then summed along rows.
    whole = col.astype(np.int64)
    top, left = int(row[0]), int(whole.min())
    rows, cols = int(row[-1]) + 1 - top, int(whole.max()) + 2 - left
    at, later = (row - top) * cols + whole - left, rise * (col - whole)
    rises = np.bincount(at, rise - later, rows * cols) + np.bincount(at + 1, later, rows * cols)
    window = rises.reshape(rows, cols).cumsum(axis=1)[:, : grid.cols - left]
    window = window.round(10).clip(0.0, 1.0)  # so that untouched and finished cells are exact
    share[top : top + rows, left : left + window.shape[1]] = window
    return share


def looks_at_centres(
    grid: Grid, tracks: Sequence[ArrayLike], width: float, *, continued: bool = False
) -> tuple[Ints, Ints]:
    """Return the flat indexes of the cells whose centres these tracks look at, and how often.

    Counts add up exactly over the pieces of a track, all but the first being `continued`. The
    work grows with the ground that is swept, not with the grid.
    """
    legs, signs = _legs(grid, tracks, continued)
    row, col, change = _crossings(legs, signs, width / grid.resolution / 2, grid, lines=1)
    at = row * grid.cols + np.ceil(col - 0.5).astype(np.int64)
    order = np.argsort(at)
    at, looks = at[order], change[order].cumsum()[:-1]
    run, cells = spans(at[:-1], np.where(looks > 0, at[1:], at[:-1]))
    return cells, looks[run]


def _legs(grid: Grid, tracks: Sequence[ArrayLike], continued: bool) -> tuple[Floats, Ints]:
    """Return legs as (row, col, row, col), each counting 1, and corners likewise, counting -1."""
    legs, signs = [np.zeros((0, 4))], [np.zeros(0, np.int64)]
    for track in tracks:
        points = np.asarray(track, float)
        if len(points) < 2:
            continue
        points = np.column_stack(grid.to_grid(points[:, 0], points[:, 1]))
        corners = points[0 if continued else 1 : -1]
        legs += [np.hstack([points[:-1], points[1:]]), np.hstack([corners, corners])]
        signs += [np.ones(len(points) - 1, np.int64), np.full(len(corners), -1)]
    return np.concatenate(legs), np.concatenate(signs)


def _crossings(
    legs: Floats, signs: Ints, radius: float, grid: Grid, lines: int
) -> tuple[Ints, Floats, Ints]:
    """Return the line, column and change in looks wherever a scan line enters or leaves a view.

    Each row of the grid has `lines` scan lines. `radius` is in cells.
    """
    radii = np.full(len(legs), radius * lines)
    leg, line, left, right = scan_lines(legs * lines, radii, (grid.rows * lines, grid.cols * lines))
    return np.tile(line, 2), np.append(left, right) / lines, np.append(signs[leg], -signs[leg])


def scan_lines(
    legs: Floats, radii: Floats, shape: tuple[int, int]
) -> tuple[Ints, Ints, Floats, Floats]:
    """Find where the middle line of each row of a grid is within a radius of each leg.

    Legs are (row, col, row, col), and all is in cells. Return the leg, the row, and the columns at
    which the stretch begins and ends.
    """
    first, end = (
        np.ceil(row - 0.5).clip(0, shape[0]).astype(np.int64)
        for row in (legs[:, ::2].min(axis=1) - radii, legs[:, ::2].max(axis=1) + radii)
    )
    leg, line = spans(first, end)
    down, right = (legs[:, 2:] - legs[:, :2]).T
    level = np.abs(down) < 1e-9
    # The view reaches furthest along a line from where the leg is this far short of that line.
    short = np.where(level, 0.0, np.sign(down) * radii * right / np.hypot(down + level, right))
    below = line + 0.5 - legs[leg, 0]
    edges = []
    for side in (-1, 1):
        part = np.clip((below + side * short[leg]) / (down + level)[leg], 0.0, 1.0)
        part = np.where(level[leg], side * right[leg] > 0, part)
        half = np.sqrt(np.maximum(radii[leg] ** 2 - (below - part * down[leg]) ** 2, 0.0))
        edges.append((legs[leg, 1] + part * right[leg] + side * half).clip(0, shape[1]))
    return leg, line, edges[0], edges[1]
