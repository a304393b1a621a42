"""Cut short the way that a UAV flies until its new route takes over: rows of (x, y, z, t)."""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.flight.waypoints import AT_REST, position_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import in_no_fly, is_clear
from uav_planner.mission.fleet.course import until

BRAKING = 2.0  # metres a second squared, which any multicopter can be relied on for
HARD_BRAKING = 3.0  # PX4's default. One that makes less runs on along its old way, which is clear

_STANDOFF = 4.0  # metres short of a no-fly area, at which a UAV is stopped
_SHARP = math.radians(60)  # a gentler turn is made sooner at full speed


def clear_for(barred: Sequence[Raster], way: Floats) -> float:
    """Return the seconds until a way enters an area."""
    if is_clear(barred, way):
        return math.inf
    clear, blocked = 0.0, float(way[-1, 3])
    while blocked - clear > 0.02:
        middle = (clear + blocked) / 2
        clear, blocked = (
            (middle, blocked) if is_clear(barred, until(way, middle)) else (clear, middle)
        )
    return clear


def short_of(barred: Sequence[Raster], way: Floats, speed: float) -> Floats | None:
    """Return a way that stops before a no-fly area and waits there, or None if it meets none.

    A UAV that cannot stop in time comes back to that point, and so leaves the way that it came.
    One that is inside already just brakes.
    """
    if math.isinf(entry := clear_for(barred, way)):
        return None
    stop = max(entry - _STANDOFF / max(speed, _STANDOFF), 0.0)
    if in_no_fly(barred, way[0])[0]:
        stop = min(speed / (2 * BRAKING), way[-1, 3] / 2)
    return np.vstack([until(way, stop), [*position_at(way, stop), way[-1, 3]]])


def turning_time(
    barred: Sequence[Raster], way: Floats, speed: float, told: float, place: Point
) -> float | None:
    """Return the t at which a UAV can leave a way for a place, if it brakes hard from `told` on.

    It is None where flying the whole way loses little, or a turn that runs wide could meet an area.
    """
    time = told + speed / (2 * HARD_BRAKING)
    if speed <= AT_REST or time >= way[-1, 3]:
        return None
    before, end, corner = way[-2, :2], way[-1, :2], position_at(way, time)[:2]
    heading, wanted = end - before, place[:2] - end
    sharp = heading @ wanted < math.hypot(*heading) * math.hypot(*wanted) * math.cos(_SHARP)
    return time if sharp and is_clear(barred, np.array([corner, place[:2], end])) else None
