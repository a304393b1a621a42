"""Make a route of a pattern: get to it, go round what is in its way, and leave it in time."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.grid import Cell, Cells
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.moves import direct_way
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.solvers.baselines.patterns.placing import straight_cost
from uav_planner.solvers.cells.ways import shortest_route

_MOST_DEAD_ENDS = 8  # with revisit off, stretches that may prove cut off before a pattern is ended
_MOST_WAITS = 8  # steps on the pad, to let other UAVs clear the way


@dataclass(frozen=True, eq=False)
class FreeCells:
    """What the other UAVs leave to one.

    `taken` cells may not be entered again. `busy` has step * cells + cell wherever another is.
    """

    problem: Problem
    trip: Trip
    taken: Flags
    busy: frozenset[int]

    @classmethod
    def among(
        cls, problem: Problem, trip: Trip, others: Sequence[tuple[Trip, Route]]
    ) -> "FreeCells":
        """Return the airspace of a trip, given the other trips and their routes."""
        taken, busy = np.zeros(problem.grid.shape, bool), [np.zeros(0, np.int64)]
        for other, route in others:
            _take(problem, taken, route[1:])
            if problem.stepped:
                busy.append(_occupied(problem, other, route))
        return cls(problem, trip, taken, frozenset(np.concatenate(busy).tolist()))


def _take(problem: Problem, taken: Flags, cells: Cells) -> None:
    if not problem.revisit:
        taken[tuple(cells.T)] = True
        taken[tuple(np.array(list(problem.stations)).T)] = False


def _occupied(problem: Problem, trip: Trip, route: Route) -> NDArray[np.int64]:
    cells = problem.flat(route)
    steps = np.flatnonzero(cells != problem.flat([trip.end]))
    return steps * problem.reward.size + cells[steps]


def fly(airspace: FreeCells, track: Cells) -> Route | None:
    """Return a valid route that follows as much of a track as pays, or None if there is none."""
    problem, trip = airspace.problem, airspace.trip
    outward = _follow(airspace, track)
    for waits in range(_MOST_WAITS if problem.stepped and not trip.flying else 1):
        if (route := _brought_home(airspace, outward, trip.budget - waits)) is None:
            return None
        route = np.concatenate([np.repeat(route[:1], waits, axis=0), route])
        if not problem.stepped or airspace.busy.isdisjoint(
            _occupied(problem, trip, route).tolist()
        ):
            return route
    return None


def _follow(airspace: FreeCells, track: Cells) -> Route:
    """Return a walk from the start along the track's open stretches, until the budget is spent."""
    problem, trip, taken = airspace.problem, airspace.trip, airspace.taken.copy()
    track = track[((track >= 0) & (track < problem.grid.shape)).all(axis=1)]
    track = track[~problem.blocked[tuple(track.T)]]
    walk, spent, dead_ends = [np.array([trip.start])], 0.0, 0
    while spent < trip.budget and dead_ends < _MOST_DEAD_ENDS:
        if not len(track := track[~taken[tuple(track.T)]]):
            break
        if (link := _link(problem, taken, walk[-1][-1], track[0])) is None:
            track, dead_ends = track[_unbroken(track) :], dead_ends + 1
            continue
        _take(problem, taken, link[1:])
        onward = np.concatenate([track[:1], track[1:][~taken[tuple(track[1:].T)]]])
        stretch, track = np.split(onward, [_unbroken(onward)])
        _take(problem, taken, stretch)
        if len(added := np.concatenate([link[1:], stretch[1:]])):
            walk.append(added)
            spent += len(added) * problem.costs.straight
    return np.concatenate(walk)


def _unbroken(track: Cells) -> int:
    """Return how many cells a track has before its first gap."""
    gaps = np.flatnonzero(np.abs(np.diff(track, axis=0)).sum(axis=1) != 1)
    return int(gaps[0]) + 1 if len(gaps) else len(track)


def _brought_home(airspace: FreeCells, walk: Route, budget: float) -> Route | None:
    """Return the walk up to the best place for turning home, and the way home from there."""
    problem, trip = airspace.problem, airspace.trip
    spent = problem.costs.along(walk) + straight_cost(problem.costs, *(walk - trip.end).T)
    cells, first = np.unique(problem.flat(walk), return_index=True)
    found = np.zeros(len(walk))
    found[first] = problem.reward.ravel()[cells] * problem.detection
    worth = problem.alpha * found.cumsum() - (1 - problem.alpha) * spent / problem.fleet_budget
    end, back = len(walk), 1.0
    while end > 1 and spent[:end].min() <= budget:
        end = int(np.where(spent[:end] <= budget, worth[:end], -np.inf).argmax())
        taken = airspace.taken.copy()
        _take(problem, taken, walk[1 : end + 1])
        if (home := _link(problem, taken, walk[end], np.array(trip.end))) is not None:
            route = np.concatenate([walk[:end], home])
            if problem.costs.of(route) <= budget:
                return route
        end, back = end + 1 - int(back), back * 1.3  # further back each time, to be done soon
    return None


def _link(problem: Problem, taken: Flags, start: Cells, end: Cells) -> Route | None:
    """Return a way between two cells: a straight and a diagonal leg if they are clear."""
    if (way := direct_way(problem.blocked, start, end, taken)) is not None:
        return way
    closed = problem.blocked | taken
    closed[tuple(start)] = False
    detour = dataclasses.replace(problem, blocked=closed)
    return shortest_route(detour, Cell(*map(int, start)), Cell(*map(int, end)))
