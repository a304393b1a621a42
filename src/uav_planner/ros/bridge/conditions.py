"""The planner's inputs that the vehicles need too: the wind, their own settings, the ground.

One input goes the other way: each vehicle's own limits.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from uav_planner_msgs.msg import TerrainGrid, UavLimits, UavProfiles

from uav_planner.errors import MAX_UAVS, InputError
from uav_planner.mission.situation import Situation
from uav_planner.ros.bridge.backends import Setup
from uav_planner.ros.frames.listening import FramedListener
from uav_planner.ros.frames.tree import FrameMismatch, Frames
from uav_planner.ros.messages import convert, world
from uav_planner.ros.messages.limits import limits_message
from uav_planner.ros.planner.zones import Zones
from uav_planner.ros.runtime.complaints import Complaints
from uav_planner.ros.runtime.qos import FLEET_DEPTH, latched, publisher_for_listeners
from uav_planner.vehicles.interface import Backend, Report
from uav_planner.vehicles.px4.fleet import Px4Vehicles

_CELL = 30.0  # metres, for a fence where there is no scenario to give the map's resolution


class Conditions:
    """Takes each input by the planner's own rules, and passes on what has changed."""

    def __init__(self, node: Node, setup: Setup, vehicles: Backend) -> None:
        self._setup, self._vehicles = setup, vehicles
        self.frames = frames = Frames(node)  # the plans say which is the map's
        self._complaints = Complaints(node.get_logger())
        self._known = known = Situation(setup.settings, origin=setup.origin)
        if scenario := setup.scenario:
            known.set_scenario_no_fly(scenario.no_fly)
            known.set_terrain(scenario.terrain)
            for uav in scenario.fleet:
                known.set_profile(uav)
        self._passed_on = known.world
        self._topics = [
            (FramedListener(node, frames, Vector3Stamped, "wind"), self._hear_wind),
            (
                FramedListener(node, frames, UavProfiles, "uav_profiles", MAX_UAVS),
                self._hear_profiles,
            ),
        ]
        self._zones: Zones | None = None
        if isinstance(vehicles, Px4Vehicles):
            self._zones = Zones(node, frames, known, node.get_logger().debug)
            self._limits = publisher_for_listeners(
                node, UavLimits, "uav_limits", latched(FLEET_DEPTH)
            )
            self._topics += [
                (FramedListener(node, frames, OccupancyGrid, "no_fly_map"), self._hear_no_fly),
                (FramedListener(node, frames, TerrainGrid, "terrain_map"), self._hear_terrain),
            ]

    def poll(self) -> None:
        """Take in all that has arrived."""
        self.frames.poll()
        for listener, hear in self._topics:
            for message in listener.take():
                try:
                    hear(self.frames.placed("it", message))
                except FrameMismatch as error:  # the planner may have tf2 where this node has not
                    self._complaints.add_error(f"the vehicles are not told {listener.topic}", error)
                except InputError:
                    pass  # the planner says what is wrong with it
        if self._zones:
            self._zones.poll()
            if self._known.grounded:
                self._complaints.add(f"a zone is not in the fence: {self._known.grounded}")
        before, now = self._passed_on, self._known.world
        self._passed_on = now
        for uav in self._setup.uavs if now is not before else ():
            if now.settings_of(uav) != before.settings_of(uav):
                self._vehicles.configure(uav, now.settings_of(uav))
        moved = (now.no_fly, now.terrain) != (before.no_fly, before.terrain)
        if moved and isinstance(self._vehicles, Px4Vehicles):
            cell = self._setup.scenario.map.grid.resolution if self._setup.scenario else _CELL
            self._vehicles.set_ground(now.no_fly.masks(), now.terrain, cell)

    def publish_limits(self, reports: Sequence[Report]) -> None:
        """Tell the planner the vehicles' limits, if any are new."""
        known = self._known.world.envelopes
        for report in reports:
            if report.envelope:
                self._known.set_envelope(report.id, report.envelope)
        if (envelopes := self._known.world.envelopes) is not known:
            for uav, envelope in envelopes.items():  # all, or one could push another's out
                self._limits.publish(limits_message(uav, envelope))

    def _hear_wind(self, message: Any) -> None:
        self._known.set_wind(*world.wind_from(message))

    def _hear_profiles(self, message: Any) -> None:
        for entry in message.uavs:
            with contextlib.suppress(InputError):
                self._known.set_profile(world.profile_from(entry))

    def _hear_no_fly(self, message: Any) -> None:
        self._known.set_no_fly(convert.no_fly_from(message))

    def _hear_terrain(self, message: Any) -> None:
        self._known.set_terrain(world.terrain_from(message))
