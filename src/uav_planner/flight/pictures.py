"""How often the camera is triggered, and whether it can keep up."""

from collections import Counter

import numpy as np

from uav_planner.flight.briefing import Flight, in_launch_order, settings_of
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds

_FRAME_SHAPE = 3 / 4  # a picture's side along the track, over its side across it


def photo_spacing(settings: Settings, cell: float) -> float:
    """Return the metres from one picture to the next. An unset swath is a `cell` metres wide."""
    footprint = _FRAME_SHAPE * (settings.swath_width or cell)
    return max(round(footprint * (1 - settings.photo_overlap), 1), 0.1)


def picture_counts(plan: Plan) -> dict[str, int]:
    """Return how many pictures each UAV that flies takes, over all its sorties."""
    counts: Counter[str] = Counter()
    for flight in in_launch_order(plan):
        spacing = photo_spacing(settings_of(plan, flight.id), plan.grid.resolution)
        counts[flight.id] += int(flight.distance / spacing) + 1
    return {uav.id: counts[uav.id] for uav in plan.uavs if uav.id in counts}


def picture_notes(plan: Plan) -> list[str]:
    """Return a note, or none, of how many pictures a plan's missions take."""
    if not (counts := picture_counts(plan)):
        return []
    each = "; ".join(
        f"{name} takes {count}, one every "
        f"{photo_spacing(settings_of(plan, name), plan.grid.resolution):g} m"
        for name, count in counts.items()
    )
    return [f"The missions take {sum(counts.values())} pictures: {each}."]


def picture_warnings(plan: Plan) -> list[str]:
    """Return a warning for each UAV whose pictures come faster than `photo_interval` allows."""
    warnings = {}
    for flight in in_launch_order(plan):
        settings = settings_of(plan, flight.id)
        spacing = photo_spacing(settings, plan.grid.resolution)
        speed = _top_speed(flight, settings)
        if speed * settings.photo_interval > spacing + 1e-6:
            warnings[flight.id] = (
                f"{flight.id} is to take a picture every {spacing / speed:.2g} s, but its camera "
                f"needs {settings.photo_interval:g} s (photo_interval), so some ground may be in "
                f"no picture. Set a speed of at most {spacing / settings.photo_interval:g} m/s, a "
                "wider swath or less photo_overlap."
            )
    return list(warnings.values())


def _top_speed(flight: Flight, settings: Settings) -> float:
    legs = np.diff(flight.waypoints, axis=0)
    seconds = np.maximum(leg_seconds(settings, legs), 1e-9)
    return float((np.hypot(legs[:, 0], legs[:, 1]) / seconds).max())
