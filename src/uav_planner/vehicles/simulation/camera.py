"""A simulated person, and the cameras that may see them."""

import math
from collections.abc import Mapping

import numpy as np
import shapely

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift

_WATCH = 10.0  # seconds in one UAV's view that leave no doubt, and that no passing UAV gets
_MOVED = 0.3  # share of the swath, after which a person's place is given again


def draw_person(where: Raster | Drift, seed: int) -> Drift:
    """Return one person, drawn by probability, as a drift of one particle."""
    rng = np.random.default_rng(seed)
    weights = where.weights if isinstance(where, Drift) else where.values.ravel()
    index = int(rng.choice(len(weights), p=weights / weights.sum()))
    if isinstance(where, Drift):
        return Drift(where.times, where.places[:, [index]], np.ones(1))
    row, col = divmod(index, where.grid.cols) + rng.random(2)
    return Drift(np.zeros(1), np.array([[where.grid.to_map(row, col)]]), np.ones(1))


class Camera:
    """Looks down from every UAV, and never misses a person within half a swath of its track."""

    def __init__(self, person: Drift, swath: float) -> None:
        self.first_seen: float | None = None  # seconds
        self.certain = False  # a UAV has had them in view for long enough
        self._person, self._swath = person, swath
        self._reported: Point | None = None
        self._positions: Mapping[str, Point] = {}
        self._in_view: dict[str, float] = {}  # since when, for each UAV that sees them

    def look(self, now: float, positions: Mapping[str, Point]) -> Point | None:
        """Take where the UAVs in the air are. Return the person's place, if that is news."""
        place = Point(*self._person.at(now)[0].tolist())
        before, self._positions = self._positions, positions
        tracks = {uav: [before.get(uav, at)[:2], at[:2]] for uav, at in positions.items()}
        self._in_view = {
            uav: self._in_view.get(uav, now)
            for uav, track in tracks.items()
            if shapely.LineString(track).distance(shapely.Point(place[:2])) <= self._swath / 2
        }
        if not self._in_view:
            return None
        self.first_seen = now if self.first_seen is None else self.first_seen
        self.certain = self.certain or now - min(self._in_view.values()) >= _WATCH
        if self._reported and math.dist(self._reported, place) < _MOVED * self._swath:
            return None
        self._reported = place
        return place
