"""Put a mission and its geofence on board, in an order that never leaves the two at odds.

PX4 checks its mission against its fence whenever either changes. So a fence that is in the way goes
first, the mission next, and the new fence last. An urgent route then waits for no drawing.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import TRACKING_ERROR
from uav_planner.geometry.frames import Floats
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.checks import KnownGround, checked_part, fence_for
from uav_planner.vehicles.px4.limits import Fence, VehicleLimits
from uav_planner.vehicles.px4.link import AutopilotLink, AutopilotReading, Refused
from uav_planner.vehicles.px4.parts import MissionPart
from uav_planner.vehicles.px4.settings import Px4Settings

# Makes a request, named in words, for as long as it is wanted, and returns the answer.
Ask = Callable[[str, Callable[[], Any]], Any]


class Uploader:
    """Knows one vehicle's limits and fence. Only that vehicle's own thread may use it."""

    def __init__(self, px4: Px4Settings) -> None:
        self._px4 = px4
        self._limits: VehicleLimits | None = None
        self._fenced: KnownGround | None = None  # what the fence on board was drawn for

    def forget_limits(self) -> None:
        """Have the next upload read the vehicle's parameters and fence again."""
        self._limits = None

    def send_mission(
        self,
        autopilot: AutopilotLink,
        ask: Ask,
        before: AutopilotReading,
        rows: Floats,
        settings: Settings,
        ground: KnownGround,
    ) -> tuple[MissionPart, list[str]]:
        """Send the mission for rows that start at the vehicle. Return it, and any warnings."""
        limits = self._read_limits(autopilot, ask)
        part, warnings = checked_part(
            rows, before.home, settings, self._px4, ground, limits, take_off=not before.armed
        )
        if in_the_way := not limits.bridges_fence.allows(part.flown, room=TRACKING_ERROR / 2):
            self._set_fence(autopilot, ask, Fence(()))
        try:
            ask("take the mission", lambda: autopilot.upload(part.items))
        except Refused:
            if in_the_way:  # the old mission flies on, so it gets its fence back
                self._set_fence(autopilot, ask, limits.bridges_fence)
            raise
        return part, warnings

    def send_fence(
        self,
        autopilot: AutopilotLink,
        ask: Ask,
        part: MissionPart,
        ground: KnownGround,
        *,
        flying: bool,
    ) -> list[str]:
        """Fence the no-fly areas in, unless the fence on board will do. Return any warnings."""
        limits = self._read_limits(autopilot, ask)
        current = self._fenced is ground and limits.bridges_fence.items
        if current or ground.barred.is_empty or not self._px4.fence_points:
            return []
        try:
            fence = fence_for(part, ground, self._px4, limits)
        except InputError as error:
            if flying:  # on a route that avoids the areas, so it is best left to fly on
                return [str(error)]
            raise
        self._set_fence(autopilot, ask, fence)
        self._fenced = ground
        return []

    def _read_limits(self, autopilot: AutopilotLink, ask: Ask) -> VehicleLimits:
        self._limits = self._limits or VehicleLimits.of(
            ask("send its parameters", autopilot.read_parameters),
            ask("send its geofence", autopilot.download_fence),
        )
        return self._limits

    def _set_fence(self, autopilot: AutopilotLink, ask: Ask, fence: Fence) -> None:
        """Replace the bridge's part of the geofence, and keep the operator's as it is now."""
        self._fenced, parameters = None, self._read_limits(autopilot, ask).parameters
        limits = VehicleLimits.of(parameters, ask("send its geofence", autopilot.download_fence))
        items = [*limits.operators_fence.items, *fence.items]
        ask("take the geofence", lambda: autopilot.upload_fence(items))
        self._limits = replace(limits, bridges_fence=fence)
