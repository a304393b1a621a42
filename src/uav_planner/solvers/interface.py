"""What every solver takes and returns."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from uav_planner.errors import Unsupported
from uav_planner.model.problem import Problem, Route


@dataclass(frozen=True, eq=False)
class Solution:
    """A route for each trip, in order. Waits after the last landing may be left off.

    `upper_bound` is a bound on the objective that the solver has proved, and `optimal` says that
    these routes reach it.
    """

    routes: tuple[Route, ...]
    upper_bound: float = math.inf
    optimal: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stop:
    """When a solver must return, and who hears of its progress.

    `at` is a reading of `time.monotonic()`. `iterations`, when set, is the work to do, in the
    solver's own unit. A solution whose objective reaches `bound` cannot be bettered. `report` may
    be called, a few times a second at most, with the best solution so far.
    """

    at: float = math.inf
    iterations: int | None = None
    bound: float = math.inf
    cancel: threading.Event = field(default_factory=threading.Event)
    report: Callable[[Solution], None] | None = None

    @classmethod
    def after(cls, seconds: float) -> "Stop":
        """Return a stop that is this many seconds from now."""
        return cls(at=time.monotonic() + seconds)

    def remaining(self) -> float:
        """Return the seconds that are left, which is 0 once the solve is cancelled."""
        return 0.0 if self.cancel.is_set() else max(0.0, self.at - time.monotonic())


class Solver(Protocol):
    """A function that plans. It raises `Unsupported` for a problem that it cannot take."""

    def __call__(
        self, problem: Problem, stop: Stop, seed: int, start_from: Sequence[Route] | None
    ) -> Solution:
        """Solve a problem. `start_from` is a valid plan, which the solver may ignore."""


def refuse_open_routes(problem: Problem, solver: str) -> None:
    """Raise `Unsupported` for a solver that can only bring UAVs home, if they are not to return."""
    if not problem.return_home:
        raise Unsupported(f"{solver} cannot take return_home: false: use vns, dijkstra or glpk")
