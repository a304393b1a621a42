"""Autopilots' own logs: PX4's ULog, and the MAVLink telemetry that a ground station saves."""

import contextlib
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, require
from uav_planner.files.tracks.log import Fixes, Log
from uav_planner.geometry.frames import Floats

_POSITIONS = ("vehicle_global_position", "vehicle_gps_position", "sensor_gps")  # the best first
_LAND_DETECTOR = "vehicle_land_detected"
_STEPS_BACK, _BYTES_FOR_A_STEP = 100_000, 100  # in any ULog, and for each one more
# The start of a MAVLink 1 or 2 frame, of HEARTBEAT, GPS_RAW_INT, GLOBAL_POSITION_INT or
# EXTENDED_SYS_STATE. Its checksum then tells a frame from bytes that only look like one.
_FRAME = re.compile(
    rb"\xfe(?=.{4}[\x00\x18\x21\xf5])|\xfd(?=.[\x00\x01].{4}[\x00\x18\x21\xf5]\0\0)", re.DOTALL
)
_ALOFT = 12.0  # metres above the take-off
_STAMP = 8  # bytes before each frame: microseconds since 1970
_ARMED, _ON_GROUND, _NO_AUTOPILOT, _FIX_2D = 128, 1, 8, 2  # from MAVLink's enumerations


class _UlogFile(io.BufferedReader):
    """A file that ends once its reader has stepped back too often.

    At damage, pyulog steps back to try the next byte. Near the end of a file it can step too far,
    and then goes round for ever.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._steps_left = _STEPS_BACK + path.stat().st_size // _BYTES_FOR_A_STEP

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._steps_left -= offset < 0
        return super().seek(*((offset, whence) if self._steps_left > 0 else (0, io.SEEK_END)))


def read_ulog(path: Path) -> Log:
    """Read the estimated positions or, failing those, the receiver's, and the land detector."""
    parse = require("pyulog", "Reading a PX4 log").ULog
    try:
        with _UlogFile(path) as file, contextlib.redirect_stdout(io.StringIO()):  # it prints faults
            log = parse(file, [*_POSITIONS, _LAND_DETECTOR])
        topics = {each.name: each.data for each in reversed(log.data_list)}
        tracks = [_ulog_fixes(topics, name) for name in _POSITIONS if name in topics][:1]
    except Exception as error:  # pyulog raises whatever its decoding trips over
        raise InputError(f"this is not a PX4 log, or it is damaged ({error!r:.80})") from None
    return _log(tracks, ["is damaged in places, which are left out"] * bool(log.file_corruption))


def _ulog_fixes(topics: dict[str, Any], name: str) -> Fixes:
    fields = {key: np.array(column, float) for key, column in topics[name].items()}
    if "latitude_deg" in fields:  # the receiver's, from PX4 1.15
        lat, lon, height = (fields[k] for k in ("latitude_deg", "longitude_deg", "altitude_msl_m"))
    elif "fix_type" in fields:
        lat, lon, height = fields["lat"] / 1e7, fields["lon"] / 1e7, fields["alt"] / 1e3
    else:
        lat, lon, height = fields["lat"], fields["lon"], fields["alt"]
    lat[(fields.get("fix_type", 3) < _FIX_2D) | (fields.get("lat_lon_valid", 1) == 0)] = math.nan
    time, flying = fields["timestamp"], None
    if detector := topics.get(_LAND_DETECTOR):
        latest = np.searchsorted(detector["timestamp"], time, side="right") - 1
        flying = 1.0 - detector["landed"][latest.clip(0)]
    return Fixes(lat, lon, time / 1e6 + _boot_time(topics), height, flying)


def _boot_time(topics: dict[str, Any]) -> float:
    """Return when the autopilot's clock started, in seconds since 1970, or 0 if no fix says."""
    for fields in (topics[name] for name in _POSITIONS if "time_utc_usec" in topics.get(name, ())):
        if (utc := fields["time_utc_usec"][-1]) > 0:
            return (float(utc) - float(fields["timestamp"][-1])) / 1e6
    return 0.0


def read_tlog(path: Path) -> Log:
    """Read a track for each vehicle that the ground station heard."""
    rows: dict[int, dict[str, list[tuple[float, ...]]]] = defaultdict(lambda: defaultdict(list))
    armed: dict[int, bool] = {}
    in_air: dict[int, float] = {}
    for time, message in _messages(path.read_bytes()):
        vehicle, kind = message.get_srcSystem(), message.get_type()
        if kind == "HEARTBEAT":
            if message.autopilot != _NO_AUTOPILOT:  # a camera or a gimbal is never armed
                armed[vehicle] = bool(message.base_mode & _ARMED)
        elif kind == "EXTENDED_SYS_STATE":
            state = message.landed_state
            in_air[vehicle] = float(state != _ON_GROUND) if state else math.nan
        else:
            lat = message.lat / 1e7 if getattr(message, "fix_type", 3) >= _FIX_2D else math.nan
            height = getattr(message, "relative_alt", message.alt) / 1e3
            flying = in_air.get(vehicle, math.nan) if armed.get(vehicle, True) else 0.0
            rows[vehicle][kind].append((lat, message.lon / 1e7, time, height, flying))
    if not (rows or armed):
        raise InputError("this is not a MAVLink telemetry log: it has no message from a vehicle")
    tracks = []
    for kinds in rows.values():
        estimated = "GLOBAL_POSITION_INT" in kinds
        table: Floats = np.array(kinds["GLOBAL_POSITION_INT" if estimated else "GPS_RAW_INT"]).T
        tracks.append(Fixes(table[0], table[1], table[2], table[3], table[4], relative=estimated))
    return _log(tracks, [])


def _messages(content: bytes) -> Iterator[tuple[float, Any]]:
    """Yield the messages that matter, with their times, wherever in the file they are whole.

    pymavlink's own file reader takes some names for addresses to connect to, or programs to run.
    """
    dialect = require("pymavlink.dialects.v20.common", "Reading a MAVLink log", "pymavlink")
    decode = dialect.MAVLink(None).decode
    for frame in _FRAME.finditer(content, _STAMP):
        start = frame.start()
        overhead = 8 if content[start] == 0xFE else 12 + 13 * content[start + 2]  # 13 if signed
        with contextlib.suppress(dialect.MAVError):
            message = decode(bytearray(content[start : start + content[start + 1] + overhead]))
            yield int.from_bytes(content[start - _STAMP : start], "big") / 1e6, message


def _ends_in_flight(track: Fixes) -> bool:
    """ArduPilot does not say that it is in the air unless it is asked, but its height shows it."""
    said = math.nan if track.flying is None else track.flying[-1]
    return bool(said == 1 or (said != 0 and track.relative and track.height[-1] > _ALOFT))


def _log(tracks: list[Fixes], remarks: list[str]) -> Log:
    if any(map(_ends_in_flight, tracks)):
        remarks = [*remarks, "ends in flight, as if cut short, and counts up to there"]
    return Log(tracks, remarks)
