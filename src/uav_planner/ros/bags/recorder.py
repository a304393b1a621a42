"""Record what the planner hears, the plans that it makes, and what it says of them."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from uav_planner_msgs import msg

from uav_planner.errors import InputError
from uav_planner.ros.bags.records import Record, Topic
from uav_planner.ros.bags.writing import bag_writer
from uav_planner.ros.frames.tree import TFMessage
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.parameters import declare, group_from
from uav_planner.ros.runtime.process import steady_timer
from uav_planner.ros.runtime.qos import (
    ANY_PUBLISHER,
    FLEET_DEPTH,
    Listener,
    Profiles,
    latched,
    reliable,
)
from uav_planner.ros.runtime.settings import Recording

_NEWEST, _EVERY = 1, FLEET_DEPTH  # which of the messages that come between two polls count
# What limits a plan comes before the maps, so that a replay never plans without it.
_TOPICS: dict[str, tuple[type, int]] = {
    **dict.fromkeys(("/tf_static", "/tf") if TFMessage else (), (TFMessage, _EVERY)),
    "uav_profiles": (msg.UavProfiles, _EVERY),
    "uav_limits": (msg.UavLimits, _EVERY),
    "scenario_no_fly_map": (OccupancyGrid, _NEWEST),
    "no_fly_map": (OccupancyGrid, _NEWEST),
    "no_fly_zones": (msg.NoFlyZones, _EVERY),
    "terrain_map": (msg.TerrainGrid, _NEWEST),
    "visibility_map": (OccupancyGrid, _NEWEST),
    "wind": (Vector3Stamped, _NEWEST),
    "sighting": (msg.Sighting, _EVERY),
    "probability_grid": (msg.ProbabilityGrid, _NEWEST),
    "probability_map": (OccupancyGrid, _NEWEST),
    "target_particles": (msg.TargetParticles, _NEWEST),
    "fleet_status": (msg.FleetStatus, _EVERY),
    "origin": (NavSatFix, _NEWEST),
    "proposed_plan": (msg.SearchPlan, _EVERY),
    "search_plan": (msg.SearchPlan, _EVERY),
    "/diagnostics": (DiagnosticArray, _EVERY),
}
_STREAMS = {"fleet_status", "/diagnostics", "/tf"}  # all the rest are played back latched
_STANDARD_QOS: dict[str, Profiles] = {
    "/diagnostics": [reliable],
    "/tf": [reliable],
    "/tf_static": [latched],
}
_POLL, _SAVE = 0.02, 1.0  # wall-clock seconds


@contextlib.contextmanager
def recording(node: Node, path: Path) -> Iterator[None]:
    """Have a node write a mission's topics to a new bag as it spins, timed by its own clock."""
    listeners, complaints = {}, Complaints(node.get_logger())
    unsaved: list[Record] = []
    for name, (kind, depth) in _TOPICS.items():
        listener = Listener(node, kind, name, depth, _STANDARD_QOS.get(name, ANY_PUBLISHER))
        type_name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        listeners[Topic(listener.topic, type_name, name not in _STREAMS)] = listener

    def poll() -> None:
        if now := node.get_clock().now().nanoseconds:  # a simulated clock is 0 until it is heard
            for topic, listener in listeners.items():
                unsaved.extend(Record(topic, now, payload) for payload in listener.take_raw())

    def save() -> None:
        try:
            write(*unsaved)
        except OSError as error:
            complaints.add(f"messages are missing from the bag {path}: {error.strerror}")
        unsaved.clear()

    with bag_writer(path) as write:
        timers = steady_timer(node, _POLL, poll), steady_timer(node, _SAVE, save)
        try:
            yield
        finally:
            for timer in timers:
                node.destroy_timer(timer)
            poll()
            save()


class RecorderNode(Node):
    """Records the mission in its namespace."""

    def __init__(self, **keywords: Any) -> None:
        self._ending = contextlib.ExitStack()  # first, as rclpy destroys a half-made node too
        super().__init__("mission_recorder", **keywords)
        folder = group_from(Recording, declare(self, Recording, read_only=True)).record
        if not folder:
            raise InputError("name a folder for the bag: --ros-args -p record:=DIR")
        self._ending.enter_context(recording(self, Path(folder).expanduser()))
        self.get_logger().info(f"recording to {folder}")

    def destroy_node(self) -> None:
        """Finish the bag."""
        self._ending.close()
        super().destroy_node()
