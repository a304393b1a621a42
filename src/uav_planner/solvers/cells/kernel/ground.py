"""A problem's map as the kernel wants it: cropped, flat, and with a closed border."""

import functools
import math
import weakref
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cell
from uav_planner.geometry.moves import exits
from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.cells.kernel import distances
from uav_planner.solvers.cells.tuning import TUNING

Indexes = NDArray[np.int32]

_FAINTEST = 1e-25  # of the richest cell; gains are single precision, and must not round to 0
_SPARE_MOVES = 32  # a route may pass its budget by a quarter and this, while it is annealed


class Ground:
    """`reward` is in units of `scale`, which is the most that a cell adds to the objective."""

    def __init__(self, problem: Problem, *, crop: bool = True) -> None:
        # A proxy, or the cache below would keep every problem alive.
        self.problem: Problem = weakref.proxy(problem)
        window = _window(problem) if crop else tuple(slice(0, n) for n in problem.grid.shape)
        self.corner = np.array([window[0].start - 1, window[1].start - 1])
        free = np.pad(~problem.blocked[window], 1)
        self.width: int = free.shape[1]
        self.has_no_fly = bool(problem.blocked[window].any())
        self.exits = exits(~free).ravel()
        reward = np.pad(np.asarray(problem.reward[window], np.float64), 1) * free
        richest = float(reward.max()) or 1.0
        self.scale = problem.alpha * richest or 1.0
        reward = reward.ravel() / richest * (problem.alpha > 0)
        self.reward: Floats = np.where(reward > 0, np.maximum(reward, _FAINTEST), 0.0)
        per_cost = (1 - problem.alpha) / problem.fleet_budget if problem.fleet_budget else 0.0
        self.time_price = min(per_cost / self.scale, 1e20)
        self.moves = sum(int(trip.budget / problem.costs.straight) for trip in problem.trips)
        self.most_moves = self.moves * 5 // 4 + _SPARE_MOVES * len(problem.trips)

    def index(self, cell: Cell) -> int:
        """Return where a cell of the problem's grid is in the flat arrays."""
        return int((cell[0] - self.corner[0]) * self.width + cell[1] - self.corner[1])

    def indexes(self, route: Route) -> Indexes:
        """Return a route's indexes, without its waits."""
        flat = ((route - self.corner) @ (self.width, 1)).astype(np.int32)
        return flat[np.diff(flat, prepend=-1) != 0]

    def cells(self, indexes: Indexes) -> Route:
        """Return indexes as cells of the problem's grid."""
        return np.column_stack(np.divmod(indexes.astype(np.int64), self.width)) + self.corner

    def distances_from(self, cells: Iterable[Cell], limit: float) -> tuple[Floats, Indexes]:
        """Return each index's cost from the nearest of the cells, and the indexes nearest first.

        Turns are left out. Past the limit the cost is infinite, and the index is not listed.
        """
        costs, sources = self.problem.costs, {self.index(cell) for cell in cells}
        return distances.spread(
            self.exits, self.width, sorted(sources), costs.straight, costs.diagonal, limit
        )

    @functools.cached_property
    def _survey(self) -> tuple[Floats, Indexes]:
        problem, straight = self.problem, self.problem.costs.straight
        # A loop turns through 180° at least. The margin is for rounding.
        budgets = np.array([t.budget - 4 * problem.costs.turn * (t.start == t.end)
                            for t in problem.trips]) * (1 + 2e-6)  # fmt: skip
        ends = [cell for trip in problem.trips for cell in (trip.start, trip.end)]
        distance, order = self.distances_from(ends, max(budgets.max() / 2, 0.0))
        order = order[self.reward[order] > 0]
        # A flying UAV's start is no look, but coming back to it is.
        looks = distances.best_looks(
            self.reward[order], distance[order], budgets, straight,
            problem.detection, not problem.revisit and not any(t.flying for t in problem.trips),
            self.time_price * straight,
        )  # fmt: skip
        return looks, order

    @property
    def best_looks(self) -> Floats:
        """The worth of the best looks that the budgets allow, were they all on the way."""
        return self._survey[0]

    @property
    def within_reach(self) -> Indexes:
        """The indexes with a reward that a route may get to."""
        return self._survey[1]

    @functools.cached_property
    def marginal_look(self) -> float:
        """The worth of a look that a good plan only just takes."""
        looks = np.sort(self.best_looks)[::-1]
        if not len(looks):
            return math.inf
        total = looks.cumsum()
        return float(looks[np.searchsorted(total, TUNING.marginal_share * total[-1])])

    @functools.cached_property
    def prospects(self) -> Indexes:
        """The indexes within reach that are worth a detour."""
        within = self.within_reach
        return within[self.reward[within] >= self.marginal_look * TUNING.prospect_share]


_GROUNDS: "weakref.WeakKeyDictionary[Problem, Ground]" = weakref.WeakKeyDictionary()


def ground_of(problem: Problem) -> Ground:
    """Return a problem's ground, which the bound and the solvers share."""
    if problem not in _GROUNDS:
        _GROUNDS[problem] = Ground(problem)
    return _GROUNDS[problem]


def _window(problem: Problem) -> tuple[slice, ...]:
    """Return the rows and columns that any route can touch."""
    starts = np.array([trip.start for trip in problem.trips])
    ends = np.array([trip.end for trip in problem.trips])
    moves = np.array([[trip.budget / problem.costs.straight] for trip in problem.trips])
    if not problem.return_home:  # it reaches as far as one that returns with these moves
        moves = 2 * moves + np.abs(starts - ends)
    reach = np.maximum(moves, np.abs(starts - ends)) / 2 + 1
    low = np.maximum(((starts + ends) / 2 - reach).min(axis=0), 0)
    high = np.minimum(((starts + ends) / 2 + reach).max(axis=0) + 1, problem.grid.shape)
    return tuple(slice(int(a), int(b)) for a, b in zip(low, high, strict=True))
