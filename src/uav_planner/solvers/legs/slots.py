"""Hand out a solve's time, or its work where the result must be repeatable."""

import math
import time
from typing import NamedTuple

import numpy as np

from uav_planner.solvers.interface import Stop

_WORK_IN_AN_ITERATION = 10_000  # which takes about as long as an iteration on cells
GUESSED_RATE = 1.5e8  # work a second


class Slot(NamedTuple):
    """Work to do, or the reading of `time.monotonic()` to end at. The other is infinite."""

    work: float
    ends: float

    @classmethod
    def until(cls, stop: Stop, spare: float) -> "Slot":
        """Return all that a stop allows, but for these seconds."""
        if stop.iterations is not None:
            return cls(stop.iterations * _WORK_IN_AN_ITERATION, math.inf)
        return cls(math.inf, time.monotonic() + stop.remaining() - spare)

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return max(self.ends - time.monotonic(), 0.0)

    @property
    def size(self) -> float:
        """About the work that fits."""
        return min(self.work, self.seconds * GUESSED_RATE)

    def split(self, *weights: float) -> list["Slot"]:
        """Return slots that follow each other from now. Each gets the time that others leave."""
        shares, seconds = np.divide(weights, sum(weights)), self.seconds
        if self.work < math.inf:
            return [Slot(self.work * share, math.inf) for share in shares.tolist()]
        return [Slot(math.inf, self.ends - seconds * (1 - end)) for end in shares.cumsum().tolist()]

    def stop(self, within: Stop) -> Stop:
        """Return this slot as another solver takes it."""
        iterations = None if self.work == math.inf else int(self.work / _WORK_IN_AN_ITERATION)
        return Stop(min(self.ends, within.at), iterations, cancel=within.cancel)
