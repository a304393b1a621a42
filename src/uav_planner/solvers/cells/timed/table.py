"""A stepped problem's particles by step and index, as the kernel wants them, and their bound."""

import weakref
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import Unsupported
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cell
from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.cells.kernel.ground import Indexes, ground_of
from uav_planner.solvers.cells.kernel.timed.sorting import sort_particles, weigh

_GONE = -1  # as in walks.pxd
_TIE_BREAK = 1e-7  # of what a typical look finds
_LEVELS = 48  # that are tried for the bound


class ParticleTable:
    """The particles of bucket b are `members[first[b] : first[b + 1]]`.

    Under drift there is a bucket for each index at each step. On a still map each cell is one
    particle, and one layer of buckets serves every step. `weights` are in the objective's unit.
    """

    def __init__(self, problem: Problem) -> None:
        if not problem.stepped:
            raise Unsupported("on cells, drift and return_home: false need a horizon")
        self.ground = ground = ground_of(problem)
        self.moves = np.array([int(trip.budget + 1e-9) for trip in problem.trips], np.int32)
        self.homes = np.array([ground.index(trip.end) for trip in problem.trips], np.int32)
        self._lay_stations(problem)
        earliest = self._steps_from([trip.start for trip in problem.trips]).clip(1)
        latest = self.moves.max() - self.to_station.min(axis=0)
        on_ground = np.flatnonzero(ground.exits).astype(np.int32)
        index_of = np.full(problem.reward.size, -1, np.int32)
        index_of[problem.flat(ground.cells(on_ground))] = on_ground
        if problem.drift is None:
            cells = problem.flat(ground.cells(on_ground)).astype(np.int32)[None]
            weights = problem.reward.ravel()[cells[0]]
            earliest, latest = (earliest > latest).astype(np.int32), np.zeros_like(latest)
        else:
            cells, weights = problem.drift.cells, problem.drift.weights
            if len(cells) <= self.moves.max():
                raise Unsupported("the drift needs a row of cells for each step of the horizon")
        self.weights: Floats = problem.alpha * np.asarray(weights, np.float64)
        cells = np.ascontiguousarray(cells, np.int32)
        self.first, self.members = sort_particles(cells, index_of, earliest, latest)
        self.bound = self._bound(problem, len(cells))
        self.unit = self.bound / max(self.moves.sum(), 1) or 1.0
        # Among equal plans, the one that is least away wins; or that flies on, if it need not land.
        price = (1 - problem.alpha) / problem.fleet_budget
        self.step_price = price or _TIE_BREAK * self.unit * (1 if problem.return_home else -1)

    def _lay_stations(self, problem: Problem) -> None:
        """`to_station[station_of[uav]]` has the steps that a UAV must keep for its way home."""
        stations = sorted(problem.stations) if problem.return_home else []
        fields = [self._steps_from([station]) for station in stations]
        self.to_station = np.array(fields or [np.zeros_like(self.ground.exits, np.int32)], np.int32)
        self.station_of = np.array(
            [stations.index(trip.end) if stations else 0 for trip in problem.trips], np.int32
        )

    def _steps_from(self, cells: Sequence[Cell]) -> Indexes:
        most = int(self.moves.max())
        return np.minimum(self.ground.distances_from(cells, most)[0], most + 1).astype(np.int32)

    def _bound(self, problem: Problem, layers: int) -> float:
        """Return an objective that no plan can beat, by Lagrangian relaxation.

        For a level, each particle is scaled down until no look at it finds more than that. What
        is taken off counts as found, and each step's looks take that step's best buckets.
        """
        gains, uavs = self.weights * problem.detection, len(self.moves)
        peaks, best = weigh(self.first, self.members, gains, layers, uavs)
        if not peaks.any():
            return 0.0
        steps = np.arange(1, self.moves.max() + 1)
        flying = np.arange(uavs) < (self.moves >= steps[:, None]).sum(axis=1, keepdims=True)
        if uavs > 1 and (problem.return_home or any(trip.flying for trip in problem.trips)):
            best[:] = best[:, :1]  # UAVs may share a cell at a step: a station, or any if in flight
        looks = best[np.minimum(steps, layers - 1)][flying]
        weights, peaks = self.weights[peaks > 0], peaks[peaks > 0]
        levels = [0.0, *np.geomspace(peaks.max(), peaks.max() / 1000, _LEVELS)]
        return min(
            float((weights * (1 - level / peaks).clip(0)).sum() + np.minimum(looks, level).sum())
            for level in levels
        )

    def walks(self, routes: Sequence[Route]) -> NDArray[np.int32]:
        """Return each UAV's index at each step. After its route, it waits at home or is gone."""
        cells = np.full((len(routes), self.moves.max() + 1), _GONE, np.int32)
        for own, route, moves, home in zip(cells, routes, self.moves, self.homes, strict=True):
            own[: moves + 1] = home if self.ground.problem.return_home else _GONE
            own[: len(route)] = (route - self.ground.corner) @ (self.ground.width, 1)
        return cells

    def routes(self, cells: NDArray[np.int32]) -> tuple[Route, ...]:
        """Return walks as routes, without the waits after their last landings."""
        walks = [own[own != _GONE] for own in cells]
        ends = [np.flatnonzero(np.diff(walk, prepend=_GONE))[-1] + 1 for walk in walks]
        return tuple(self.ground.cells(walk[:end]) for walk, end in zip(walks, ends, strict=True))


_TABLES: "weakref.WeakKeyDictionary[Problem, ParticleTable]" = weakref.WeakKeyDictionary()


def table_of(problem: Problem) -> ParticleTable:
    """Return a problem's table, which the bound and the solvers share."""
    if problem not in _TABLES:
        _TABLES[problem] = ParticleTable(problem)
    return _TABLES[problem]
