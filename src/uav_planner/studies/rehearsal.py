"""A mission flown by the kinematic back end, with no ROS and as fast as it can be computed."""

from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.grid import Raster
from uav_planner.geometry.resampling import round_outward
from uav_planner.mission.mission import Mission
from uav_planner.mission.replanning import Job, Orders
from uav_planner.mission.rules import MissionRules
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.planning.planner import FALLBACK
from uav_planner.vehicles.bridge import Bridge
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.simulation.kinematic import KinematicFleet
from uav_planner.vehicles.simulation.simulators import airframes_of
from uav_planner.vehicles.trajectory import Limits

TICK = 0.1  # seconds


class Rehearsal:
    """Plays the node's part. Each plan takes its whole deadline of simulated time to arrive."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        rules: MissionRules | None = None,
        faults: Sequence[Fault] = (),
        *,
        battery: float | None = None,
        recharge_time: float | None = None,
        noise: float = 0.0,
    ) -> None:
        """`battery` is each UAV's in seconds, and `noise` is on reported positions, in metres."""
        self.airframes = airframes_of(scenario, battery, recharge_time)
        limits = Limits.of(scenario.settings)
        self.fleet = KinematicFleet(self.airframes, limits, faults, noise=noise, seed=options.seed)
        self.bridge = Bridge(self.fleet, [airframe.id for airframe in self.airframes])
        self.mission = Mission(scenario.settings, options, rules)
        self.mission.set_map(scenario.map)
        if masks := [round_outward(mask, scenario.map.grid) for mask in scenario.no_fly]:
            self.mission.set_no_fly(Raster(scenario.map.grid, np.any(masks, axis=0)))
        self.plans: list[Orders] = []
        self.reports: dict[str, Report] = {}  # the newest of each UAV
        self.job: Job | None = None  # the one that is being planned
        self._options = options

    @property
    def now(self) -> float:
        """The simulated time, in seconds."""
        return self.fleet.now()

    def step(self) -> None:
        """Let one tick pass."""
        self.fleet.step(TICK)
        mission, now = self.mission, self.now
        reports = self.bridge.poll(now)
        self.reports.update((report.id, report) for report in reports)
        mission.update(reports, now)
        mission.tick(now)
        self.job = self.job or mission.due(now, self._options.deadline)
        if self.job and now >= self.job.made + self._seconds_for(self.job) - TICK / 2:
            job, self.job = self.job, None
            if orders := mission.finish(job, job.run(), now):
                self.plans.append(orders)
                self.bridge.take_plan(orders.routes(), now, orders.reason)

    @staticmethod
    def _seconds_for(job: Job) -> float:
        return 0.0 if job.options.solver == FALLBACK else job.options.deadline

    def fly_until(self, time: float) -> None:
        """Fly on to a time, in seconds."""
        while self.now < time - TICK / 2:
            self.step()

    def fly_to_the_end(self, longest: float = 36_000.0) -> None:
        """Fly on until every UAV is down, or for this many seconds if none ever takes off."""
        end = self.now + longest
        while not self.bridge.flight_is_over(self.now) and self.now < end:
            self.step()

    def stop_replanning(self) -> None:
        """Leave the fleet to fly on with the plan that it has."""
        rules = MissionRules(auto_plan=False)
        self.mission.configure(self.mission.settings, self._options, rules, None)
