"""The `no_fly_zones` topic, as the planner and the bridge both take it."""

from collections.abc import Callable

from rclpy.node import Node
from uav_planner_msgs.msg import NoFlyZone, NoFlyZones

from uav_planner.errors import InputError, TooLarge
from uav_planner.mission.situation import ZONE, Situation
from uav_planner.ros.messages.places import zone_from
from uav_planner.ros.planner.frames import check_frame, frame_of
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener


class Zones:
    """While a zone is refused nothing takes off. Only a message with its id puts that right."""

    def __init__(self, node: Node, situation: Situation, warn: Callable[[str], object]) -> None:
        self._listener = Listener(node, NoFlyZones, "no_fly_zones", FLEET_DEPTH)
        self._situation, self._warn = situation, warn
        self._heard: dict[str, tuple[NoFlyZone, str]] = {}  # the newest of each, and its frame
        self._placed_by: object = None

    def poll(self, map_frame: str) -> None:
        """Pass on all that has arrived, and place every zone again if the map's frame has moved."""
        placed_by = map_frame, self._situation.world.origin
        fresh = dict(self._heard) if placed_by != self._placed_by else {}
        self._placed_by = placed_by
        for message in self._listener.take():
            for zone in message.zones:
                if (entry := (zone, frame_of(message))) != self._heard.get(zone.id):
                    fresh[zone.id] = self._heard[zone.id] = entry
        for zone, frame in fresh.values():
            self._take(zone, frame, map_frame)

    def _take(self, zone: NoFlyZone, frame: str, map_frame: str) -> None:
        situation, mask = self._situation, None
        try:
            if zone.remove:
                del self._heard[zone.id]
            else:
                check_frame("it", "" if zone.in_degrees else frame, map_frame)
                mask = zone_from(zone, situation.world.origin)
            if warning := situation.set_zone(zone.id, mask):
                self._warn(warning)
        except InputError as error:
            if isinstance(error, TooLarge):
                del self._heard[zone.id]  # so that a repeat is tried again
            self._warn(f"ignoring {ZONE} {zone.id!r}: {error}")
            situation.ground(f"{ZONE} {zone.id!r}", str(error))
