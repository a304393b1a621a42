"""One autopilot over MAVSDK, seen in the map frame. It holds no decisions."""

import functools
import json
import logging
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from uav_planner.errors import InputError, PlannerError, require
from uav_planner.files.exports.mavlink import Item
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.vehicles.px4.address import check_port_is_free
from uav_planner.vehicles.px4.battery import BatteryReading
from uav_planner.vehicles.px4.limits import FRAME_ABOVE_SEA_LEVEL, PARAMETERS, FenceItem

SILENCE = 2.0  # seconds without a position, after which the link counts as lost
WARNING_LIFE = 5.0  # seconds for which an autopilot's warning may explain a refusal
# A ground station, since PX4 gives its reasons to no one else. QGroundControl is system 255.
SYSTEM_ID, COMPONENT_ID = 245, 190
FRAME_MISSION = 2
MISSION, FENCE = 0, 1  # MAV_MISSION_TYPE
# Until each of these has come, MAVSDK would pass a flying vehicle off as disarmed and unfit.
ESSENTIALS = ("GLOBAL_POSITION_INT", "HEARTBEAT", "SYS_STATUS")

_log = logging.getLogger(__name__)


class Refused(PlannerError):
    """The autopilot said no, or gave no answer."""


class Closed(Exception):
    """The link was closed while a request was under way."""


@dataclass(frozen=True)
class AutopilotReading:
    """The newest word from an autopilot."""

    lost: bool  # the link is silent, so all of this is old
    uptime: float  # seconds on the autopilot's clock
    position: Point
    velocity: Point
    home: Point
    local_origin: Point
    battery: BatteryReading
    mode: str  # as MAVSDK names it: MISSION, HOLD, POSCTL...
    armed: bool
    armable: bool
    phase: str  # ON_GROUND, TAKING_OFF, IN_AIR, LANDING or UNKNOWN
    item: int  # the mission item that it is flying to
    fence_id: int | None  # a checksum of its geofence. 0 if that is empty, or it gives none


def _mavsdk(module: str = "") -> Any:
    return require(f"mavsdk{module}", "The px4 back end", "'mavsdk>=4.1'")


@functools.cache
def _forward_log() -> None:
    """Send MAVSDK's chatter to Python's log, at debug level, in place of the terminal."""

    def forward(_level: int, message: str, *_source: Any) -> bool:
        _log.debug("%s", message)
        return True

    _mavsdk().log_subscribe(forward)


class Connection:
    """A port or serial line, which may carry several vehicles."""

    def __init__(self, url: str) -> None:
        mavsdk = _mavsdk()
        _mavsdk(".plugins.mavlink_direct")  # older releases are another library by the same name
        check_port_is_free(url)
        _forward_log()
        self._sdk = mavsdk.Mavsdk(mavsdk.Configuration.create_manual(SYSTEM_ID, COMPONENT_ID, True))
        result = self._sdk.add_any_connection(url)
        if result != mavsdk.ConnectionResult.SUCCESS:
            self.close()
            raise InputError(f"px4.addresses: cannot open {url}: {_in_words(result)}")

    def find(self, system_id: int | None) -> Any:
        """Return MAVSDK's system for a PX4 that has been heard, or None."""
        for system in self._sdk.get_systems():
            is_px4 = system.has_autopilot() and system.autopilot_type().name == "PX4"
            if is_px4 and system_id in (None, system.get_system_id()):
                return system
        return None

    def close(self) -> None:
        """Release the port and MAVSDK's threads."""
        self._sdk.destroy()


class AutopilotLink:
    """One vehicle's telemetry, and requests that wait for its answer or raise `Refused`."""

    def __init__(self, system: Any, origin: GeoOrigin, closing: threading.Event) -> None:
        self._origin, self._closing = origin, closing
        self._telemetry = _mavsdk(".plugins.telemetry").Telemetry(system)
        self._action = _mavsdk(".plugins.action").Action(system)
        self._mission = _mavsdk(".plugins.mission_raw").MissionRaw(system)
        self._geofence = _mavsdk(".plugins.geofence").Geofence(system)
        self._parameters = _mavsdk(".plugins.param").Param(system)
        self._messages = _mavsdk(".plugins.mavlink_direct").MavlinkDirect(system)
        self._newest: dict[str, tuple[float, str]] = {}
        self._warnings: deque[tuple[float, str]] = deque(maxlen=3)
        self._own_change_until = -math.inf
        self.mission_changed = threading.Event()  # set when someone else uploads a mission
        for name in (*ESSENTIALS, "MISSION_CURRENT"):
            self._messages.subscribe_message(name, self._on_message)
        self._telemetry.subscribe_status_text(self._on_text)
        self._mission.subscribe_mission_changed(self._on_mission_changed)

    def read(self) -> AutopilotReading | None:
        """Return the newest telemetry, or None until the vehicle knows where it is."""
        telemetry = self._telemetry
        home = telemetry.home()
        if any(name not in self._newest for name in ESSENTIALS) or math.isnan(home.latitude_deg):
            return None
        heard, text = self._newest["GLOBAL_POSITION_INT"]
        fix = json.loads(text)
        pad = self._to_map(home.latitude_deg, home.longitude_deg, home.absolute_altitude_m)
        current = json.loads(self._newest.get("MISSION_CURRENT", (0.0, "{}"))[1])
        return AutopilotReading(
            lost=time.monotonic() - heard > SILENCE,
            uptime=fix["time_boot_ms"] / 1e3,
            position=self._to_map(fix["lat"] / 1e7, fix["lon"] / 1e7, fix["alt"] / 1e3),
            velocity=Point(fix["vy"] / 100, fix["vx"] / 100, -fix["vz"] / 100),
            home=pad,
            local_origin=Point(
                pad.x - home.local_east_m, pad.y - home.local_north_m, pad.z + home.local_down_m
            ),
            battery=_battery(telemetry.battery()),
            mode=telemetry.flight_mode().name,
            armed=telemetry.armed(),
            armable=telemetry.health().is_armable,
            phase=telemetry.landed_state().name,
            item=current.get("seq", 0),
            fence_id=current.get("fence_id"),
        )

    def warnings(self) -> str:
        """Return what the autopilot has just complained of, if anything."""
        since = time.monotonic() - WARNING_LIFE
        return "; ".join(dict.fromkeys(text for when, text in list(self._warnings) if when > since))

    def download(self) -> list[Item]:
        """Return the commands and parameters of the mission on board."""
        (items,) = self._request(self._mission.download_mission_async)
        return [Item(i.command, None, (i.param1, i.param2, i.param3, i.param4)) for i in items]

    def upload(self, items: Sequence[Item]) -> None:
        """Replace the mission. A vehicle in mission mode flies the new one at once."""
        raw = [self._raw_item(number, item) for number, item in enumerate(items)]
        self._own_change_until = math.inf
        try:
            self._request(self._mission.upload_mission_async, raw)
        except Refused:
            self._own_change_until = -math.inf
            raise
        self._own_change_until = min(self._own_change_until, time.monotonic() + SILENCE)
        self._newest.pop("MISSION_CURRENT", None)

    def read_parameters(self, names: Iterable[str]) -> dict[str, float]:
        """Return the values of some of `PARAMETERS`."""
        values = {}
        for name in names:
            if self._closing.is_set():
                raise Closed
            read = getattr(self._parameters, f"get_param_{PARAMETERS[name].__name__}")
            try:
                values[name] = float(read(name))  # MAVSDK has only a blocking call for this
            except _mavsdk(".plugins.param").ParamError as error:
                raise Refused(f"{name}: {_in_words(error.result)}") from None
        return values

    def download_fence(self) -> list[FenceItem]:
        """Return the geofence on board."""
        (items,) = self._request(self._mission.download_geofence_async)
        return [
            FenceItem(i.command, i.param1, *self._origin.to_map(i.x / 1e7, i.y / 1e7), i.z, i.frame)
            for i in items
        ]

    def upload_fence(self, items: Sequence[FenceItem]) -> None:
        """Replace the whole geofence."""
        if not items:
            self._request(self._geofence.clear_geofence_async)
            return
        raw = [
            _raw(FENCE, number, item.frame, item.command, (item.size, 0, 0, 0),
                 (*self._origin.to_earth(item.x, item.y), item.height))
            for number, item in enumerate(items)
        ]  # fmt: skip
        self._request(self._mission.upload_geofence_async, raw)

    def skip_to(self, item: int) -> None:
        """Fly the mission on from an item."""
        self._request(self._mission.set_current_mission_item_async, item)

    def arm(self) -> None:
        """Start the motors."""
        self._request(self._action.arm_async)

    def disarm(self) -> None:
        """Stop the motors, which PX4 refuses in the air."""
        self._request(self._action.disarm_async)

    def start(self) -> None:
        """Switch to mission mode."""
        self._request(self._mission.start_mission_async)

    def _request(self, call: Callable[..., None], *arguments: Any) -> list[Any]:
        # MAVSDK's blocking calls cannot be interrupted, and Ctrl-C must not wait for a radio.
        answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        if not self._closing.is_set():
            call(*arguments, lambda *answer: answers.put(answer))
        while not self._closing.is_set():
            try:
                result, *values, _ = answers.get(timeout=0.1)
            except queue.Empty:
                continue
            if result.name != "SUCCESS":
                raise Refused(_in_words(result))
            return values
        raise Closed

    def _raw_item(self, number: int, item: Item) -> Any:
        frame, lat, lon, altitude = FRAME_MISSION, 0.0, 0.0, item.param7
        if item.place is not None:
            # Above sea level, not above home: layers need one datum, and homes differ in height.
            frame, altitude = FRAME_ABOVE_SEA_LEVEL, self._origin.alt + item.place.z
            lat, lon = self._origin.to_earth(item.place.x, item.place.y)
        return _raw(MISSION, number, frame, item.command, item.params, (lat, lon, altitude))

    def _to_map(self, lat: float, lon: float, altitude: float) -> Point:
        return Point(*self._origin.to_map(lat, lon), altitude - self._origin.alt)

    def _on_message(self, message: Any, _: None) -> None:
        self._newest[message.message_name] = time.monotonic(), message.fields_json

    def _on_text(self, status: Any, _: None) -> None:
        if status.type >= type(status.type).WARNING:
            self._warnings.append((time.monotonic(), status.text.strip()))

    def _on_mission_changed(self, *_: Any) -> None:
        if time.monotonic() < self._own_change_until:
            self._own_change_until = -math.inf
        else:
            self.mission_changed.set()


def _raw(
    kind: int, number: int, frame: int, command: int, params: Sequence[float], at: Sequence[float]
) -> Any:
    lat, lon, height = at
    return _mavsdk(".plugins.mission_raw").MissionItem(
        number, frame, int(command), int(number == 0), 1, *params,
        round(lat * 1e7), round(lon * 1e7), height, kind,
    )  # fmt: skip


def _battery(raw: Any) -> BatteryReading:
    # MAVLink's "unknown" is -1 for the charge, and 0 for the time.
    return BatteryReading(
        charge=raw.remaining_percent / 100 if raw.remaining_percent >= 0 else None,
        time_left=raw.time_remaining_s if raw.time_remaining_s > 0 else None,
    )


def _in_words(result: Any) -> str:
    return result.name.lower().replace("_", " ")
