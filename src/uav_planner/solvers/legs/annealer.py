"""One thread's work on sketches of a plan: making them legal, annealing and finishing them."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, Flags
from uav_planner.model.leg_problem import Path
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.kernel.search import LegKernel
from uav_planner.solvers.legs.people import people_of
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.tuning import Cooling

_SPARE = 1e-4  # of a budget, for the kernel's table of the wind triangle
_FINISHING_ROUNDS = 6
_FAR_OVER = 8.0  # an overrun of one part in this many is charged twice


@dataclass(frozen=True, eq=False)
class Sketch:
    """Paths that keep to the airspace, but perhaps not yet to their budgets.

    A row of `budgets` has the seconds and metres that the kernel allows a path, and `prices` has
    the worth of each whole budget. `value` compares sketches that were scored on the same people.
    """

    paths: tuple[Path, ...]
    budgets: Floats
    prices: Floats
    value: float = -math.inf


class Annealer:
    """A kernel and its memory.

    `units` are the value of a swath's length for each trip, and `budgets` those of a new sketch.
    Both are learnt from the first sketch, unless they are taken from an annealer `like` this.
    """

    def __init__(self, field: Field, seed: int, like: "Annealer | None" = None) -> None:
        self.field, self.trips = field, [craft.trip for craft in field.crafts]
        self.units: Floats = like.units if like else np.zeros(0)
        budgets = np.array([(trip.seconds, trip.metres) for trip in self.trips]) * (1 - _SPARE)
        same = like is not None and like.field is field
        self.budgets: Floats = like.budgets if like and same else np.maximum(budgets, ROUNDING)
        self.search, self._fine = LegKernel(field, field.tuning, seed), False
        self.search.populate(people_of(field, fine=False))

    def allow(self, seconds: float) -> None:
        """Stop annealing after this long. Any thread may call it."""
        self.search.allow(seconds)

    def sketch(self, paths: Sequence[Path], prices: Floats | None = None) -> Sketch:
        """Return a sketch that is as near to any paths as the airspace allows."""
        sketch = Sketch(tuple(t.way_home for t in self.trips), self.budgets, np.zeros(len(paths)))
        if any(craft.masks for craft in self.field.crafts):
            self._load(sketch)
        legal = tuple(self._legal(index, path) for index, path in enumerate(paths))
        self._load(sketch := dataclasses.replace(sketch, paths=legal))
        if not len(self.units):
            sketch = self._calibrated(sketch)
            self.units, self.budgets = self._typical_value(), sketch.budgets
        prices = self.first_prices() if prices is None else prices
        self.search.set_units(self.units)
        return self._read(sketch, prices)

    def first_prices(self) -> Floats:
        """Return a guess at what each trip's whole budget is worth."""
        sizes = [craft.size for craft in self.field.crafts]
        return self.field.tuning.first_price * self.units * sizes

    def _typical_value(self) -> Floats:
        swaths = np.array([trip.swath for trip in self.trips])
        found, area = self.search.found, (self.search.figures()[:, 1] * swaths).sum()
        if not found > 0:
            found, area = 1.0, sum(craft.reach * craft.trip.swath for craft in self.field.crafts)
        return found / (area or 1.0) * swaths**2

    def anneal(
        self, sketch: Sketch, cooling: Cooling, slot: Slot, active: Flags | None = None
    ) -> Sketch:
        """Return a sketch whose active routes are cooled from one temperature to another."""
        hot, cold, give, tuning = cooling.hot, cooling.cold, cooling.give, self.field.tuning
        if self.field.drift is not None:
            hot, cold = hot * tuning.cooler_in_a_drift, cold * tuning.cooler_in_a_drift
            give = min(give, tuning.give_in_a_drift)
        self._look_for(fine=cooling.fine)
        self._load(sketch, active)
        self.search.set_waypoint_price(tuning.waypoint_price * cooling.waypoint_price)
        self.search.anneal(hot, cold, give, slot.work + 1, slot.seconds)
        return self._read(sketch)

    def ascend(self, sketch: Sketch, slot: Slot) -> Sketch:
        """Return a sketch with all its waypoints moved up the gradient, within their budgets."""
        self._look_for(fine=True)
        self._load(sketch)
        detail = min(self.field.grain, self.field.narrowest / 2)
        blurred, sharp = np.multiply(self.field.tuning.blurs, detail)
        self.search.ascend(blurred, sharp, slot.work + 1, slot.seconds)
        return self._read(sketch)

    def judged(self, sketch: Sketch) -> Sketch:
        """Return a sketch with its value on the fine people, whom it has not been shaped to."""
        self._look_for(fine=True)
        self._load(sketch)
        return self._read(sketch)

    def _look_for(self, *, fine: bool) -> None:
        if fine != self._fine:
            self._fine = fine
            self.search.populate(people_of(self.field, fine=fine))

    def finish(self, sketch: Sketch) -> Sketch:
        """Return a sketch whose paths are all within budget, by the model's own times."""
        for _ in range(_FINISHING_ROUNDS):
            self._load(sketch)
            self.search.settle()
            sketch = self._read(sketch)
            over = np.array(
                [c.overrun(p) for c, p in zip(self.field.crafts, sketch.paths, strict=True)]
            )
            over[~self.field.free] = 0.0
            if not (over > 0).any():
                return sketch
            spent = self.search.figures()[:, :2]
            budgets = np.where(over > 0, spent * (1 - _SPARE) - 1.5 * over, sketch.budgets)
            sketch = dataclasses.replace(sketch, budgets=np.maximum(budgets, ROUNDING))
        late = (over.max(axis=1) > 0).tolist()
        paths = [
            t.way_home if no else p for t, p, no in zip(self.trips, sketch.paths, late, strict=True)
        ]
        self._load(sketch := dataclasses.replace(sketch, paths=tuple(paths)))
        return self._read(sketch)

    def calibrate(self, sketch: Sketch) -> Sketch:
        """Return a sketch whose budgets allow for what the kernel's times miss of the true ones."""
        self._load(sketch)
        return self._calibrated(sketch)

    def _calibrated(self, sketch: Sketch) -> Sketch:
        budgets, seconds = sketch.budgets.copy(), self.search.figures()[:, 0]
        for index, (trip, path) in enumerate(zip(self.trips, sketch.paths, strict=True)):
            if trip.true_seconds and self.field.free[index] and seconds[index] > 0:
                budgets[index, 0] = trip.seconds * (1 - _SPARE) * seconds[index]
                budgets[index, 0] /= max(self.field.crafts[index].spent(path)[0], ROUNDING)
        return dataclasses.replace(sketch, budgets=budgets)

    def _load(self, sketch: Sketch, active: Flags | None = None) -> None:
        active = self.field.free if active is None else self.field.free & active
        self.search.set_units(self.units)
        self.search.load(sketch.paths, active.tolist(), sketch.budgets, sketch.prices)

    def _read(self, sketch: Sketch, prices: Floats | None = None) -> Sketch:
        figures = self.search.figures()
        prices, outlay = figures[:, 2] if prices is None else prices, figures[:, 3]
        over = ((figures[:, :2] / sketch.budgets).max(axis=1) - 1) * self.field.free
        # A learnt price may be near nothing, and a route far over budget cannot just be trimmed.
        excess = np.maximum(prices, self.first_prices()) * _FAR_OVER * over.clip(0) ** 2
        value = self.search.found - (outlay + prices * over.clip(-0.02) + excess).sum()
        return Sketch(self.search.paths(), sketch.budgets, prices, float(value))

    def _legal(self, index: int, path: Path) -> Path:
        """Return a path between a trip's ends, without the waypoints that it cannot fly to."""
        way = self.trips[index].way_home
        if not self.field.free[index]:
            return way
        inner = np.asarray(path, float)[:, :2]
        inner = inner[np.array(self.search.in_bounds(index, inner), bool)]
        path = _corners(np.concatenate([way[:1], inner, way[-1:]]))
        if not self.field.crafts[index].masks:
            return path
        kept = [path[0]]
        for point in path[1:]:
            if self.search.may_fly(index, kept[-1], point):
                kept.append(point)
        # Back the way that it came is always open. Take that, with every short cut on it.
        back = [*kept[-2::-1], *way[1:]] if (kept[-1] != way[-1]).any() else []
        while back:
            clear = (
                i
                for i in range(len(back) - 1, 0, -1)
                if self.search.may_fly(index, kept[-1], back[i])
            )
            step = next(clear, 0)
            kept.append(back[step])
            back = back[step + 1 :]
        return _corners(np.array(kept))


def _corners(path: Path) -> Path:
    """Return a path without repeated points, or any in the middle of a straight run."""
    ends = path[[0, -1]]
    kept = np.ones(len(path), bool)
    kept[1:] = np.abs(path[1:] - path[:-1]).max(axis=1) > ROUNDING
    path = path[kept]
    if len(path) == 1:
        return ends[:1] if (ends[0] == ends[1]).all() else ends
    legs, kept = (path[1:] - path[:-1]) @ (1, 1j), np.ones(len(path), bool)
    kept[1:-1] = np.abs(np.angle(legs[1:] / legs[:-1])) > 1e-9
    path = path[kept]
    path[-1] = ends[1]
    return path
