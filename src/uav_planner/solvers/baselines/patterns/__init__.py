"""The patterns that search teams fly today, placed as a careful operator would place them.

Each UAV in turn gets the pattern that adds most to what the others cover. Then each is placed
again, in the light of the rest, until none gains by moving. An iteration is one such round.
"""

import dataclasses
import time
from collections.abc import Iterable, Sequence

import numpy as np

from uav_planner.errors import NoPlan
from uav_planner.geometry.grid import Cells
from uav_planner.geometry.legs import Flags
from uav_planner.model.checks import BUDGET_SLACK
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.scoring.score import score
from uav_planner.solvers.baselines.patterns.flying import FreeCells, fly
from uav_planner.solvers.baselines.patterns.placing import Placer, lawnmowers, squares
from uav_planner.solvers.cells.ways import reachable, way_home
from uav_planner.solvers.interface import Solution, Stop, refuse_open_routes

_ROUNDS = 3


def lawnmower(
    problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None
) -> Solution:
    """Fly parallel lanes, one cell apart, over a rectangle for each UAV."""
    return _place_in_turn(problem, stop, lawnmowers)


def expanding_square(
    problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None
) -> Solution:
    """Fly a square spiral outward, from a centre for each UAV."""
    return _place_in_turn(problem, stop, squares)


def _place_in_turn(problem: Problem, stop: Stop, place: Placer) -> Solution:
    refuse_open_routes(problem, "a search pattern")
    problem = dataclasses.replace(problem, drift=None)  # patterns are placed on its picture
    routes = [_straight_home(problem, trip) for trip in problem.trips]
    for done in range(
        min(max(1, _ROUNDS if stop.iterations is None else stop.iterations), _ROUNDS)
    ):
        before = list(routes)
        for index, trip in enumerate(problem.trips):
            if stop.remaining() == 0:
                late = f"The deadline left time to place patterns for only {index} of the UAVs."
                return Solution(tuple(routes), notes=() if done else (late,))
            others = [(t, routes[n]) for n, t in enumerate(problem.trips) if n != index]
            left = _left_by(problem, [route for _, route in others], reachable(problem, trip.end))
            share = time.monotonic() + stop.remaining() / (len(routes) - index)
            airspace = FreeCells.among(left, trip, others)
            routes[index] = _best_route(airspace, place(left, trip), routes[index], share)
        if all(map(np.array_equal, routes, before)) or len(routes) == 1:
            break
    return Solution(tuple(routes))


def _best_route(
    airspace: FreeCells, tracks: Iterable[Cells], current: Route, until: float
) -> Route:
    """Return the route that adds most. Past `until`, the first that can be flown has to do."""
    problem = airspace.problem
    # The whole fleet's budget, so that time has the same price as in the plan's objective.
    whole = dataclasses.replace(airspace.trip, budget=problem.fleet_budget - problem.stepped)
    alone = dataclasses.replace(problem, trips=(whole,))
    best = score(alone, [current])
    for track in tracks:
        if (route := fly(airspace, track)) is not None:
            if (reached := score(alone, [route])).beats(best):
                current, best = route, reached
            if time.monotonic() > until:
                break
    return current


def _straight_home(problem: Problem, trip: Trip) -> Route:
    route = way_home(problem, trip)
    if route is None or problem.costs.of(route) > trip.budget * (1 + BUDGET_SLACK):
        raise NoPlan(f"{trip.id} cannot get home within its budget")
    return route


def _left_by(problem: Problem, routes: list[Route], within_reach: Flags) -> Problem:
    """Return the problem that these routes leave, with what is cut off marked as no-fly."""
    reward = np.where(within_reach, problem.reward, 0.0)
    for route in routes:
        np.multiply.at(reward, tuple(route[1:].T), 1 - problem.detection)
    return dataclasses.replace(problem, reward=reward, blocked=~within_reach)
