"""Hand out a solve's time, or its work where the result must be repeatable."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.interface import Stop

WORK_IN_AN_ITERATION = 1000  # nodes that each thread visits


class Allowance(NamedTuple):
    """What a round may take. One of the two is infinite."""

    work: float
    seconds: float


class Effort:
    """Progress runs from 0 to 1, by the work that `done` tells of or else by the clock."""

    def __init__(self, stop: Stop, done: Callable[[], float], spare: float) -> None:
        """`spare` is the work that the last steps take, for which time is kept back."""
        self._stop, self._done = stop, done
        self._first, self._started = done(), time.monotonic()
        self._work = None if stop.iterations is None else stop.iterations * WORK_IN_AN_ITERATION
        seconds = stop.remaining() * (1 - TUNING.spare_share) - spare / TUNING.guessed_rate
        self._seconds = min(seconds, TUNING.longest_pass)
        # Whether there is time for another pass.
        self.is_capped = self._work is None and seconds > TUNING.longest_pass

    @property
    def progress(self) -> float:
        """The share that is spent."""
        if not self._stop.remaining():
            return 1.0
        if self._work is not None:
            return (self._done() - self._first) / self._work
        return (time.monotonic() - self._started) / self._seconds if self._seconds > 0 else 1.0

    @property
    def whole(self) -> float:
        """The work that the whole solve is expected to do, on each thread."""
        if self._work is not None:
            return self._work
        progress = self.progress
        if progress < 0.1 or self._done() == self._first:
            return max(self._seconds * TUNING.guessed_rate, 1.0)
        return (self._done() - self._first) / progress

    def allowance(self, share: float) -> Allowance:
        """Return a share of the whole."""
        if self._work is not None:
            return Allowance(share * self._work, math.inf)
        return Allowance(math.inf, share * self._seconds)
