"""The odometry back end, for fleets that fly on their own stack: it only reports where they are."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from uav_planner.errors import InputError, unknown
from uav_planner.geometry.frames import Floats, GeoOrigin, Point
from uav_planner.mission.status import OFF_THE_GROUND, UavState
from uav_planner.model.fleet import STILL
from uav_planner.model.settings import Settings
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.settings import listed
from uav_planner.vehicles.trajectory import moved

SHORTEST_GAP = 0.2  # seconds between the fixes used: two that arrive together give no velocity
STALE = 2.0  # seconds after which a position is no longer passed on
SETTLED = 2.0  # seconds that a vehicle must stay in one place, near the ground, to have landed
ABSURD = 1e7  # metres. A diverged estimator sends such figures, or NaN
DRIFT = 0.5  # metres that it may seem to move meanwhile


def parse_offsets(text: str, uavs: Collection[str]) -> dict[str, Point]:
    """Read offsets written as `uav1 15 40, uav2 25 40 0.5`: an id, then x, y and perhaps z."""
    offsets = {}
    for item in listed(text):
        named = [uav for uav in uavs if item.startswith(uav) and item[len(uav) :][:1].isspace()]
        if not named:
            raise InputError(f"odometry.offsets has an {unknown('UAV', item.split()[0], uavs)}")
        uav = max(named, key=len)
        try:
            offset = Point(*map(float, item[len(uav) :].split()))
        except (TypeError, ValueError):
            offset = None
        if offset is None or not all(map(math.isfinite, offset)) or uav in offsets:
            raise InputError(
                f"odometry.offsets: cannot use {item!r}. Give each UAV once, as its id and then "
                f"x, y and perhaps z in metres: '{uav} 15 40.5'"
            )
        offsets[uav] = offset
    return offsets


@dataclass
class _Track:
    """One vehicle's newest report, and where and since when it has been standing still."""

    report: Report
    rest: Point
    rest_since: float


class OdometryFleet:
    """`Vehicles` that are told their positions, and fly nothing."""

    def __init__(
        self, uavs: Sequence[str], offsets: dict[str, Point], origin: GeoOrigin | None
    ) -> None:
        """A UAV with an offset is heard by `on_odometry`, and any other by `on_fix`."""
        if origin is None and (unplaced := [uav for uav in uavs if uav not in offsets]):
            raise InputError(
                f"nothing places {', '.join(unplaced)} on the map: set odometry.offsets to use "
                "Odometry, or origin.lat and origin.lon to use NavSatFix"
            )
        self.offsets = offsets
        self._origin = origin
        self._first_altitudes: dict[str, float] = {}
        self._tracks: dict[str, _Track] = {}

    def on_odometry(self, uav: str, position: Point, velocity: Point, now: float) -> None:
        """Take a position and velocity east, north and up from the vehicle's local origin."""
        if math.hypot(*position, *velocity) < ABSURD:
            offset = self.offsets[uav]
            self._update(uav, moved(offset, position, 1), velocity, offset, now)

    def on_fix(self, uav: str, lat: float, lon: float, altitude: float, now: float) -> None:
        """Take a satellite fix, in degrees and metres. The first must be from the ground."""
        assert self._origin is not None
        if not (abs(lat) <= 90 and abs(lon) <= 180 and abs(altitude) < ABSURD):
            return
        # A fix's altitude is above the ellipsoid, up to 100 m from sea level: only changes count.
        height = altitude - self._first_altitudes.setdefault(uav, altitude)
        position = Point(*self._origin.to_map(lat, lon), height)
        velocity, first = STILL, position
        if track := self._tracks.get(uav):
            last = track.report
            assert last.stamp is not None and last.local_origin is not None
            velocity, first = last.velocity, last.local_origin
            if 0 <= now - last.stamp < SHORTEST_GAP:
                return
            if now > last.stamp:
                change = moved(position, last.position, -1)
                velocity = moved(STILL, change, 1 / (now - last.stamp))
        self._update(uav, position, velocity, first, now)

    def _update(
        self, uav: str, position: Point, velocity: Point, origin: Point, now: float
    ) -> None:
        track = self._tracks.setdefault(
            uav, _Track(Report(uav, UavState.LANDED, origin), position, now)
        )
        if math.dist(position, track.rest) > DRIFT or now < track.rest_since:
            track.rest, track.rest_since = position, now
        state = track.report.state
        if position.z > origin.z + OFF_THE_GROUND:
            state = UavState.FLYING
        elif now >= track.rest_since + SETTLED:
            state = UavState.LANDED
        track.report = Report(uav, state, position, velocity, local_origin=origin, stamp=now)

    def reports(self, now: float) -> list[Report]:
        reports = (track.report for track in self._tracks.values())
        return [each for each in reports if abs(now - (each.stamp or 0.0)) <= STALE]

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        """The user's own controller reads the paths."""

    def configure(self, uav: str, settings: Settings) -> None:
        """Another program flies the routes, at speeds of its own."""

    def launch(self) -> str:
        raise InputError("the odometry back end flies nothing, so it has nothing to launch")

    def close(self) -> None:
        """There is nothing to release."""
