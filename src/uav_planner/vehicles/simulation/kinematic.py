"""The kinematic back end: UAVs that are exactly where their trajectories say.

It needs no ROS and no clock, and a step costs the same whatever its length.
"""

import random
from collections.abc import Iterable, Sequence

from uav_planner.geometry.frames import Floats, Point
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.simulation.aircraft import NO_LAUNCH_NEEDED, Aircraft, Airframe
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.trajectory import Limits


class KinematicFleet:
    """A `Simulator` whose time passes only in `step`."""

    def __init__(
        self,
        airframes: Iterable[Airframe],
        limits: Limits,
        faults: Sequence[Fault] = (),
        *,
        noise: float = 0.0,
        seed: int = 0,
    ) -> None:
        """`noise` is the standard deviation, in metres, of each coordinate reported in flight."""
        self._aircraft = {each.id: Aircraft(each, limits, faults) for each in airframes}
        self._now = 0.0
        self._noise = noise
        self._random = random.Random(seed)

    def step(self, seconds: float) -> None:
        """Let simulated time pass."""
        self._now += seconds
        for aircraft in self._aircraft.values():
            aircraft.advance(self._now)

    def positions(self) -> dict[str, Point]:
        """Return where each UAV that is not lost really is, heard or not."""
        fleet = self._aircraft.items()
        return {uav: each.trajectory.at(self._now)[0] for uav, each in fleet if not each.lost}

    def now(self) -> float:
        return self._now

    def reports(self, now: float) -> list[Report]:
        reports = []
        for aircraft in self._aircraft.values():
            position, velocity = aircraft.trajectory.at(self._now)
            if self._noise and aircraft.flying:
                position = Point(*(self._random.gauss(axis, self._noise) for axis in position))
            if report := aircraft.report(position, velocity):
                reports.append(report)
        return reports

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        self._aircraft[uav].fly(waypoints)

    def launch(self) -> str:
        return NO_LAUNCH_NEEDED

    def close(self) -> None:
        """There is nothing to release."""
