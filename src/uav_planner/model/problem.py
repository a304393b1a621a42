"""A search as solvers see it: cells, costs, and a start, an end and a budget for each UAV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import TooLarge
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cell, Cells, Grid
from uav_planner.model.drift import Drift

Route = Cells  # from the start to the end, both included; a repeated station cell is a wait

MAX_DRIFT_TABLE = 30_000_000  # the horizon times the particles, or times the cells

_HEADING = np.array([[5, 6, 7], [4, -1, 0], [3, 2, 1]])


def headings(route: Route) -> NDArray[np.int64]:
    """Return each move's index in `geometry.moves.MOVES`, or -1 for a wait."""
    steps = np.diff(route, axis=0) + 1
    return np.asarray(_HEADING[steps[:, 0], steps[:, 1]], np.int64)


def away_from(cell: Cell, route: Route) -> NDArray[np.bool_]:
    """Return at which steps a route is not in this cell."""
    return (route[:, 0] != cell[0]) | (route[:, 1] != cell[1])


@dataclass(frozen=True)
class Costs:
    """What a straight move, a diagonal and each 45° of turn take from a budget, in its unit."""

    straight: float = 1.0
    diagonal: float = 1.0
    turn: float = 0.0

    def along(self, route: Route) -> Floats:
        """Return the cost to each cell of a route. Waits and the first heading are free."""
        heading = headings(route)
        moves = np.flatnonzero(heading >= 0)
        heading = heading[moves]
        spent = np.zeros(len(route))
        spent[moves + 1] = np.where(heading % 2, self.diagonal, self.straight)
        change = np.abs(np.diff(heading))
        spent[moves[1:] + 1] += self.turn * np.minimum(change, 8 - change)
        return np.asarray(spent.cumsum(), np.float64)

    def of(self, route: Route) -> float:
        """Return the cost of a whole route."""
        return float(self.along(route)[-1])


@dataclass(frozen=True)
class Trip:
    """One UAV's part in a problem. `end` is its station, and so is `start` unless it is flying.

    In a stepped problem the budget is moves and waits: one less than the horizon.
    """

    id: str
    start: Cell
    end: Cell
    budget: float
    flying: bool = False


@dataclass(frozen=True, eq=False)
class CellDrift:
    """A person who moves, in a stepped problem.

    `cells[t, i]` is where particle i is at step t: an index into `reward.ravel()`, or -1 off the
    grid. There is a row for each step of the longest horizon. `weights` are probabilities.
    """

    cells: NDArray[np.int32]
    weights: Floats

    @classmethod
    def of(cls, drift: Drift, problem: "Problem") -> "CellDrift":
        """Lay particles, whose times are steps, on a problem's grid.

        Those that start on a station count for nothing, as a station's cell of a map does.
        """
        grid, steps = problem.grid, int(max(trip.budget for trip in problem.trips)) + 1
        for count, what in ((len(drift.weights), "particles"), (problem.reward.size, "cells")):
            if steps * count > MAX_DRIFT_TABLE:
                raise TooLarge(
                    f"a horizon of {steps:,} times {count:,} {what} is past the limit of "
                    f"{MAX_DRIFT_TABLE:,} for drift: use fewer, or a range or an endurance"
                )
        cells = np.empty((steps, len(drift.weights)), np.int32)
        for step in range(steps):
            row, col = grid.to_grid(*drift.at(step).T)
            # A cell has its south and west edges, whichever way its rows are counted.
            row = np.ceil(row) - 1 if grid.first_row == "north" else np.floor(row)
            col = np.floor(col)
            on_grid = (row >= 0) & (row < grid.rows) & (col >= 0) & (col < grid.cols)
            cells[step] = np.where(on_grid, row * grid.cols + col, -1)
        on_station = np.isin(cells[0], problem.flat(list(problem.stations)))
        return cls(cells, np.where(on_station, 0.0, drift.weights))


@dataclass(frozen=True, eq=False)
class Problem:
    """What a solver is given. `reward` is each cell's probability, and 0 on stations.

    `stepped` marks the paper's `horizon` budget: every move costs 1, a UAV may wait at its
    station, and no two UAVs away from their stations share a cell at a step.

    `corner_loss` is the share of a cell's ground that the camera misses for each 45° of turn. It
    is no part of the score: it lets a solver prefer the route that sweeps more.

    The last two fields are for stepped problems. With `drift`, a move into a cell finds the
    particles that are in it at that step, and `reward` is only their picture. Without
    `return_home`, a route ends anywhere and never waits, and `revisit` holds for stations too.
    """

    grid: Grid
    reward: Floats
    blocked: NDArray[np.bool_]
    trips: tuple[Trip, ...]
    costs: Costs = Costs()
    stepped: bool = True
    alpha: float = 1.0
    detection: float = 1.0
    revisit: bool = True
    corner_loss: float = 0.0
    drift: CellDrift | None = None
    return_home: bool = True

    @property
    def fleet_budget(self) -> float:
        """What `time_used` is a share of: the sum of the budgets, or of the horizons."""
        return sum(trip.budget + self.stepped for trip in self.trips)

    @property
    def stations(self) -> set[Cell]:
        """The cells where routes end."""
        return {trip.end for trip in self.trips}

    @property
    def reentrant(self) -> set[Cell]:
        """The cells that may be entered again with `revisit` off."""
        return self.stations if self.return_home else set()

    def flat(self, cells: Cells | Sequence[Cell]) -> NDArray[np.int64]:
        """Return cells as indexes into `reward.ravel()`."""
        rows, cols = np.asarray(cells, np.int64).reshape(-1, 2).T
        return np.asarray(rows * self.grid.cols + cols, np.int64)
