"""Hold a plan that was made elsewhere to a scenario's rules, and score it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from uav_planner.errors import InputError, InvalidPlan
from uav_planner.flight.gate import HEIGHT_SLACK, SLACK, violations
from uav_planner.flight.task import Task
from uav_planner.flight.terrain import ground_height
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.fleet import Uav
from uav_planner.model.problem import Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.timing import path_seconds
from uav_planner.planning.drafts import draft_of, fleet_tracks, score_on_legs
from uav_planner.planning.preparation import prepare
from uav_planner.planning.routes import as_routes
from uav_planner.planning.searches import plan_bound
from uav_planner.solvers.interface import Solution

_TURN_SLACK = 1.0  # seconds in a whole flight


@dataclass(frozen=True)
class Submission:
    """Cells, or rows of x, y, z and t, or both, by UAV. `shape` is that of the cells' grid."""

    cells: Mapping[str, Route]
    waypoints: Mapping[str, Floats]
    shape: tuple[int, int] | None = None


@dataclass(frozen=True)
class Verdict:
    """A valid plan's figures. Cells are timed as this planner would fly them."""

    objective: float
    probability: float
    time_used: float
    mean_time_to_find: float
    upper_bound: float


def audit(scenario: Scenario, submission: Submission) -> Verdict:
    """Return a plan's figures, or raise `InvalidPlan`, naming the first rule that it breaks.

    Where routes are legs, a plan that has waypoints is judged by those alone.
    """
    task = prepare(scenario)
    problem, ids = task.problem, [uav.id for uav in task.limits.fleet]
    if (named := {*submission.cells, *submission.waypoints}) != set(ids):
        raise InvalidPlan(f"its UAVs are {sorted(named)}, and the scenario's are {ids}")
    tracks = fleet_tracks(task, submission.waypoints)
    routes = None
    if not (task.legs and submission.waypoints and problem.revisit):
        if submission.shape not in (None, problem.grid.shape):
            raise InputError(
                f"its cells are on a grid of {submission.shape}, and this scenario is planned on "
                f"one of {problem.grid.shape}: give the scenario and the flags that it was made for"
            )
        if len(submission.cells) < len(ids):
            raise InputError("it needs each UAV's cells, since this scenario is scored by them")
        routes = as_routes(problem, [submission.cells[name] for name in ids])
    if submission.waypoints and problem.return_home:
        _check_flights(task, tracks, routes)
    if task.legs and submission.waypoints:
        finds = task.legs.scorer.finds(tracks)
        figures, mean_time = score_on_legs(task.legs, tracks, finds), finds.mean_time
    else:
        draft = draft_of(task, {}, Solution(tuple(routes or ())))
        figures, mean_time = draft.score, draft.finds.mean_time
    bound = max(plan_bound(task), figures.objective)
    return Verdict(**vars(figures), mean_time_to_find=mean_time, upper_bound=bound)


def _check_flights(task: Task, tracks: Sequence[Floats], routes: Sequence[Route] | None) -> None:
    """Put waypoints through the gate, and check what the planner's own are trusted with."""
    fleet = task.limits.fleet
    found = violations(task.limits, {uav.id: t for uav, t in zip(fleet, tracks, strict=True)})
    for uav, track in zip(fleet, tracks, strict=True):
        if np.isfinite(track).all() and not _is_at_station(task, uav, track[[0, -1]]):
            raise InvalidPlan(f"{uav.id} does not take off and land at its station")
    # What is wrong with one flight comes before how it meets another.
    for fault in (violation for violation in found if not violation.other):
        raise InvalidPlan(f"{fault.uav} {fault.words}")
    for index, (uav, track) in enumerate(zip(fleet, tracks, strict=True)):
        if task.legs and not all(_has_time_to_turn(task, uav, own) for own in sorties_of(track)):
            raise InvalidPlan(f"{uav.id} has too little time for its turns")
        if routes and not _is_over(task, routes[index], track):
            raise InvalidPlan(f"{uav.id} has waypoints that miss some of its cells")
    for fault in found:
        raise InvalidPlan(f"{fault.uav} {fault.words}")


def _is_at_station(task: Task, uav: Uav, ends: Floats) -> bool:
    scenario = task.scenario
    reach = task.problem.grid.resolution + scenario.settings.separation * len(scenario.fleet)
    if np.hypot(*(ends[:, :2] - uav.station[:2]).T).max() > reach:
        return False
    ground = (
        [ground_height(scenario, x, y) for x, y in ends[:, :2]]
        if scenario.terrain
        else uav.station.z
    )
    return bool(np.abs(ends[:, 2] - ground).max() <= (HEIGHT_SLACK if scenario.terrain else SLACK))


def _has_time_to_turn(task: Task, uav: Uav, flight: Floats) -> bool:
    needed = path_seconds(uav.settings(task.scenario.settings), flight, shortest=SLACK)
    return bool(flight[-1, 3] - flight[0, 3] >= needed - _TURN_SLACK)


def _is_over(task: Task, route: Route, track: Floats) -> bool:
    grid = task.problem.grid
    searched = grid.centres(route[(route != route[-1]).any(axis=1)])
    line = shapely.linestrings(np.vstack([track[:1, :2], track[:, :2]]))
    return bool(
        shapely.intersects(line.buffer(grid.resolution / 2), shapely.points(searched)).all()
    )
