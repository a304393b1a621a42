"""The planner's input topics: heard, checked to be in one frame, and passed to the mission."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.mission.mission import Mission
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.mission.status import NOWHERE, State
from uav_planner.ros.messages import convert
from uav_planner.ros.messages.fleet import fleet_from
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener

AWAITED = ("probability_grid", "probability_map", "fleet_status")

_SCENARIO_NO_FLY = "the scenario's no-fly map"


class FrameMismatch(InputError):
    """Two inputs are in different frames."""


def frame_of(message: Any) -> str:
    """Return a message's frame, without the slash that ROS 1 put before it."""
    return message.header.frame_id.lstrip("/")


def check_frame(what: str, frame: str, map_frame: str) -> None:
    """Refuse something that is not in the map's frame. An empty frame agrees with any."""
    if frame and map_frame and frame != map_frame:
        raise FrameMismatch(
            f"{what} is in frame {frame!r}, but the map is in {map_frame!r}: "
            "publish both in one frame"
        )


class _Map(NamedTuple):
    topic: str
    stamp: float
    frame: str
    raster: Raster


@dataclasses.dataclass
class _Safeguard:
    """An input that keeps UAVs safe. `take` passes a message on, or with None withdraws it."""

    what: str
    listener: Listener
    take: Callable[[Any], None]
    newest: Any = None
    frame: str = ""  # of the message in force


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
        self._logger = node.get_logger()
        # What keeps UAVs safe comes first, so that no plan is made from a map without it.
        self._safeguards = [
            _Safeguard(
                _SCENARIO_NO_FLY,
                Listener(node, OccupancyGrid, "scenario_no_fly_map"),
                self._take_scenario_no_fly,
            ),
            _Safeguard(NO_FLY_MAP, Listener(node, OccupancyGrid, "no_fly_map"), self._take_no_fly),
        ]
        self._topics: list[tuple[Listener, Callable[[Any, float], None]]] = [
            (Listener(node, ProbabilityGrid, "probability_grid"), self._hear_grid),
            (Listener(node, OccupancyGrid, "probability_map"), self._hear_occupancy),
            (Listener(node, FleetStatus, "fleet_status", FLEET_DEPTH), self._hear_fleet),
        ]

    @property
    def frame(self) -> str:
        """The frame that plans are published in."""
        named = filter(None, self.uav_frames.values())
        return self.map_frame or next(named, convert.DEFAULT_FRAME)

    @property
    def no_fly_frame(self) -> str:
        """The frame of the no-fly map in force. Empty if there is none, or it names none."""
        return next(each.frame for each in self._safeguards if each.what == NO_FLY_MAP)

    def poll(self, now: float) -> None:
        """Pass on all that has arrived. A bad message gets a log line, and the last good stands."""
        for safeguard in self._safeguards:
            for message in safeguard.listener.take():
                self._hear_safeguard(safeguard, message)
        for listener, hear in self._topics:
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
        self._hear_map("probability_grid", message, convert.map_from_probability(message), now)

    def _hear_occupancy(self, message: OccupancyGrid, now: float) -> None:
        self._hear_map("probability_map", message, convert.map_from_occupancy(message), now)

    def _hear_map(self, topic: str, message: Any, raster: Raster, now: float) -> None:
        stamp, other = convert.seconds_from(message.header.stamp), self._newest
        # Between the two topics the stamp decides, since two latched maps come in either order.
        # A stamp in the future is from before time jumped back, and says nothing.
        if other and other.topic != topic and 0 < stamp < other.stamp <= now:
            return
        self._newest, self._held = _Map(topic, stamp, frame_of(message), raster), True
        self._adopt_map(now)

    def _adopt_map(self, now: float) -> None:
        assert self._newest is not None
        frame = self._newest.frame or self.map_frame
        if self.map_frame and self.map_frame in self.uav_frames.values():
            check_frame("the fleet", self.map_frame, frame)
        self._held = False
        self._mission.set_map(self._newest.raster)
        self._enter_frame(frame, now)

    def _enter_frame(self, frame: str, now: float) -> None:
        """Make a frame the map's, and take back what was accepted before it was known."""
        if not frame or frame == self.map_frame:
            return
        self.map_frame = frame
        for uav, status in self._mission.statuses().items():
            if not self._agrees("the fleet", self.uav_frames.get(uav, "")):
                gone = dataclasses.replace(
                    status, state=State.UNAVAILABLE, position=NOWHERE, stamp=None
                )
                self._mission.update([gone], now)
        for safeguard in self._safeguards:
            if safeguard.frame and safeguard.frame != frame:
                safeguard.take(None)
                safeguard.frame = ""
            if safeguard.newest is not None and frame_of(safeguard.newest) != safeguard.frame:
                self._hear_safeguard(safeguard, safeguard.newest)

    def _agrees(self, what: str, frame: str) -> bool:
        try:
            check_frame(what, frame, self.map_frame)
        except FrameMismatch as mismatch:
            self._complaints.add_error(f"ignoring {what}", mismatch)
            return False
        return True

    def _hear_safeguard(self, safeguard: _Safeguard, message: Any) -> None:
        """Take a message that keeps UAVs safe. If it is refused, nothing may take off."""
        safeguard.newest = message
        try:
            check_frame(safeguard.what, frame_of(message), self.map_frame)
            safeguard.take(message)
        except Exception as error:
            self._complaints.add_error(f"ignoring a message on {safeguard.listener.topic}", error)
            self._mission.ground(safeguard.what, str(error))
        else:
            safeguard.frame = frame_of(message)
            self._mission.release(safeguard.what)

    def _take_no_fly(self, message: OccupancyGrid | None) -> None:
        if warning := self._mission.set_no_fly(message and convert.no_fly_from(message)):
            self._logger.warning(warning)

    def _take_scenario_no_fly(self, message: OccupancyGrid | None) -> None:
        masks = [] if message is None else [convert.no_fly_from(message)]
        if warning := self._mission.set_scenario_no_fly(masks):
            self._logger.warning(warning)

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
