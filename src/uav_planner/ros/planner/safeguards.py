"""The input topics that keep UAVs out of danger. While one is refused, nothing takes off."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import TerrainGrid, UavLimits, UavProfiles

from uav_planner.errors import MAX_UAVS, InputError
from uav_planner.mission.mission import Mission
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.limits import envelope_from
from uav_planner.ros.planner.frames import check_frame, frame_of
from uav_planner.ros.planner.zones import Zones
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener


@dataclass
class _Safeguard:
    """One such input. `take` passes a message on to the mission, or with None withdraws it."""

    what: str
    listener: Listener
    take: Callable[[Any], None]
    awaited: bool = False  # the first plan waits for it, if it has a publisher
    newest: Any = None
    frame: str = ""  # of the message in force


class Safeguards:
    """Hears the no-fly maps and zones, the terrain and the UAVs' own limits."""

    def __init__(self, node: Node, mission: Mission, complaints: Complaints) -> None:
        self._node, self._mission, self._complaints = node, mission, complaints
        no_fly = Listener(node, OccupancyGrid, "no_fly_map")
        scenario = Listener(node, OccupancyGrid, "scenario_no_fly_map")
        terrain = Listener(node, TerrainGrid, "terrain_map")
        profiles = Listener(node, UavProfiles, "uav_profiles", MAX_UAVS)
        limits = Listener(node, UavLimits, "uav_limits", FLEET_DEPTH)
        self._no_fly = _Safeguard(NO_FLY_MAP, no_fly, self._take_no_fly)
        self._zones = Zones(node, mission, node.get_logger().warning)
        self._all = [
            _Safeguard("the scenario's no-fly map", scenario, self._take_scenario, awaited=True),
            self._no_fly,
            _Safeguard("the terrain", terrain, self._take_terrain, awaited=True),
            _Safeguard("a UAV's profile", profiles, self._take_profiles, awaited=True),
            _Safeguard("a UAV's limits", limits, self._take_limits),
        ]

    @property
    def no_fly_frame(self) -> str:
        """The frame of the no-fly map in force. Empty if there is none, or it names none."""
        return self._no_fly.frame

    def poll(self, map_frame: str) -> None:
        """Pass on all that has arrived. After a bad message, the last good one stands."""
        self._zones.poll(map_frame)
        for each in self._all:
            for message in each.listener.take():
                self._hear(each, message, map_frame)
            # Topics arrive in any order, and a large terrain long after a small map.
            if each.awaited and each.newest is None and self._mission.orders is None:
                if self._node.count_publishers(each.listener.topic):
                    self._mission.ground(each.what, f"it has yet to come on {each.listener.topic}")
                else:
                    self._mission.release(each.what)

    def enter_frame(self, frame: str) -> None:
        """Look again at what was heard before the map was known to be in this frame."""
        self._zones.poll(frame)
        for each in self._all:
            if each.frame and each.frame != frame:
                each.take(None)
                each.frame = ""
            if each.newest is not None and frame_of(each.newest) != each.frame:
                self._hear(each, each.newest, frame)

    def _hear(self, safeguard: _Safeguard, message: Any, map_frame: str) -> None:
        safeguard.newest = message
        try:
            check_frame(safeguard.what, frame_of(message), map_frame)
            safeguard.take(message)
        except Exception as error:
            self._complaints.add_error(f"ignoring a message on {safeguard.listener.topic}", error)
            self._mission.ground(safeguard.what, str(error))
        else:
            safeguard.frame = frame_of(message)
            self._mission.release(safeguard.what)

    def _take_no_fly(self, message: OccupancyGrid | None) -> None:
        if warning := self._mission.set_no_fly(message and convert.no_fly_from(message)):
            self._node.get_logger().warning(warning)

    def _take_scenario(self, message: OccupancyGrid | None) -> None:
        masks = [] if message is None else [convert.no_fly_from(message)]
        if warning := self._mission.set_scenario_no_fly(masks):
            self._node.get_logger().warning(warning)

    def _take_terrain(self, message: TerrainGrid | None) -> None:
        self._mission.set_terrain(message and world.terrain_from(message))

    def _take_profiles(self, message: UavProfiles | None) -> None:
        for entry in message.uavs if message else ():
            with self._of_one_uav("the profile", entry.id):
                self._mission.set_profile(world.profile_from(entry))

    def _take_limits(self, message: UavLimits | None) -> None:
        if message:
            with self._of_one_uav("the limits", message.id):
                self._mission.set_envelope(message.id, envelope_from(message))

    @contextmanager
    def _of_one_uav(self, kind: str, uav: str) -> Iterator[None]:
        """Guard a UAV's own input. If it is refused, only another for that UAV puts it right."""
        what = f"{kind} of {uav}"
        try:
            yield
        except InputError as error:
            self._complaints.add_error(f"ignoring {what}", error)
            if not uav:
                raise
            self._mission.ground(what, str(error))
        else:
            self._mission.release(what)
