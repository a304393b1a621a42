"""A UAV's budget: what climbs and holds take from it, and what is left for moves between cells."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from uav_planner.flight.wind import mean_speed, too_windy
from uav_planner.model.fleet import Uav
from uav_planner.model.problem import Costs
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds, still_air_speed

TIME_MARGIN = 5.0  # seconds by which an autopilot may be early or late
RIGHT_ANGLE, ABOUT_TURN = 2, 4  # in turns of 45°

_TURNS_A_MOVE = 1.25  # in a typical search route


@dataclass(frozen=True)
class Overhead:
    """The most that a flight takes besides its moves between cells."""

    metres: float
    seconds: float


def time_costs(settings: Settings, resolution: float) -> Costs:
    """Return the seconds that moves take on a grid of this many metres a cell, on average."""
    still = not settings.wind_speed or too_windy(settings)
    speed = still_air_speed(settings) if still else mean_speed(settings)
    return Costs(resolution / speed, resolution / speed * math.sqrt(2), settings.turn_time)


def budget_costs(settings: Settings, resolution: float) -> Costs:
    """Return what moves take in the budget's own unit."""
    if settings.horizon is not None:
        return Costs()
    if settings.range is not None:
        return Costs(resolution, resolution * math.sqrt(2))
    return time_costs(settings, resolution)


def endurance_of(uav: Uav, settings: Settings) -> float:
    """Return the seconds that a UAV can stay up, the reserve included. Infinite if unknown."""
    planned = math.inf if settings.endurance is None else uav.budget(settings)
    return min(planned, math.inf if uav.time_left is None else uav.time_left)


def flight_time(uav: Uav, settings: Settings) -> float:
    """Return the seconds that a UAV may fly before it is down to its reserve."""
    endurance = endurance_of(uav, settings)
    return endurance * (1 - settings.reserve) if uav.reserve is None else endurance - uav.reserve


def recharged(uav: Uav) -> Uav:
    """Return a UAV as it begins a later sortie: on its pad, with a full battery."""
    return dataclasses.replace(uav, time_left=None, airborne=None, reserve=None, caution=0.0)


def vertical_time(settings: Settings, start: float, end: float) -> float:
    """Return the seconds that it takes to get from one height to another, and set off again."""
    seconds = float(leg_seconds(settings, np.array([[0.0, 0.0, end - start]]))[0])
    return seconds + RIGHT_ANGLE * settings.turn_time * (start != end)


def hold_allowance(settings: Settings) -> float:
    """Return the seconds that it takes to let another UAV descend through one's layer."""
    return 2 * settings.separation / settings.descent_rate + 2 * TIME_MARGIN


def moves_budget(uav: Uav, settings: Settings, resolution: float, overhead: Overhead) -> float:
    """Return the budget that a solver may spend on a UAV, in the unit of `budget_costs`."""
    seconds = flight_time(uav, settings) - overhead.seconds
    if settings.endurance is not None:
        return max(seconds, 0.0)
    # Steps and metres take no fixed time. The cap is set for a typical route, and one that takes
    # longer is cut back. Without revisits there may be no way to do that, so it is set for any.
    time = time_costs(settings, resolution)
    turning = time.turn * (_TURNS_A_MOVE if settings.revisit else ABOUT_TURN)
    if settings.range is not None:
        length = resolution * ((1 + math.sqrt(2)) / 2 if settings.revisit else 1)
        cap = seconds / (time.straight / resolution + turning / length)
        return max(min(uav.budget(settings) - overhead.metres, cap), 0.0)
    move = (time.straight + time.diagonal) / 2 if settings.revisit else time.diagonal
    return float(max(math.floor(min(uav.budget(settings) - 1, seconds / (move + turning))), 0))


def reach(uav: Uav, fleet: Settings) -> float:
    """Return the most metres that a UAV can fly on a range or an endurance."""
    settings = uav.settings(fleet)
    metres = math.inf if settings.range is None else uav.budget(settings)
    return max(min(metres, flight_time(uav, settings) * settings.speed), 0.0)
