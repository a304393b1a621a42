"""How long a leg or a path takes: the wind triangle, climbs and turns."""

import math

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, leg_lengths
from uav_planner.model.settings import Settings

_CRAWL = 1e-6  # metres a second: no headway, without a division by zero


def wind_velocity(settings: Settings) -> Floats:
    """Return the air's velocity, in metres a second east and north."""
    bearing = math.radians(settings.wind_from)
    return -settings.wind_speed * np.array([math.sin(bearing), math.cos(bearing)])


def still_air_speed(settings: Settings) -> float:
    """Return the metres a second over the ground when there is no wind."""
    return min(settings.speed, settings.top_airspeed)


def ground_speed(settings: Settings, heading: ArrayLike, wind: Floats | None = None) -> Floats:
    """Return the metres a second along headings, in radians anticlockwise from east.

    `wind` stands in for the settings' own, as its velocity east and north.
    """
    east, north = wind_velocity(settings) if wind is None else wind
    cos, sin = np.cos(heading), np.sin(heading)
    behind, across = east * cos + north * sin, east * sin - north * cos
    forward = settings.top_airspeed**2 - across**2
    speed = np.where(forward > 0, behind + np.sqrt(np.abs(forward)), 0.0)
    return np.clip(speed, _CRAWL, settings.speed)


def leg_seconds(settings: Settings, legs: Floats) -> Floats:
    """Return the time of each leg, given as metres east, north and perhaps up, without turns.

    It is the longest of the leg's level, climbing and descending times.
    """
    east, north = legs[:, 0], legs[:, 1]
    metres = np.sqrt(east * east + north * north)
    if settings.wind_speed:
        level = metres / ground_speed(settings, np.arctan2(north, east))
    else:
        level = metres / still_air_speed(settings)
    if legs.shape[1] == 2:
        return level
    rise = legs[:, 2]
    return np.maximum(level, np.maximum(rise / settings.climb_rate, -rise / settings.descent_rate))


def turn_seconds(settings: Settings, radians: ArrayLike) -> Floats:
    """Return the time that is lost in turns through these angles."""
    return np.asarray(radians, float) * (settings.turn_time / (math.pi / 4))


def path_seconds(
    settings: Settings, path: Floats, heading: float | None = None, shortest: float = ROUNDING
) -> float:
    """Return the time of a path's legs, and of its turns as seen from above.

    The first turn is from `heading`, if there is one. Legs of `shortest` metres or less have none.
    """
    legs = path[1:] - path[:-1]
    headings = np.arctan2(legs[:, 1], legs[:, 0])[leg_lengths(path) > shortest]
    if heading is not None:
        headings = np.append(heading, headings)
    turned = np.abs((headings[1:] - headings[:-1] + math.pi) % math.tau - math.pi).sum()
    return float(leg_seconds(settings, legs).sum() + turn_seconds(settings, turned))


def drift_unit(settings: Settings, resolution: float) -> float:
    """Return the seconds that a drift's t counts: one or, under a horizon, a step of one cell."""
    return 1.0 if settings.horizon is None else resolution / settings.speed
