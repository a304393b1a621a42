"""The input topics that keep UAVs out of danger. While one is refused, nothing takes off."""

import functools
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
from uav_planner.ros.frames.listening import FramedListener
from uav_planner.ros.frames.placing import frame_of
from uav_planner.ros.frames.tree import FrameMismatch, Frames
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.limits import envelope_from
from uav_planner.ros.planner.zones import Zones
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH


@dataclass
class _Safeguard:
    """One such input. `take` passes a message on to the mission, or with None withdraws it."""

    what: str
    listener: FramedListener
    take: Callable[[Any], None]
    awaited: bool = False  # the first plan waits for it, if it has a publisher
    with_fleet: bool = False  # it comes from the UAVs, so it is awaited only once there are some
    heard: bool = False
    frame: str = ""  # in which the message in force was taken
    refused_frame: str = ""  # of the newest message, if it could not be put in the map's


class Safeguards:
    """Hears the no-fly maps and zones, the terrain and the UAVs' own limits."""

    def __init__(
        self, node: Node, frames: Frames, mission: Mission, complaints: Complaints
    ) -> None:
        self._frames, listen = frames, functools.partial(FramedListener, node, frames)
        self._node, self._mission, self._complaints = node, mission, complaints
        no_fly = listen(OccupancyGrid, "no_fly_map")
        scenario = listen(OccupancyGrid, "scenario_no_fly_map")
        terrain = listen(TerrainGrid, "terrain_map")
        profiles = listen(UavProfiles, "uav_profiles", MAX_UAVS)
        limits = listen(UavLimits, "uav_limits", FLEET_DEPTH)
        self._no_fly = _Safeguard(NO_FLY_MAP, no_fly, self._take_no_fly)
        self._zones = Zones(node, frames, mission, node.get_logger().warning)
        self._all = [
            _Safeguard("the scenario's no-fly map", scenario, self._take_scenario, awaited=True),
            self._no_fly,
            _Safeguard("the terrain", terrain, self._take_terrain, awaited=True),
            _Safeguard("a UAV's profile", profiles, self._take_profiles, awaited=True),
            _Safeguard("a UAV's limits", limits, self._take_limits, awaited=True, with_fleet=True),
        ]

    @property
    def no_fly_frame(self) -> str:
        """The frame of the no-fly map in force. Empty if there is none, or it names none.

        With no map either, it is that of one which is waiting for a map in its frame.
        """
        waiting = self._no_fly.refused_frame if self._mission.map is None else ""
        return self._no_fly.frame or waiting

    def poll(self) -> None:
        """Pass on all that has arrived. After a bad message, the last good one stands."""
        self._zones.poll()
        for each in self._all:
            for message in each.listener.take():
                self._hear(each, message)
            # Topics arrive in any order, and a large terrain long after a small map.
            if each.awaited and not each.heard and self._mission.orders is None:
                due = not each.with_fleet or self._mission.statuses()
                if due and self._node.count_publishers(each.listener.topic):
                    self._mission.ground(each.what, f"it has yet to come on {each.listener.topic}")
                else:
                    self._mission.release(each.what)

    def enter_frame(self) -> None:
        """Withdraw what was taken in another frame than the map's new one, and place it again."""
        frame = self._frames.map_frame
        for each in self._all:
            if frame and each.frame not in ("", frame):
                each.take(None)
                each.frame = ""
        self.poll()

    def _hear(self, safeguard: _Safeguard, message: Any) -> None:
        safeguard.heard, safeguard.refused_frame = True, ""
        try:
            # A UAV's own input is placed by itself, since no other UAV's can put it right.
            own = isinstance(message, UavProfiles | UavLimits)
            placed = message if own else self._frames.placed(safeguard.what, message)
            safeguard.take(placed)
        except Exception as error:
            if isinstance(error, FrameMismatch):
                safeguard.refused_frame = frame_of(message)
            self._complaints.add_error(f"ignoring a message on {safeguard.listener.topic}", error)
            self._mission.ground(safeguard.what, str(error))
        else:
            safeguard.frame = frame_of(placed)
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
        if message and message.uavs:  # the listener gives them one at a time
            with self._of_one_uav("the profile", message.uavs[0].id):
                (entry,) = self._frames.placed("it", message).uavs
                self._mission.set_profile(world.profile_from(entry))

    def _take_limits(self, message: UavLimits | None) -> None:
        if message:
            with self._of_one_uav("the limits", message.id):
                self._mission.set_envelope(
                    message.id, envelope_from(self._frames.placed("it", message))
                )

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
