"""Hold a plan that was made elsewhere to a scenario's rules, and score it."""

import dataclasses
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from uav_planner.errors import InputError, InvalidPlan
from uav_planner.flight import budgets
from uav_planner.flight.separation import near_misses
from uav_planner.flight.task import Task
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import is_clear
from uav_planner.model.fleet import Uav
from uav_planner.model.problem import Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.planning.assembly import Assembler, as_swept
from uav_planner.planning.preparation import prepare
from uav_planner.planning.routes import as_routes
from uav_planner.scoring.score import score
from uav_planner.solvers.interface import Solution

_SLACK = 0.05  # metres or seconds, for rounding in a file


@dataclass(frozen=True)
class Submission:
    """Cells, and perhaps rows of x, y, z and t, by UAV. `shape` is that of the cells' grid."""

    cells: Mapping[str, Route]
    waypoints: Mapping[str, Floats]
    shape: tuple[int, int] | None = None


@dataclass(frozen=True)
class Verdict:
    """A valid plan's figures. Its cells are timed as this planner would fly them."""

    objective: float
    probability: float
    time_used: float
    mean_time_to_find: float
    upper_bound: float


def audit(scenario: Scenario, submission: Submission) -> Verdict:
    """Return a plan's figures, or raise `InvalidPlan`, naming the first rule that it breaks."""
    task = prepare(scenario)
    problem, ids = task.problem, [uav.id for uav in scenario.fleet]
    if submission.shape not in (None, problem.grid.shape):
        raise InputError(
            f"its cells are on a grid of {submission.shape}, and this scenario is planned on one "
            f"of {problem.grid.shape}: give the scenario and the flags that it was made for"
        )
    if submission.cells.keys() != set(ids):
        raise InvalidPlan(f"its UAVs are {sorted(submission.cells)}, and the scenario's are {ids}")
    routes = as_routes(problem, [submission.cells[name] for name in ids])
    plan = Assembler(task, Options(), time.monotonic()).plan(Solution(tuple(routes)), "")
    verdict = Verdict(*(getattr(plan, field.name) for field in dataclasses.fields(Verdict)))
    if not submission.waypoints:
        return verdict
    tracks = [
        submission.waypoints.get(uav.id, np.array([[*uav.station, 0]])) for uav in scenario.fleet
    ]
    for uav, route, track in zip(scenario.fleet, routes, tracks, strict=True):
        _check_flight(task, uav, route, track)
    for miss in near_misses(tracks, scenario.settings.separation - _SLACK):
        raise InvalidPlan(
            f"{ids[miss.one]} and {ids[miss.other]} come within {miss.distance:.1f} m"
        )
    if not scenario.settings.swath_width:
        return verdict
    return dataclasses.replace(verdict, **vars(as_swept(task, score(problem, routes), tracks)))


def _check_flight(task: Task, uav: Uav, route: Route, track: Floats) -> None:
    if not np.isfinite(track).all():
        raise InvalidPlan(f"{uav.id} has a waypoint that is not a number")
    settings, grid = task.scenario.settings, task.problem.grid
    east, north, up, took = np.diff(track, axis=0).T
    level, height = np.hypot(east, north), track[:, 2] - uav.station.z
    lowest = np.minimum(height[:-1], height[1:])[level > _SLACK].min(initial=np.inf)
    pad_reach = grid.resolution + settings.separation * len(task.scenario.fleet)
    ends = np.hypot(*(track[[0, -1], :2] - uav.station[:2]).T)
    searched = grid.centres(route[(route != route[-1]).any(axis=1)])
    line = shapely.linestrings(np.vstack([track[:1, :2], track[:, :2]]))
    over = shapely.intersects(line.buffer(grid.resolution / 2), shapely.points(searched))
    broken = {
        "has waypoints whose times run backwards": (took < 0).any(),
        "does not take off and land at its station": (
            ends.max() > pad_reach or np.abs(height[[0, -1]]).max() > _SLACK
        ),
        "flies faster than speed": (level > settings.speed * took + _SLACK).any(),
        "climbs faster than climb_rate": (up > settings.climb_rate * took + _SLACK).any(),
        "descends faster than descent_rate": (-up > settings.descent_rate * took + _SLACK).any(),
        "travels below the altitude": lowest < settings.altitude - _SLACK,
        "has waypoints that cross a no-fly area": not is_clear(task.scenario.no_fly, track),
        "has waypoints that miss some of its cells": not over.all(),
        "flies past its range": (
            settings.range is not None and level.sum() > uav.budget(settings) + _SLACK
        ),
        "flies into its reserve": took.sum() > budgets.flight_time(uav, settings) + _SLACK,
    }
    for rule in filter(broken.get, broken):
        raise InvalidPlan(f"{uav.id} {rule}")
