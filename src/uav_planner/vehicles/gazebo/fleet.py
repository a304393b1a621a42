"""The Gazebo back end: each UAV's autopilot, steering a body that Gazebo simulates."""

import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from uav_planner.geometry.frames import Floats, Point
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.model.timing import wind_velocity
from uav_planner.vehicles.attitude import to_body, to_world
from uav_planner.vehicles.gazebo.install import find_gazebo
from uav_planner.vehicles.gazebo.link import Body, Link
from uav_planner.vehicles.gazebo.quadrotor import HALF_HEIGHT
from uav_planner.vehicles.gazebo.steering import steer
from uav_planner.vehicles.gazebo.world import FRAME_PERIOD, model_names, write_world
from uav_planner.vehicles.interface import Report, SimulatorStopped
from uav_planner.vehicles.simulation.faults import Fault
from uav_planner.vehicles.simulation.simulated_uav import NO_LAUNCH_NEEDED, Airframe, SimulatedUav
from uav_planner.vehicles.trajectory import Performance

START_TIMEOUT = 120.0  # wall-clock seconds
LEASH = 2.1 * FRAME_PERIOD  # how far the world may run past the last frame that was answered


class GazeboFleet:
    """A `Simulator` that starts Gazebo, and steers from a thread of its own."""

    def __init__(
        self,
        scenario: Scenario,
        airframes: Sequence[Airframe],
        faults: Sequence[Fault] = (),
        *,
        time_factor: float = 1.0,
        gui: bool = False,
    ) -> None:
        gazebo, performance = find_gazebo(), Performance.of(scenario.settings)
        self._uavs = {each.id: SimulatedUav(each, performance, faults) for each in airframes}
        self._models = dict(zip(self._uavs, model_names(airframes), strict=True))
        self._lock = threading.Lock()
        self._now = 0.0
        self._idle = True
        self._wind = wind_velocity(scenario.settings)
        self._reports: list[Report] = []
        self._folder = tempfile.TemporaryDirectory(prefix="uav_planner_world_")
        world = write_world(Path(self._folder.name), scenario, airframes, time_factor)
        self._link = Link(gazebo, world, list(self._models.values()), gui)
        self._started = time.monotonic()
        self._pilot = threading.Thread(target=self._answer_frames, name="gazebo", daemon=True)
        self._pilot.start()

    def now(self) -> float:
        if not self._pilot.is_alive():
            raise SimulatorStopped(f"Gazebo has stopped. {self._link.last_words()}")
        if self._now == 0 and time.monotonic() > self._started + START_TIMEOUT:
            raise SimulatorStopped(
                f"Gazebo sent no odometry in {START_TIMEOUT:.0f} s. Check that the firewall lets "
                f"multicast through on loopback. {self._link.last_words()}"
            )
        return self._now

    def reports(self, now: float) -> list[Report]:
        return self._reports

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        with self._lock:
            self._uavs[uav].fly(waypoints)
            self._idle = False

    def configure(self, uav: str, settings: Settings) -> None:
        with self._lock:
            self._uavs[uav].set_performance(Performance.of(settings))
            self._wind = wind_velocity(settings)

    def launch(self) -> str:
        return NO_LAUNCH_NEEDED

    def close(self) -> None:
        self._link.stop()
        self._pilot.join()
        self._link.close()
        self._folder.cleanup()

    def _answer_frames(self) -> None:
        for now, bodies in self._link.frames():
            commands, reports = {}, []
            with self._lock:
                for uav, model in self._models.items():
                    commands[model], report = _pilot(self._uavs[uav], bodies[model], now)
                    if report:
                        reports.append(report)
                self._now, self._reports = now, reports
            if self._idle:  # real time until the first route, so that a late planner misses little
                time.sleep(FRAME_PERIOD)
            self._link.answer(commands, self._wind, until=now + LEASH)


def _pilot(uav: SimulatedUav, body: Body, now: float) -> tuple[Point | None, Report | None]:
    """Return the body-frame velocity to command (None: motors off), and what the UAV reports."""
    position = body.position._replace(z=body.position.z - HALF_HEIGHT)
    uav.advance(now, position.z)
    report = uav.report(position, to_world(body.orientation, body.velocity))
    if uav.lost or not uav.flying:
        return None, report
    return to_body(body.orientation, steer(uav.trajectory, now, position, uav.arrived)), report
