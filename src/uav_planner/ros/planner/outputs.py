"""The planner's output topics."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from uav_planner_msgs.msg import SearchPlan
from visualization_msgs.msg import Marker, MarkerArray

from uav_planner.errors import MAX_UAVS
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.transform import NED, Transform
from uav_planner.mission.mission import Mission
from uav_planner.mission.replanning.orders import Orders
from uav_planner.ros.frames.odom import OdomBroadcaster, local_frames
from uav_planner.ros.messages import markers
from uav_planner.ros.messages.convert import header_message, occupancy_message, path_message
from uav_planner.ros.messages.plans import summary
from uav_planner.ros.runtime.names import topic_names
from uav_planner.ros.runtime.qos import latched, reliable

_SLICE = 0.01  # wall-clock seconds of publishing, after which requests get their turn
_PATHS = ("path", "path_local", "path_ned")


class Paths:
    """Each UAV's three paths. A UAV that has left keeps its topics, with empty paths on them."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._names: dict[str, str] = {}
        self._publishers: dict[str, list[Any]] = {}

    def publish(
        self, orders: Orders, message: SearchPlan, odoms: Mapping[str, Transform]
    ) -> Iterator[None]:
        """Publish the paths of a plan, pausing after each."""
        self._name([uav.id for uav in orders.plan.uavs])
        for uav, sent in zip(orders.plan.uavs, message.uavs, strict=True):
            in_map, *local = self._publishers_of(self._names[uav.id])
            in_map.publish(sent.path)
            enu = odoms[uav.id].inverse().points(uav.waypoints[:, :3])
            both = enu, NED.points(enu)
            for publisher, frame, points in zip(local, local_frames(uav.id), both, strict=True):
                yield
                waypoints = np.column_stack([points, uav.waypoints[:, 3]])
                publisher.publish(path_message(waypoints, header_message(frame, orders.epoch)))
        for name in self._publishers.keys() - {self._names[uav.id] for uav in orders.plan.uavs}:
            for publisher in self._publishers[name]:
                publisher.publish(Path(header=message.header))
            yield

    def _name(self, fleet: list[str]) -> None:
        departed = [uav for uav in self._names if uav not in fleet]
        forgotten = departed[:-MAX_UAVS]  # so that ids which come and go cannot fill the memory
        known = [uav for uav in dict.fromkeys([*self._names, *fleet]) if uav not in forgotten]
        names = topic_names(known)
        for uav, name in names.items():
            if name != self._names.get(uav, uav):
                self._node.get_logger().info(f"the paths of {uav!r} are under {name}/")
        self._names = names
        for name in self._publishers.keys() - set(names.values()):
            for publisher in self._publishers.pop(name):
                self._node.destroy_publisher(publisher)

    def _publishers_of(self, name: str) -> list[Any]:
        if name not in self._publishers:
            self._publishers[name] = [
                self._node.create_publisher(Path, f"{name}/{kind}", latched()) for kind in _PATHS
            ]
        return self._publishers[name]


class Outputs:
    """Publishes the plan and the state of the mission, a slice at a time."""

    def __init__(self, node: Node, mission: Mission, odom: OdomBroadcaster) -> None:
        self._odom = odom
        self._node = node
        self._mission = mission
        self._paths = Paths(node)
        self._plans = node.create_publisher(SearchPlan, "search_plan", latched())
        self._proposals = node.create_publisher(SearchPlan, "proposed_plan", latched())
        self._markers = node.create_publisher(MarkerArray, "markers", latched())
        self._remaining = node.create_publisher(OccupancyGrid, "remaining_map", latched())
        self._origin = node.create_publisher(NavSatFix, "origin", latched())
        self._origin_sent: object = None
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", reliable(10))
        self._backlog: Iterator[None] = iter(())
        self._routes: list[Marker] = []
        self._ground: list[Marker] = []
        self._ground_of: tuple[Raster | None, ...] = ()
        self._remaining_sent: Raster | None = None
        self._numbers: dict[str, int] = {}

    def rivals(self) -> list[str]:
        """Return the names of the other nodes that publish plans on this one's topic."""
        names = [
            f"{each.node_namespace.rstrip('/')}/{each.node_name}"
            for each in self._node.get_publishers_info_by_topic(self._plans.topic_name)
        ]
        if (own := self._node.get_fully_qualified_name()) not in names:
            return []  # the graph has not caught up
        names.remove(own)
        return [f"another {name}" if name == own else name for name in sorted(names)]

    def queue_plan(
        self, orders: Orders, message: SearchPlan, odoms: Mapping[str, Transform]
    ) -> None:
        """Have `flush` publish a plan, in place of what is left of the one before."""
        self._backlog = self._publish_plan(orders, message, odoms)

    def flush(self) -> bool:
        """Publish some of the queued plan, and return whether any is left."""
        pause = time.monotonic() + _SLICE
        return any(time.monotonic() > pause for _ in self._backlog)

    def _publish_plan(
        self, orders: Orders, message: SearchPlan, odoms: Mapping[str, Transform]
    ) -> Iterator[None]:
        if orders.revision:
            self._plans.publish(message)
            self._node.get_logger().info(summary(message))
            yield
            self._odom.publish(message.header.frame_id, odoms, orders.epoch)
            yield from self._paths.publish(orders, message, odoms)
        else:
            self._proposals.publish(message)
            self._node.get_logger().info(f"waiting for the command approve: {summary(message)}")
        size, routes = markers.symbol_size(orders.plan.grid), []
        for uav in orders.plan.uavs:
            routes += markers.route_markers(uav, self._number(uav.id), size)
            yield
        self._routes = routes
        self._publish_markers(message.header.frame_id)

    def _number(self, uav: str) -> int:
        """Return a UAV's number, which gives it the same colour for the whole mission."""
        return self._numbers.setdefault(uav, len(self._numbers))

    def publish_origin(self, frame: str, now: float) -> None:
        """Publish where the map frame lies on Earth, if that is known and has changed."""
        if (origin := self._mission.world.origin) and (origin, frame) != self._origin_sent:
            self._origin_sent = origin, frame
            fix = NavSatFix(header=header_message(frame, now))
            fix.latitude, fix.longitude = float(origin.lat), float(origin.lon)
            fix.altitude, fix.status.status = float(origin.alt), fix.status.STATUS_FIX
            self._origin.publish(fix)

    def publish_ground(self, frame: str, now: float) -> None:
        """Publish what is left to search if that has changed, and the markers if they are seen."""
        remaining, prior = self._mission.remaining_map(), self._mission.present_map()
        if remaining is None or prior is None:
            return
        first = self._remaining_sent is None
        if remaining is not self._remaining_sent:
            # Against the map's own peak, so that searched ground fades and the rest stays as it is.
            full = max(prior.values.max(), remaining.values.max())
            self._remaining.publish(occupancy_message(remaining, header_message(frame, now), full))
            self._remaining_sent = remaining
        if first or self._markers.get_subscription_count():
            self._publish_markers(frame)

    def _publish_markers(self, frame: str) -> None:
        remaining, no_fly = self._mission.remaining_map(), self._mission.world.no_fly.masks()
        if remaining is None:
            self._markers.publish(markers.picture_message(self._routes, frame))
            return
        size = markers.symbol_size(remaining.grid)
        if (remaining, *no_fly) != self._ground_of:
            self._ground_of, self._ground = (remaining, *no_fly), markers.map_markers(remaining)
            barred = [
                marker for mask in no_fly for marker in markers.no_fly_markers(mask, 2 * size)
            ]
            for number, marker in enumerate(barred):
                marker.id = number
            self._ground += barred
        shown = [*self._ground, *self._routes]
        for uav, status in self._mission.statuses().items():
            shown += markers.uav_markers(uav, status.position, self._number(uav), size)
        self._markers.publish(markers.picture_message(shown, frame))

    def publish_diagnostics(self, complaints: list[str], now: float) -> None:
        """Publish the state of the mission and of each UAV, and what has been refused lately."""
        rows = [
            (each.name, each.level, each.message, each.values)
            for each in self._mission.diagnostics()
        ]
        trouble = "; ".join(complaints)
        rows.append(("node", 2 if trouble else 0, trouble or "running", {}))
        node = self._node.get_fully_qualified_name().lstrip("/")
        statuses = [
            DiagnosticStatus(
                level=bytes([level]),
                name=f"{node}: {name}",
                message=message,
                hardware_id=name,
                values=[KeyValue(key=key, value=value) for key, value in values.items()],
            )
            for name, level, message, values in rows
        ]
        self._diagnostics.publish(DiagnosticArray(header=header_message("", now), status=statuses))
