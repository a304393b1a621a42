"""Whether the wind lets a UAV fly, and how much more of it a flight's reserve would bear."""

import dataclasses
import functools
import math

import numpy as np

from uav_planner.errors import MAX_UAVS
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import columns, leg_lengths
from uav_planner.model.settings import Settings
from uav_planner.model.timing import ground_speed, wind_velocity

_HEADINGS = (np.arange(72) + 0.5) * math.pi / 36 - math.pi
_ANY_WIND = np.arange(8) * math.pi / 4
_JUST_BEATEN = 0.9  # of the airspeed
_STEPS = 64  # of wind speed, up to the airspeed


def too_windy(settings: Settings) -> str:
    """Return why the wind keeps a UAV down, or nothing."""
    airspeed = settings.top_airspeed
    if settings.wind_speed < airspeed:
        return ""
    return f"a wind of {settings.wind_speed:g} m/s is too much for an airspeed of {airspeed:g} m/s"


def with_headway(settings: Settings) -> Settings:
    """Return the settings with a wind that can just be beaten, if theirs cannot.

    They time the way home of a UAV that is caught out, which must try whatever the gate says.
    """
    if not too_windy(settings):
        return settings
    return dataclasses.replace(settings, wind_speed=_JUST_BEATEN * settings.top_airspeed)


@functools.lru_cache(maxsize=MAX_UAVS)
def mean_speed(settings: Settings) -> float:
    """Return the metres a second over the ground on a route that heads every way alike."""
    return float(1 / (1 / ground_speed(settings, _HEADINGS)).mean())


def spare_wind(settings: Settings, flight: Floats, seconds: float) -> float:
    """Return how many metres a second more of wind would make a flight this much longer.

    The wind keeps its direction. In a calm, it comes from the worst one.
    """
    east, north = np.diff(columns(flight)[:2])
    turn = np.arctan2(north, east) / math.tau + 0.5
    heading = np.minimum(turn * len(_HEADINGS), len(_HEADINGS) - 1).astype(np.int64)
    metres = np.bincount(heading, leg_lengths(flight), len(_HEADINGS))
    more, pace = _pace_in_more_wind(settings)
    taken = np.einsum("dsh,h->ds", pace, metres).max(axis=0)
    bearable = np.logical_and.accumulate(taken - taken[0] <= seconds)
    return float(more[:-1][bearable[:-1]].max(initial=0.0))


@functools.lru_cache(maxsize=8)
def _pace_in_more_wind(settings: Settings) -> tuple[Floats, Floats]:
    """Return steps of more wind, and the seconds a metre by its direction, step and heading."""
    more = np.linspace(0, settings.top_airspeed - settings.wind_speed, _STEPS)
    towards = np.arctan2(*wind_velocity(settings)[::-1, None]) if settings.wind_speed else _ANY_WIND
    winds = np.multiply.outer([np.cos(towards), np.sin(towards)], settings.wind_speed + more)
    return more, 1 / ground_speed(settings, _HEADINGS, winds[..., None])
