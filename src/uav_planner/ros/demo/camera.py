"""Put the simulated camera's sightings on their topic, and answer them as an operator would."""

from typing import Any

from rclpy.logging import get_logger
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, Sighting
from uav_planner_msgs.srv import Command

from uav_planner.mission.status import UavState
from uav_planner.ros.messages.convert import header_message, seconds_from
from uav_planner.ros.messages.fleet import fleet_from
from uav_planner.ros.runtime.qos import FLEET_DEPTH, latched, reliable
from uav_planner.vehicles.simulation.camera import Camera

_RESCUE = 20.0  # seconds for which the last UAV is left alone over the person


class Spotter:
    """Confirms what a camera is certain of, and in the end recalls the UAV that has stayed."""

    def __init__(self, node: Node, camera: Camera, who: str) -> None:
        self._camera, self._who = camera, who
        self._log = get_logger("camera")
        self._sightings = node.create_publisher(Sighting, "sighting", latched())
        self._commands = node.create_client(Command, "command")
        self._replies: dict[str, Any] = {}  # the future of each action that has been sent
        self._in_company = 0.0  # when more than one UAV was last in the air, or still searching
        node.create_subscription(FleetStatus, "fleet_status", self._look, reliable(FLEET_DEPTH))

    def _look(self, message: FleetStatus) -> None:
        now, statuses = seconds_from(message.header.stamp), fleet_from(message).statuses
        flying = {each.id: each.position for each in statuses if each.state == UavState.FLYING}
        if place := self._camera.look(now, flying):
            first = self._camera.first_seen == now
            self._log.info(f"{'someone is seen at' if first else 'they have moved to'} {place}")
            header = header_message("", now)
            self._sightings.publish(Sighting(header=header, id=self._who, x=place.x, y=place.y))
        if len(flying) > 1 or not self._camera.certain:
            self._in_company = now
        if self._camera.certain:
            self._order(f"it is the {self._who}", action="confirm", sighting=self._who)
        if now > self._in_company + _RESCUE:
            self._order(f"rescuers have reached the {self._who}", action="recall")

    def _order(self, news: str, **fields: str) -> None:
        """Send a command, unless it is on its way or has been taken."""
        sent = self._replies.get(fields["action"])
        refused = sent is not None and sent.done() and not sent.result().success
        if (sent is None or refused) and self._commands.service_is_ready():
            self._log.info(news)
            self._replies[fields["action"]] = self._commands.call_async(Command.Request(**fields))
