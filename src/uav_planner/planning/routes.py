"""Take in routes from a solver or an earlier plan, and make them fit the task."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from uav_planner.errors import InvalidPlan
from uav_planner.flight.task import Task
from uav_planner.flight.waypoints import cells_under
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import Flags, is_clear
from uav_planner.model.checks import check_routes, is_valid
from uav_planner.model.plan import Plan
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.planning.homing import cut_back

Earlier = Mapping[str, Route]  # the routes of an earlier plan by id, which need not be valid now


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

    A route can be too slow only where a reported endurance caps a budget in steps or metres.
    """
    fitted = list(routes)
    for index, (trip, sortie) in enumerate(zip(task.problem.trips, task.sorties, strict=True)):
        route = routes[index]
        others: Iterable[Route] = []
        if sortie.way_home is not None:
            others = [] if np.array_equal(route, sortie.way_home) else [sortie.way_home]
        elif task.problem.costs != task.time and _is_too_slow(task, route, sortie.seconds):
            others = cut_back(task.problem, task.time, trip, route, sortie.seconds)
        fitted[index] = _first_valid(task.problem, fitted, index, others)
    return fitted


def _is_too_slow(task: Task, route: Route, seconds: float) -> bool:
    return seconds < np.inf and task.time.of(route) > max(seconds, 0.0)


def _first_valid(
    problem: Problem, routes: Sequence[Route], index: int, others: Iterable[Route]
) -> Route:
    """Return the first of the others that can stand in for one route, or else that route."""
    for other in others:
        if is_valid(problem, [*routes[:index], other, *routes[index + 1 :]]):
            return other
    return routes[index]


def routes_of(problem: Problem, plan: Plan) -> Earlier:
    """Return each UAV's route in a plan as cells of the problem's grid, valid there or not."""
    same = plan.grid == problem.grid
    return {
        uav.id: uav.cells if same else cells_under(problem.grid, uav.waypoints) for uav in plan.uavs
    }


def is_still_open(task: Task, waypoints: Floats) -> bool:
    """Whether a flight that was planned on other ground is on this map, and clear of no-fly."""
    problem = task.problem
    cells = cells_under(problem.grid, waypoints)
    away = (cells != cells[-1]).any(axis=1)  # a pad's own cell may be partly no-fly
    row, col = problem.grid.to_grid(*waypoints[:-2, :2].T)
    inside = (row >= 0) & (row <= problem.grid.rows) & (col >= 0) & (col <= problem.grid.cols)
    by_pad = (waypoints[:-2, :2] == waypoints[-1, :2]).all(axis=1)
    return bool(
        (inside | by_pad).all()
        and not (_illegal_moves(problem, cells) & away[:-1] & away[1:]).any()
        and is_clear(task.scenario.no_fly, waypoints)
    )


def carry_over(task: Task, earlier: Earlier) -> list[Route] | None:
    """Return as much of earlier routes as is valid for this task, or None if that fails."""
    problem = task.problem
    routes = []
    for trip, sortie in zip(problem.trips, task.sorties, strict=True):
        route = _legal_start(problem, trip, earlier.get(trip.id))
        routes.append(next(cut_back(problem, task.time, trip, route, sortie.seconds)))
    if is_valid(problem, routes):
        return routes
    # Routes that were apart may meet, now that some have moved on: keep all that still can be.
    kept = [
        next(cut_back(problem, task.time, trip, np.array([trip.start]), 0.0))
        for trip in problem.trips
    ]
    for index, route in enumerate(routes):
        kept[index] = _first_valid(problem, kept, index, [route])
    return kept if is_valid(problem, kept) else None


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
    (from_row, from_col), (row, col), blocked = route[:-1].T, route[1:].T, problem.blocked
    jumps = np.abs(np.diff(route, axis=0)).max(axis=1, initial=0) > 1
    return jumps | blocked[row, col] | blocked[from_row, col] | blocked[row, from_col]
