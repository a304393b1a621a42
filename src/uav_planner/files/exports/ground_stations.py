"""A mission as QGroundControl and Mission Planner save one."""

import json
import math
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from uav_planner.files.exports.mavlink import Command, items_by_row
from uav_planner.files.exports.mission_path import LONGEST_LEG, SAME_PLACE, MissionPath
from uav_planner.files.exports.missions import Autopilot, ExportedMission, lateness

_ABOVE_SEA, _NO_PLACE, _ABOVE_HOME = 0, 2, 3  # MAVLink's MAV_FRAME
_PX4, _QUADROTOR = 12, 2  # MAVLink's MAV_AUTOPILOT and MAV_TYPE
_RELATIVE = 1  # QGroundControl's altitude mode
_PX4_SPEED = 12.0  # metres a second: its stock MPC_XY_VEL_MAX
_PX4_CLIMB, _PX4_DESCENT = 3.0, 1.5


def _size(path: MissionPath) -> int:
    return 1 + sum(map(len, items_by_row(path, 1.0, take_off=True)))  # 1: home


AUTOPILOT = Autopilot("MAVLink", _size, "max_items", SAME_PLACE, LONGEST_LEG)


class _Line(NamedTuple):
    """A command and its seven parameters, of which None leaves the choice to the autopilot."""

    command: int
    frame: int
    params: tuple[float | None, ...]


def _lines(mission: ExportedMission) -> list[_Line]:
    lines = []
    for item in chain(*items_by_row(mission.path, mission.photo_spacing, take_off=True)):
        params = (None if math.isnan(value) else value for value in item.params)
        frame = _ABOVE_HOME if item.place else _NO_PLACE
        place = mission.place(item.place) if item.place else (0, 0, item.param7)
        lines.append(_Line(int(item.command), frame, (*params, *place)))
    return lines


def stock_limit_warnings(mission: ExportedMission) -> list[str]:
    """Return warnings of speeds and rates that are more than PX4 flies as it comes."""
    warnings = []
    if mission.settings.climb_rate > _PX4_CLIMB or mission.settings.descent_rate > _PX4_DESCENT:
        warnings.append(
            f"A stock PX4 climbs at {_PX4_CLIMB:g} m/s and descends at {_PX4_DESCENT:g} m/s, so it "
            "would be late on this plan. Raise MPC_Z_V_AUTO_UP and MPC_Z_V_AUTO_DN to the plan's "
            "climb_rate and descent_rate, or plan with lower ones."
        )
    if mission.path.speeds.max() > _PX4_SPEED:
        whose = "a stock PX4 (MPC_XY_VEL_MAX)"
        warnings.append(lateness(mission.id, mission.path, _PX4_SPEED, whose))
    return warnings


def qgc_plan(mission: ExportedMission) -> str:
    """Return a QGroundControl .plan file, with the geofence."""
    polygons = []
    for corners, inclusion in mission.fence:
        clockwise = corners[::-1] if inclusion else corners
        degrees = np.column_stack(mission.origin.to_earth(*clockwise.T)).round(8)
        polygons.append({"inclusion": inclusion, "polygon": degrees.tolist(), "version": 1})
    content = {
        "fileType": "Plan",
        "geoFence": {"circles": [], "polygons": polygons, "version": 2},
        "groundStation": "QGroundControl",
        "mission": {
            "cruiseSpeed": mission.settings.speed,
            "firmwareType": _PX4,
            "globalPlanAltitudeMode": _RELATIVE,
            "hoverSpeed": mission.settings.speed,
            "items": [_simple_item(*entry) for entry in enumerate(_lines(mission), start=1)],
            "plannedHomePosition": mission.home,
            "vehicleType": _QUADROTOR,
            "version": 2,
        },
        "rallyPoints": {"points": [], "version": 2},
        "version": 1,
    }
    return json.dumps(content, indent=4) + "\n"


def _simple_item(number: int, item: _Line) -> dict[str, Any]:
    height = {"AMSLAltAboveTerrain": None, "Altitude": item.params[6], "AltitudeMode": _RELATIVE}
    return (height if item.frame == _ABOVE_HOME else {}) | {
        "autoContinue": True,
        "command": item.command,
        "doJumpId": number,
        "frame": item.frame,
        "params": item.params,
        "type": "SimpleItem",
    }


def waypoint_list(mission: ExportedMission) -> str:
    """Return a Mission Planner .waypoints file, in which item 0 is home."""
    home = _Line(int(Command.WAYPOINT), _ABOVE_SEA, (0, 0, 0, 0, *mission.home))
    lines = ["QGC WPL 110"]
    for number, item in enumerate([home, *_lines(mission)]):
        params = (f"{value or 0:.8f}" for value in item.params)
        fields = (number, int(number == 0), item.frame, item.command, *params, 1)
        lines.append("\t".join(map(str, fields)))
    return "\n".join(lines) + "\n"
