"""What a solver gave, on its way to being a plan: flown, scored and put through the gate.

Each of those is done when it is first asked for, since a fallback is seldom needed.
"""

import abc
import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from uav_planner.flight import gate
from uav_planner.flight.flights import Flights, GroundTrack, fly, ground_track
from uav_planner.flight.gate import Rule, Violation
from uav_planner.flight.task import Assignment, LegTask, Task
from uav_planner.flight.waypoints import cells_under, corners_of
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cell
from uav_planner.geometry.legs import ROUNDING, Flags, distances_along
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.leg_problem import LegTrip, Path
from uav_planner.model.problem import Problem, Route
from uav_planner.scoring.finds import Finds
from uav_planner.scoring.score import Score, finds_on_cells, score
from uav_planner.solvers.cells.ways import shortest_route
from uav_planner.solvers.interface import Solution
from uav_planner.solvers.legs.fitting import fit

Traffic = Mapping[str, Floats]  # the waypoints of aircraft outside the plan, by id

MOST_WAYPOINTS = 490  # in a flight that follows terrain, which cannot be thinned for an autopilot

_MENDINGS = 3
_CUT_MORE = 0.5  # seconds or metres, besides the overrun


class Draft(abc.ABC):
    """Routes for a task. `solution` has them on cells, if they were planned there."""

    assignments: Sequence[Assignment]

    def __init__(self, task: Task, traffic: Traffic, solution: Solution | None) -> None:
        self.task, self.traffic, self.solution = task, traffic, solution
        self._seconds = 0.0  # spent on flights, the gate and the score

    @property
    def flights(self) -> Flights:
        """The timed waypoints."""
        return self._flown[0]

    @property
    def violations(self) -> list[Violation]:
        """What the gate has against them."""
        return self._flown[1]

    @property
    @abc.abstractmethod
    def _flown(self) -> tuple[Flights, list[Violation]]: ...

    @property
    @abc.abstractmethod
    def score(self) -> Score:
        """What the plan is chosen by, and reports."""

    @property
    @abc.abstractmethod
    def finds(self) -> Finds:
        """Each look's time, and its chance of being the find."""

    @abc.abstractmethod
    def cells(self) -> Sequence[Route]:
        """Return each UAV's cells."""

    def seconds_to_finish(self) -> float:
        """Return how long it took to fly, check and score these routes."""
        _ = self._flown, self.score  # which does that work, if it is still to do
        return self._seconds

    def _fly(self, tracks: Mapping[int, Sequence[GroundTrack]]) -> tuple[Flights, list[Violation]]:
        began = time.monotonic()
        flights = fly(self.task, self.assignments, tracks, list(self.traffic.values()))
        routes = zip((own.uav.id for own in self.assignments), flights.waypoints, strict=True)
        found = gate.violations(self.task.limits, dict(routes), self.traffic)
        self._seconds = time.monotonic() - began
        return flights, found


class CellDraft(Draft):
    """Valid routes that are flown from centre to centre, and scored by their cells."""

    def __init__(self, task: Task, traffic: Traffic, solution: Solution) -> None:
        super().__init__(task, traffic, solution)
        self.routes, self.assignments = solution.routes, task.assignments

    @cached_property
    def _flown(self) -> tuple[Flights, list[Violation]]:
        return self._fly({i: [own] for i, own in cell_tracks(self.task, self.routes).items()})

    @cached_property
    def score(self) -> Score:
        """What the plan is chosen by, and reports."""
        return score(self.task.problem, self.routes)

    @cached_property
    def finds(self) -> Finds:
        """Each look's time, and its chance of being the find."""
        times = [
            reached[np.minimum(_moves(route).cumsum() - 1 + len(own.lead_in), len(reached) - 1)]
            for own, route, reached in zip(
                self.assignments, self.routes, self.flights.times, strict=True
            )
        ]
        return finds_on_cells(self.task.problem, self.routes, times)

    def cells(self) -> Sequence[Route]:
        """Return each UAV's cells. Under a horizon, they are filled out with waits."""
        if not self.task.problem.stepped or not self.task.problem.return_home:
            return self.routes
        waits = (math.floor(own.uav.budget(own.settings)) for own in self.assignments)
        return [
            np.concatenate([route, np.repeat(route[-1:], max(steps - len(route), 0), axis=0)])
            for route, steps in zip(self.routes, waits, strict=True)
        ]


def _moves(route: Route) -> Flags:
    """Return which cells of a route are not waits."""
    row, col = route.T
    return np.concatenate([[True], (row[1:] != row[:-1]) | (col[1:] != col[:-1])])


def cell_tracks(task: Task, routes: Sequence[Route]) -> dict[int, GroundTrack]:
    """Return the ground track of each UAV that flies, by its index in the fleet."""
    if not task.problem.return_home:  # the way home is outside the budget, and is not scored
        ends = (trip.end for trip in task.problem.trips)
        routes = [_and_home(task.problem, *pair) for pair in zip(routes, ends, strict=True)]
    centres = (task.problem.grid.centres(route.compress(_moves(route), axis=0)) for route in routes)
    return {
        index: ground_track(own, route)
        for index, (own, route) in enumerate(zip(task.assignments, centres, strict=True))
        if own.uav.airborne or len(route) > 1
    }


def _and_home(problem: Problem, route: Route, station: Cell) -> Route:
    way = shortest_route(problem, Cell(*route[-1].tolist()), station)
    return route if way is None else np.concatenate([route, way[1:]])


class LegDraft(Draft):
    """A path for each trip on legs, scored by what the flights along them look at.

    Paths that the gate refuses are made to fit, with less time where they have overrun.
    """

    def __init__(
        self, task: Task, traffic: Traffic, paths: Sequence[Path], solution: Solution | None = None
    ) -> None:
        super().__init__(task, traffic, solution)
        assert task.legs is not None
        self.legs, self.assignments = task.legs, task.legs.assignments
        self.paths = tuple(
            trip.way_home if self.assignments[owner].homing or not trip.seconds else path
            for trip, owner, path in zip(
                self.legs.problem.trips, self.legs.owners, paths, strict=True
            )
        )
        self._mended: set[int] = set()

    @classmethod
    def of_cells(cls, task: Task, traffic: Traffic, solution: Solution) -> "LegDraft":
        """Return the draft that flies valid routes on cells, each as its UAV's first sortie."""
        assert task.legs is not None
        tracks, paths = cell_tracks(task, solution.routes), []
        for trip, owner in zip(task.legs.problem.trips, task.legs.owners, strict=True):
            own = tracks.pop(owner, None)
            paths.append(trip.way_home if own is None else between_ends(trip, own.points))
        return cls(task, traffic, paths, solution)

    @cached_property
    def _flown(self) -> tuple[Flights, list[Violation]]:
        problem, paths = self.legs.problem, self.paths
        flights, found = self._fly(self._tracks(paths))
        for _ in range(_MENDINGS):
            trips = {
                number: mended
                for number, path in enumerate(paths)
                if (mended := self._to_mend(number, path, flights, found))
            }
            if not trips:
                break
            every = tuple(trips.get(number, trip) for number, trip in enumerate(problem.trips))
            fitted = fit(dataclasses.replace(problem, trips=every), paths)
            changed = [n for n in trips if not np.array_equal(fitted[n], paths[n])]
            if not changed:
                break
            self._mended |= {self.legs.owners[number] for number in changed}
            paths = tuple(fitted[n] if n in changed else path for n, path in enumerate(paths))
            flights, found = self._fly(self._tracks(paths))
        return flights, found

    def _tracks(self, paths: Sequence[Path]) -> dict[int, list[GroundTrack]]:
        tracks: dict[int, list[GroundTrack]] = {}
        first_begins: dict[int, float] = {}
        for trip, owner, path in zip(self.legs.problem.trips, self.legs.owners, paths, strict=True):
            # A person who moves is looked for at a time, so a sortie is then never brought forward.
            take_off = trip.begins - first_begins.setdefault(owner, trip.begins)
            if trip.flying or len(corners_of(path)) > 2:
                not_before = take_off if self.legs.problem.drift else 0.0
                tracks.setdefault(owner, []).append(
                    ground_track(self.assignments[owner], path, not_before)
                )
        return tracks

    def _to_mend(
        self, number: int, path: Path, flights: Flights, found: Sequence[Violation]
    ) -> LegTrip | None:
        """Return the trip to which a path is to be fitted, or None if that would not help."""
        trip, owner = self.legs.problem.trips[number], self.legs.owners[number]
        over = {
            v.rule: v.amount for v in found if v.uav == trip.id and v.rule is not Rule.SEPARATION
        }
        most = max(map(len, sorties_of(flights.waypoints[owner])), default=0) if trip.surface else 0
        if (not over and most <= MOST_WAYPOINTS) or np.array_equal(path, trip.way_home):
            return None
        seconds, metres = trip.seconds_along(path), float(distances_along(path)[-1])
        late = max(over.get(Rule.RESERVE, 0.0), over.get(Rule.ENDURANCE, 0.0))
        if most > MOST_WAYPOINTS:
            late = max(late, seconds * (1 - 0.95 * MOST_WAYPOINTS / most))
        seconds = seconds - late - _CUT_MORE if late else math.inf
        metres = metres - over[Rule.RANGE] - _CUT_MORE if Rule.RANGE in over else math.inf
        return dataclasses.replace(
            trip,
            seconds=max(min(trip.seconds, seconds), 0.0),
            metres=max(min(trip.metres, metres), 0.0),
        )

    @cached_property
    def finds(self) -> Finds:
        """Each look's time, and its chance of being the find."""
        waypoints, began = self.flights.waypoints, time.monotonic()
        finds = self.legs.scorer.finds(waypoints)
        self._seconds += time.monotonic() - began
        return finds

    @cached_property
    def score(self) -> Score:
        """What the plan is chosen by, and reports."""
        return score_on_legs(self.legs, self.flights.waypoints, self.finds)

    def cells(self) -> Sequence[Route]:
        """Return the cells under each UAV's legs, or those that it was given, if it flies them."""
        return [
            self.solution.routes[index]
            if self.solution and index not in self._mended
            else cells_under(self.task.problem.grid, waypoints)
            for index, waypoints in enumerate(self.flights.waypoints)
        ]


def between_ends(trip: LegTrip, points: Floats) -> Path:
    """Return the path from a trip's start, through rows that begin with x and y, to its end."""
    path = corners_of(np.vstack([trip.way_home[0], points[:, :2], trip.way_home[-1]]))
    return path if len(path) > 2 else trip.way_home


def score_on_legs(legs: LegTask, waypoints: Sequence[Floats], finds: Finds) -> Score:
    """Return the score of each UAV's waypoints, given what they find."""
    problem, steps = legs.problem, np.concatenate([np.diff(each, axis=0) for each in waypoints])
    metres = np.hypot(steps[:, 0], steps[:, 1])
    if problem.trips[0].settings.range is None:
        spent, budget = steps[metres > ROUNDING, 3].sum(), sum(t.seconds for t in problem.trips)
    else:
        spent, budget = metres.sum(), sum(trip.metres for trip in problem.trips)
    time_used = min(float(spent) / budget, 1.0) if budget else 0.0
    return Score.of(finds.worth(problem.half_life), finds.probability, time_used, problem.alpha)


def draft_of(task: Task, traffic: Traffic, solution: Solution) -> Draft:
    """Return the draft of valid routes on cells, scored as the task's plans are."""
    return (LegDraft.of_cells if task.legs else CellDraft)(task, traffic, solution)


def fleet_tracks(task: Task, routes: Mapping[str, Floats]) -> list[Floats]:
    """Return waypoints, given by id, in the fleet's order. UAVs with none stay down."""
    return [routes.get(uav.id, np.array([[*uav.station, 0.0]])) for uav in task.limits.fleet]


def score_of(task: Task, routes: Mapping[str, Floats]) -> Score:
    """Score waypoints, by id, as a task's own plans are scored."""
    tracks = fleet_tracks(task, routes)
    if task.legs:
        return score_on_legs(task.legs, tracks, task.legs.scorer.finds(tracks))
    return score(task.problem, [cells_under(task.problem.grid, track) for track in tracks])
