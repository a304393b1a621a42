"""Each input message, as it would have been sent in another frame."""

import array
import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point32, Polygon, Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header
from uav_planner_msgs import msg

from uav_planner.errors import InputError
from uav_planner.geometry.transform import Transform
from uav_planner.ros.messages import convert

_MOST_TILT = math.radians(1)  # at which ground that is 1 km from the origin moves by 15 cm


def frame_of(message: Any) -> str:
    """Return a message's frame, without the slash that ROS 1 put before it. Degrees have none."""
    return "" if getattr(message, "in_degrees", False) else message.header.frame_id.lstrip("/")


def moved(message: Any, transform: Transform, frame: str) -> Any:
    """Return a copy of a message, taken by a transform into a frame."""
    fields = _MOVES[type(message)](message, transform)
    return replaced(message, header=Header(stamp=message.header.stamp, frame_id=frame), **fields)


def replaced(message: Any, **fields: Any) -> Any:
    """Return a copy of a message with some of its fields changed."""
    other = copy.copy(message)
    for name, value in fields.items():
        setattr(other, name, value)
    return other


def _level(transform: Transform) -> Transform:
    if transform.tilt > _MOST_TILT:
        raise InputError(
            f"that is tilted by {math.degrees(transform.tilt):.1f}°, and what lies on the ground "
            "needs a level frame"
        )
    return transform


def _mapped(move: Callable[[Any], Any], vector: Any) -> Any:
    x, y, z = move(convert.point_from(vector)).tolist()
    return type(vector)(x=x, y=y, z=z)


def _grid(message: Any, transform: Transform) -> dict[str, Any]:
    if not convert.has_map(message):
        return {}
    code = "b" if isinstance(message, OccupancyGrid) else "f"
    move = Transform.heights if isinstance(message, msg.TerrainGrid) else Transform.raster
    raster = move(_level(transform), convert.raster_from(message, np.dtype(code).type))
    data = convert.data_message(raster.grid, raster.values, code)
    return {"info": convert.grid_message(raster.grid), "data": data}


def _places(message: Any, transform: Transform, code: str) -> dict[str, Any]:
    if len(message.x) != len(message.y):
        return {}  # its reader says so
    x, y = _level(transform).points(np.column_stack([message.x, message.y])).T.astype(code)
    return {"x": array.array(code, x.tobytes()), "y": array.array(code, y.tobytes())}


def _particles(message: Any, transform: Transform) -> dict[str, Any]:
    picture = replaced(message.map, **_grid(message.map, transform))
    return {**_places(message, transform, "f"), "map": picture}


def _zones(message: Any, transform: Transform) -> dict[str, Any]:
    return {"zones": [replaced(zone, **_places(zone, transform, "d")) for zone in message.zones]}


def _sighting(message: Any, transform: Transform) -> dict[str, Any]:
    x, y = transform.points([message.x, message.y]).tolist()
    return {"x": x, "y": y}


def _wind(message: Any, transform: Transform) -> dict[str, Any]:
    return {"vector": _mapped(transform.vectors, message.vector)}


def _fleet(message: Any, transform: Transform) -> dict[str, Any]:
    uavs = [
        replaced(
            uav,
            position=_mapped(transform.points, uav.position),
            velocity=_mapped(transform.vectors, uav.velocity),
            home=_mapped(transform.points, uav.home),
            local_origin=_mapped(transform.points, uav.local_origin),
        )
        for uav in message.uavs
    ]
    return {"uavs": uavs}


def _profiles(message: Any, transform: Transform) -> dict[str, Any]:
    uavs = [
        replaced(uav, no_fly_map=replaced(uav.no_fly_map, **_grid(uav.no_fly_map, transform)))
        for uav in message.uavs
    ]
    return {"uavs": uavs}


def _limits(message: Any, transform: Transform) -> dict[str, Any]:
    def fence(area: Polygon) -> Polygon:
        corners = transform.points(np.reshape([(at.x, at.y) for at in area.points], (-1, 2)))
        return Polygon(points=[Point32(x=x, y=y) for x, y in corners.tolist()])

    return {
        "home": _mapped(_level(transform).points, message.home),
        "inclusions": list(map(fence, message.inclusions)),
        "exclusions": list(map(fence, message.exclusions)),
    }


_MOVES: dict[type, Callable[[Any, Transform], dict[str, Any]]] = {
    OccupancyGrid: _grid,
    msg.ProbabilityGrid: _grid,
    msg.TerrainGrid: _grid,
    msg.TargetParticles: _particles,
    msg.NoFlyZones: _zones,
    msg.Sighting: _sighting,
    Vector3Stamped: _wind,
    msg.FleetStatus: _fleet,
    msg.UavProfiles: _profiles,
    msg.UavLimits: _limits,
}
