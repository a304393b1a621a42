"""The planner's input topics: heard, put in the map's frame, and passed to the mission."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, Sighting, TargetParticles

from uav_planner.geometry.frames import Point
from uav_planner.geometry.transform import NED, Transform
from uav_planner.mission.mission import Mission
from uav_planner.mission.replanning.hovers import is_off_map
from uav_planner.mission.status import NOWHERE, UavState
from uav_planner.ros.frames.listening import FramedListener
from uav_planner.ros.frames.odom import local_frames
from uav_planner.ros.frames.placing import frame_of
from uav_planner.ros.frames.tree import FrameMismatch, Frames
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.drift import drift_from
from uav_planner.ros.messages.fleet import fleet_from
from uav_planner.ros.messages.places import sighting_from
from uav_planner.ros.planner.safeguards import Safeguards
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener

AWAITED = ("probability_grid", "probability_map", "fleet_status")

_Reader = Callable[[Any], Callable[[], None]]  # checks a map, and returns what passes it on


class _Map(NamedTuple):
    topic: str
    message: Any
    read: _Reader
    pass_on: Callable[[], None]  # the message as it came


class Inputs:
    """What the topics have said. Inputs may come in any order, so each one's frame is kept."""

    def __init__(
        self, node: Node, frames: Frames, mission: Mission, complaints: Complaints
    ) -> None:
        self.frames = frames
        self.uav_frames: dict[str, str] = {}  # the map's once placed, and as given if refused
        self._odoms: dict[str, Transform | Point | None] = {}  # each UAV's, or its origin
        self._mission = mission
        self._complaints = complaints
        self._receipt = node.get_logger().info  # for one who publishes by hand
        self._zones = mission.world.no_fly.zones
        self._newest: _Map | None = None
        self._held = False  # the newest map awaits its transform, or a fleet in its frame
        self.safeguards = Safeguards(node, frames, mission, complaints)
        self._particles = Listener(node, TargetParticles, "target_particles")
        framed = functools.partial(FramedListener, node, frames)
        self._maps = [
            (Listener(node, ProbabilityGrid, "probability_grid"), self._hear_grid),
            (Listener(node, OccupancyGrid, "probability_map"), self._hear_occupancy),
            (self._particles, self._hear_particles),
        ]
        self._others = [
            (framed(Vector3Stamped, "wind"), self._hear_wind),
            (framed(OccupancyGrid, "visibility_map"), self._hear_visibility),
            (framed(FleetStatus, "fleet_status", FLEET_DEPTH), self._hear_fleet),
            (framed(Sighting, "sighting", FLEET_DEPTH), self._hear_sighting),
        ]

    @property
    def settled(self) -> bool:
        """Whether the map's frame is more than that of a request which may come to nothing."""
        return self.frames.fixed or self._mission.map is not None

    @property
    def map_frame(self) -> str:
        """The map's frame. Empty until a map has named one."""
        return self.frames.map_frame if self.settled else ""

    @property
    def frame(self) -> str:
        """The frame that plans are published in."""
        named = filter(None, self.uav_frames.values())
        return self.map_frame or next(named, convert.DEFAULT_FRAME)

    def odom_of(self, uav: str, home: Point) -> Transform:
        """Return the transform from a UAV's local frame to the map's."""
        odom = self._odoms.get(uav) or home
        return odom if isinstance(odom, Transform) else Transform.of(odom)

    def poll(self, now: float) -> None:
        """Pass on all that has arrived. A bad message gets a log line, and the last good stands."""
        self.frames.poll()
        self.safeguards.poll()  # first, so that no map is planned on without them
        before, self._zones = self._zones, self._mission.world.no_fly.zones
        if before.keys() != self._zones.keys():
            self._receipt(f"no-fly zones in force: {', '.join(self._zones) or 'none'}")
        for listener, hear in self._maps:
            # Particles' times cannot be placed until a simulated clock has been heard.
            if now or listener is not self._particles:
                self._pass_on(listener.topic, listener.take(), hear, now)
        self._retry_map(now)
        for framed, hear in self._others:
            self._pass_on(framed.topic, framed.take(), hear, now)

    def _pass_on(
        self, topic: str, messages: list[Any], hear: Callable[[Any, float], None], now: float
    ) -> None:
        for message in messages:
            try:
                hear(message, now)
            except Exception as error:
                self._complaints.add_error(f"ignoring a message on {topic}", error)

    def expect(self, frame: str, now: float) -> None:
        """If no map has come, take a request's frame for the map's, so that inputs wait no more."""
        if not self.settled:
            self._enter_frame(frame, now)
            self.poll(now)

    def adopt_request(self, frame: str, local_origins: dict[str, Point | None], now: float) -> None:
        """Follow a request that the mission has taken on. Its fleet, if any, is the whole fleet."""
        if local_origins:
            self.uav_frames = dict.fromkeys(local_origins, frame)
            self._odoms = dict(local_origins)
        self._enter_frame(frame or self.frames.map_frame, now)

    def _hear_grid(self, message: ProbabilityGrid, now: float) -> None:
        def read(grid: Any) -> Callable[[], None]:
            return functools.partial(self._mission.set_map, convert.map_from_probability(grid))

        self._hear_map("probability_grid", message, read, now)

    def _hear_occupancy(self, message: OccupancyGrid, now: float) -> None:
        def read(grid: Any) -> Callable[[], None]:
            return functools.partial(self._mission.set_map, convert.map_from_occupancy(grid))

        self._hear_map("probability_map", message, read, now)

    def _hear_particles(self, message: TargetParticles, now: float) -> None:
        def read(particles: Any) -> Callable[[], None]:
            return functools.partial(self._mission.set_drift, *drift_from(particles, now))

        self._hear_map("target_particles", message, read, now)

    def _hear_map(self, topic: str, message: Any, read: _Reader, now: float) -> None:
        new, other = _Map(topic, message, read, read(message)), self._newest
        # Between topics the stamp decides, since two latched maps come in either order.
        # A stamp in the future is from before time jumped back, and says nothing.
        if other and other.topic != topic and 0 < _stamp(new) < _stamp(other) <= now:
            return
        self._newest = new
        self._adopt_map(new, now)

    def _adopt_map(self, new: _Map, now: float) -> None:
        """Put a map in the map's frame or, if that cannot be done, make its frame the map's."""
        self._held, pass_on = False, new.pass_on
        frame = frame_of(new.message) or self.map_frame
        if self.map_frame not in ("", frame):
            try:
                pass_on = new.read(self.frames.placed("the new map", new.message))
                frame = self.map_frame
            except FrameMismatch:
                self._held = self._frame_must_stay()
                if self._held:
                    raise
        pass_on()
        self._enter_frame(frame, now)

    def _frame_must_stay(self) -> bool:
        return self.frames.fixed or self.map_frame in self.uav_frames.values()

    def _retry_map(self, now: float) -> None:
        held = self._newest if self._held else None
        if held and (self.frames.reaches(held.message) or not self._frame_must_stay()):
            self._pass_on(held.topic, [held], self._adopt_map, now)

    def _enter_frame(self, frame: str, now: float) -> None:
        """Make a frame the map's, and take back what was accepted in another."""
        if self.frames.known and frame == self.frames.map_frame:
            return
        self.frames.enter(frame)
        for uav, status in self._mission.statuses().items():
            if frame and self.uav_frames.get(uav, "") not in ("", frame):
                gone = dataclasses.replace(
                    status, state=UavState.UNAVAILABLE, position=NOWHERE, stamp=None
                )
                self._mission.update([gone], now)
        self.safeguards.enter_frame()

    def _hear_visibility(self, message: OccupancyGrid, now: float) -> None:
        placed = self.frames.placed("the visibility map", message)
        self._mission.set_visibility(world.visibility_from(placed))

    def _hear_wind(self, message: Vector3Stamped, now: float) -> None:
        self._mission.set_wind(*world.wind_from(self.frames.placed("the wind", message)))

    def _hear_sighting(self, message: Sighting, now: float) -> None:
        placed = self.frames.placed("the sighting", message)
        known, earlier = self._mission.world, self._mission.directives.sightings
        self._mission.report(seen := sighting_from(placed, known.origin))
        if seen.id not in earlier:
            self._receipt(f"sighting {seen.id} is at {seen.place}")
        if known.map and is_off_map(seen.place, seen.radius, known):
            self._complaints.add(
                f"no UAV is sent to sighting {seen.id}: it is at {seen.place}, and the map covers "
                f"{known.map.grid.extent}"
            )

    def _hear_fleet(self, message: FleetStatus, now: float) -> None:
        frame = frame_of(message)
        if self._mission.map is not None and not self.map_frame:
            self._enter_frame(frame, now)
        if not self.frames.reaches(message):
            self.uav_frames.update(dict.fromkeys(fleet_from(message).local_origins, frame))
            self._retry_map(now)
        placed = self.frames.placed("the fleet", message)
        heard = fleet_from(placed)
        for fault in heard.faults:
            self._complaints.add_error("ignoring a status on fleet_status", fault)
        self.uav_frames.update(dict.fromkeys(heard.local_origins, frame_of(placed)))
        self._mission.update(heard.statuses, now)
        for uav, origin in heard.local_origins.items():
            self._odoms[uav] = self._own_odom(uav, message) or origin

    def _own_odom(self, uav: str, message: FleetStatus) -> Transform | None:
        """Return the transform from a UAV's odom, if it reports in one of its own two frames."""
        enu, ned = local_frames(uav)
        if frame_of(message) not in (enu, ned):
            return None
        transform = self.frames.transform_of("the fleet", message) or Transform.of((0, 0, 0))
        return transform.after(NED) if frame_of(message) == ned else transform


def _stamp(heard: _Map) -> float:
    return convert.seconds_from(heard.message.header.stamp)
