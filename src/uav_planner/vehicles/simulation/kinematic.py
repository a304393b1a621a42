"""The kinematic back end: UAVs that are exactly where their trajectories say.

It needs no ROS and no clock, and a step costs the same whatever its length.
"""

import random
from collections.abc import Iterable, Sequence

from uav_planner.geometry.frames import Floats, Point
from uav_planner.model.settings import Settings
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.simulation.simulated_uav import NO_LAUNCH_NEEDED, Airframe, SimulatedUav
from uav_planner.vehicles.trajectory import Performance


class KinematicFleet:
    """A `Simulator` whose time passes only in `step`."""

    def __init__(
        self,
        airframes: Iterable[Airframe],
        performance: Performance,
        faults: Sequence[Fault] = (),
        *,
        noise: float = 0.0,
        seed: int = 0,
    ) -> None:
        """`noise` is the standard deviation, in metres, of each coordinate reported in flight."""
        self.uavs = {each.id: SimulatedUav(each, performance, faults) for each in airframes}
        self._now = 0.0
        self._noise = noise
        self._random = random.Random(seed)

    def step(self, seconds: float) -> None:
        """Let simulated time pass."""
        self._now += seconds
        for simulated in self.uavs.values():
            simulated.advance(self._now)

    def positions(self) -> dict[str, Point]:
        """Return where each UAV that is not lost really is, heard or not."""
        fleet = self.uavs.items()
        return {uav: each.trajectory.at(self._now)[0] for uav, each in fleet if not each.lost}

    def now(self) -> float:
        return self._now

    def reports(self, now: float) -> list[Report]:
        reports = []
        for simulated in self.uavs.values():
            position, velocity = simulated.trajectory.at(self._now)
            if self._noise and simulated.flying:
                position = Point(*(self._random.gauss(axis, self._noise) for axis in position))
            if report := simulated.report(position, velocity):
                reports.append(report)
        return reports

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        self.uavs[uav].fly(waypoints)

    def configure(self, uav: str, settings: Settings) -> None:
        self.uavs[uav].set_performance(Performance.of(settings))

    def launch(self) -> str:
        return NO_LAUNCH_NEEDED

    def close(self) -> None:
        """There is nothing to release."""
