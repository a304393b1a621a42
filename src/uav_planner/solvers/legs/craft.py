"""One trip as the solvers on legs want it: its pace by heading, its airspace and its prices."""

import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import distances_along, is_clear
from uav_planner.model.leg_problem import LegTrip, Path

HEADINGS = np.linspace(-math.pi, math.pi, 721)

_TURNING = 1.15  # times its legs' time, that a typical path takes


class SummedMask(NamedTuple):
    """A no-fly raster, and its summed-area table."""

    raster: Raster
    sums: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Craft:
    """One trip. Those of a `kind` can fly each other's legs. Prices are in the field's value."""

    trip: LegTrip
    kind: int
    airspace: int  # the same for trips that may fly in the same places
    begins: float  # seconds from the field's `epoch`
    pace: Floats  # seconds a metre, at even steps of heading from -pi to pi
    turn_time: float  # seconds a radian
    masks: tuple[SummedMask, ...]
    surface: Raster | None
    standoff: float
    spacing: float
    time_price: float
    metre_price: float
    _true_seconds: dict[bytes, float] = field(default_factory=dict)  # by path: they are slow

    @property
    def reach(self) -> float:
        """The most metres that it can fly."""
        return max(min(self.trip.metres, self.trip.seconds / self.pace.min()), 0.0)

    @property
    def size(self) -> float:
        """Its reach in swaths, which the work of a search grows with."""
        return self.reach / self.trip.swath

    @property
    def duration(self) -> float:
        """About the seconds that it flies for, if it spends its whole budget."""
        on_range = self.trip.metres * float(np.median(self.pace)) * _TURNING
        return max(min(self.trip.seconds, on_range), 0.0)

    def has_a_choice(self) -> bool:
        """Whether it has budget to spare, and a way home that any part of may be kept."""
        way = self.trip.way_home
        return bool((self.overrun(way) < 0).all()) and is_clear(self.trip.no_fly, way)

    def overrun(self, path: Path) -> Floats:
        """Return the seconds and the metres by which a path is over its budget, or under it."""
        return np.subtract(self.spent(path), (self.trip.seconds, self.trip.metres))

    def spent(self, path: Path) -> tuple[float, float]:
        """Return the seconds and the metres that a path takes, by the model's own rules."""
        trip, metres = self.trip, float(distances_along(path)[-1])
        if not metres:
            return 0.0, 0.0
        if not trip.true_seconds:
            return trip.seconds_along(path), metres
        if (key := path.tobytes()) not in self._true_seconds:
            self._true_seconds[key] = trip.seconds_along(path)
        return self._true_seconds[key], metres

    def times_along(self, path: Path) -> Floats:
        """Return about the seconds to each waypoint of a path."""
        legs = np.diff(path, axis=0) @ (1, 1j)
        seconds = np.abs(legs) * np.interp(np.angle(legs), HEADINGS, self.pace) * self._slowing
        seconds[1:] += self.turn_time * np.abs(np.angle(legs[1:] * legs[:-1].conj()))
        return np.append(0.0, seconds.cumsum())

    def mean_pace(self, yaw: float) -> float:
        """Return the seconds a metre of lanes along and across this direction, slopes included."""
        steps = len(self.pace) - 1
        at = np.rint((yaw / math.tau + np.arange(4) / 4) * steps).astype(int) % steps
        return float(self.pace[at].mean()) * self._slowing

    @functools.cached_property
    def _slowing(self) -> float:
        if self.surface is None:
            return 1.0
        heights, settings = self.surface.values, self.trip.settings
        every = max(max(heights.shape) // 64, 1)
        rises = np.abs(np.diff(heights[::every], axis=1)) / self.surface.grid.resolution
        rates = (settings.climb_rate, settings.descent_rate)
        return float(np.mean([np.maximum(rises / r / self.pace.mean(), 1).mean() for r in rates]))
