"""No-fly zones and sightings, whose messages give places in metres or in degrees."""

from typing import Any

import numpy as np
from uav_planner_msgs import msg

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, GeoOrigin, Point
from uav_planner.geometry.grid import Raster
from uav_planner.mission.supervision.directives import Sighting
from uav_planner.mission.zones import zone_mask


def zone_from(message: msg.NoFlyZone, origin: GeoOrigin | None) -> Raster:
    """Return the mask of a zone."""
    if not message.id:
        raise InputError("its id is empty: give each zone a name")
    return zone_mask(_points(message, origin), message.radius)


def sighting_from(message: msg.Sighting, origin: GeoOrigin | None) -> Sighting:
    """Return a sighting in the map frame."""
    place = Point(*_points(message, origin)[0].tolist())
    return Sighting(message.id, place, message.radius, message.confidence)


def _points(message: Any, origin: GeoOrigin | None) -> Floats:
    x, y = (np.atleast_1d(np.asarray(axis, float)) for axis in (message.x, message.y))
    if len(x) != len(y):
        raise InputError(f"it has {len(x)} x and {len(y)} y: give one of each for every point")
    if not message.in_degrees:
        return np.column_stack([x, y])
    if origin is None:
        raise InputError("it is in degrees, and the map has no origin: set origin.lat and .lon")
    if not ((np.abs(x) <= 180) & (np.abs(y) <= 90)).all():
        raise InputError("it is not on Earth: x is the longitude, and y the latitude")
    return np.column_stack(origin.to_map(y.tolist(), x.tolist()))
