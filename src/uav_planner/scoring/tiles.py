"""Which squares of ground a leg passes, and the points that stand for each."""

import math

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid
from uav_planner.geometry.legs import Ints, spans
from uav_planner.scoring.looks import Legs

_GOLDEN, _SILVER = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1  # steps that spread points evenly


def tiles_near(
    legs: Legs, grid: Grid, size: float, shape: tuple[int, int]
) -> tuple[Ints, Ints, Ints]:
    """Return the leg, row and column wherever a leg may see part of a tile of `size` cells."""
    ends = np.column_stack([*grid.to_grid(*legs.start.T[:2]), *grid.to_grid(*legs.end.T[:2])])
    radii = legs.radius / (grid.resolution * size) + math.sqrt(0.5)
    leg, row, left, right = scan_lines(ends / size, radii, shape)
    run, col = spans(*(np.ceil(edge - 0.5).astype(np.int64) for edge in (left, right)))
    return leg[run], row[run], col


def scattered(row: Ints, col: Ints, rank: Ints | int, count: Ints | int) -> tuple[Floats, Floats]:
    """Return the row and column of one of `count` points that a Fibonacci lattice puts in a tile.

    Each tile shifts its lattice by another amount, so that no lane lines up with the points.
    """
    down = col * _GOLDEN + row * _SILVER + 0.5
    right = (row + rank) * _GOLDEN + col * math.sqrt(3) + 0.5
    return row + (rank + down - np.floor(down)) / count, col + right - np.floor(right)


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
