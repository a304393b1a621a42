"""Put a plan together from valid routes: its flights, its figures and its notes."""

import dataclasses
import math
import time
from collections.abc import Sequence

import numpy as np

from uav_planner import __version__
from uav_planner.flight.flights import fly
from uav_planner.flight.task import Sortie, Task
from uav_planner.geometry.frames import Floats
from uav_planner.model.checks import check_routes
from uav_planner.model.plan import Plan, UavPlan
from uav_planner.model.problem import Route
from uav_planner.model.settings import Options
from uav_planner.planning.notes import describe, troubles
from uav_planner.scoring import swath
from uav_planner.scoring.score import Score, mean_time_to_find, score
from uav_planner.solvers.cells.bound import upper_bound
from uav_planner.solvers.interface import Solution

_REACHED = 1e-9  # an objective this near its bound is optimal
_WORTH_MEASURING = 0.025  # seconds


def as_swept(task: Task, figures: Score, tracks: Sequence[Floats]) -> Score:
    """Return the score of some cells, with the ground swept along these tracks in their place."""
    found = swath.swept_probability(task.scenario, tracks)
    objective = figures.objective + task.problem.alpha * (found - figures.probability)
    return Score(objective, found, figures.time_used)


class Assembler:
    """Makes plans for one task. `started` is a reading of `time.monotonic()`."""

    def __init__(
        self, task: Task, options: Options, started: float, traffic: Sequence[Floats] = ()
    ) -> None:
        self.task, self.options, self.started, self.traffic = task, options, started, traffic
        self.bound = self._reported_bound = upper_bound(task.problem)
        if task.scenario.settings.swath_width:  # solvers count cells, and plans report the ground
            self._reported_bound = swath.upper_bound(task.scenario, task.problem)

    def seconds_needed(self, like: Solution, seconds_left: float) -> float:
        """Return about how long it takes to check a solution like this, and make a plan of it.

        Where that is long enough to matter on a slow machine, and there is time, it is measured.
        """
        uavs, moves = len(like.routes), sum(map(len, like.routes))
        swept = 0.01 if self.task.scenario.settings.swath_width else 0.0
        guess = 0.003 + swept + uavs * (6e-4 + 3e-5 * uavs) + 1.5e-6 * moves
        if not _WORTH_MEASURING < guess < seconds_left / 4:
            return guess
        began = time.monotonic()
        self.plan(like, "dijkstra")
        return 1.5 * (time.monotonic() - began)  # better routes wind more, and are checked twice

    def plan(self, solution: Solution, solver: str, fallback_reason: str = "") -> Plan:
        """Return the plan that flies a solution, once it has passed every check."""
        task, problem, routes = self.task, self.task.problem, solution.routes
        check_routes(problem, routes)
        flights = fly(task, routes, self.traffic)
        figures, bound, optimal = score(problem, routes), self._reported_bound, False
        if task.scenario.settings.swath_width:
            figures = as_swept(task, figures, flights.waypoints)
        elif solution.upper_bound >= figures.objective - _REACHED:
            bound, optimal = min(bound, solution.upper_bound), solution.optimal
        optimal = optimal or figures.objective >= bound - _REACHED
        unsafe = troubles(task, flights)
        notes = [*filter(None, unsafe), *task.notes, *describe(task, routes, flights, solver)]
        return Plan(
            uavs=tuple(
                UavPlan(s.uav.id, self._cells(s, route), track, s.way_home is not None, trouble)
                for s, route, track, trouble in zip(
                    task.sorties, routes, flights.waypoints, unsafe, strict=True
                )
            ),
            grid=problem.grid,
            origin=task.scenario.origin,
            solver=solver,
            fallback_reason=fallback_reason,
            objective=figures.objective,
            probability=figures.probability,
            time_used=figures.time_used,
            mean_time_to_find=mean_time_to_find(problem, routes, flights.cell_times),
            upper_bound=figures.objective if optimal else bound,
            optimal=bool(optimal),
            notes=(*notes, *solution.notes),
            settings={
                **dataclasses.asdict(task.scenario.settings),
                **dataclasses.asdict(self.options),
                "version": __version__,
            },
            no_fly=problem.blocked,
            limits=task.limits,
            warnings=task.scenario.warnings,
            terrain=task.scenario.terrain is not None,
            solve_time=time.monotonic() - self.started,
        )

    def _cells(self, sortie: Sortie, route: Route) -> Route:
        """Under a horizon, a route is filled out with waits at its station."""
        if not self.task.problem.stepped:
            return route
        waits = math.floor(sortie.uav.budget(self.task.scenario.settings)) - len(route)
        return np.concatenate([route, np.repeat(route[-1:], max(waits, 0), axis=0)])
