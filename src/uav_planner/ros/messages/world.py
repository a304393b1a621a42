"""Terrain, visibility, wind and each UAV's own settings, to and from their ROS messages."""

import math

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header
from uav_planner_msgs.msg import TerrainGrid, UavProfile, UavProfiles

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.no_fly import merged
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import BUDGETS, PER_UAV, Settings, declared
from uav_planner.ros.messages import convert

_FURTHEST = 1e4  # metres of ground above or below the map frame's origin


def terrain_from(message: TerrainGrid) -> Raster:
    """Return the ground's z in the map frame."""
    terrain = convert.raster_from(message, np.float32)
    if np.isnan(terrain.values).all() or np.nanmax(np.abs(terrain.values)) > _FURTHEST:
        raise InputError(
            f"the terrain has no heights, or some past {_FURTHEST:,.0f} m: use NaN for unknown"
        )
    return terrain


def terrain_message(terrain: Raster, header: Header) -> TerrainGrid:
    """Return heights in the map frame as a TerrainGrid."""
    data = convert.data_message(terrain.grid, terrain.values, "f")
    return TerrainGrid(header=header, info=convert.grid_message(terrain.grid), data=data)


def visibility_from(message: OccupancyGrid) -> Raster:
    """Return the visibility in an OccupancyGrid of 0 to 100. Unknown ground is open."""
    percent = convert.percentages_from(message)
    return Raster(percent.grid, np.where(percent.values < 0, 1.0, percent.values / 100))


def wind_from(message: Vector3Stamped) -> tuple[float, float]:
    """Return the speed of the air's velocity, and the bearing in degrees that it blows from."""
    east, north = message.vector.x, message.vector.y
    speed = declared(Settings)["wind_speed"].checked(math.hypot(east, north))
    return speed, math.degrees(math.atan2(-east, -north)) % 360 if speed else 0.0


def profile_from(message: UavProfile) -> Uav:
    """Return a UAV with its own settings. Its station says nothing."""
    own, area = convert.given(message, PER_UAV), message.no_fly_map
    masks = (convert.no_fly_from(area),) if convert.has_map(area) else ()
    return Uav(
        message.id, Point(0.0, 0.0), **convert.given(message, BUDGETS), own=own, no_fly=masks
    )


def profiles_message(fleet: tuple[Uav, ...], grid: Grid, header: Header) -> UavProfiles:
    """Return the profiles of a fleet that searches a map with this grid."""
    profiles = []
    for uav in fleet:
        fields = {name: getattr(uav, name) for name in BUDGETS} | dict(uav.own)
        if uav.no_fly:
            fields["no_fly_map"] = convert.occupancy_message(merged(uav.no_fly, grid), header)
        given = {name: value for name, value in fields.items() if value is not None}
        profiles.append(UavProfile(id=uav.id, **given))
    return UavProfiles(header=header, uavs=profiles)
