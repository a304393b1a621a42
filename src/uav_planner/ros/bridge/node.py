"""The `fleet_bridge` node: it publishes `fleet_status`, and has a back end fly `search_plan`."""

import contextlib
import math
import signal
import time
from collections.abc import Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, SearchPlan, Sighting, TargetParticles

from uav_planner.errors import PlannerError
from uav_planner.report.animation import animate
from uav_planner.report.flight_plot import plot_check
from uav_planner.ros.bridge.backends import read_setup, ros_time, start_backend
from uav_planner.ros.bridge.conditions import Conditions
from uav_planner.ros.frames.listening import FramedListener
from uav_planner.ros.messages import convert
from uav_planner.ros.messages.drift import drift_from
from uav_planner.ros.messages.fleet import status_message
from uav_planner.ros.messages.places import sighting_from
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.process import steady_timer
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener, publisher_for_listeners, reliable
from uav_planner.vehicles.bridge import Bridge
from uav_planner.vehicles.flight_check import check_flight, describe
from uav_planner.vehicles.flight_log import FlightLog
from uav_planner.vehicles.interface import Report, Simulator
from uav_planner.vehicles.simulation.kinematic import KinematicFleet

TICK = 0.02  # wall-clock seconds
LONGEST_TICK = 0.1  # a stall beyond this is not made up, or the UAVs would seem to jump
LONGEST_GAP = 0.8  # simulated seconds that it may add up to, or UAVs would seem to have been silent
LONGEST_STEP = 0.2  # simulated seconds between samples of the kinematic fleet
STATUS_PERIOD = 0.1  # seconds of the bridge's clock


class BridgeNode(Node):
    """Wires a `Bridge` to its topics. With a simulator, it also publishes `/clock`."""

    def __init__(self) -> None:
        self._cleanup = contextlib.ExitStack()  # first: rclpy also destroys a half-made node
        super().__init__("fleet_bridge")
        self._setup = setup = read_setup(self)
        self._bridge = Bridge(start_backend(self, setup), setup.uavs, setup.scenario)
        self._cleanup.callback(self._bridge.vehicles.close)
        self._complaints = Complaints(self.get_logger())
        self._conditions = Conditions(self, setup, self._bridge.vehicles)
        self._plans = Listener(self, SearchPlan, "search_plan")
        self._planning, self._planner_busy = Listener(self, Bool, "planning"), False
        self._logged = [
            FramedListener(self, self._conditions.frames, *topic)
            for topic in (
                (OccupancyGrid, "probability_map"),
                (ProbabilityGrid, "probability_grid"),
                (TargetParticles, "target_particles"),
                (Sighting, "sighting", FLEET_DEPTH),
            )
        ]
        self._status = publisher_for_listeners(self, FleetStatus, "fleet_status", reliable(10))
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", reliable())
        vehicles = self._bridge.vehicles
        self._simulator = vehicles if isinstance(vehicles, Simulator) else None
        if self._simulator:
            self._ticks = self.create_publisher(Clock, "/clock", reliable())
        if setup.scenario:
            self._bridge.log.add_map(0.0, setup.scenario.map)
        self._reports: list[Report] = []
        self._last_tick = time.monotonic()
        self._last_status = -math.inf
        self._time_factor = 1.0  # until the first plan, so that a late planner misses little
        self.create_service(Trigger, "launch", self._launch)
        steady_timer(self, TICK, self._tick)
        steady_timer(self, 1.0, self._diagnose)
        self.get_logger().info(
            f"{setup.options.backend} back end for {', '.join(setup.uavs)}: "
            f"waiting for a plan on {self._plans.topic}"
        )

    def destroy_node(self) -> Any:
        self._cleanup.close()
        return super().destroy_node()

    def _now(self) -> float:
        return self._simulator.now() if self._simulator else ros_time(self)

    def _tick(self) -> None:
        self._step_kinematic()
        now = self._now()  # unguarded: if the simulator has died, so does the bridge
        self._complaints.guard(lambda: self._publish(now))
        self._complaints.guard(lambda: self._listen(now))
        for news in self._bridge.take_news():
            if any(each.problem and news.endswith(each.problem) for each in self._reports):
                self.get_logger().warning(news)
            else:
                self.get_logger().info(news)
        if self._bridge.flight_is_over(now):
            log = self._bridge.log
            self._bridge.start_new_log()
            with _cut_short_by_ctrl_c():
                self._finish(log)

    def _step_kinematic(self) -> None:
        before, self._last_tick = self._last_tick, time.monotonic()
        if isinstance(fleet := self._simulator, KinematicFleet):
            factor = min(self._time_factor, 1.0) if self._awaits_plan() else self._time_factor
            seconds = min(self._last_tick - before, LONGEST_TICK) * factor
            seconds = min(seconds, max(LONGEST_GAP, TICK * factor))
            steps = math.ceil(seconds / LONGEST_STEP)
            for _ in range(steps):
                fleet.step(seconds / steps)
                self._bridge.poll(fleet.now())

    def _awaits_plan(self) -> bool:
        """Whether a planner is at work. A fast fleet would outrun its plan, on a busy machine."""
        for message in self._planning.take():
            self._planner_busy = message.data
        return self._planner_busy and self.count_publishers(self._planning.topic) > 0

    def _publish(self, now: float) -> None:
        if self._simulator:
            self._ticks.publish(Clock(clock=convert.stamp_message(now)))
        if abs(now - self._last_status) < STATUS_PERIOD - TICK / 2:  # time may also jump back
            return
        self._last_status, self._reports = now, self._bridge.poll(now)
        self._conditions.publish_limits(self._reports)  # first, so that no plan goes without them
        uavs = [status_message(each, each.local_origin) for each in self._reports]
        if uavs:
            # An empty frame means the map's, whatever that is called.
            self._status.publish(FleetStatus(header=convert.header_message("", now), uavs=uavs))

    def _listen(self, now: float) -> None:
        frames, plans = self._conditions.frames, self._plans.take()
        if plans:  # first, so that no plan is flown before the fence is in its frame
            frames.enter(plans[-1].header.frame_id)
        self._conditions.poll()
        for listener in self._logged:
            for message in listener.take():
                with contextlib.suppress(PlannerError):  # the planner says what is wrong with it
                    self._log(frames.placed(listener.topic, message), now)
        for plan in plans:
            routes = {uav.id: convert.waypoints_from(uav.path) for uav in plan.uavs}
            try:
                self._bridge.take_plan(routes, now, plan.reason)
            except PlannerError as error:
                self._complaints.add_error("a plan is not flown", error)
            else:
                self._time_factor = self._setup.options.time_factor

    def _log(self, message: Any, now: float) -> None:
        """Keep a map or a sighting for the flight check and its pictures."""
        log = self._bridge.log
        if isinstance(message, Sighting):
            seen = sighting_from(message, self._setup.origin)
            log.add_sighting(now, seen.id, seen.place)
        elif isinstance(message, TargetParticles):
            log.add_drift(now, *drift_from(message, now))
        elif isinstance(message, OccupancyGrid):
            log.add_map(now, convert.map_from_occupancy(message))
        else:
            log.add_map(now, convert.map_from_probability(message))

    def _launch(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            response.message, response.success = self._bridge.vehicles.launch(), True
        except PlannerError as error:
            response.message = str(error)
        self.get_logger().info(f"launch: {response.message}")
        return response

    def _diagnose(self) -> None:
        problems = dict.fromkeys(self._setup.uavs, "not heard")
        problems.update({report.id: report.problem for report in self._reports})
        statuses = [
            DiagnosticStatus(
                level=DiagnosticStatus.WARN if problem else DiagnosticStatus.OK,
                name=f"{self.get_name()}: {uav}",
                message=problem or "OK",
                hardware_id=uav,
            )
            for uav, problem in problems.items()
        ]
        header = convert.header_message("", self._now())
        self._diagnostics.publish(DiagnosticArray(header=header, status=statuses))

    def _finish(self, log: FlightLog) -> None:
        """Print the flight check, write the pictures, and exit if that was asked for."""
        options, settings = self._setup.options, self._setup.settings
        no_fly = self._setup.scenario.no_fly if self._setup.scenario else ()
        status = 0
        try:
            check = check_flight(log, settings, self._setup.scenario)
            print(describe(check), flush=True)
            log.frame_drift()
            if options.check_file:
                plot_check(log, check, no_fly, settings.separation, options.check_file)
                print(f"  Planned against flown: {options.check_file}", flush=True)
            if options.animation_file:
                animate(log, no_fly, settings, options.animation_file)
                print(f"  The mission, animated: {options.animation_file}", flush=True)
        except Exception as error:  # a fleet may have another sortie to fly
            self._complaints.add_error("the flight check is incomplete", error)
            status = 1
        if options.exit_when_landed:
            raise SystemExit(status)


@contextlib.contextmanager
def _cut_short_by_ctrl_c() -> Iterator[None]:
    """Let Ctrl-C end a long callback, which the node's own handler would wait for."""

    def stop(number: int, frame: Any) -> None:
        signal.signal(number, usual)
        signal.raise_signal(number)
        raise SystemExit(0)

    usual = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
