"""Put a mission and its geofence on board, in an order that never leaves the two at odds.

PX4 checks its mission against its fence whenever either changes. So a fence that is in the way goes
first, the mission next, and the new fence last. An urgent route then waits for no drawing.
"""

import itertools
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import TRACKING_ERROR
from uav_planner.geometry.frames import Floats
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.checks import KnownGround, checked_part, fence_for
from uav_planner.vehicles.px4.limits import PARAMETERS, REACH, Fence, VehicleLimits
from uav_planner.vehicles.px4.link import AutopilotLink, AutopilotReading, Refused
from uav_planner.vehicles.px4.parts import MissionPart
from uav_planner.vehicles.px4.settings import Px4Settings

# Makes a request, named in words, for as long as it is wanted, and returns the answer.
Ask = Callable[[str, Callable[[], Any]], Any]

WATCH_PERIOD = 1.0  # seconds between two parameters, so that no route waits for more than one


class Uploader:
    """Knows one vehicle's limits and fence. Only that vehicle's own thread may use it."""

    def __init__(self, px4: Px4Settings) -> None:
        self._px4 = px4
        self.limits: VehicleLimits | None = None  # as last read. Any thread may look at this
        self._fence_id: int | None = None  # of the fence in `limits`
        self._fenced: KnownGround | None = None  # what the fence on board was drawn for
        self._turns, self._watch_due = itertools.cycle(PARAMETERS), 0.0

    def watch(self, autopilot: AutopilotLink, reading: AutopilotReading) -> None:
        """Keep `limits` up to date, a parameter at a time. A failure is left for an upload."""
        if time.monotonic() < self._watch_due:
            return
        changed = reading.fence_id not in (None, self._fence_id)
        with suppress(Refused):
            self._read_limits(autopilot, _once, reading, [next(self._turns)], fence=changed)
        self._watch_due = time.monotonic() + WATCH_PERIOD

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
        # The operator may just have changed them. In flight there is time only for what matters.
        unchanged = bool(before.fence_id) and before.fence_id == self._fence_id
        limits = self._read_limits(
            autopilot, ask, before, REACH if before.armed else PARAMETERS, fence=not unchanged
        )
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
        limits = self.limits
        assert limits is not None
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

    def _read_limits(
        self,
        autopilot: AutopilotLink,
        ask: Ask,
        reading: AutopilotReading,
        names: Iterable[str],
        *,
        fence: bool,
    ) -> VehicleLimits:
        """Read some parameters again, and perhaps the fence. The first time, read everything."""
        known = self.limits
        values = ask(
            "send its parameters", lambda: autopilot.read_parameters(names if known else PARAMETERS)
        )
        parameters = {**known.parameters, **values} if known else values
        if known and not fence:
            self.limits = replace(known, parameters=parameters)
        else:
            items = ask("send its geofence", autopilot.download_fence)
            self.limits, self._fence_id = VehicleLimits.of(parameters, items), reading.fence_id
        return self.limits

    def _set_fence(self, autopilot: AutopilotLink, ask: Ask, fence: Fence) -> None:
        """Replace the bridge's part of the geofence, and keep the operator's as it is now."""
        assert self.limits is not None
        self._fenced, parameters = None, self.limits.parameters
        limits = VehicleLimits.of(parameters, ask("send its geofence", autopilot.download_fence))
        items = [*limits.operators_fence.items, *fence.items]
        ask("take the geofence", lambda: autopilot.upload_fence(items))
        self.limits = replace(limits, bridges_fence=fence)


def _once(_: str, request: Callable[[], Any]) -> Any:
    return request()
