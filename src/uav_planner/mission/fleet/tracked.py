"""One UAV in a mission: what it has reported, what it has spent, and how it keeps to its route."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.mission.fleet.course import Course
from uav_planner.mission.status import OFF_THE_GROUND, Status, UavState
from uav_planner.model.fleet import STILL
from uav_planner.model.plan import UavPlan
from uav_planner.model.settings import DEFAULT_ENDURANCE, Settings

BY_THE_PAD = 10.0  # metres, seen from above
CALLED = "has landed, and a request is waiting"

_SILENCE = 1.5  # seconds unheard, in which a route may have been missed
_STEADILY = 20.0  # seconds of searching, after which its pace is known
_SLOW, _SLOWEST = 0.87, 0.3  # shares of its pace: the most that counts, and the least planned for
_SINKING = 0.2  # metres a second
_SMOOTHING = 2.0  # seconds over which the noise in reported positions is averaged
_JUMP = 12.0  # metres from where a UAV was expected: more than noise
_ODOMETER_STEP = 10.0  # metres, off the route: shorter steps would add up position noise
_LEAST_RECHARGE = 10.0  # seconds: a smaller rise is noise in the estimate
_SWAPPED = 0.25  # share of the endurance that, gained at a stroke, means a new battery
_FULL = 0.95  # share of the endurance at the last take-off
_CHARGER_DONE = 120.0  # seconds with no rise


class Phase(enum.Enum):
    """The stage of a flight. Only a landing ends a descent."""

    GROUND = "on the ground"
    TAKE_OFF = "taking off"
    SEARCH = "searching"
    RETURN = "flying home"
    DESCENT = "landing"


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


class Pace(NamedTuple):
    """How a UAV keeps up: the `planned` seconds of route that it has flown in `elapsed` ones.

    `share` is that of its stated pace for which those routes were timed.
    """

    share: float = 1.0
    planned: float = 0.0
    elapsed: float = 0.0

    def after(self, planned: float, elapsed: float) -> "Pace":
        """Return the pace with one more stretch in it. Older ones fade."""
        kept = math.exp(-max(elapsed, 0.0) / (3 * _STEADILY))
        return Pace(self.share, self.planned * kept + planned, self.elapsed * kept + elapsed)

    @property
    def shortfall(self) -> float:
        """The share of its route's pace that it makes, if it is steadily slower, and else 1."""
        slow = self.elapsed >= _STEADILY and self.planned < _SLOW * self.elapsed
        return max(self.planned / self.elapsed, _SLOWEST / self.share) if slow else 1.0


@dataclass(eq=False)
class TrackedUav:
    """A UAV that the mission has heard of. Times are on the mission's clock."""

    status: Status  # the newest that had a position
    heard: float  # when that position was measured
    home: Point
    position: Point  # the reported one, with less noise
    phase: Phase = Phase.GROUND
    streaming: bool = True  # it sends its own status, so silence means something
    absence: str = ""  # why it is not in the fleet, as the rest of a sentence
    spent: Spent | None = None  # while it is in the air
    charge: float | None = None  # the endurance that it reported at its last take-off
    resting: bool = False  # it has flown, and waits for a recharge or a request
    called: bool = False  # a request came during its descent
    course: Course | None = None
    earlier: Course | None = None  # what it still flies if `course` never reached it
    assigned: float = -math.inf  # when `course` was sent
    layer: float | None = None
    homing: bool = False  # its course leads straight home
    hovers: bool = False  # its course has a hover that lasts as long as its battery allows
    trouble: str = ""
    crossing: tuple[Raster, ...] = ()  # no-fly masks that its course could not keep out of
    planned_spare: float = math.inf  # seconds that its course left it, when that was new
    astray_since: float | None = None
    strays: int = 0  # new routes that it has needed in this flight, for each of two reasons
    overruns: int = 0
    lowest: float = math.inf  # endurance since its last recharge
    rose: float = 0.0  # when its endurance last went up
    reports_velocity: bool = False
    pace: Pace = field(default_factory=Pace)

    @classmethod
    def first_heard(cls, status: Status, now: float) -> "TrackedUav":
        """Return a new UAV. With no home, one in the air has it on the ground below."""
        uav = cls(status, now, status.home or status.position._replace(z=0.0), status.position)
        uav.hear(status, now)
        return uav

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
        if status.state == UavState.UNAVAILABLE:
            self._hear_unavailable(status, now)
            return ""
        since, courses = self.heard, self.possible_courses()
        before, self.absence = self._locate(status, now), ""
        if status.state == UavState.FLYING:
            self.home = status.home or self.home
            unheard = now > since + _SILENCE or not (self.course or self.flying)
            missed = unheard and self._is_on_earlier(courses)
            if missed:
                self.course, self.earlier, self.layer = courses[-1], None, courses[-1].layer
            self._fly(before, since)
            return "has missed its new route" if missed else ""
        self.home = status.home or status.position
        news = self._land() if self.spent else ""
        if self._has_recharged(before, now):
            self.resting, self.lowest = False, math.inf
            return "has recharged"
        return news

    def _is_on_earlier(self, courses: list[Course]) -> bool:
        """Whether it is plainly nearer to where its earlier course would have it."""
        if self.earlier not in courses:
            return False
        misses = [course.miss_at(self.position, self.heard) for course in courses]
        return self.course is None or misses[1] + _ODOMETER_STEP / 2 < misses[0]

    def _hear_unavailable(self, status: Status, now: float) -> None:
        self.absence = "is unavailable"
        if not status.located:  # one that was in the air is taken to be there still
            if not self.flying:
                self.course, self.earlier, self.resting = None, None, False
            return
        self.course = self.earlier = None  # a pilot follows no route
        if status.is_above(self.home):
            self._fly(self._locate(status, now), now)
            self.phase = Phase.DESCENT if self.phase is Phase.DESCENT else Phase.SEARCH
        else:
            self.spent, self.layer, self.resting, self.phase = None, None, False, Phase.GROUND

    def _locate(self, status: Status, now: float) -> Status:
        """Take a status as the newest, and return the one before."""
        before, seconds = self.status, max(now - self.heard, 0.0)
        self.reports_velocity = self.reports_velocity or status.velocity != STILL
        motion = zip(self.position, before.velocity, status.velocity, strict=True)
        expected = [at + (first + last) / 2 * seconds for at, first, last in motion]
        self.status, self.heard, self.position = status, now, status.position
        smooth = (
            self.reports_velocity and status.state != UavState.LANDED and 0 < seconds < _SMOOTHING
        )
        if smooth and math.dist(expected, status.position) < _JUMP:
            pairs = zip(expected, status.position, strict=True)
            self.position = Point(*(at + (seen - at) * seconds / _SMOOTHING for at, seen in pairs))
        return before

    def _fly(self, before: Status, since: float) -> None:
        """Take in a status from the air. The one before it was measured at `since`."""
        if self.spent is None:
            took_off, seen_to_leave = self.heard, before.state == UavState.LANDED
            if self.course:
                if self.position.z > self.home.z + _JUMP:  # unheard, it left when it was due to
                    took_off = min(max(self.course.progress, since), took_off)
                self.course.resume(self.course.progress, took_off)
            self.spent = Spent(took_off, *before.position[:2])
            self.charge = before.endurance if seen_to_leave else None
            self.phase = Phase.TAKE_OFF if seen_to_leave else Phase.SEARCH
            self.resting, self.called, self.pace = False, False, Pace()
            self.lowest, self.strays, self.overruns = math.inf, 0, 0
        if self.status.endurance is not None:
            self.lowest = self.status.endurance
            if self.charge is None:
                self.charge = self.status.endurance + self.heard - self.spent.took_off

    def _land(self) -> str:
        rest = self.course.ahead() if self.course else np.zeros((1, 4))
        early = np.ptp(rest[:, :2], axis=0).max() > 10 * _ODOMETER_STEP
        self.spent = self.course = self.earlier = self.layer = self.astray_since = None
        self.phase, self.resting, self.trouble = Phase.GROUND, not self.called, ""
        if self.called:
            return CALLED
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

    def follow(self, settings: Settings, stray_distance: float, yaw: float) -> None:
        """Find a flying UAV on its course, and bring its phase and what it has spent up to date."""
        if self.spent is None:
            return
        progress, since = (self.course.progress, self.course.followed) if self.course else (0, 0)
        passed = self.course.follow(self.position, self.heard) if self.course else []
        if self.course and self.course.miss <= stray_distance:
            steady = self.astray_since is None and not self.trouble and since > self.assigned
            if steady and self.phase is Phase.SEARCH:
                self.pace = self.pace.after(self.course.progress - progress, self.heard - since)
            self.astray_since = None
            self.spent.travel(passed, yaw)
            self._advance(self.course)
            return
        if self.astray_since is None:
            self.astray_since = self.heard
        if math.dist(self.position[:2], (self.spent.x, self.spent.y)) > _ODOMETER_STEP:
            self.spent.travel([self.position], yaw)
        if self.is_below_layers_by_pad(settings) and self.status.velocity.z < -_SINKING:
            self.phase = Phase.DESCENT

    def _advance(self, course: Course) -> None:
        if self.phase is Phase.DESCENT or course.progress > course.descends:
            self.phase = Phase.DESCENT
        elif self.phase is not Phase.TAKE_OFF or course.progress > course.sets_off:
            returning = self.homing or course.progress >= course.arrives
            self.phase = Phase.RETURN if returning else Phase.SEARCH

    def is_below_layers_by_pad(self, settings: Settings) -> bool:
        """Whether it is where a UAV is only to take off or to land."""
        low = self.position.z < self.home.z + settings.altitude - OFF_THE_GROUND
        return low and math.dist(self.position[:2], self.home[:2]) < BY_THE_PAD

    def assign(self, route: UavPlan, waypoints: Floats, now: float) -> None:
        """Give it its part of a plan, with the waypoints on the mission's clock."""
        if self.heard >= self.assigned:  # else the last course may not have reached it either
            self.earlier = self.course
        self.course = Course(waypoints, route.layer) if len(waypoints) > 1 else None
        self.assigned = now
        self.homing, self.trouble, self.astray_since = route.homing, route.trouble, None
        self.layer = self.layer if route.layer is None else route.layer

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
        needed = self.course.seconds_left / self.pace.shortfall if self.course else 0.0
        return self.endurance(settings, self.heard) - self.reserve(settings) - needed

    def may_be_up(self, settings: Settings, now: float) -> bool:
        """Whether it may be in the air, which an unheard UAV may be until its battery is flat."""
        left = self.status.endurance
        if left is None:
            left = self.endurance(settings, self.heard)
        if math.isinf(left):
            left = max(DEFAULT_ENDURANCE, self.course.seconds_left if self.course else 0.0)
        if self.flying:
            return now < self.heard + left
        return any(now < course.progress + left for course in self.possible_courses())

    def possible_courses(self) -> list[Course]:
        """Return its course, and the one before if it has not been heard since that was sent."""
        unsure = self.heard < self.assigned + 1.0  # a route takes a moment to arrive
        return [course for course in (self.course, self.earlier if unsure else None) if course]

    def shift(self, seconds: float) -> None:
        """Move onto a clock that reads this much more."""
        self.heard += seconds
        self.rose += seconds
        self.assigned += seconds
        self.astray_since = None
        self.course = self.course and self.course.shifted(seconds)
        self.earlier = self.earlier and self.earlier.shifted(seconds)
        if self.spent:
            self.spent.took_off += seconds
