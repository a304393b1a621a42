"""Record what the planner hears and the plans that it makes."""

from collections.abc import Callable

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import serialize_message
from uav_planner_msgs.msg import (
    FleetStatus,
    NoFlyZones,
    ProbabilityGrid,
    SearchPlan,
    Sighting,
    TargetParticles,
)

from uav_planner.ros.bags.records import Record, Topic
from uav_planner.ros.runtime.process import steady_timer
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener

_TOPICS: dict[str, type] = {
    "no_fly_map": OccupancyGrid,
    "no_fly_zones": NoFlyZones,
    "sighting": Sighting,
    "probability_grid": ProbabilityGrid,
    "target_particles": TargetParticles,
    "fleet_status": FleetStatus,
    "search_plan": SearchPlan,
}


def record_mission(node: Node, write: Callable[[Record], None]) -> None:
    """Have a node write a mission's topics as it spins, timed by its own clock."""
    listeners = {}
    for name, kind in _TOPICS.items():
        latched = kind is not FleetStatus
        merged = kind in (FleetStatus, NoFlyZones, Sighting)  # by id, so every message counts
        listener = Listener(node, kind, name, FLEET_DEPTH if merged else 1)
        package = kind.__module__.partition(".")[0]
        listeners[Topic(listener.topic, f"{package}/msg/{kind.__name__}", latched)] = listener

    def record() -> None:
        now = node.get_clock().now().nanoseconds
        for topic, listener in listeners.items():
            for message in listener.take():
                write(Record(topic, now, serialize_message(message)))

    steady_timer(node, 0.02, record)
