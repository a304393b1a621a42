"""The legal moves from a cell, for solvers that walk the grid in Python."""

from uav_planner.model.problem import MOVES, Problem


def neighbours(problem: Problem, cell: tuple[int, int]) -> list[tuple[int, int]]:
    """Return the cells that one move reaches without entering or clipping a no-fly cell."""
    (row, col), grid, blocked = cell, problem.grid, problem.blocked
    return [
        (row + down, col + right)
        for down, right in MOVES
        if (row + down, col + right) in grid
        and not blocked[row + down, col + right]
        and not (down and right and (blocked[row + down, col] or blocked[row, col + right]))
    ]
