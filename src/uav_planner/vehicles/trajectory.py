"""How a multicopter flies a route: the same lines, with limited acceleration and slow corners."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import STILL
from uav_planner.model.settings import Settings
from uav_planner.model.timing import ground_speed

SAME_PLACE = 1e-3  # metres
_CREEP = 0.1  # metres a second, into a wind that a vehicle cannot beat


class Waypoint(NamedTuple):
    """A place, and the time in seconds before which it must not be reached."""

    place: Point
    time: float


@dataclass(frozen=True)
class Performance:
    """What a vehicle can do, in metres and seconds.

    The defaults give PX4's corners: a right angle is taken at 3.9 m/s. `in_wind` has the settings
    whose wind and airspeed cap its speed over the ground.
    """

    speed: float
    climb_rate: float
    descent_rate: float
    acceleration: float = 3.0
    corner_radius: float = 5.0
    in_wind: Settings | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Performance":
        """Return that of a vehicle which is just as the planner assumes."""
        in_wind = settings if settings.wind_speed or settings.airspeed else None
        return cls(settings.speed, settings.climb_rate, settings.descent_rate, in_wind=in_wind)

    def speed_along(self, direction: Point) -> float:
        """Return the top speed in the direction of a unit vector."""
        east, north, up = direction
        rate = self.climb_rate if up > 0 else self.descent_rate
        speed = self.speed
        if self.in_wind:
            speed = max(float(ground_speed(self.in_wind, math.atan2(north, east))), _CREEP)
        return 1 / max(math.hypot(east, north) / speed, abs(up) / rate)

    def corner_speed(self, before: Point, after: Point) -> float:
        """Return the top speed through a turn between two unit vectors.

        That is v = sqrt(a r), on the circle that touches both legs `corner_radius` from the corner.
        """
        cosine = max(-1.0, sum(a * b for a, b in zip(before, after, strict=True)))
        if cosine > 1 - 1e-9:
            return math.inf
        radius = self.corner_radius * math.sqrt((1 + cosine) / (1 - cosine))
        return math.sqrt(self.acceleration * radius)


class _Leg(NamedTuple):
    """A straight line to a waypoint, or a wait at one if it has no length."""

    start: Point
    direction: Point
    length: float
    end: Waypoint


class _Phase(NamedTuple):
    """A stretch of one leg at constant acceleration, which begins `offset` metres along it."""

    leg: int
    offset: float
    speed: float
    acceleration: float


class Trajectory:
    """A vehicle's position as a function of time. It may be late at a waypoint, never early."""

    def __init__(
        self,
        now: float,
        position: Point,
        velocity: Point,
        route: Sequence[Waypoint],
        performance: Performance,
    ) -> None:
        """Set out at `now` from a position and velocity, through the route, and stop at its end."""
        speed, heading = _length_and_direction(velocity)
        legs = _legs(position, route)
        speeds = _corner_speeds(legs, performance)
        if speed > 0 and (
            not legs
            or speed > min(speeds[0], performance.corner_speed(heading, legs[0].direction)) + 1
        ):
            # Too fast to turn onto the route here, so brake straight ahead first.
            distance = speed**2 / (2 * performance.acceleration)
            stop = Waypoint(moved(position, heading, distance), now)
            legs = _legs(position, [stop, stop, *route])
            speeds = [speed, *_corner_speeds(legs, performance)[1:]]
        self._legs = legs
        self._starts: list[float] = []
        self._phases: list[_Phase] = []
        self.destination: Point = legs[-1].end.place if legs else position
        self.end_time = now
        entry = min(speed, speeds[0])
        for number, leg in enumerate(legs):
            reachable = math.sqrt(entry**2 + 2 * performance.acceleration * leg.length)
            exit_speed = min(speeds[number + 1], reachable)
            self._add_leg(number, entry, exit_speed, performance)
            entry = exit_speed

    def at(self, time: float) -> tuple[Point, Point]:
        """Return the position and velocity at a time, in seconds."""
        if time >= self.end_time or not self._phases:
            return self.destination, STILL
        index = max(bisect_right(self._starts, time) - 1, 0)
        number, offset, speed, acceleration = self._phases[index]
        leg, elapsed = self._legs[number], max(time - self._starts[index], 0.0)
        offset += (speed + acceleration * elapsed / 2) * elapsed
        return (
            moved(leg.start, leg.direction, min(offset, leg.length)),
            moved(STILL, leg.direction, speed + acceleration * elapsed),
        )

    def ahead(self, time: float) -> tuple[Waypoint, ...]:
        """Return the waypoints that have not been reached at a time."""
        if time >= self.end_time or not self._phases:
            return ()
        phase = self._phases[max(bisect_right(self._starts, time) - 1, 0)]
        return tuple(leg.end for leg in self._legs[phase.leg :])

    def lift_off_time(self) -> float:
        """Return when the vehicle first moves, in seconds; infinity if it never does."""
        pairs = zip(self._starts, self._phases, strict=True)
        return next((start for start, phase in pairs if self._legs[phase.leg].length), math.inf)

    def _add_leg(
        self, number: int, entry: float, exit_speed: float, performance: Performance
    ) -> None:
        leg, rate = self._legs[number], performance.acceleration
        allowed = leg.end.time - self.end_time
        if leg.length == 0:
            stages = [(0.0, 0.0, allowed)]
        else:
            top_speed = performance.speed_along(leg.direction)
            cruise = _cruise_speed(leg.length, entry, exit_speed, top_speed, rate, allowed)
            stages = _stages(leg.length, entry, cruise, exit_speed, rate)
        offset = 0.0
        for first, last, duration in stages:
            if duration > 1e-9:
                self._starts.append(self.end_time)
                self._phases.append(_Phase(number, offset, first, (last - first) / duration))
                self.end_time += duration
                offset += (first + last) / 2 * duration


def moved(start: Point, direction: Point, amount: float) -> Point:
    """Return start + direction * amount."""
    return Point(
        start[0] + direction[0] * amount,
        start[1] + direction[1] * amount,
        start[2] + direction[2] * amount,
    )


def _length_and_direction(vector: Point) -> tuple[float, Point]:
    length = math.hypot(*vector)
    return (length, moved(STILL, vector, 1 / length)) if length > SAME_PLACE else (0.0, STILL)


def _legs(start: Point, route: Sequence[Waypoint]) -> list[_Leg]:
    legs = []
    for waypoint in route:
        length, direction = _length_and_direction(moved(waypoint.place, start, -1))
        legs.append(_Leg(start, direction, length, waypoint))
        start = waypoint.place
    return legs


def _corner_speeds(legs: Sequence[_Leg], performance: Performance) -> list[float]:
    """Return the top speed at the start of each leg, and 0 for the end, leaving room to brake."""
    speeds = [0.0] * (len(legs) + 1)
    for number in reversed(range(len(legs))):
        leg, before = legs[number], legs[max(number - 1, 0)]
        if leg.length and before.length:
            speeds[number] = min(
                math.sqrt(speeds[number + 1] ** 2 + 2 * performance.acceleration * leg.length),
                performance.corner_speed(before.direction, leg.direction),
                performance.speed_along(before.direction),
                performance.speed_along(leg.direction),
            )
    return speeds


def _stages(
    length: float, entry: float, cruise: float, exit_speed: float, rate: float
) -> list[tuple[float, float, float]]:
    """Return the first speed, last speed and duration of: reaching cruise, cruising, leaving it."""
    ramps = (abs(cruise**2 - entry**2) + abs(cruise**2 - exit_speed**2)) / (2 * rate)
    return [
        (entry, cruise, abs(cruise - entry) / rate),
        (cruise, cruise, max(length - ramps, 0.0) / cruise),
        (cruise, exit_speed, abs(cruise - exit_speed) / rate),
    ]


def _cruise_speed(
    length: float, entry: float, exit_speed: float, top_speed: float, rate: float, allowed: float
) -> float:
    """Return the fastest cruise that fits in a leg and takes at least `allowed` seconds."""

    def duration(cruise: float) -> float:
        return sum(stage[2] for stage in _stages(length, entry, cruise, exit_speed, rate))

    mean_square = (entry**2 + exit_speed**2) / 2
    fast = min(top_speed, math.sqrt(mean_square + rate * length))
    if duration(fast) >= allowed:
        return fast
    slow = math.sqrt(max(mean_square - rate * length, 1e-12))
    for _ in range(24):
        middle = (slow + fast) / 2
        slow, fast = (middle, fast) if duration(middle) > allowed else (slow, middle)
    return slow
