"""A person who moves, as particles."""

from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """Where the person may be over time.

    `places[k, i]` is the x and y of particle i, in metres, at `times[k]` seconds from the plan's
    start. Particles move in straight lines between those times, and stand still outside them.
    `weights` are their probabilities, which sum to 1 or less.
    """

    times: Floats
    places: Floats
    weights: Floats

    def at(self, time: float) -> Floats:
        """Return the x and y of each particle at a time."""
        knot = float(np.interp(time, self.times, np.arange(len(self.times))))
        before, after = self.places[int(knot)], self.places[min(int(knot) + 1, len(self.times) - 1)]
        return before + (knot % 1) * (after - before)

    def equals(self, other: "Drift") -> bool:
        """Whether another drift has the same times, places and weights."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def retimed(self, zero: float, unit: float = 1.0) -> "Drift":
        """Return the drift with its times counted from `zero`, in steps of `unit`."""
        return Drift((self.times - zero) / unit, self.places, self.weights)
