"""Follow a UAV along its waypoints. Autopilots don't keep time, so its position has the say."""

import bisect
import math

import numpy as np

from uav_planner.flight.waypoints import after, delayed, position_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.routes import nearest_on_legs

_WINDOW = 5.0  # seconds either side of where a UAV is expected, in which it is looked for
_TIME_ERROR = 1.0  # seconds, once its lateness is allowed for
_SETTLING = 3.0  # seconds over which lateness is averaged


class Course:
    """One flight's rows of (x, y, z, t), with t on the mission's clock, and a UAV's place on them.

    `progress` is the t of the point that it has got to, and `miss` its metres from that point.
    It `sets_off` from over its first point, `arrives` over its pad, and `descends` after any hold.
    """

    def __init__(self, waypoints: Floats, layer: float | None = None) -> None:
        self.waypoints, self.layer = waypoints, layer
        self._times: list[float] = waypoints[:, 3].tolist()
        away = [np.flatnonzero((waypoints[:, :2] != end).any(1)) for end in waypoints[[0, -1], :2]]
        self.descends = self._times[-2]
        self.sets_off = self._times[away[0].min(initial=len(waypoints) - 1) - 1]
        self.arrives = self._times[away[1].max(initial=-1) + 1]
        self.progress = self._times[0]
        self.miss = 0.0
        self._furthest = self.progress
        self._lateness = 0.0
        self.followed = self.progress

    @property
    def seconds_left(self) -> float:
        """The planned time from here to the landing."""
        return self._times[-1] - self.progress

    def descends_within(self, seconds: float) -> bool:
        """Whether the descent will have begun, this long after the UAV was last followed."""
        reached = self.progress + seconds
        # Some autopilots leave a hold at its stated time, however late they came to it.
        on_time = reached >= self.arrives and self.followed + seconds > self.descends
        return reached > self.descends or on_time

    @property
    def hold_skipped(self) -> float:
        """The seconds of its hold over the pad that a late UAV leaves out, to descend on time."""
        holding = self.arrives <= self.progress < self.descends
        return max(self.followed - self.progress, 0.0) if holding else 0.0

    def resume(self, progress: float, now: float) -> None:
        """Count from a UAV's being this far along at a time, however early or late that is."""
        self.progress = self._furthest = progress
        self._lateness, self.followed = now - progress, now

    def shifted(self, seconds: float) -> "Course":
        """Return the same course on a clock that reads this much more."""
        course = Course(delayed(self.waypoints, seconds), self.layer)
        course.resume(self.progress + seconds, self.followed + seconds)
        return course

    def follow(self, position: Point, now: float) -> list[list[float]]:
        """Find a UAV on the course, and return the points of it that are newly behind."""
        times, elapsed = self._times, max(now - self.followed, 0.0)
        expected = min(max(now - self._lateness, times[0]), times[-1])
        first = max(bisect.bisect_left(times, expected - _WINDOW - elapsed) - 1, 0)
        rows = self.waypoints[first : bisect.bisect(times, expected + _WINDOW) + 1]
        foot = nearest_on_legs(rows, position, expected, _TIME_ERROR)[1].tolist()
        self.progress, self.miss = foot[3], math.dist(foot[:3], position)
        self._lateness += (now - self.progress - self._lateness) * min(elapsed / _SETTLING, 1.0)
        self.followed = max(now, self.followed)
        if self.progress <= self._furthest:
            return []
        passed = [row for row in rows.tolist() if self._furthest < row[3] < self.progress]
        self._furthest = self.progress
        return [*passed, foot]

    def miss_at(self, position: Point, now: float) -> float:
        """Return the metres between a position and where the UAV is expected at a time."""
        return math.dist(position_at(self.waypoints, now - self._lateness), position)

    def ahead(self, seconds: float = 0.0) -> Floats:
        """Return the rest of the course from this many seconds on, with t counted from then."""
        return after(self.waypoints, self.progress + seconds)


def until(waypoints: Floats, time: float) -> Floats:
    """Return a flight as far as a time. If it has ended by then, it waits at its end."""
    return np.vstack([waypoints[waypoints[:, 3] < time], [*position_at(waypoints, time), time]])
