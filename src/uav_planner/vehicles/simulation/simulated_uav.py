"""A simulated UAV but for its body: autopilot, battery, radio, and the faults that befall them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.status import UavState
from uav_planner.model.fleet import STILL
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.joining import change_route, take_off
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.trajectory import Performance, Trajectory, Waypoint, moved

TOUCHDOWN = 0.1  # metres above the pad
_PILOTS_DIP = 5.0  # metres, which is onto the next layer down
NO_LAUNCH_NEEDED = "Simulated UAVs take off whenever they get a route, so nothing has changed."


@dataclass(frozen=True)
class Airframe:
    """A UAV to simulate. With no `battery` it flies for ever, and reports no endurance."""

    id: str
    pad: Point
    battery: float | None = None  # seconds of flight when full
    recharge_time: float | None = None  # seconds on the ground that fill it again
    recharges: float = math.inf  # how often that can be done
    performance: Performance | None = None  # if it differs from its fleet


class SimulatedUav:
    """One simulated UAV. A simulator moves its body along `trajectory`, and calls `advance`."""

    def __init__(
        self, airframe: Airframe, performance: Performance, faults: Iterable[Fault] = ()
    ) -> None:
        self.airframe, performance = airframe, airframe.performance or performance
        self.trajectory = Trajectory(0.0, airframe.pad, STILL, [], performance)
        self.flying = False
        self.lost = False
        self.battery = airframe.battery
        self._performance = performance
        self._faults = sorted((f for f in faults if f.uav == airframe.id), key=lambda f: -f.time)
        if airframe.battery is None and any(fault.kind == "drain" for fault in self._faults):
            raise InputError(f"{airframe.id} has no battery to drain: set battery, in seconds")
        self._now = 0.0
        self._lift_off = math.inf
        self._landed_at = 0.0
        self.recharges = airframe.recharges
        self._silent_until = 0.0
        self._piloted_until = 0.0
        self._unheard: Floats | None = None

    @property
    def arrived(self) -> bool:
        """Whether its trajectory has ended, on the ground."""
        ground = self.airframe.pad.z + TOUCHDOWN
        return self._now >= self.trajectory.end_time and self.trajectory.destination.z <= ground

    def fly(self, route: Floats) -> None:
        """Take up a route of (x, y, z, t) rows, as soon as the radio works."""
        if self.lost or self._now < self._silent_until:
            self._unheard = route
            return
        position, _ = self.trajectory.at(self._now)
        if self._now < self._piloted_until:
            return
        if not self.flying:
            self._follow(take_off(position, route) if len(route) > 1 else [])
            self._lift_off = self.trajectory.lift_off_time()
        elif len(route) > 1:  # it cannot stay on the ground from up here, so it flies on and lands
            self._follow(change_route(position, self.trajectory.ahead(self._now), route, self._now))

    def advance(self, now: float, height: float | None = None) -> None:
        """Let time pass, in seconds. A body that may lag its trajectory gives its `height`."""
        while self._faults and self._faults[-1].time <= now:
            fault = self._faults.pop()
            self._pass_time(max(fault.time, self._now), height)
            self._suffer(fault)
        self._pass_time(now, height)
        if self._unheard is not None and now >= self._silent_until and not self.lost:
            route, self._unheard = self._unheard, None
            self.fly(route)

    def report(self, position: Point, velocity: Point) -> Report | None:
        """Return what it sends, given where its body is; None if it cannot be heard."""
        if self.lost or self._now < self._silent_until:
            return None
        state, pad = UavState.FLYING if self.flying else UavState.LANDED, self.airframe.pad
        state = UavState.UNAVAILABLE if self._now < self._piloted_until else state
        return Report(
            self.airframe.id, state, position, velocity, pad, self.battery, local_origin=pad
        )

    def set_performance(self, performance: Performance) -> None:
        """Fly on as well as it now can, such as in another wind."""
        self._performance = performance
        if self.flying:
            self._follow(list(self.trajectory.ahead(self._now)))

    def _follow(self, waypoints: list[Waypoint]) -> None:
        position, velocity = self.trajectory.at(self._now)
        self.trajectory = Trajectory(self._now, position, velocity, waypoints, self._performance)

    def _pass_time(self, now: float, height: float | None) -> None:
        before, self._now = self._now, now
        if self.lost:
            return
        if now > self._lift_off:
            self.flying, before, self._lift_off = True, max(before, self._lift_off), math.inf
        if self.flying:
            if self.arrived and (height is None or height <= self.airframe.pad.z + TOUCHDOWN):
                self.flying = False
                self._landed_at = max(before, self.trajectory.end_time) if height is None else now
            self._drain((now if self.flying else self._landed_at) - before)
        elif self.recharges > 0 and self.battery != self.airframe.battery:
            wait = self.airframe.recharge_time
            if wait is not None and now >= self._landed_at + wait:
                self.battery, self.recharges = self.airframe.battery, self.recharges - 1

    def _drain(self, seconds: float) -> None:
        if self.battery is not None:
            self.battery = max(self.battery - seconds, 0.0)
            self.lost = self.lost or (self.flying and self.battery == 0)

    def _suffer(self, fault: Fault) -> None:
        if fault.kind == "lost":
            self.lost = True
        elif fault.kind == "silent":
            self._silent_until = max(self._silent_until, fault.time + fault.amount)
        elif fault.kind == "drain":
            self._drain(fault.amount)
        elif fault.kind == "pilot" and self.flying:
            position, velocity = self.trajectory.at(self._now)
            stop = moved(
                position, velocity, math.hypot(*velocity) / 2 / self._performance.acceleration
            )
            if stop.z > self.airframe.pad.z + 2 * _PILOTS_DIP:
                self._piloted_until = self._now + fault.amount
                lower = stop._replace(z=stop.z - _PILOTS_DIP)
                self._follow([Waypoint(stop, self._now), Waypoint(lower, self._now)])
        elif fault.kind == "stray" and self.flying:
            position, velocity = self.trajectory.at(self._now)
            heading = math.atan2(velocity.y, velocity.x)
            aside = moved(position, Point(-math.sin(heading), math.cos(heading)), fault.amount)
            self._follow([Waypoint(aside, self._now), *self.trajectory.ahead(self._now)])
