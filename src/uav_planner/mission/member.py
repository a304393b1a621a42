"""One UAV in a mission: what it has reported, what it has spent, and how it keeps to its route."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.course import Course
from uav_planner.mission.status import State, Status
from uav_planner.model.plan import UavPlan
from uav_planner.model.settings import DEFAULT_ENDURANCE, Settings

_OFF_THE_GROUND = 3.0  # metres: more than a standing vehicle's height drifts
_ODOMETER_STEP = 10.0  # metres, off the route: shorter steps would add up position noise
_LEAST_RECHARGE = 10.0  # seconds: a smaller rise is noise in the estimate
_SWAPPED = 0.25  # share of the endurance that, gained at a stroke, means a new battery
_FULL = 0.95  # share of the endurance at the last take-off
_CHARGER_DONE = 120.0  # seconds with no rise


@dataclass
class Spent:
    """What a flight has used. `strides` are metres in which a diagonal counts as straight."""

    took_off: float
    x: float  # where the distances were last added to
    y: float
    metres: float = 0.0
    strides: float = 0.0

    def travel(self, points: Sequence[Sequence[float]], yaw: float) -> None:
        """Add the way through points that start with x and y, over a grid turned by `yaw`."""
        cos, sin = math.cos(yaw), math.sin(yaw)
        for x, y, *_ in points:
            east, north = x - self.x, y - self.y
            self.metres += math.hypot(east, north)
            self.strides += max(abs(east * cos + north * sin), abs(north * cos - east * sin))
            self.x, self.y = x, y


@dataclass(eq=False)
class Member:
    """A UAV that the mission has heard of. Times are on the mission's clock."""

    status: Status  # the newest that had a position
    heard: float  # when that position was measured
    home: Point
    streaming: bool = True  # it sends its own status, so silence means something
    absence: str = ""  # why it is not in the fleet, as the rest of a sentence
    spent: Spent | None = None  # while it is in the air
    charge: float | None = None  # the endurance that it reported at its last take-off
    resting: bool = False  # it has flown, and waits for a recharge or a request
    course: Course | None = None
    layer: float | None = None
    homing: bool = False
    trouble: str = ""
    astray_since: float | None = None
    strays: int = 0  # new routes that it has needed in this flight, for each of two reasons
    overruns: int = 0
    lowest: float = math.inf  # endurance since its last recharge
    rose: float = 0.0  # when its endurance last went up

    @classmethod
    def first_heard(cls, status: Status, now: float) -> "Member":
        """Return a new member. With no home, one in the air has it on the ground below."""
        below = status.position._replace(z=0.0)
        member = cls(status, now, status.home or below)
        member.hear(status, now)
        return member

    @property
    def id(self) -> str:
        """The UAV's id."""
        return self.status.id

    @property
    def flying(self) -> bool:
        """Whether it was in the air when last heard."""
        return self.spent is not None

    def hear(self, status: Status, now: float) -> str:
        """Take in a status. Return any news that bears on the plan, as the rest of a sentence."""
        if status.state == State.UNAVAILABLE:
            self.absence = "is unavailable"
            # With no height to go by, one that was in the air is taken to be there still.
            if not self.flying or status.position.z <= self.home.z + _OFF_THE_GROUND:
                self.spent, self.course, self.layer, self.resting = None, None, None, False
            return ""
        before, self.status, self.heard, self.absence = self.status, status, now, ""
        if status.state == State.FLYING:
            self.home = status.home or self.home
            self._fly(before, now)
            return ""
        self.home = status.home or status.position
        news = self._land() if self.spent else ""
        if self._has_recharged(before, now):
            self.resting, self.lowest = False, math.inf
            return "has recharged"
        return news

    def _fly(self, before: Status, now: float) -> None:
        if self.spent is None:
            start = before.position
            self.spent, self.charge, self.resting = Spent(now, start.x, start.y), None, False
            self.lowest, self.strays, self.overruns = math.inf, 0, 0
            if self.course:
                self.course.resume(self.course.progress, now)
            if before.state == State.LANDED:
                self.charge = before.endurance
        if self.status.endurance is not None:
            self.lowest = self.status.endurance
            if self.charge is None:
                self.charge = self.status.endurance + now - self.spent.took_off

    def _land(self) -> str:
        rest = self.course.ahead() if self.course else np.zeros((1, 4))
        early = np.ptp(rest[:, :2], axis=0).max() > 10 * _ODOMETER_STEP
        self.spent, self.course, self.layer, self.astray_since = None, None, None, None
        self.resting, self.trouble = True, ""
        return "has landed early" if early else ""

    def _has_recharged(self, before: Status, now: float) -> bool:
        """Whether its battery has been swapped, or has charged as far as it is going to."""
        endurance = self.status.endurance
        if endurance is None:
            return False
        self.lowest = min(self.lowest, endurance)
        gained = endurance - (endurance if before.endurance is None else before.endurance)
        self.rose = now if gained > 0 else self.rose
        return endurance > self.lowest + _LEAST_RECHARGE and (
            gained > _SWAPPED * endurance
            or endurance >= _FULL * (self.charge or math.inf)
            or now > self.rose + _CHARGER_DONE
        )

    def follow(self, stray_distance: float, yaw: float) -> None:
        """Find a flying UAV on its course, and add what it has flown to what it has spent."""
        if self.spent is None:
            return
        position = self.status.position
        passed = self.course.follow(position, self.heard) if self.course else []
        if self.course and self.course.miss <= stray_distance:
            self.astray_since = None
            self.spent.travel(passed, yaw)
            return
        if self.astray_since is None:
            self.astray_since = self.heard
        if math.dist(position[:2], (self.spent.x, self.spent.y)) > _ODOMETER_STEP:
            self.spent.travel([position], yaw)

    def assign(self, route: UavPlan, waypoints: Floats) -> None:
        """Give it its part of a plan, with the waypoints on the mission's clock."""
        self.course = Course(waypoints) if len(waypoints) > 1 else None
        self.homing, self.trouble, self.astray_since = route.homing, route.trouble, None
        if np.ptp(route.waypoints[:, :2], axis=0).any():  # a descent alone is on no layer
            self.layer = float(waypoints[-2, 2])

    def endurance(self, settings: Settings, now: float) -> float:
        """Return the seconds that it can stay up from a time on, the reserve included."""
        reported = math.inf if self.status.endurance is None else self.status.endurance
        allowed = math.inf if settings.endurance is None else settings.endurance
        if self.spent is None:
            return min(reported, allowed)
        return min(reported - (now - self.heard), allowed - (now - self.spent.took_off))

    def reserve(self, settings: Settings) -> float:
        """Return the seconds that it should have left when it lands."""
        charge = self.charge if self.spent else self.status.endurance
        known = [seconds for seconds in (charge, settings.endurance) if seconds is not None]
        return settings.reserve * min(known, default=0.0)

    def to_spare(self, settings: Settings) -> float:
        """Return the seconds that it will have beyond its reserve, at the end of its course."""
        needed = self.course.seconds_left if self.course else 0.0
        return self.endurance(settings, self.heard) - self.reserve(settings) - needed

    def may_be_up(self, settings: Settings, now: float) -> bool:
        """Whether it may be in the air, which an unheard UAV may be until its battery is flat."""
        left = self.status.endurance
        if left is None:
            left = self.endurance(settings, self.heard)
        if math.isinf(left):
            left = max(DEFAULT_ENDURANCE, self.course.seconds_left if self.course else 0.0)
        return self.flying and now < self.heard + left

    def shift(self, seconds: float) -> None:
        """Move onto a clock that reads this much more."""
        self.heard += seconds
        self.rose += seconds
        self.astray_since = None
        self.course = self.course and self.course.shifted(seconds)
        if self.spent:
            self.spent.took_off += seconds
