"""Moves between neighbouring cells, and the rule that none enters or clips a no-fly cell."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.geometry.grid import Cells
from uav_planner.geometry.legs import Flags

# The eight moves as (row, col) steps. Neighbours in this list are 45° apart; odd ones are diagonal.
MOVES = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))


def _is_barred(blocked: Flags, from_row: Any, from_col: Any, row: Any, col: Any) -> Any:
    """A diagonal needs both cells beside it free. Rows and columns may be any NumPy indexes."""
    return blocked[row, col] | blocked[from_row, col] | blocked[row, from_col]


def barred_moves(blocked: Flags, walk: Cells) -> Flags:
    """Return whether each move of a walk on the grid enters or clips a no-fly cell."""
    return _is_barred(blocked, *walk[:-1].T, *walk[1:].T)


def neighbours(blocked: Flags, cell: tuple[int, int]) -> list[tuple[int, int]]:
    """Return the cells of the grid that one move reaches."""
    (row, col), (rows, cols) = cell, blocked.shape
    return [
        (row + down, col + right)
        for down, right in MOVES
        if 0 <= row + down < rows
        and 0 <= col + right < cols
        and not _is_barred(blocked, row, col, row + down, col + right)
    ]


def exits(blocked: Flags) -> NDArray[np.uint8]:
    """Return for each cell a bit for each of `MOVES` that is allowed. The border must be no-fly."""
    rows, cols = blocked.shape
    inner = slice(1, rows - 1), slice(1, cols - 1)
    bits = np.zeros(blocked.shape, np.uint8)
    for heading, (down, right) in enumerate(MOVES):
        beside = slice(1 + down, rows - 1 + down), slice(1 + right, cols - 1 + right)
        is_open = ~(blocked[inner] | _is_barred(blocked, *inner, *beside))
        bits[inner] += is_open.view(np.uint8) * np.uint8(1 << heading)
    return bits


def direct_way(
    blocked: Flags, start: ArrayLike, end: ArrayLike, taken: Flags | None = None
) -> Cells | None:
    """Return a diagonal and a straight leg between two cells, in an order that is clear, or None.

    No walk is shorter, or turns less. It enters no `taken` cell, though it may pass their corners.
    """
    offset = np.subtract(end, start, dtype=np.int64)
    if not offset.any():
        return np.array([start], np.int64)
    steps = np.arange(np.abs(offset).max() + 1)[:, None]
    slant_first = np.sign(offset) * np.minimum(steps, np.abs(offset))
    for way in (np.add(start, slant_first), np.subtract(end, slant_first[::-1])):
        enters_taken = taken is not None and taken[tuple(way[1:].T)].any()
        if not enters_taken and not barred_moves(blocked, way).any():
            return way
    return None
