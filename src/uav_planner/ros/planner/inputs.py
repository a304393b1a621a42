"""The planner's input topics: heard, checked to be in one frame, and passed to the mission."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, Sighting, TargetParticles

from uav_planner.geometry.frames import Point
from uav_planner.mission.mission import Mission
from uav_planner.mission.status import NOWHERE, UavState
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.drift import drift_from
from uav_planner.ros.messages.fleet import fleet_from
from uav_planner.ros.messages.places import sighting_from
from uav_planner.ros.planner.frames import FrameMismatch, check_frame, frame_of
from uav_planner.ros.planner.safeguards import Safeguards
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener

AWAITED = ("probability_grid", "probability_map", "fleet_status")


class _Map(NamedTuple):
    topic: str
    stamp: float
    frame: str
    pass_on: Callable[[], None]


class Inputs:
    """What the topics have said. Inputs may come in any order, so each one's frame is kept."""

    def __init__(self, node: Node, mission: Mission, complaints: Complaints) -> None:
        self.map_frame = ""  # empty until a map has named one
        self.uav_frames: dict[str, str] = {}  # as last given, even if that was refused
        self.local_origins: dict[str, Point | None] = {}
        self._mission = mission
        self._complaints = complaints
        self._newest: _Map | None = None
        self._held = False  # the newest map is waiting for the fleet to change frame too
        self.safeguards = Safeguards(node, mission, complaints)
        self._particles = Listener(node, TargetParticles, "target_particles")
        self._topics: list[tuple[Listener, Callable[[Any, float], None]]] = [
            (Listener(node, Vector3Stamped, "wind"), self._hear_wind),
            (Listener(node, OccupancyGrid, "visibility_map"), self._hear_visibility),
            (Listener(node, ProbabilityGrid, "probability_grid"), self._hear_grid),
            (Listener(node, OccupancyGrid, "probability_map"), self._hear_occupancy),
            (self._particles, self._hear_particles),
            (Listener(node, FleetStatus, "fleet_status", FLEET_DEPTH), self._hear_fleet),
            (Listener(node, Sighting, "sighting", FLEET_DEPTH), self._hear_sighting),
        ]

    @property
    def frame(self) -> str:
        """The frame that plans are published in."""
        named = filter(None, self.uav_frames.values())
        return self.map_frame or next(named, convert.DEFAULT_FRAME)

    def poll(self, now: float) -> None:
        """Pass on all that has arrived. A bad message gets a log line, and the last good stands."""
        self.safeguards.poll(self.map_frame)  # first, so that no map is planned on without them
        for listener, hear in self._topics:
            if listener is self._particles and not now:
                continue  # their times cannot be placed until a simulated clock has been heard
            for message in listener.take():
                try:
                    hear(message, now)
                except Exception as error:
                    self._complaints.add_error(f"ignoring a message on {listener.topic}", error)

    def adopt_request(self, frame: str, local_origins: dict[str, Point | None], now: float) -> None:
        """Follow a request that the mission has taken on. Its fleet, if any, is the whole fleet."""
        if local_origins:
            self.uav_frames = dict.fromkeys(local_origins, frame)
            self.local_origins = dict(local_origins)
        self._enter_frame(frame, now)

    def _hear_grid(self, message: ProbabilityGrid, now: float) -> None:
        pass_on = functools.partial(self._mission.set_map, convert.map_from_probability(message))
        self._hear_map("probability_grid", message, pass_on, now)

    def _hear_occupancy(self, message: OccupancyGrid, now: float) -> None:
        pass_on = functools.partial(self._mission.set_map, convert.map_from_occupancy(message))
        self._hear_map("probability_map", message, pass_on, now)

    def _hear_particles(self, message: TargetParticles, now: float) -> None:
        pass_on = functools.partial(self._mission.set_drift, *drift_from(message, now))
        self._hear_map("target_particles", message, pass_on, now)

    def _hear_map(self, topic: str, message: Any, pass_on: Callable[[], None], now: float) -> None:
        stamp, other = convert.seconds_from(message.header.stamp), self._newest
        # Between topics the stamp decides, since two latched maps come in either order.
        # A stamp in the future is from before time jumped back, and says nothing.
        if other and other.topic != topic and 0 < stamp < other.stamp <= now:
            return
        self._newest, self._held = _Map(topic, stamp, frame_of(message), pass_on), True
        self._adopt_map(now)

    def _adopt_map(self, now: float) -> None:
        assert self._newest is not None
        frame = self._newest.frame or self.map_frame
        if self.map_frame and self.map_frame in self.uav_frames.values():
            check_frame("the fleet", self.map_frame, frame)
        self._held = False
        self._newest.pass_on()
        self._enter_frame(frame, now)

    def _enter_frame(self, frame: str, now: float) -> None:
        """Make a frame the map's, and take back what was accepted before it was known."""
        if not frame or frame == self.map_frame:
            return
        self.map_frame = frame
        for uav, status in self._mission.statuses().items():
            if not self._agrees("the fleet", self.uav_frames.get(uav, "")):
                gone = dataclasses.replace(
                    status, state=UavState.UNAVAILABLE, position=NOWHERE, stamp=None
                )
                self._mission.update([gone], now)
        self.safeguards.enter_frame(frame)

    def _agrees(self, what: str, frame: str) -> bool:
        try:
            check_frame(what, frame, self.map_frame)
        except FrameMismatch as mismatch:
            self._complaints.add_error(f"ignoring {what}", mismatch)
            return False
        return True

    def _hear_visibility(self, message: OccupancyGrid, now: float) -> None:
        check_frame("the visibility map", frame_of(message), self.map_frame)
        self._mission.set_visibility(world.visibility_from(message))

    def _hear_wind(self, message: Vector3Stamped, now: float) -> None:
        check_frame("the wind", frame_of(message), self.map_frame)
        self._mission.set_wind(*world.wind_from(message))

    def _hear_sighting(self, message: Sighting, now: float) -> None:
        check_frame("the sighting", "" if message.in_degrees else frame_of(message), self.map_frame)
        self._mission.report(sighting_from(message, self._mission.world.origin))

    def _hear_fleet(self, message: FleetStatus, now: float) -> None:
        frame, heard = frame_of(message), fleet_from(message)
        for fault in heard.faults:
            self._complaints.add_error("ignoring a status on fleet_status", fault)
        self.uav_frames.update(dict.fromkeys(heard.local_origins, frame))
        if self._held and self.map_frame not in self.uav_frames.values():
            self._adopt_map(now)
        if self._mission.map is not None and not self.map_frame:
            self._enter_frame(frame, now)
        if self._agrees("the fleet", frame):
            self._mission.update(heard.statuses, now)
            self.local_origins.update(heard.local_origins)
