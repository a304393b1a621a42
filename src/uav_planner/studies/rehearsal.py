"""A mission flown by the kinematic back end, with no ROS and as fast as it can be computed."""

from collections.abc import Sequence

from uav_planner.flight.terrain import on_the_ground, with_terrain
from uav_planner.flight.waypoints import delayed
from uav_planner.mission.mission import URGENT_DEADLINE, Mission
from uav_planner.mission.replanning.job import Job
from uav_planner.mission.replanning.orders import Orders
from uav_planner.mission.rules import MissionRules
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.vehicles.bridge import Bridge
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.simulation.kinematic import KinematicFleet
from uav_planner.vehicles.simulation.simulators import airframes_of
from uav_planner.vehicles.trajectory import Performance

TICK = 0.1  # seconds


def mission_for(scenario: Scenario, options: Options, rules: MissionRules | None = None) -> Mission:
    """Return a mission that has heard all that `scenario_publisher` sends, but for the fleet."""
    mission = Mission(scenario.settings, options, rules, scenario.origin)
    mission.set_scenario_no_fly(scenario.no_fly)
    mission.set_terrain(on_the_ground(scenario).terrain)
    for uav in scenario.fleet:
        mission.set_profile(uav)
    if scenario.visibility:
        mission.set_visibility(scenario.visibility)
    if drift := scenario.drift_in_seconds():
        mission.set_drift(drift, scenario.map.grid)
    else:
        mission.set_map(scenario.map)
    return mission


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
        self.airframes = airframes_of(with_terrain(scenario), battery, recharge_time)
        performance = Performance.of(scenario.settings)
        self.fleet = KinematicFleet(
            self.airframes, performance, faults, noise=noise, seed=options.seed
        )
        self.bridge = Bridge(self.fleet, [airframe.id for airframe in self.airframes], scenario)
        self.mission = mission_for(scenario, options, rules)
        self.clock_offset = 0.0  # seconds by which the mission's clock is ahead of the fleet's
        self.plans: list[Orders] = []
        self.reports: dict[str, Report] = {}  # the newest of each UAV
        self.job: Job | None = None  # the one that is being planned
        self._options = options

    @property
    def now(self) -> float:
        """The simulated time, in seconds."""
        return self.fleet.now()

    @property
    def mission_time(self) -> float:
        """What the mission's clock reads."""
        return self.now + self.clock_offset

    def step(self) -> None:
        """Let one tick pass."""
        self.fleet.step(TICK)
        self.tick()

    def tick(self) -> None:
        """Pass the fleet's reports to the mission, and any plan that is ready to the fleet."""
        mission, now = self.mission, self.mission_time
        reports = self.bridge.poll(self.now)
        self.reports.update((report.id, report) for report in reports)
        mission.update(reports, now)
        mission.tick(now)
        job = self.job and (mission.again(self.job, now) or self.job)
        self.job = job = job or mission.due(now, self._options.deadline)
        if job is None:
            return
        seconds = min(job.lead, URGENT_DEADLINE) if mission.urgent else job.lead
        if now < job.made + seconds - TICK / 2:
            return
        outcome = job.run()
        self.job = mission.again(job, now, outcome)
        if not self.job and (orders := mission.finish(job, outcome, now)):
            self.plans.append(orders)
            if not orders.revision:  # it awaits approval
                return
            routes = {uav: delayed(way, -self.clock_offset) for uav, way in orders.routes().items()}
            self.bridge.take_plan(routes, self.now, orders.reason)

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
        self.mission.configure(self.mission.world.configured, self._options, rules, None)
