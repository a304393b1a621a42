"""How often the camera is triggered, and whether it can keep up."""

from collections import Counter

import numpy as np

from uav_planner.flight.briefing import Flight, settings_of
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds
from uav_planner.model.wording import listed

_FRAME_SHAPE = 3 / 4  # a picture's side along the track, over its side across it


def photo_spacing(settings: Settings, cell: float) -> float:
    """Return the metres from one picture to the next. An unset swath is a `cell` metres wide."""
    footprint = _FRAME_SHAPE * (settings.swath_width or cell)
    return max(round(footprint * (1 - settings.photo_overlap), 1), 0.1)


def picture_notes(plan: Plan) -> list[str]:
    """Return a note, or none, of how many pictures a plan's missions take."""
    counts: dict[float, Counter[str]] = {}  # by spacing, and then by UAV
    for flight, settings in _flights(plan):
        spacing = photo_spacing(settings, plan.grid.resolution)
        counts.setdefault(spacing, Counter())[flight.id] += int(flight.distance / spacing) + 1
    if not counts:
        return []
    parts = []
    for spacing, own in counts.items():
        who = listed(list(own))
        if len(own) > 1:
            who = "each UAV" if len(counts) == 1 else f"each of {who}"
        many = " to ".join(map(str, sorted({min(own.values()), max(own.values())})))
        parts.append(f"{who} takes {many}, one every {spacing:g} m")
    total = sum(own.total() for own in counts.values())
    return [f"The missions take {total} pictures: {'; '.join(parts)}."]


def picture_warnings(plan: Plan) -> list[str]:
    """Return a warning for each kind of UAV whose pictures come faster than its camera allows."""
    hurried = {}
    for flight, settings in _flights(plan):
        spacing = photo_spacing(settings, plan.grid.resolution)
        speed = _top_speed(flight, settings)
        if speed * settings.photo_interval > spacing + 1e-6:
            hurried[flight.id] = (
                f"is to take a picture every {spacing / speed:.2g} s, but its camera "
                f"needs {settings.photo_interval:g} s (photo_interval), so some ground may be in "
                f"no picture. Set a speed of at most {spacing / settings.photo_interval:g} m/s, a "
                "wider swath or less photo_overlap."
            )
    warnings = []
    for words in dict.fromkeys(hurried.values()):
        names = [name for name, own in hurried.items() if own == words]
        warnings.append(f"{'Each of ' if len(names) > 1 else ''}{listed(names)} {words}")
    return warnings


def _flights(plan: Plan) -> list[tuple[Flight, Settings]]:
    """Return each sortie with its UAV's settings, in the fleet's order."""
    return [
        (Flight(uav.id, waypoints), settings_of(plan, uav.id))
        for uav in plan.uavs
        for waypoints in sorties_of(uav.waypoints)
    ]


def _top_speed(flight: Flight, settings: Settings) -> float:
    legs = np.diff(flight.waypoints, axis=0)
    seconds = np.maximum(leg_seconds(settings, legs), 1e-9)
    return float((np.hypot(legs[:, 0], legs[:, 1]) / seconds).max())
