"""What a UAV's autopilot allows, to and from its ROS message."""

import math
from typing import Any

import numpy as np
import shapely
from geometry_msgs.msg import Point32, Polygon
from uav_planner_msgs.msg import UavLimits

from uav_planner.errors import InputError
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.status import FURTHEST
from uav_planner.ros.messages.convert import point_from, point_message

_LIMITS = ("speed", "climb_rate", "descent_rate", "distance", "height")


def envelope_from(message: UavLimits) -> Envelope:
    """Return the envelope in a UavLimits."""
    return Envelope(
        point_from(message.home),
        **{name: getattr(message, f"max_{name}") or math.inf for name in _LIMITS},
        inclusions=tuple(map(_area_from, message.inclusions)),
        exclusions=tuple(map(_area_from, message.exclusions)),
    )


def _area_from(polygon: Polygon) -> Any:
    corners = np.array([(point.x, point.y) for point in polygon.points])
    if len(corners) < 3 or not (np.abs(corners) < FURTHEST).all():
        raise InputError("each polygon of its geofence needs three or more corners, all finite")
    return shapely.make_valid(shapely.Polygon(corners))  # by the even-odd rule, as PX4 reads it


def limits_message(uav: str, envelope: Envelope) -> UavLimits:
    """Return a UAV's envelope as a UavLimits, in the map's frame."""
    limits = {name: float(getattr(envelope, name)) for name in _LIMITS}
    return UavLimits(
        id=uav,
        home=point_message(envelope.home),
        **{f"max_{name}": most for name, most in limits.items() if most < math.inf},
        inclusions=list(map(_polygon_message, envelope.inclusions)),
        exclusions=list(map(_polygon_message, envelope.exclusions)),
    )


def _polygon_message(area: Any) -> Polygon:
    return Polygon(points=[Point32(x=x, y=y) for x, y in area.exterior.coords[:-1]])
