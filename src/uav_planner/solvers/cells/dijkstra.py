"""The fallback: a good plan in milliseconds, and the same one every time."""

from collections.abc import Sequence

import numpy as np

from uav_planner.errors import NoPlan
from uav_planner.model.checks import BUDGET_SLACK, is_valid
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.kernel.search.greedy import GreedyBuilder
from uav_planner.solvers.cells.kernel.state import SearchState
from uav_planner.solvers.cells.last_resort import any_find
from uav_planner.solvers.cells.timed.search import first_routes, is_timed
from uav_planner.solvers.cells.ways import way_home
from uav_planner.solvers.interface import Solution, Stop


def solve(
    problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None = None
) -> Solution:
    """Chain shortest paths to the cells with the best return for the distance, and come home.

    It ignores the stop, the seed and the start, and raises `NoPlan` if a UAV cannot get home.
    """
    trips, ground = problem.trips, ground_of(problem)
    idle = [_idle_route(problem, trip) for trip in trips]
    if is_timed(problem):
        return Solution(first_routes(problem, idle))
    builder = GreedyBuilder(SearchState(ground), idle)
    # One station at a time, so that one field of distances is enough.
    for station in dict.fromkeys(trip.end for trip in trips):
        own = [index for index, trip in enumerate(trips) if trip.end == station]
        home = None
        if problem.blocked.any():
            reach = max(trips[i].budget / (1 if trips[i].flying else 2) for i in own)
            home, _ = ground.distances_from([station], reach)
        for index in sorted(own, key=lambda i: (not trips[i].flying, trips[i].budget)):
            builder.add(index, home)
    routes = builder.finish()
    if problem.alpha == 1 and len(ground.prospects) and not _finds_something(problem, routes):
        routes = _with_any_find(problem, routes)
    return Solution(routes)


def _finds_something(problem: Problem, routes: Sequence[Route]) -> bool:
    return any(problem.reward[tuple(route[1:].T)].any() for route in routes)


def _with_any_find(problem: Problem, routes: tuple[Route, ...]) -> tuple[Route, ...]:
    """Return the routes with one that finds something, if there is such a route."""
    ground, tried = ground_of(problem), set()
    stations = {ground.index(station) for station in problem.stations}
    for index, trip in enumerate(problem.trips):
        if (kind := (trip.start, trip.end, trip.budget)) in tried:
            continue
        tried.add(kind)
        others = [*routes[:index], *routes[index + 1 :]]
        taken = {at for route in others for at in ground.indexes(route)[1:].tolist()} - stations
        route = any_find(problem, trip, set() if problem.revisit or trip.flying else taken)
        if route is not None:
            changed = (*routes[:index], route, *routes[index + 1 :])
            if is_valid(problem, changed):
                return changed
    return routes


def _idle_route(problem: Problem, trip: Trip) -> Route:
    """Return the route of a UAV that searches nothing: its way home, if it has to return."""
    if not problem.return_home:
        return np.array([trip.start], np.int64)
    route = way_home(problem, trip)
    if route is None:
        raise NoPlan(f"no-fly cells cut {trip.id} off from its station in cell {trip.end}")
    if (cost := problem.costs.of(route)) > trip.budget * (1 + BUDGET_SLACK):
        raise NoPlan(f"{trip.id} needs {cost:g} to get home, and has a budget of {trip.budget:g}")
    return route
