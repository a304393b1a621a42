"""One thread's work on drafts of a plan: making them legal, annealing them, and finishing them."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, is_clear
from uav_planner.model.leg_problem import LegTrip, Path
from uav_planner.solvers.legs.field import Field, true_load
from uav_planner.solvers.legs.kernel.search import LegSearch
from uav_planner.solvers.legs.people import People

_SPARE = 1e-4  # of a budget, for the kernel's table of the wind triangle
_FINISHING_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Draft:
    """Paths that keep to the airspace, but perhaps not yet to their budgets.

    A row of `budgets` has the seconds and metres that the kernel allows a path, and `prices` has
    the worth of each whole budget. `value` compares drafts that were scored on the same people.
    """

    paths: tuple[Path, ...]
    budgets: Floats
    prices: Floats
    value: float = -math.inf


class Annealer:
    """A search and its memory. `units` are the value of a swath's length, for each trip."""

    def __init__(self, field: Field, people: People, seed: int) -> None:
        self.field, self.trips = field, [craft.trip for craft in field.crafts]
        self.search = LegSearch(field, field.tuning, seed)
        self.search.populate(people)
        self.people, self.units = people, np.ones(len(self.trips))
        self.free = np.array([_has_a_choice(trip) for trip in self.trips])

    def look_for(self, people: People) -> None:
        """Score drafts on these people from now on."""
        if people is not self.people:
            self.people = people
            self.search.populate(people)

    def draft(self, paths: Sequence[Path]) -> Draft:
        """Return a draft that is as near to any paths as the airspace allows."""
        budgets = np.array([(trip.seconds, trip.metres) for trip in self.trips])
        budgets = np.maximum(budgets * (1 - _SPARE), ROUNDING)
        homing = Draft(tuple(t.way_home for t in self.trips), budgets, np.zeros(len(budgets)))
        self._load(homing)
        legal = tuple(self._legal(index, path) for index, path in enumerate(paths))
        self._load(draft := dataclasses.replace(homing, paths=legal))
        return dataclasses.replace(self._calibrated(draft), value=self.search.found)

    def units_from(self, draft: Draft) -> Floats:
        """Return each trip's unit of value, as a fresh draft shows it."""
        swaths = np.array([trip.swath for trip in self.trips])
        area = sum(true_length(path) * s for path, s in zip(draft.paths, swaths, strict=True))
        if not draft.value > 0:
            area = sum(craft.reach * craft.trip.swath for craft in self.field.crafts)
        return (draft.value if draft.value > 0 else 1.0) / (area or 1.0) * swaths**2

    def anneal(
        self,
        draft: Draft,
        hot: float,
        cold: float,
        give: float,
        work: float,
        seconds: float,
        active: np.ndarray | None = None,
    ) -> Draft:
        """Return a draft cooled from one temperature to another, within this work and time."""
        if not draft.prices.any():
            lengths = [craft.reach / craft.trip.swath for craft in self.field.crafts]
            draft = dataclasses.replace(
                draft, prices=self.field.tuning.first_price * self.units * lengths
            )
        self._load(draft, active)
        self.search.anneal(hot, cold, give, work, seconds)
        return self._read(draft)

    def finish(self, draft: Draft) -> Draft:
        """Return a draft whose paths are all within budget, by the model's own times."""
        for _ in range(_FINISHING_ROUNDS):
            self._load(draft)
            self.search.settle()
            draft = self._read(draft)
            over = np.array([*map(_overrun, self.trips, draft.paths)]) * self.free[:, None]
            if not (over > 0).any():
                return draft
            spent = self.search.figures()[:, :2]
            budgets = np.where(over > 0, spent * (1 - _SPARE) - 1.5 * over, draft.budgets)
            draft = dataclasses.replace(draft, budgets=np.maximum(budgets, ROUNDING))
        late = (over > 0).any(axis=1)
        paths = [
            t.way_home if no else p for t, p, no in zip(self.trips, draft.paths, late, strict=True)
        ]
        self._load(draft := dataclasses.replace(draft, paths=tuple(paths)))
        return self._read(draft)

    def calibrate(self, draft: Draft) -> Draft:
        """Return a draft whose budgets allow for what the kernel's times miss of the true ones."""
        self._load(draft)
        return self._calibrated(draft)

    def _calibrated(self, draft: Draft) -> Draft:
        budgets, seconds = draft.budgets.copy(), self.search.figures()[:, 0]
        for index, (trip, path) in enumerate(zip(self.trips, draft.paths, strict=True)):
            if trip.true_seconds and self.free[index] and seconds[index] > 0:
                budgets[index, 0] = trip.seconds * (1 - _SPARE) * seconds[index]
                budgets[index, 0] /= max(true_load(trip, path)[0], ROUNDING)
        return dataclasses.replace(draft, budgets=budgets)

    def _load(self, draft: Draft, active: np.ndarray | None = None) -> None:
        active = self.free if active is None else self.free & active
        self.search.set_scales(self.units, self.field.tuning.waypoint_price)
        self.search.load(draft.paths, active.tolist(), draft.budgets, draft.prices)

    def _read(self, draft: Draft) -> Draft:
        figures = self.search.figures()
        prices, outlay = figures[:, 2], figures[:, 3]
        over = ((figures[:, :2] / draft.budgets).max(axis=1) - 1) * self.free
        value = self.search.found - outlay.sum() - (prices * over.clip(-0.02)).sum()
        return Draft(self.search.paths(), draft.budgets, prices, float(value))

    def _legal(self, index: int, path: Path) -> Path:
        """Return a path between a trip's ends, without the waypoints that it cannot fly to."""
        way = self.trips[index].way_home
        if not self.free[index]:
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


def true_length(path: Path) -> float:
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def _has_a_choice(trip: LegTrip) -> bool:
    """Whether a trip has budget to spare, and a way home that any part of may be kept."""
    if (_overrun(trip, trip.way_home) >= 0).any():
        return False
    return is_clear(trip.no_fly, trip.way_home)


def _overrun(trip: LegTrip, path: Path) -> Floats:
    return np.subtract(true_load(trip, path), (trip.seconds, trip.metres))


def _corners(path: Path) -> Path:
    """Return a path without repeated points, or any in the middle of a straight run."""
    ends = path[[0, -1]]
    path = path[np.append(True, np.abs(np.diff(path, axis=0)).max(axis=1) > ROUNDING)]
    if len(path) == 1:
        return ends[:1] if (ends[0] == ends[1]).all() else ends
    legs = np.diff(path, axis=0) @ (1, 1j)
    path = path[np.r_[True, np.abs(np.angle(legs[1:] / legs[:-1])) > 1e-9, True]]
    path[-1] = ends[1]
    return path
