"""A node that publishes a scenario file's maps and its fleet, all latched."""

from typing import Any

from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid

from uav_planner.errors import InputError
from uav_planner.files.scenario import load_scenario
from uav_planner.flight.pads import place_pads
from uav_planner.flight.terrain import with_terrain
from uav_planner.geometry.grid import Raster
from uav_planner.mission.no_fly import merged
from uav_planner.mission.status import Status, UavState
from uav_planner.ros.messages.convert import header_message, occupancy_message, probability_message
from uav_planner.ros.messages.drift import particles_message
from uav_planner.ros.messages.fleet import status_message
from uav_planner.ros.messages.world import profiles_message, terrain_message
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
        given = load_scenario(publishing.scenario)
        self.scenario = with_terrain(given)
        self._frame = publishing.frame_id
        for warning in self.scenario.warnings:
            self.get_logger().warning(warning)
        for note in self.scenario.notes:
            self.get_logger().info(note)

        # The map goes after all that limits a plan, so that none is made without it.
        grid, header = given.map.grid, self._header()
        self._latch("uav_profiles", profiles_message(given.fleet, grid, header))
        if given.no_fly:
            mask = occupancy_message(merged(given.no_fly, grid), header)
            self._latch("scenario_no_fly_map", mask)
            self._latch("no_fly_map", mask)
        if self.scenario.terrain:
            self._latch("terrain_map", terrain_message(self.scenario.terrain, header))
        if given.visibility:
            self._latch("visibility_map", occupancy_message(given.visibility, header))
        self._maps = self.create_publisher(ProbabilityGrid, "probability_grid", latched())
        if drift := given.drift_in_seconds():
            # A simulated clock starts at 0, but a stamp of 0 would mean each message's arrival.
            header.stamp.nanosec = header.stamp.nanosec or 1
            self._latch("target_particles", particles_message(drift, given.map, header))
        else:
            self.publish_map(self.scenario.map)
        if publishing.publish_fleet:
            self._latch("fleet_status", self._fleet())
        self.get_logger().info(f"published {publishing.scenario}")

    def publish_map(self, raster: Raster) -> None:
        """Publish a map in place of the last."""
        self._maps.publish(probability_message(raster, self._header()))

    def _latch(self, topic: str, message: Any) -> None:
        self.create_publisher(type(message), topic, latched()).publish(message)

    def _header(self) -> Any:
        return header_message(self._frame, self.get_clock().now().nanoseconds * 1e-9)

    def _fleet(self) -> FleetStatus:
        # On pads of their own, since UAVs that report one home would take off in turn.
        uavs = [
            status_message(Status(uav.id, UavState.LANDED, pad, home=pad, endurance=uav.endurance))
            for uav, pad in zip(self.scenario.fleet, place_pads(self.scenario), strict=True)
        ]
        return FleetStatus(header=self._header(), uavs=uavs)
