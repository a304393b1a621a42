"""The objective, and the score of routes that keep to cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.model.problem import CellDrift, Problem, Route, Trip, away_from
from uav_planner.scoring.finds import Finds
from uav_planner.scoring.looks import Looks, first_finds

_SAME = 1e-12  # values that differ by less than this share differ by rounding alone


@dataclass(frozen=True)
class Score:
    """`objective = alpha * worth - (1 - alpha) * time_used`.

    Worth is the probability, with late finds discounted if there is a half-life.
    """

    objective: float
    probability: float
    time_used: float

    @classmethod
    def of(cls, worth: float, probability: float, time_used: float, alpha: float) -> "Score":
        """Score what some flights find, in this share of the fleet's budget."""
        return cls(alpha * worth - (1.0 - alpha) * time_used, probability, time_used)

    def beats(self, other: "Score") -> bool:
        """Whether this has the higher objective or, failing a difference, uses less time."""
        if abs(self.objective - other.objective) > _SAME * abs(self.objective):
            return self.objective > other.objective
        return self.time_used < other.time_used - _SAME


def score(problem: Problem, routes: Sequence[Route]) -> Score:
    """Score valid routes. Each cell that a route enters is a look; its first cell is not."""
    if problem.drift is not None:
        found = np.concatenate(_finds_of_particles(problem, problem.drift, routes))
    else:
        entered = problem.flat(np.concatenate([route[1:] for route in routes]))
        cells, looks = np.unique(entered, return_counts=True)
        found = problem.reward.ravel()[cells] * (1.0 - (1.0 - problem.detection) ** looks)
    probability = float(found.sum())
    spent = sum(time_away(problem, *pair) for pair in zip(problem.trips, routes, strict=True))
    time_used = spent / problem.fleet_budget if problem.fleet_budget > 0 else 0.0
    return Score.of(probability, probability, time_used, problem.alpha)


def time_away(problem: Problem, trip: Trip, route: Route) -> float:
    """Return the budget that a route spends away from its station."""
    if problem.stepped:
        return float(np.count_nonzero(away_from(trip.end, route)))
    return problem.costs.of(route)


def finds_on_cells(problem: Problem, routes: Sequence[Route], times: Sequence[Floats]) -> Finds:
    """Return what routes find, given when each of their cells is reached."""
    when = np.concatenate(times)
    if problem.drift is not None:
        return Finds(when, np.concatenate(_finds_of_particles(problem, problem.drift, routes)))
    is_look = np.concatenate([np.arange(len(route)) > 0 for route in routes])
    entered = np.concatenate(routes)[is_look]
    cells = problem.flat(entered)
    looks = Looks(cells, when[is_look], np.full(len(cells), problem.detection))
    chances = first_finds(looks) * problem.reward.ravel()[cells]
    return Finds(looks.when, chances, problem.grid.centres(entered)[:, :2])


def _finds_of_particles(
    problem: Problem, drift: CellDrift, routes: Sequence[Route]
) -> list[Floats]:
    """Return what each step finds. A wait is no look, nor is a step past the horizon."""
    unfound, gained = drift.weights.copy(), [np.zeros(len(route)) for route in routes]
    walks = [problem.flat(route).tolist() for route in routes]
    for step in range(1, min(max(map(len, walks)), len(drift.cells))):
        for own, walk in zip(gained, walks, strict=True):
            if step < len(walk) and walk[step] != walk[step - 1]:
                seen = np.flatnonzero(drift.cells[step] == walk[step])
                own[step] = problem.detection * unfound[seen].sum()
                unfound[seen] *= 1.0 - problem.detection
    return gained
