"""Follow a UAV along its waypoints. Autopilots don't keep time, so its position has the say."""

import bisect
import itertools
import math

import numpy as np

from uav_planner.flight.waypoints import after, delayed, position_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.legs import ROUNDING

_WINDOW = 5.0  # seconds either side of where a UAV is expected, in which it is looked for
_METRES_A_SECOND_OFF = 2.0  # tells apart two passes over one spot, by when they are due
_SETTLING = 3.0  # seconds over which lateness is averaged


class Course:
    """Rows of (x, y, z, t) with t on the mission's clock, and how far along them a UAV is.

    `progress` is the t of the point that it has got to, and `miss` its metres from that point.
    """

    def __init__(self, waypoints: Floats) -> None:
        self.waypoints = waypoints
        self._times: list[float] = waypoints[:, 3].tolist()
        self.progress = self._times[0]
        self.miss = 0.0
        self._furthest = self.progress
        self._lateness = 0.0
        self._followed = self.progress

    @property
    def seconds_left(self) -> float:
        """The planned time from here to the landing."""
        return self._times[-1] - self.progress

    def is_landing(self, ahead: float = 0.0) -> bool:
        """Whether only the descent is left, or will be in `ahead` seconds."""
        return self.progress + ahead > self._times[-2]

    def resume(self, progress: float, now: float) -> None:
        """Count from a UAV's being this far along at a time, however early or late that is."""
        self.progress = self._furthest = progress
        self._lateness, self._followed = now - progress, now

    def shifted(self, seconds: float) -> "Course":
        """Return the same course on a clock that reads this much more."""
        course = Course(delayed(self.waypoints, seconds))
        course.resume(self.progress + seconds, self._followed + seconds)
        return course

    def follow(self, position: Point, now: float) -> list[list[float]]:
        """Find a UAV on the course, and return the points of it that are newly behind."""
        times, elapsed = self._times, max(now - self._followed, 0.0)
        expected = min(max(now - self._lateness, times[0]), times[-1])
        first = max(bisect.bisect_left(times, expected - _WINDOW - elapsed) - 1, 0)
        rows = self.waypoints[first : bisect.bisect(times, expected + _WINDOW) + 1].tolist()
        feet = (_foot(*leg, position, expected) for leg in itertools.pairwise(rows))
        foot = min(
            feet,
            key=lambda at: (
                math.dist(at[:3], position) + _METRES_A_SECOND_OFF * abs(at[3] - expected)
            ),
        )
        self.progress, self.miss = foot[3], math.dist(foot[:3], position)
        self._lateness += (now - self.progress - self._lateness) * min(elapsed / _SETTLING, 1.0)
        self._followed = max(now, self._followed)
        if self.progress <= self._furthest:
            return []
        passed = [row for row in rows if self._furthest < row[3] < self.progress]
        self._furthest = self.progress
        return [*passed, foot]

    def ahead(self, seconds: float = 0.0) -> Floats:
        """Return the rest of the course from this many seconds on, with t counted from then."""
        return after(self.waypoints, self.progress + seconds)

    def stretch(self, seconds: float) -> Floats:
        """Return the next seconds of the course, with t counted from now."""
        rest = self.ahead()
        return np.vstack([rest[rest[:, 3] < seconds], [*position_at(rest, seconds), seconds]])


def _foot(start: list[float], end: list[float], position: Point, expected: float) -> list[float]:
    """Return the (x, y, z, t) of a leg that is nearest to a position."""
    east, north, up, seconds = (b - a for a, b in zip(start, end, strict=True))
    square = east**2 + north**2 + up**2
    if square > ROUNDING:
        x, y, z = position
        share = ((x - start[0]) * east + (y - start[1]) * north + (z - start[2]) * up) / square
    else:  # only time moves through a hold
        share = (expected - start[3]) / max(seconds, ROUNDING)
    share = min(max(share, 0.0), 1.0)
    return [a + share * (b - a) for a, b in zip(start, end, strict=True)]
