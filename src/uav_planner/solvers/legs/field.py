"""A problem on legs as the kernel wants it: tables in place of rules, shared by all threads."""

import dataclasses
import functools
import math
import threading
import weakref
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import distances_along, is_clear
from uav_planner.geometry.resampling import covering_grid, window
from uav_planner.model.leg_problem import LegProblem, LegTrip, Path
from uav_planner.model.timing import ground_speed, leg_seconds, turn_seconds
from uav_planner.solvers.legs.tuning import LegTuning

_HEADINGS = np.linspace(-math.pi, math.pi, 721)
_LAST_PERIOD = (0.1, 0.75)  # the least and the most of the first discount at which it begins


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
        return (
            max(min(self.trip.seconds, self.reach * float(np.median(self.pace)) * 1.15), 0.0)
            if self.trip.metres < math.inf
            else max(self.trip.seconds, 0.0)
        )

    def times_along(self, path: Path) -> Floats:
        """Return the seconds to each waypoint of a path, over flat ground."""
        legs = np.diff(path, axis=0) @ (1, 1j)
        seconds = np.abs(legs) * np.interp(np.angle(legs), _HEADINGS, self.pace) * self._slowing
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


class Field:
    """Values are shares of the probability within reach, discounted from the `epoch`.

    That is when the first UAV starts to search. `discounts` bound the periods that looks are
    counted for.
    """

    def __init__(self, problem: LegProblem, tuning: LegTuning, flow: Floats | None = None) -> None:
        trips, self.half_life = problem.trips, problem.half_life
        self.flow = np.zeros(2) if flow is None else flow
        # Not the problem itself, or the cache below would keep every problem alive.
        self.visibility, self.drift = problem.visibility, problem.drift
        self.tuning, self.bounds, self.alpha = tuning, problem.map.grid, problem.alpha
        self.people: dict[bool, Any] = {}
        self.lock = threading.Lock()
        self.epoch = min(trip.begins for trip in trips)
        self.urgency = math.log(2) / problem.half_life if problem.half_life else 0.0
        self._corners = np.concatenate([_box_within_reach(trip) for trip in trips])
        self.map = self._within_reach(problem.map)
        self.total = float((problem.drift.weights if problem.drift else self.map.values).sum())

        # What the objective charges for the whole fleet's budget.
        worth = problem.alpha * self.total * math.exp(-self.urgency * self.epoch)
        charge = min((1 - problem.alpha) / max(worth, 1e-300), 1e9)
        ranged = all(trip.metres < math.inf for trip in trips)
        price = charge / (sum(max(t.metres if ranged else t.seconds, 0) for t in trips) or 1.0)
        self._masks: dict[int, SummedMask | None] = {}
        self._surfaces: dict[int, Raster] = {}
        self._kinds: dict[object, int] = {}
        self.crafts = tuple(self._craft(t, price * (not ranged), price * ranged) for t in trips)

        self.free = np.array([_has_a_choice(trip) for trip in trips])
        self.size = sum(craft.size for craft in self.crafts) + 1
        self.horizon = max(craft.begins + craft.duration for craft in self.crafts)
        last = float(np.clip(math.exp(-self.urgency * max(self.horizon, 0.0)), *_LAST_PERIOD))
        self.is_sure = not self.visibility and all(t.settings.detection == 1 for t in trips)
        periods = 8 if self.urgency and not self.is_sure else 4
        self.discounts = [*np.linspace(1, last, periods).tolist(), 0.0]

    @functools.cached_property
    def narrowest(self) -> float:
        """The least swath, in metres."""
        return min(craft.trip.swath for craft in self.crafts)

    @functools.cached_property
    def waves(self) -> list[list[int]]:
        """The trips that can fly, by their indexes: first sorties, second sorties and so on."""
        waves: dict[int, list[int]] = {}
        flown: Counter[str] = Counter()
        for index, craft in enumerate(self.crafts):
            flown[craft.trip.id] += 1
            if self.free[index]:
                waves.setdefault(flown[craft.trip.id], []).append(index)
        return [waves[sortie] for sortie in sorted(waves)]

    @property
    def _typical(self) -> float:
        """The time of a typical find, in seconds from the plan's start."""
        return self.epoch + min(self.horizon / 3, 1 / self.urgency if self.urgency else math.inf)

    @functools.cached_property
    def picture(self) -> Raster:
        """A still map to shape starts on: for a drift, the cloud at the time of a typical find."""
        if self.drift is None:
            return self.map
        grid = covering_grid(
            self.map.grid,
            max(self.narrowest, max(self.map.grid.shape) * self.map.grid.resolution / 500),
        )
        row, col = grid.to_grid(*self.drift.at(self._typical).T)
        edges = (np.arange(grid.rows + 1), np.arange(grid.cols + 1))
        values = np.histogram2d(row, col, edges, weights=self.drift.weights)[0]
        for axis in (0, 1, 0, 1):
            values = (np.roll(values, 1, axis) + 2 * values + np.roll(values, -1, axis)) / 4
        return Raster(grid, values)

    def _within_reach(self, raster: Raster) -> Raster:
        return window(raster, self._corners, 2 * raster.grid.resolution)

    def _craft(self, trip: LegTrip, time_price: float, metre_price: float) -> Craft:
        settings, tuning = trip.settings, self.tuning
        velocity = ground_speed(settings, _HEADINGS) * np.exp(1j * _HEADINGS) - complex(*self.flow)
        pace = np.interp(_HEADINGS, np.angle(velocity), 1 / np.abs(velocity), period=math.tau)
        masks = tuple(filter(None, map(self._mask, trip.no_fly)))
        surface = trip.surface and self._surface(trip.surface)
        circle = settings.max_distance and (settings.max_distance, trip.station[:2])
        airspace = self._number((tuple(map(id, masks)), circle))
        hills = surface and (surface, settings.climb_rate, settings.descent_rate)
        camera = (trip.swath, settings.detection)
        return Craft(
            trip,
            self._number((airspace, hills, camera, pace.tobytes(), settings.turn_time)),
            airspace,
            trip.begins - self.epoch,
            pace,
            float(turn_seconds(settings, 1.0)),
            masks,
            surface,
            min(tuning.standoff, trip.swath / 5),
            min(tuning.spacing, tuning.spacing_in_swaths * trip.swath),
            time_price,
            metre_price,
        )

    def _number(self, kind: object) -> int:
        return self._kinds.setdefault(kind, len(self._kinds))

    def _mask(self, no_fly: Raster) -> SummedMask | None:
        if id(no_fly) not in self._masks:
            near, self._masks[id(no_fly)] = self._within_reach(no_fly), None
            if near.values.any():
                sums = np.zeros((near.grid.rows + 1, near.grid.cols + 1), np.int32)
                np.cumsum(near.values != 0, axis=1, out=sums[1:, 1:])
                self._masks[id(no_fly)] = SummedMask(near, np.cumsum(sums, axis=0, out=sums))
        return self._masks[id(no_fly)]

    def _surface(self, surface: Raster) -> Raster | None:
        if id(surface) not in self._surfaces:
            near = self._within_reach(surface)
            heights = np.ascontiguousarray(np.nan_to_num(near.values), np.float32)
            self._surfaces[id(surface)] = dataclasses.replace(near, values=heights)
        return self._surfaces[id(surface)] if min(surface.grid.shape) > 2 else None


def _box_within_reach(trip: LegTrip) -> Floats:
    """Return the corners of a box round all that a trip can see."""
    way, settings = trip.way_home, trip.settings
    reach = max(min(trip.metres, trip.seconds * settings.speed), 0.0) / 2
    middle, reach = (way[0] + way[-1]) / 2, min(reach, 1e9)
    if settings.max_distance is not None and settings.max_distance < reach:
        middle, reach = np.array(trip.station[:2]), settings.max_distance
    corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * (reach + trip.swath)
    return np.concatenate([middle + corners, way])


def true_load(trip: LegTrip, path: Path) -> tuple[float, float]:
    """Return the seconds and the metres that a path takes, by the model's own rules."""
    metres = float(distances_along(path)[-1])
    if not metres:
        return 0.0, 0.0
    if trip.true_seconds:
        return trip.true_seconds(path), metres
    legs = np.diff(path, axis=0)
    headings = np.arctan2(legs[:, 1], legs[:, 0])
    turns = np.diff(headings, prepend=headings[0] if trip.heading is None else trip.heading)
    angle = np.abs((turns + math.pi) % (2 * math.pi) - math.pi).sum()
    return float(
        leg_seconds(trip.settings, legs).sum() + turn_seconds(trip.settings, angle)
    ), metres


def overrun(trip: LegTrip, path: Path) -> Floats:
    """Return the seconds and the metres by which a path is over its budget, or under it."""
    return np.subtract(true_load(trip, path), (trip.seconds, trip.metres))


def _has_a_choice(trip: LegTrip) -> bool:
    """Whether a trip has budget to spare, and a way home that any part of may be kept."""
    return bool((overrun(trip, trip.way_home) < 0).all()) and is_clear(trip.no_fly, trip.way_home)


_FIELDS: "weakref.WeakKeyDictionary[LegProblem, Field]" = weakref.WeakKeyDictionary()


def field_of(problem: LegProblem, tuning: LegTuning) -> Field:
    """Return a problem's field, which its solvers share."""
    if problem not in _FIELDS or _FIELDS[problem].tuning != tuning:
        _FIELDS[problem] = Field(problem, tuning)
    return _FIELDS[problem]
