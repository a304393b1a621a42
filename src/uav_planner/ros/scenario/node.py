"""A node that publishes a scenario file's map, no-fly areas and fleet, all latched."""

from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid

from uav_planner.errors import InputError
from uav_planner.files.scenario import load_scenario
from uav_planner.flight.pads import place_pads
from uav_planner.flight.terrain import with_terrain
from uav_planner.geometry.grid import Raster
from uav_planner.mission.no_fly import merged
from uav_planner.mission.status import State, Status
from uav_planner.ros.messages.convert import header_message, occupancy_message, probability_message
from uav_planner.ros.messages.fleet import status_message
from uav_planner.ros.runtime.parameters import declare, group_from
from uav_planner.ros.runtime.qos import latched
from uav_planner.ros.runtime.settings import Publishing


class ScenarioPublisher(Node):
    """Stands in for a mapping node, and for a fleet that waits on its pads."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__("scenario_publisher", **keywords)
        publishing = group_from(Publishing, declare(self, Publishing, read_only=True))
        if not publishing.scenario:
            raise InputError("name a scenario file: --ros-args -p scenario:=FILE")
        self.scenario = with_terrain(load_scenario(publishing.scenario))
        self._frame = publishing.frame_id
        for warning in self.scenario.warnings:
            self.get_logger().warning(warning)
        for note in self.scenario.notes:
            self.get_logger().info(note)
        self._warn_of_own_budgets()

        # The no-fly areas go first, so that no plan is made without them.
        if self.scenario.no_fly:
            mask = merged(self.scenario.no_fly, self.scenario.map.grid)
            message = occupancy_message(mask, self._header())
            for topic in ("scenario_no_fly_map", "no_fly_map"):
                self.create_publisher(OccupancyGrid, topic, latched()).publish(message)
        self._maps = self.create_publisher(ProbabilityGrid, "probability_grid", latched())
        self.publish_map(self.scenario.map)
        if publishing.publish_fleet:
            self.create_publisher(FleetStatus, "fleet_status", latched()).publish(self._fleet())
        self.get_logger().info(f"published {publishing.scenario}")

    def publish_map(self, raster: Raster) -> None:
        """Publish a map in place of the last."""
        self._maps.publish(probability_message(raster, self._header()))

    def _header(self) -> Any:
        return header_message(self._frame, self.get_clock().now().nanoseconds * 1e-9)

    def _fleet(self) -> FleetStatus:
        # On pads of their own, since UAVs that report one home would take off in turn.
        uavs = [
            status_message(Status(uav.id, State.LANDED, pad, home=pad, endurance=uav.endurance))
            for uav, pad in zip(self.scenario.fleet, place_pads(self.scenario), strict=True)
        ]
        return FleetStatus(header=self._header(), uavs=uavs)

    def _warn_of_own_budgets(self) -> None:
        settings = self.scenario.settings
        fleets = getattr(settings, settings.budget_kind)
        for uav in self.scenario.fleet:
            own = uav.budget(settings)
            if own > fleets or (own < fleets and settings.budget_kind != "endurance"):
                self.get_logger().warning(
                    f"{uav.id} is planned with the fleet's {settings.budget_kind} of {fleets:g}, "
                    f"not its own {own:g}: a status can carry only a shorter endurance"
                )
