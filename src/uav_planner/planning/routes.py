"""Take in routes from a solver or an earlier plan, and make them fit the task."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from uav_planner.errors import InvalidPlan
from uav_planner.flight.task import CellAssignment, Task
from uav_planner.flight.waypoints import cells_under
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.moves import barred_moves
from uav_planner.model.checks import check_routes, is_valid
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.planning.homing import cut_back

# The waypoints of an earlier plan by id, which need not be valid now.
Earlier = Mapping[str, Floats]


def as_routes(problem: Problem, given: Any) -> list[Route]:
    """Return valid routes from lists or arrays of [row, col], or raise `InvalidPlan`."""
    try:
        routes = [np.array(route) for route in given]
    except (TypeError, ValueError):
        raise InvalidPlan("it is not a list of routes, each a list of [row, col] pairs") from None
    routes = [route.astype(np.int64) if route.dtype.kind in "iu" else route for route in routes]
    check_routes(problem, routes)
    return routes


def fit_to_batteries(task: Task, routes: Sequence[Route]) -> list[Route]:
    """Return valid routes, with homing UAVs sent straight home and slow routes cut back.

    A route can be too slow only where a reported endurance caps a budget in steps or metres, or
    where a UAV has a pace of its own.
    """
    fitted = list(routes)
    for index, (trip, own) in enumerate(zip(task.problem.trips, task.assignments, strict=True)):
        route = routes[index]
        others: Iterable[Route] = []
        if own.way_home is not None:
            others = [] if np.array_equal(route, own.way_home) else [own.way_home]
        elif task.problem.costs != own.time and _is_too_slow(own, route):
            others = cut_back(task.problem, own.time, trip, route, own.seconds)
        fitted[index] = _first_valid(task.problem, fitted, index, others)
    return fitted


def _is_too_slow(own: CellAssignment, route: Route) -> bool:
    return own.seconds < np.inf and own.time.of(route) > max(own.seconds, 0.0)


def _first_valid(
    problem: Problem, routes: Sequence[Route], index: int, others: Iterable[Route]
) -> Route:
    """Return the first of the others that can stand in for one route, or else that route."""
    for other in others:
        if is_valid(problem, [*routes[:index], other, *routes[index + 1 :]]):
            return other
    return routes[index]


def routes_of(problem: Problem, earlier: Plan | Earlier) -> dict[str, Route]:
    """Return each UAV's earlier route as cells of the problem's grid, valid there or not."""
    if isinstance(earlier, Plan) and earlier.grid == problem.grid:
        return {uav.id: uav.cells for uav in earlier.uavs}
    return {name: cells_under(problem.grid, way) for name, way in waypoints_of(earlier).items()}


def waypoints_of(earlier: Plan | Earlier) -> Earlier:
    """Return each UAV's earlier waypoints, by id."""
    return {uav.id: uav.waypoints for uav in earlier.uavs} if isinstance(earlier, Plan) else earlier


def carry_over(task: Task, earlier: Mapping[str, Route]) -> list[Route] | None:
    """Return as much of earlier routes as is valid for this task, or None if that fails."""
    problem = task.problem
    routes = []
    for trip, own in zip(problem.trips, task.assignments, strict=True):
        route = _legal_start(problem, trip, earlier.get(trip.id))
        if problem.return_home:
            route = next(cut_back(problem, own.time, trip, route, own.seconds))
        else:
            route = route[: int(trip.budget) + 1]
        routes.append(route)
    if is_valid(problem, routes):
        return routes
    # Routes that were apart may meet, now that some have moved on: keep all that still can be.
    kept = ways_home(task)
    for index, route in enumerate(routes):
        kept[index] = _first_valid(problem, kept, index, [route])
    return kept if is_valid(problem, kept) else None


def ways_home(task: Task) -> list[Route]:
    """Return each UAV's quickest way home, which for one on the ground is to stay there."""
    return [
        next(cut_back(task.problem, own.time, trip, np.array([trip.start]), 0.0))
        for trip, own in zip(task.problem.trips, task.assignments, strict=True)
    ]


def _legal_start(problem: Problem, trip: Trip, route: Route | None) -> Route:
    """Return a route from the trip's start, as far as its first move that is no longer allowed."""
    start = np.array([trip.start], np.int64)
    if route is None or not len(route) or route.min() < 0 or (route >= problem.grid.shape).any():
        return start
    if tuple(route[0]) != trip.start:
        route = np.concatenate([start, route])
    illegal = _illegal_moves(problem, route)
    return route[: int(illegal.argmax()) + 1] if illegal.any() else route


def _illegal_moves(problem: Problem, route: Route) -> Flags:
    """Return whether each move jumps, or enters or clips a no-fly cell."""
    jumps = np.abs(np.diff(route, axis=0)).max(axis=1, initial=0) > 1
    return jumps | barred_moves(problem.blocked, route)
