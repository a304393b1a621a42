"""The patterns that search teams fly today, placed as a careful operator would place them.

Each UAV in turn gets the pattern that adds most to what the others cover. Then each is placed
again, in the light of the rest, until none gains by moving.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from uav_planner.model.checks import BUDGET_SLACK
from uav_planner.model.errors import NoPlan
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.model.resampling import Mask
from uav_planner.model.score import score
from uav_planner.solvers.interface import Solution, Stop
from uav_planner.solvers.patterns.flying import Airspace, fly
from uav_planner.solvers.patterns.placing import Placer, lawnmowers, squares
from uav_planner.solvers.ways import reachable, way_home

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
    routes = [_straight_home(problem, trip) for trip in problem.trips]
    best = score(problem, routes)
    for done in range(_ROUNDS):
        before = best
        for index, trip in enumerate(problem.trips):
            if stop.remaining() == 0:
                late = f"The deadline left time to place patterns for only {index} of the UAVs."
                return Solution(tuple(routes), notes=() if done else (late,))
            others = [(t, routes[n]) for n, t in enumerate(problem.trips) if n != index]
            left = _left_by(problem, [route for _, route in others], reachable(problem, trip.end))
            airspace = Airspace.among(left, trip, others)
            for track in place(left, trip):
                if (route := fly(airspace, track)) is not None:
                    tried = [*routes[:index], route, *routes[index + 1 :]]
                    if (reached := score(problem, tried)).beats(best):
                        routes, best = tried, reached
        if best is before or len(routes) == 1:
            break
    return Solution(tuple(routes))


def _straight_home(problem: Problem, trip: Trip) -> Route:
    route = way_home(problem, trip)
    if route is None or problem.costs.of(route) > trip.budget * (1 + BUDGET_SLACK):
        raise NoPlan(f"{trip.id} cannot get home within its budget")
    return route


def _left_by(problem: Problem, routes: list[Route], within_reach: Mask) -> Problem:
    """Return the problem that these routes leave, with what is cut off marked as no-fly."""
    reward = np.where(within_reach, problem.reward, 0.0)
    for route in routes:
        np.multiply.at(reward, tuple(route[1:].T), 1 - problem.detection)
    return dataclasses.replace(problem, reward=reward, blocked=~within_reach)
