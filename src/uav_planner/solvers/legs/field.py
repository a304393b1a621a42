"""A problem on legs as the kernel wants it: tables in place of rules, shared by all threads."""

import copy
import dataclasses
import functools
import math
import threading
import weakref
from collections import Counter
from typing import Any

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample, window
from uav_planner.model.leg_problem import LegProblem, LegTrip
from uav_planner.model.timing import ground_speed, turn_seconds
from uav_planner.scoring.people import picture_of
from uav_planner.scoring.smoothing import thinned
from uav_planner.solvers.legs.craft import HEADINGS, Craft, SummedMask
from uav_planner.solvers.legs.tuning import LegTuning

_MOST_LOOKS = 4  # that a plan is taken to have at all the ground, in judging its size
_MOST_PARTICLES = 15_000  # that the search draws its own people from
_CELLS_IN_A_SWATH, _MOST_CELLS = 6, 1_000_000  # of the `density`
_LAST_PERIOD = (0.1, 0.75)  # the least and the most of the first discount at which it begins


class Field:
    """Values are shares of the probability within reach, discounted from the `epoch`.

    That is when the first UAV starts to search. `discounts` bound the periods that looks are
    counted for. Waypoints stay on `bounds`, which is the map's grid unless another is given.
    """

    def __init__(
        self,
        problem: LegProblem,
        tuning: LegTuning,
        flow: Floats | None = None,
        bounds: Grid | None = None,
    ) -> None:
        trips, self.half_life = problem.trips, problem.half_life
        self.flow = np.zeros(2) if flow is None else flow
        # Not the problem itself, or the cache below would keep every problem alive.
        self.visibility = problem.visibility
        self.drift = problem.drift and thinned(
            problem.drift, _MOST_PARTICLES, np.random.default_rng(0)
        )
        self.tuning, self.bounds, self.alpha = tuning, bounds or problem.map.grid, problem.alpha
        self.people: dict[float, Any] = {}  # by the metres across a patch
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

        self.free = np.array([craft.has_a_choice() for craft in self.crafts])
        # In swaths, about how long a plan is: a budget may be far more than a map needs.
        area = self.map.values.size * self.map.grid.resolution**2
        needed = _MOST_LOOKS * area / self.narrowest**2
        self.size = min(sum(craft.size for craft in self.crafts), needed) + 1
        self.horizon = max(craft.begins + craft.duration for craft in self.crafts)
        last = float(np.clip(math.exp(-self.urgency * max(self.horizon, 0.0)), *_LAST_PERIOD))
        self.is_sure = not self.visibility and all(t.settings.detection == 1 for t in trips)
        periods = 8 if self.urgency and not self.is_sure else 4
        self.discounts = [*np.linspace(1, last, periods).tolist(), 0.0]

    def for_work(self, work: float) -> "Field":
        """Return this field, with the tuning that suits it and a search of so much work."""
        field = copy.copy(self)
        if self.is_large and work < self.tuning.pressed_below * self.size:
            field.tuning = self.tuning.pressed()
        elif self.is_sure and not self.urgency and self.drift is None:
            field.tuning = self.tuning.timeless()
        return field

    @property
    def is_large(self) -> bool:
        """Whether so many UAVs can fly that they are a large fleet."""
        return bool(self.waves) and len(self.waves[0]) >= self.tuning.large_fleet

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
        whole = self.map.grid
        grid = covering_grid(whole, max(self.narrowest, max(whole.shape) * whole.resolution / 500))
        values = picture_of(self.drift, grid, self._typical).values
        for axis in (0, 1, 0, 1):
            values = (np.roll(values, 1, axis) + 2 * values + np.roll(values, -1, axis)) / 4
        return Raster(grid, values)

    @functools.cached_property
    def density(self) -> Raster:
        """The value of a square metre of the map, with very fine cells merged."""
        grid = self.map.grid
        cells = self.narrowest / grid.resolution / _CELLS_IN_A_SWATH
        merged = max(int(cells), math.ceil(math.sqrt(grid.rows * grid.cols / _MOST_CELLS)))
        grid = covering_grid(grid, merged * grid.resolution)
        return Raster(grid, resample(self.map, grid) / (self.total * grid.resolution**2))

    @functools.cached_property
    def grain(self) -> float:
        """The metres across a typical feature of the map."""
        values, side = self.density.values, self.density.grid.resolution
        steps = np.abs(np.diff(values, axis=0)).sum() + np.abs(np.diff(values, axis=1)).sum()
        return float(4 * side * values.sum() / steps) if steps else math.inf

    def _within_reach(self, raster: Raster) -> Raster:
        return window(raster, self._corners, 2 * raster.grid.resolution)

    def _craft(self, trip: LegTrip, time_price: float, metre_price: float) -> Craft:
        settings, tuning = trip.settings, self.tuning
        velocity = ground_speed(settings, HEADINGS) * np.exp(1j * HEADINGS) - complex(*self.flow)
        pace = np.interp(HEADINGS, np.angle(velocity), 1 / np.abs(velocity), period=math.tau)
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


_FIELDS: "weakref.WeakKeyDictionary[LegProblem, Field]" = weakref.WeakKeyDictionary()


def field_of(problem: LegProblem, tuning: LegTuning) -> Field:
    """Return a problem's field, which its solvers share."""
    if problem not in _FIELDS or _FIELDS[problem].tuning != tuning:
        _FIELDS[problem] = Field(problem, tuning)
    return _FIELDS[problem]
