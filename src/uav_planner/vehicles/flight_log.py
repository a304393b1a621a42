"""The record of a flight: what was planned, what was flown, and over which map."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.routes import nearest_on_legs
from uav_planner.model.drift import Drift
from uav_planner.scoring.people import picture_of
from uav_planner.scoring.smoothing import smoothed
from uav_planner.vehicles.interface import Report

SAMPLE_PERIOD = 0.19  # seconds, at least: every other report at 10 Hz, whatever the rounding
MOST_EARLY = 0.2  # the share by which a UAV may be ahead of its route's times
MOST_MAPS = 32  # past this, each new map takes the place of the one before it
_PEOPLE = 10_000  # drawn from a drift


class FlightLog:
    """Tracks are rows of (x, y, z, t), in metres in the map frame and seconds."""

    def __init__(
        self,
        uavs: Sequence[str],
        maps: Iterable[tuple[float, Raster]] = (),
        drift: Drift | None = None,
    ) -> None:
        self.uavs = tuple(uavs)
        self.maps = list(maps)
        #: People drawn from the drift that the last map is a picture of, if it is of one.
        self.drift = drift
        self.events: list[tuple[float, str]] = []
        #: The time, the id and the place of each.
        self.sightings: list[tuple[float, str, Point]] = []
        self.routes: dict[str, list[tuple[float, Floats]]] = {uav: [] for uav in uavs}
        #: Where each UAV that has come down stands.
        self.landings: dict[str, Point] = {}
        #: How long each has been in the air, up to when it was last heard.
        self.flight_seconds = dict.fromkeys(uavs, 0.0)
        self._times: list[float] = []
        self._frames: list[Floats] = []
        self._last_up: dict[str, float] = {}  # when each UAV in the air was last heard

    @property
    def has_flown(self) -> bool:
        """Whether any UAV has been in the air."""
        return bool(self._times)

    def add_reports(self, now: float, reports: Sequence[Report]) -> None:
        """Record where the UAVs in the air are. Time with none there takes up no room."""
        for report in reports:
            last_up = self._last_up.pop(report.id, None)
            if report.airborne:
                self.flight_seconds[report.id] += 0.0 if last_up is None else now - last_up
                self._last_up[report.id] = now
                self.landings.pop(report.id, None)
            elif last_up is not None:
                self.landings[report.id] = report.position
        places = {report.id: report.position for report in reports if report.airborne}
        if places and (not self._times or now >= self._times[-1] + SAMPLE_PERIOD):
            self._times.append(now)
            self._frames.append(np.array([places.get(uav, (math.nan,) * 3) for uav in self.uavs]))

    def add_route(self, uav: str, route: Floats, now: float) -> None:
        """Record a route as it is given to a UAV. One with no rows calls off the last."""
        self.routes[uav].append((now, route))

    def add_event(self, now: float, words: str) -> None:
        """Record why a plan was made."""
        self.events.append((now, words))

    def add_sighting(self, now: float, name: str, place: Point) -> None:
        """Record where the person may have been seen."""
        self.sightings.append((now, name, place))

    def sighted(self, now: float = math.inf) -> dict[str, Point]:
        """Return where each sighting was last put, by a time."""
        return {name: place for time, name, place in self.sightings if time <= now}

    def add_map(self, now: float, probability: Raster) -> None:
        """Record a map, unless it repeats the last."""
        self.drift = None
        last = self.maps[-1][1] if self.maps else None
        if (
            last is None
            or last.grid != probability.grid
            or (last.values != probability.values).any()
        ):
            self.maps[MOST_MAPS - 1 :] = []
            self.maps.append((now, probability))

    def add_drift(self, now: float, drift: Drift, grid: Grid) -> None:
        """Record a drift, whose times are on the log's clock, in place of a map."""
        self.add_map(now, picture_of(drift, grid, now))
        self.drift = smoothed(drift, _PEOPLE, seed=0)

    def frame_drift(self) -> None:
        """Make the map a drift's mean over the flight, cut down to the people and the tracks."""
        if self.drift is None or not self.has_flown:
            return
        times, positions = self.samples()
        moments, size = np.linspace(times[0], times[-1], 20), self.maps[-1][1].grid.resolution
        people = np.percentile([self.drift.at(time) for time in moments], [0.2, 99.8], axis=1)
        places = np.vstack([people.reshape(-1, 2), positions[..., :2].reshape(-1, 2)])
        corner = np.nanmin(places, axis=0) - size
        cols, rows = np.ceil((np.nanmax(places, axis=0) - corner) / size + 1).astype(int).tolist()
        grid = Grid(rows, cols, size, *corner.tolist())
        mean = np.mean([picture_of(self.drift, grid, time).values for time in moments], axis=0)
        self.maps = [(float(times[0]), Raster(grid, mean))]

    def pads(self) -> list[Point]:
        """Return where the routes end."""
        ends = {
            Point(*route[-1, :3])
            for given in self.routes.values()
            for _, route in given
            if len(route)
        }
        return sorted(ends)

    def samples(self) -> tuple[Floats, Floats]:
        """Return times, and positions by time and UAV: NaN while one is down or unheard."""
        return np.array(self._times), np.array(self._frames).reshape(-1, len(self.uavs), 3)

    def flown(self) -> dict[str, list[Floats]]:
        """Return each UAV's tracks: one for each unbroken time that it was heard in the air."""
        times, positions = self.samples()
        pauses = np.diff(times, prepend=-math.inf) > 10 * max(SAMPLE_PERIOD, _typical_gap(times))
        flown = {}
        for uav, places in zip(self.uavs, positions.swapaxes(0, 1), strict=True):
            heard = np.flatnonzero(~np.isnan(places[:, 0]))
            breaks = np.flatnonzero((np.diff(heard) > 1) | pauses[heard[1:]]) + 1
            rows = np.column_stack([places, times])[heard]
            flown[uav] = np.split(rows, breaks) if len(rows) else []
        return flown

    def planned(self) -> dict[str, list[Floats]]:
        """Return each UAV's routes, joined end to end, with each cut where the next took over."""
        return {uav: self._planned(uav, tracks) for uav, tracks in self.flown().items()}

    def followed(self, uav: str) -> Floats:
        """Return a UAV's routes joined end to end. In the air it flies on if one is called off."""
        joined = np.zeros((0, 4))
        for _, route in self.routes[uav]:
            if len(route) > 1:
                joined = np.vstack([_up_to(joined, route[0]), route])
        return joined

    def planned_seconds(self, uav: str) -> float:
        """Return how long the plans gave a UAV to fly what it flew.

        A new plan starts from where the UAV really is, which would forgive its lateness so far.
        So each route counts only from its own start to the point where the next takes over.
        """
        routes = [route for _, route in self.routes[uav] if len(route) > 1]
        ends = [_foot(old, new[0])[1][3] for old, new in pairwise(routes)]
        ends += [route[-1, 3] for route in routes[-1:]]
        return float(sum(end - route[0, 3] for route, end in zip(routes, ends, strict=True)))

    def _planned(self, uav: str, flown: list[Floats]) -> list[Floats]:
        seen = np.vstack([np.zeros((0, 4)), *flown])
        finished: list[Floats] = []
        current, since = np.zeros((0, 4)), -math.inf
        for now, route in self.routes[uav]:
            if len(route) > 1:
                since = since if len(current) else now
                current = np.vstack([_up_to(current, route[0]), route])
                continue
            # Called off: what it had flown of its route by then stays planned, and no more.
            before = seen[(seen[:, 3] >= since) & (seen[:, 3] <= now)]
            if len(current) and len(before):
                finished.append(np.vstack([_up_to(current, before[-1]), before[-1]]))
            current = current[:0]
        return [*finished, current] if len(current) else finished


def _typical_gap(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0


def _up_to(route: Floats, point: Floats) -> Floats:
    """Return the waypoints of a route that come before an (x, y, z, t) on it."""
    if len(route) < 2:
        return route
    return route[: _foot(route, point)[0] + 1]


def _foot(route: Floats, point: Floats) -> tuple[int, Floats]:
    """Return the leg of a route that a UAV had got to, and the (x, y, z, t) nearest to it there."""
    # One that has strayed may be right on a later leg, which it cannot have reached yet.
    latest = point[3] + MOST_EARLY * (point[3] - route[0, 3])
    begun = max(int(np.searchsorted(route[:, 3], latest, side="right")), 1)
    return nearest_on_legs(route[: begun + 1], Point(*point[:3]), point[3])
