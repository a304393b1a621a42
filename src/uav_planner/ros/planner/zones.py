"""The `no_fly_zones` topic, as the planner and the bridge both take it."""

from collections.abc import Callable

from rclpy.node import Node
from uav_planner_msgs.msg import NoFlyZone, NoFlyZones

from uav_planner.errors import InputError, TooLarge
from uav_planner.mission.situation import ZONE, Situation
from uav_planner.ros.frames.listening import FramedListener
from uav_planner.ros.frames.tree import Frames
from uav_planner.ros.messages.places import zone_from
from uav_planner.ros.runtime.qos import FLEET_DEPTH


class Zones:
    """While a zone is refused nothing takes off. Only a message with its id puts that right."""

    def __init__(
        self, node: Node, frames: Frames, situation: Situation, warn: Callable[[str], object]
    ) -> None:
        self._listener = FramedListener(node, frames, NoFlyZones, "no_fly_zones", FLEET_DEPTH)
        self._frames, self._situation, self._warn = frames, situation, warn
        self._heard: dict[str, NoFlyZone | str] = {}  # each in the map's frame, or why it is not
        self._origin = situation.world.origin

    def poll(self) -> None:
        """Pass on all that has arrived, and place every zone again if the origin has moved."""
        before, self._origin = self._origin, self._situation.world.origin
        fresh = dict(self._heard) if before != self._origin else {}
        for message in self._listener.take():
            name = message.zones[0].id
            try:
                (zone,) = self._frames.placed("it", message).zones
            except InputError as error:
                zone = str(error)
            if zone != self._heard.get(name):
                fresh[name] = self._heard[name] = zone
        for name, zone in fresh.items():
            self._take(name, zone)

    def _take(self, name: str, zone: NoFlyZone | str) -> None:
        situation, mask = self._situation, None
        try:
            if isinstance(zone, str):
                raise InputError(zone)
            if zone.remove:
                del self._heard[name]
            else:
                mask = zone_from(zone, situation.world.origin)
            if warning := situation.set_zone(name, mask):
                self._warn(warning)
        except InputError as error:
            if isinstance(error, TooLarge):
                del self._heard[name]  # so that a repeat is tried again
            self._warn(f"ignoring {ZONE} {name!r}: {error}")
            situation.ground(f"{ZONE} {name!r}", str(error))
