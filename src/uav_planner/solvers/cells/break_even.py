"""The alpha above which a flight finds enough to pay for its time."""

import dataclasses

import numpy as np

from uav_planner.model.problem import Problem
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.interface import Stop


def break_even_alphas(problem: Problem) -> list[float | None]:
    """Return for each UAV an alpha above which it is worth flying, or None if it adds nothing.

    This is where its Dijkstra route pays, beside those of all the others. A shorter or better
    route may pay sooner.
    """
    eager = dataclasses.replace(problem, alpha=1.0)
    routes = dijkstra.solve(eager, Stop(), 0).routes
    whole, alphas = score(eager, routes), []
    for index, trip in enumerate(problem.trips):
        without = score(eager, [*routes[:index], np.array([trip.end]), *routes[index + 1 :]])
        found, time = whole.probability - without.probability, whole.time_used - without.time_used
        alphas.append(time / (found + time) if found > 0 else None)
    return alphas
