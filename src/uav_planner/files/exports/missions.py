"""Turn each flight into the items of a MAVLink mission, within what an autopilot can hold."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import Polygon, fence_round
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.exports.thinning import thin
from uav_planner.flight.briefing import (
    Flight,
    clock,
    failsafe_warning,
    in_launch_order,
    settings_of,
)
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.outline import outline
from uav_planner.model.plan import Plan, no_fly_of

# MAVLink's MAV_CMD, MAV_FRAME, SPEED_TYPE and MAV_MOUNT_MODE
WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED, MOUNT_CONTROL = 16, 21, 22, 178, 205
ABOVE_SEA, NO_PLACE, ABOVE_HOME = 0, 2, 3
_GROUND_SPEED, _POINTED_BY_MISSION = 1, 2

_OTHER_ITEMS = 4  # home, speed, camera and landing. The take-off stands for the first corner


class Item(NamedTuple):
    """A command and its seven parameters, of which None leaves the choice to the autopilot."""

    command: int
    frame: int
    params: tuple[float | None, ...]


@dataclass(frozen=True)
class Mission:
    """One UAV's mission. `home` is its pad: latitude, longitude and metres above sea level."""

    id: str
    origin: GeoOrigin
    home: tuple[float, float, float]
    speed: float
    items: tuple[Item, ...]
    fence: tuple[Polygon, ...]


def build_missions(
    plan: Plan, limits: ExportSettings, *, fenced: bool
) -> tuple[list[Mission], list[str]]:
    """Return a mission for each UAV that flies, and what their pilots must know."""
    assert plan.origin is not None
    settings, flights = settings_of(plan), in_launch_order(plan)
    no_fly = outline(no_fly_of(plan))
    corners = {flight.id: _corners(flight) for flight in flights}
    warnings = _launch_notes(plan, flights) + failsafe_warning(flights, no_fly)
    if fenced and not limits.max_fence_points and not no_fly.is_empty:
        warnings.append("max_fence_points is 0, so no geofence guards the no-fly areas.")
    missions = []
    for flight in flights:
        if len(corners[flight.id]) + _OTHER_ITEMS > limits.max_items:
            hazards = _hazards(plan, flight.id, corners, no_fly)
            corners[flight.id], note = _shortened(plan, flight, hazards, limits.max_items)
            warnings.append(note)
        fence: list[Polygon] = []
        if fenced and limits.max_fence_points:
            path = corners[flight.id][:, :2]
            fence, notes = fence_round(flight.id, path, no_fly, limits.max_fence_points)
            warnings += notes
        items = _items(flight, corners[flight.id], plan.origin, settings.speed)
        lat, lon = plan.origin.to_earth(flight.pad.x, flight.pad.y)
        home = round(lat, 8), round(lon, 8), round(plan.origin.alt + flight.pad.z, 2)
        missions.append(Mission(flight.id, plan.origin, home, settings.speed, items, tuple(fence)))
    return missions, warnings


def _corners(flight: Flight) -> Floats:
    """Return the x, y, z and seconds of hold of each point between the climb and the descent."""
    points = flight.waypoints[1:-1]
    if not len(points) or np.abs(flight.waypoints[:2, :2] - flight.pad[:2]).max() > 0.01:
        raise InputError(f"{flight.id} does not start with a climb from its pad: plan again")
    moved = np.abs(np.diff(points[:, :3], axis=0, prepend=np.inf)).max(axis=1) > 1e-3
    arrivals = np.flatnonzero(moved)
    departures = np.append(arrivals[1:], len(points)) - 1
    return np.column_stack([points[arrivals, :3], points[departures, 3] - points[arrivals, 3]])


def _items(flight: Flight, corners: Floats, origin: GeoOrigin, speed: float) -> tuple[Item, ...]:
    def at(command: int, x: float, y: float, z: float, hold: float = 0.0) -> Item:
        lat, lon = origin.to_earth(x, y)
        place = round(lat, 8), round(lon, 8), round(z - flight.pad.z, 2)
        return Item(command, ABOVE_HOME, (round(hold, 1), 0, 0, None, *place))

    first, *rest = corners.tolist()
    return (
        at(TAKEOFF, *first[:3]),
        Item(CHANGE_SPEED, NO_PLACE, (_GROUND_SPEED, speed, -1, 0, 0, 0, 0)),  # -1: any throttle
        Item(MOUNT_CONTROL, NO_PLACE, (-90, 0, 0, 0, 0, 0, _POINTED_BY_MISSION)),  # pitch, degrees
        *(at(WAYPOINT, *corner) for corner in rest),
        at(LAND, *flight.pad),
    )


def _hazards(
    plan: Plan, name: str, corners: dict[str, Floats], no_fly: Any
) -> list[tuple[Any, float]]:
    """Return what a short cut must keep clear of, each with the metres to keep."""
    separation, layer = settings_of(plan).separation, corners[name][:, 2].max()
    pads = [uav.waypoints[-1, :2] for uav in plan.uavs if uav.id != name]
    level = [
        path[:, :2]
        for other, path in corners.items()
        if other != name and len(path) > 1 and abs(path[:, 2].max() - layer) < separation - 0.01
    ]
    return [
        (no_fly, plan.grid.resolution / 4),
        (shapely.MultiPoint(pads), separation),
        (shapely.MultiLineString(level), separation),
    ]


def _shortened(
    plan: Plan, flight: Flight, hazards: list[tuple[Any, float]], max_items: int
) -> tuple[Floats, str]:
    corners = _corners(flight)
    most_stray = (settings_of(plan).swath_width or plan.grid.resolution) / 2
    kept, strayed = thin(corners, max_items - _OTHER_ITEMS, most_stray, hazards)
    if len(kept) + _OTHER_ITEMS > max_items:
        raise InputError(
            f"{flight.id}: its mission has {len(corners) + _OTHER_ITEMS} items, and no fewer than "
            f"{len(kept) + _OTHER_ITEMS} keep to its route, but max_items is {max_items}. Raise "
            "--max-items if the flight controller holds more, or plan shorter flights or a wider "
            "swath"
        )
    return kept, (
        f"{flight.id}: to fit {max_items} items, its mission leaves out "
        f"{len(corners) - len(kept)} corners, and passes within {strayed:.1f} m of them."
    )


def _launch_notes(plan: Plan, flights: list[Flight]) -> list[str]:
    flying = {flight.id for flight in flights}
    notes = [
        f"{uav.id} stays on the ground, so it has no mission."
        for uav in plan.uavs
        if uav.id not in flying
    ]
    if any(flight.launch >= 0.5 for flight in flights):
        times = ", ".join(f"{flight.id} at {clock(flight.launch)}" for flight in flights)
        notes.append(f"A mission does not wait on the pad. Launch {times}.")
    return notes
