"""A mission as QGroundControl and Mission Planner save one."""

import json
from typing import Any

import numpy as np

from uav_planner.files.exports.missions import ABOVE_HOME, ABOVE_SEA, WAYPOINT, Item, Mission

_PX4, _QUADROTOR = 12, 2  # MAVLink's MAV_AUTOPILOT and MAV_TYPE
_RELATIVE = 1  # QGroundControl's altitude mode


def qgc_plan(mission: Mission) -> str:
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
            "cruiseSpeed": mission.speed,
            "firmwareType": _PX4,
            "globalPlanAltitudeMode": _RELATIVE,
            "hoverSpeed": mission.speed,
            "items": [_simple_item(*entry) for entry in enumerate(mission.items, start=1)],
            "plannedHomePosition": mission.home,
            "vehicleType": _QUADROTOR,
            "version": 2,
        },
        "rallyPoints": {"points": [], "version": 2},
        "version": 1,
    }
    return json.dumps(content, indent=4) + "\n"


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    height = {"AMSLAltAboveTerrain": None, "Altitude": item.params[6], "AltitudeMode": _RELATIVE}
    return (height if item.frame == ABOVE_HOME else {}) | {
        "autoContinue": True,
        "command": item.command,
        "doJumpId": number,
        "frame": item.frame,
        "params": item.params,
        "type": "SimpleItem",
    }


def waypoint_list(mission: Mission) -> str:
    """Return a Mission Planner .waypoints file, in which item 0 is home."""
    home = Item(WAYPOINT, ABOVE_SEA, (0, 0, 0, 0, *mission.home))
    lines = ["QGC WPL 110"]
    for number, item in enumerate([home, *mission.items]):
        params = (f"{value or 0:.8f}" for value in item.params)
        fields = (number, int(number == 0), item.frame, item.command, *params, 1)
        lines.append("\t".join(map(str, fields)))
    return "\n".join(lines) + "\n"
