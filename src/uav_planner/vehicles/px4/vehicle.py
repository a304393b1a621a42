"""When one PX4 vehicle may be given a mission, and giving it one.

The only mode change ever sent is the one that starts a mission on the ground. In the air the
mission is replaced and nothing else, so there is no way to take a vehicle back from its pilot.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.joining import as_rows, as_waypoints, change_route
from uav_planner.vehicles.px4.battery import EnduranceGauge
from uav_planner.vehicles.px4.checks import KnownGround
from uav_planner.vehicles.px4.limits import PastLimits
from uav_planner.vehicles.px4.link import AutopilotLink, AutopilotReading, Refused
from uav_planner.vehicles.px4.parts import MissionPart, is_ours
from uav_planner.vehicles.px4.settings import Px4Settings
from uav_planner.vehicles.px4.uploader import Uploader
from uav_planner.vehicles.trajectory import SAME_PLACE, Waypoint

RETRY_WAITS = (0.3, 0.6, 1.2)  # seconds. PX4 often denies a start right after the upload
HEARTBEAT_WAIT = 3.0  # seconds for a change of mode or of arming to show in the telemetry
NEAR_GROUND = 10.0  # metres, below which a take-off or a landing is not disturbed
OFF_PAD = 10.0  # metres: a route that starts further than this from a vehicle is not its own
HOME_NOISE = 1.5  # metres that a home may shift before the planner gets new limits for it
STAND_ASIDE = 5.0  # seconds out of the fleet, for the planner to drop a route that was not sent
CALL_LAUNCH = "Call the launch service to use it again"
UNREAD = "its mission has not been read"

T = TypeVar("T")


class _Overtaken(Exception):
    """Events have made a request pointless. That is not a refusal."""


class Vehicle:
    """`step` runs on a thread of its own and waits for the autopilot. No other method waits.

    One lock guards all of its state. `step` lets go of it only inside `_unlocked`, so a route can
    change only there, and each request first checks that it is still wanted.
    """

    def __init__(
        self, id: str, settings: Settings, px4: Px4Settings, arm: bool, closing: threading.Event
    ) -> None:
        self.id = id
        self.autopilot: AutopilotLink | None = None
        self._lock = threading.Lock()
        self._settings, self._ground, self._uploader = settings, KnownGround(), Uploader(px4)
        self._arm, self._closing = arm, closing
        self._gauge = EnduranceGauge(px4.flight_time)
        self._now = 0.0
        self._route: Floats | None = None  # the newest route; taken up once it is `_flown`
        self._route_came = 0.0
        self._flown: Floats | None = None
        self._loaded: tuple[Floats, str] | None = None  # the route waiting on board, and the mode
        self._part: MissionPart | None = None
        self._mission_is_ours: bool | None = None  # None until the mission on board has been read
        self._grounded = UNREAD  # why it may not take off; else empty
        self._fault = ""  # why it is out of use until `launch`
        self._home: Point | None = None  # that its limits count from
        self._excused: Envelope | None = None  # limits that one route has been refused for
        self._aside = "", -math.inf  # why it is out of use for a while, and until when
        self._note = ""
        self._warning = ""  # about the mission on board
        self._warning_is_out = True  # it has been in a report
        self._starting = False

    def report(self, now: float) -> Report | None:
        """Return the vehicle's status, or None while nothing can be said of it."""
        with self._lock:
            self._now = now
            reading = self.autopilot.read() if self.autopilot else None
            # In the air, silence is the honest report: the planner then keeps the layer clear.
            if reading is None or (reading.lost and reading.armed):
                return None
            if self._arm and self._mission_is_ours is None and not (reading.armed or self._fault):
                return None
            # A take-off can be called off until the mission has started.
            flying = reading.armed and not (self._starting and reading.phase == "ON_GROUND")
            state = UavState.FLYING if flying else UavState.LANDED
            if obstacle := self._obstacle(reading):
                # The planner now gives its ground to others, so this route must never be flown.
                state, self._route = UavState.UNAVAILABLE, None
            self._warning_is_out = True
            endurance = self._gauge.read(reading.battery, reading.armed, reading.uptime)
            return Report(
                self.id, state, reading.position, reading.velocity, reading.home, endurance,
                local_origin=reading.local_origin, envelope=self._envelope(reading),
                problem=obstacle or self._note or self._warning,
            )  # fmt: skip

    def fly(self, route: Floats, now: float) -> None:
        """Take a route in place of any other."""
        moves = len(route) > 1 and bool(np.ptp(route[:, :3], axis=0).max() > SAME_PLACE)
        unflown = moves and not self._arm
        with self._lock:
            self._note = "it only reads: start with arm:=true to fly" if unflown else ""
            self._now = self._route_came = now
            self._route = route.copy() if moves else None  # the caller may change its own

    def configure(
        self, settings: Settings | None = None, ground: KnownGround | None = None
    ) -> None:
        """Change what the missions to come are made with."""
        with self._lock:
            self._settings, self._ground = settings or self._settings, ground or self._ground

    def launch(self) -> bool:
        """Forget any refusal, and allow one take-off. Return whether that changed anything."""
        with self._lock:
            reading = self.autopilot.read() if self.autopilot else None
            unread = self._mission_is_ours is None and not self._fault
            if reading is None or reading.lost or unread or self._starting:
                return False
            # Leave to take off cannot be had in the air: it would outlast the landing.
            cleared = bool(self._fault or (self._grounded and not reading.armed))
            if cleared:
                self._route, self._loaded, self._fault = None, None, ""
                if not reading.armed:
                    self._grounded = ""
            return cleared

    def give_up(self, reason: str) -> None:
        """Take the vehicle out of use until `launch`."""
        with self._lock:
            self._fault = f"{reason}. {CALL_LAUNCH}"

    def step(self, autopilot: AutopilotLink) -> None:
        """Do whatever is due."""
        if (reading := autopilot.read()) and not reading.lost:
            self._uploader.watch(autopilot, reading)
        with self._lock:
            reading = autopilot.read()
            if not self._arm or reading is None or reading.lost:
                return
            if reading.armed:
                self._grounded = "it has had its take-off"
            try:
                if self._fault:
                    return
                if self._mission_is_ours is None or autopilot.mission_changed.is_set():
                    self._read_mission(autopilot)
                elif self._obstacle(reading):
                    return
                elif reading.armed:
                    self._step_in_flight(autopilot, reading)
                else:
                    self._step_on_ground(autopilot, reading)
            except (Refused, InputError) as refusal:
                self._loaded, envelope = None, self._envelope(reading)
                # The plan may be older than the limits, so the planner gets one more try at each.
                if isinstance(refusal, PastLimits) and envelope != self._excused:
                    self._excused, self._aside = envelope, (str(refusal), self._now + STAND_ASIDE)
                else:
                    self._fault = f"{refusal}. {CALL_LAUNCH}"
            except _Overtaken:
                pass

    @contextmanager
    def _unlocked(self) -> Iterator[None]:
        """Let the other methods in, while `step` waits or does slow work."""
        self._lock.release()
        try:
            yield
        finally:
            self._lock.acquire()

    def _envelope(self, reading: AutopilotReading) -> Envelope | None:
        if (limits := self._uploader.limits) is None:
            return None
        envelope = limits.envelope(reading.home)
        if self._home is None or math.dist(self._home, envelope.home) > HOME_NOISE:
            self._home = envelope.home
        return replace(envelope, home=self._home)

    def _obstacle(self, reading: AutopilotReading) -> str:
        """Return why the planner cannot count on the vehicle, or nothing if it can."""
        if reading.lost:
            return "the link to its autopilot is lost"
        if not self._arm or self._starting:
            return ""
        if self._fault:
            return self._fault
        if self._now < self._aside[1]:
            return self._aside[0]
        if reading.armed and reading.mode != "MISSION":
            return self._with_warnings(f"its pilot or a failsafe has it, in {reading.mode} mode")
        if reading.armed:
            return "it flies someone else's mission" if self._mission_is_ours is False else ""
        if self._grounded:
            return f"{self._grounded}. {CALL_LAUNCH}"
        if self._uploader.limits is None:
            return "its limits cannot be read"
        return "" if reading.armable else self._with_warnings("its pre-flight checks do not pass")

    def _read_mission(self, autopilot: AutopilotLink) -> None:
        autopilot.mission_changed.clear()
        try:
            items = self._insist(autopilot, "send its mission", autopilot.download)
        except (Refused, _Overtaken):
            autopilot.mission_changed.set()
            raise
        # An autopilot keeps its mission through a battery swap, and through our own restart.
        # That makes it the one record of an earlier take-off that cannot be lost or go stale.
        if self._mission_is_ours is None and self._grounded == UNREAD:
            self._grounded = "it holds a mission, so it may have flown already" if items else ""
        self._mission_is_ours = is_ours(items)
        if not self._mission_is_ours:
            if self._loaded:
                self._grounded = "someone else has changed its mission"
            self._loaded = self._part = None

    def _step_on_ground(self, autopilot: AutopilotLink, reading: AutopilotReading) -> None:
        route = self._route
        if route is None or route is self._flown:
            self._loaded = None
            return
        loaded_route, loaded_mode = self._loaded or (None, reading.mode)
        if loaded_mode != reading.mode:
            self._loaded, self._grounded = None, f"its pilot changed the mode to {reading.mode}"
            return
        if (miss := math.dist(route[0, :3], reading.position)) > OFF_PAD:
            self._route = self._loaded = None
            self._note = f"it ignores a route that starts {miss:.0f} m from where it stands"
            return
        lift_off = int(np.argmax(np.abs(route[:, :3] - route[0, :3]).max(axis=1) > SAME_PLACE)) - 1
        if loaded_route is not route:

            def wanted(now: AutopilotReading) -> bool:
                return self._route is route and not now.armed

            self._loaded = None
            self._upload(autopilot, reading, route[lift_off:], wanted)
            self._loaded = route, reading.mode
            return
        # The holds of an old plan count from its arrival, or all would leave the ground at once.
        due = route[lift_off, 3] + max(self._route_came - route[0, 3], 0.0)
        if self._now >= due and self._warning_is_out:
            self._take_off(autopilot, route, reading.mode)

    def _take_off(self, autopilot: AutopilotLink, route: Floats, mode: str) -> None:
        """Arm and start, for as long as `route` is both the newest and the one on board."""

        def undisturbed(now: AutopilotReading) -> bool:
            # MAVSDK passes through HOLD when it arms a vehicle that was left in mission mode.
            expected = now.mode in (mode, "HOLD", "MISSION") and now.phase == "ON_GROUND"
            return expected and self._route is route and not autopilot.mission_changed.is_set()

        self._starting = True
        try:
            self._insist(autopilot, "arm", autopilot.arm, undisturbed)
            self._grounded, self._loaded = "it has had its take-off", None
            try:
                self._insist(autopilot, "start the mission", autopilot.start, undisturbed)
            except Refused:
                self._disarm(autopilot)
                raise
            except _Overtaken:
                # Unless a pilot has stepped in, it may yet take off, for the newer route.
                now = autopilot.read()
                untouched = now and now.mode in (mode, "HOLD") and now.phase == "ON_GROUND"
                if untouched and self._disarm(autopilot):
                    self._grounded = ""
                raise
            self._flown = route
            self._await(autopilot, lambda now: now.armed and now.mode == "MISSION")
        finally:
            self._starting = False

    def _disarm(self, autopilot: AutopilotLink) -> bool:
        """Stop the motors of a vehicle that has just been armed. Return whether they stopped."""
        # Its telemetry must show the arming first, or old word would pass for the disarming.
        self._await(autopilot, lambda now: now.armed)
        with suppress(Refused):  # PX4 disarms an idle vehicle by itself after 10 s
            with self._unlocked():
                autopilot.disarm()
            return self._await(autopilot, lambda now: not now.armed)
        return False

    def _step_in_flight(self, autopilot: AutopilotLink, reading: AutopilotReading) -> None:
        # A mission that arrived as the vehicle touched down would lift it off again.
        if reading.phase != "IN_AIR" and reading.position.z - reading.home.z < NEAR_GROUND:
            return
        route, part = self._route, self._part
        if route is not None and route is not self._flown:
            ahead = as_waypoints(part.rest(reading.item, reading.position)) if part else []
            rest = _still_to_fly(route, reading.position, ahead, self._now)
            self._take_over(autopilot, reading, rest)
            self._flown = route
        elif part and part.is_half_flown(reading.item) and reading.phase == "IN_AIR":
            rest = part.rest(reading.item, reading.position)
            self._take_over(autopilot, reading, rest)

    def _take_over(self, autopilot: AutopilotLink, before: AutopilotReading, rest: Floats) -> None:
        """Replace the mission of a vehicle in flight."""

        def on_mission(now: AutopilotReading) -> bool:
            return now.armed and now.mode == "MISSION" and now.phase != "ON_GROUND"

        rows = np.vstack([(*before.position, min(self._now, rest[0, 3])), rest])
        self._upload(autopilot, before, rows, on_mission)

    def _upload(
        self,
        autopilot: AutopilotLink,
        before: AutopilotReading,
        rows: Floats,
        wanted: Callable[[AutopilotReading], bool],
    ) -> None:
        """Send the mission and the geofence for rows that start at the vehicle."""
        uploader, settings, ground = self._uploader, self._settings, self._ground

        def ask(what: str, request: Callable[[], T]) -> T:
            with self._lock:
                return self._insist(autopilot, what, request, wanted)

        with self._unlocked():
            part, warnings = uploader.send_mission(autopilot, ask, before, rows, settings, ground)
        self._part, self._mission_is_ours = part, True
        # PX4 starts a new mission at its first item, which a slow upload may have left behind.
        after = autopilot.read() or before
        item = part.item_after(after.uptime - before.uptime, after.position)
        with self._unlocked():
            if before.armed and item:
                ask("skip ahead", lambda: autopilot.skip_to(item))
            warnings += uploader.send_fence(autopilot, ask, part, ground, flying=before.armed)
        self._warning, self._warning_is_out = "; ".join(warnings), not warnings

    def _insist(
        self,
        autopilot: AutopilotLink,
        what: str,
        request: Callable[[], T],
        wanted: Callable[[AutopilotReading], bool] = lambda _: True,
    ) -> T:
        """Repeat a request a few times, for as long as the link is up and it is still `wanted`."""
        waits = list(RETRY_WAITS)
        while (reading := autopilot.read()) and not reading.lost and wanted(reading):
            try:
                with self._unlocked():
                    return request()
            except Refused as refusal:
                if not waits:
                    reason = f"its autopilot would not {what} ({refusal})"
                    raise Refused(self._with_warnings(reason)) from None
            with self._unlocked():
                self._closing.wait(waits.pop(0))
        raise _Overtaken

    def _await(self, autopilot: AutopilotLink, shows: Callable[[AutopilotReading], bool]) -> bool:
        deadline = time.monotonic() + HEARTBEAT_WAIT
        with self._unlocked():
            while time.monotonic() < deadline and not self._closing.wait(0.02):
                if (reading := autopilot.read()) and shows(reading):
                    return True
        return False

    def _with_warnings(self, reason: str) -> str:
        warnings = self.autopilot.warnings() if self.autopilot else ""
        return f"{reason}: {warnings}" if warnings else reason


def _still_to_fly(route: Floats, position: Point, ahead: list[Waypoint], now: float) -> Floats:
    """Return the rows that a vehicle in flight has yet to reach, and the rest of a hold begun."""
    rest = as_rows(change_route(position, ahead, route, now))
    before = route[max(len(route) - len(rest) - 1, 0)]
    if before[3] < rest[0, 3] > now and math.dist(before[:3], rest[0, :3]) <= SAME_PLACE:
        return np.vstack([(*rest[0, :3], max(now, before[3])), rest])
    return rest
