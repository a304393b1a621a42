"""What makes routes on cells valid. The flights along them then go through `flight/gate.py`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import InvalidPlan
from uav_planner.geometry.grid import Cell
from uav_planner.geometry.moves import barred_moves
from uav_planner.model.problem import Problem, Route, Trip, away_from

BUDGET_SLACK = 1e-6  # a share of the budget, for rounding in sums of √2


def check_routes(problem: Problem, routes: Sequence[Route]) -> None:
    """Raise `InvalidPlan`, naming the first rule that the routes break.

    UAVs that start in flight cannot wait, and must get home. So they alone may share a cell with
    each other, at one step or with `revisit` off: their layers keep them apart.
    """
    if len(routes) != len(problem.trips):
        raise InvalidPlan(f"there are {len(routes)} routes for {len(problem.trips)} UAVs")
    for trip, route in zip(problem.trips, routes, strict=True):
        _check_route(problem, trip, route)
    if not problem.revisit:
        _check_entered_once(problem, routes)
    if problem.stepped:
        _check_apart(problem, routes)


def is_valid(problem: Problem, routes: Sequence[Route]) -> bool:
    """Whether routes pass `check_routes`."""
    try:
        check_routes(problem, routes)
    except InvalidPlan:
        return False
    return True


def _check_route(problem: Problem, trip: Trip, route: Route) -> None:
    def refuse(broken: NDArray[np.bool_], rule: str) -> None:
        """`broken` has a flag for each move."""
        if broken.any():
            step = int(broken.argmax()) + 1
            raise InvalidPlan(f"{trip.id} {rule} at step {step}, in cell {Cell(*route[step])}")

    if route.ndim != 2 or route.shape[1] != 2 or not len(route) or route.dtype.kind != "i":
        raise InvalidPlan(f"{trip.id}: a route must be a list of whole [row, col] pairs")
    if tuple(route[0]) != trip.start or (problem.return_home and tuple(route[-1]) != trip.end):
        ending = f" and end in cell {trip.end}" if problem.return_home else ""
        raise InvalidPlan(f"{trip.id} must start in cell {trip.start}{ending}")
    cells, (rows, cols) = np.ascontiguousarray(route.T), problem.grid.shape
    row, col = cells[:, 1:]
    refuse((row < 0) | (row >= rows) | (col < 0) | (col >= cols), "leaves the map")
    stride = np.abs(cells[:, 1:] - cells[:, :-1]).max(axis=0)
    refuse(stride > 1, "jumps over a cell")
    may_wait = ~away_from(trip.end, route[1:]) & problem.return_home
    refuse((stride == 0) & ~may_wait, "hovers")
    if (barred := barred_moves(problem.blocked, route) & (stride > 0)).any():
        refuse(barred & problem.blocked[row, col], "enters a no-fly cell")
        refuse(barred, "clips a no-fly cell")
    spent = len(route) - 1 if problem.stepped else problem.costs.of(route)
    if spent > trip.budget * (1 + BUDGET_SLACK):
        raise InvalidPlan(f"{trip.id} spends {spent:g} of a budget of {trip.budget:g}")


def reentered_cells(problem: Problem, routes: Sequence[Route]) -> NDArray[np.int64]:
    """Return the flat indexes of the cells, other than stations, that are entered twice or more."""
    entered = problem.flat(np.concatenate([route[1:] for route in routes]))
    return np.setdiff1d(_repeats(entered), problem.flat(list(problem.reentrant)))


def _repeats(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    ordered = np.sort(keys)
    return np.asarray(ordered[1:][ordered[1:] == ordered[:-1]], np.int64)


def _shared_keys(problem: Problem, keys: Sequence[NDArray[np.int64]]) -> NDArray[np.int64]:
    """Return the keys that occur twice, other than once each in the routes of flying UAVs."""
    flying = [own for trip, own in zip(problem.trips, keys, strict=True) if trip.flying]
    others = [own for trip, own in zip(problem.trips, keys, strict=True) if not trip.flying]
    if flying:
        others += [np.unique(np.concatenate(flying)), *map(_repeats, flying)]
    return _repeats(np.concatenate(others))


def _check_entered_once(problem: Problem, routes: Sequence[Route]) -> None:
    shared = _shared_keys(problem, [problem.flat(route[1:]) for route in routes])
    for index in np.setdiff1d(shared, problem.flat(list(problem.reentrant))):
        cell = Cell(*divmod(int(index), problem.grid.cols))
        raise InvalidPlan(f"cell {cell} is entered twice, with revisit off")


def _check_apart(problem: Problem, routes: Sequence[Route]) -> None:
    size = problem.reward.size
    keys = []
    for trip, route in zip(problem.trips, routes, strict=True):
        steps = np.flatnonzero(away_from(trip.end, route))
        keys.append(steps * size + problem.flat(route)[steps])
    for key in _shared_keys(problem, keys):
        step, index = divmod(int(key), size)
        cell = Cell(*divmod(index, problem.grid.cols))
        raise InvalidPlan(f"two UAVs are in cell {cell} at step {step}")
