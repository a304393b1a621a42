"""What both of the paper's heuristics work on: a cell for each UAV at each step."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from uav_planner.errors import Unsupported
from uav_planner.geometry.moves import neighbours
from uav_planner.model.problem import Problem, Route
from uav_planner.solvers.interface import refuse_open_routes

Place = tuple[int, int]  # row and column
Path = list[Place]  # a place for every step of the horizon, waits included


class Board:
    """The fleet's paths, with the counts that say whether a move is allowed and what it scores."""

    def __init__(self, problem: Problem, solver: str) -> None:
        if not problem.stepped:
            raise Unsupported(
                f"{solver} takes only a horizon budget, as the paper does: "
                "set horizon, or use the solver vns for a range or an endurance"
            )
        if any(trip.flying for trip in problem.trips):
            raise Unsupported(
                f"{solver} plans only from the ground, as the paper does: "
                "use the solver vns for UAVs in flight"
            )
        refuse_open_routes(problem, solver)
        self.problem = problem
        self.homes: list[Place] = [trip.end for trip in problem.trips]
        self.paths: list[Path] = [[trip.end] * (int(trip.budget) + 1) for trip in problem.trips]
        self.stations = set(self.homes)
        self.step_price = (1.0 - problem.alpha) / problem.fleet_budget
        self._looks: Counter[Place] = Counter()
        self._taken: set[tuple[int, Place]] = set()
        self.neighbours = cache(partial(neighbours, problem.blocked))

    def moves(self, uav: int, step: int, here: Place) -> list[Place]:
        """Return where a UAV may be at a step, coming from `here`, as the other paths stand."""
        places = [place for place in self.neighbours(here) if self.is_free(uav, step, place)]
        return [*places, here] if here == self.homes[uav] else places

    def is_free(self, uav: int, step: int, place: Place) -> bool:
        """Whether equations (4) and (5) let a UAV be in a place at a step."""
        if place == self.homes[uav]:
            return True
        if (step, place) in self._taken:
            return False
        return self.problem.revisit or place in self.stations or not self._looks.get(place)

    def chance(self, place: Place) -> float:
        """Return the probability that one more look at a place would add."""
        detection = self.problem.detection
        missed = (1.0 - detection) ** self._looks.get(place, 0)
        return self.problem.reward.item(place) * detection * missed

    def gain(self, uav: int, place: Place) -> float:
        """Return what a step spent in a place would add to the objective."""
        if place == self.homes[uav]:
            return 0.0
        return self.problem.alpha * self.chance(place) - self.step_price

    def put(self, uav: int, first: int, places: Sequence[Place]) -> float:
        """Fill lifted steps of a path from step `first`. Return what the objective gains."""
        gained = 0.0
        for step, place in enumerate(places, start=first):
            gained += self.gain(uav, place)
            self.paths[uav][step] = place
            if place != self.homes[uav]:
                self._looks[place] += 1
                self._taken.add((step, place))
        return gained

    def lift(self, uav: int, first: int, last: int) -> float:
        """Empty steps `first` to `last` of a path. Return what the objective loses."""
        lost, home, path = 0.0, self.homes[uav], self.paths[uav]
        for step in range(first, last + 1):
            place, path[step] = path[step], home
            if place != home:
                self._looks[place] -= 1
                self._taken.remove((step, place))
                lost += self.gain(uav, place)
        return lost

    def routes(self) -> tuple[Route, ...]:
        """Return the paths as a solver's routes."""
        landed = max((step for step, _ in self._taken), default=-1) + 1
        return tuple(np.array(path[: landed + 1], np.int64) for path in self.paths)


def chebyshev(a: Place, b: Place) -> int:
    """Return the fewest moves between two places, with nothing in the way."""
    return max(abs(a[0] - b[0]), abs(a[1] - b[1]))
