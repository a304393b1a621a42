"""A search as solvers see it: cells, costs, and a start, an end and a budget for each UAV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cell, Cells, Grid

Route = Cells  # from the start to the end, both included; a repeated station cell is a wait

# The eight moves as (row, col) steps. Neighbours in this list are 45° apart; odd ones are diagonal.
MOVES = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
_HEADING = np.array([[5, 6, 7], [4, -1, 0], [3, 2, 1]])


def headings(route: Route) -> NDArray[np.int64]:
    """Return each move's index in `MOVES`, or -1 for a wait."""
    steps = np.diff(route, axis=0) + 1
    return np.asarray(_HEADING[steps[:, 0], steps[:, 1]], np.int64)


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
class Problem:
    """What a solver is given. `reward` is each cell's probability, and 0 on stations.

    `stepped` marks the paper's `horizon` budget: every move costs 1, a UAV may wait at its
    station, and no two UAVs away from their stations share a cell at a step.

    `corner_loss` is the share of a cell's ground that the camera misses for each 45° of turn. It
    is no part of the score: it lets a solver prefer the route that sweeps more.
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

    @property
    def fleet_budget(self) -> float:
        """What `time_used` is a share of: the sum of the budgets, or of the horizons."""
        return sum(trip.budget + self.stepped for trip in self.trips)

    @property
    def stations(self) -> set[Cell]:
        """The cells where routes end."""
        return {trip.end for trip in self.trips}

    def flat(self, cells: Cells | Sequence[Cell]) -> NDArray[np.int64]:
        """Return cells as indexes into `reward.ravel()`."""
        rows, cols = np.asarray(cells, np.int64).reshape(-1, 2).T
        return np.asarray(rows * self.grid.cols + cols, np.int64)
