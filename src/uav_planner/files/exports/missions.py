"""Fit each flight to what an autopilot can hold, and pass what is left through the gate."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import Polygon, fence_round
from uav_planner.files.exports.mission_path import MissionPath, mission_path
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.exports.thinning import thinned_flight
from uav_planner.files.exports.tracks import barred_ground
from uav_planner.flight.briefing import (
    Flight,
    failsafe_warning,
    in_launch_order,
    limits_of,
    settings_of,
    unsafe_returns,
)
from uav_planner.flight.gate import violations
from uav_planner.flight.pictures import photo_spacing, picture_warnings
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.outline import outline
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Settings
from uav_planner.model.wording import clock


@dataclass(frozen=True)
class Autopilot:
    """What a kind of mission can hold."""

    name: str
    size: Callable[[MissionPath], int]  # the items that a path takes
    size_setting: str  # of `ExportSettings`: the most items that it holds
    shortest_leg: float  # metres
    longest_leg: float
    top_speed: float = math.inf  # metres a second


@dataclass(frozen=True, eq=False)
class ExportedMission:
    """One flight of one UAV, with that UAV's own settings."""

    id: str
    sortie: int
    origin: GeoOrigin
    settings: Settings
    path: MissionPath
    photo_spacing: float  # metres
    straight_return: bool  # a straight line home is known to be clear, from anywhere on it
    fence: tuple[Polygon, ...] = ()

    @property
    def home(self) -> tuple[float, float, float]:
        """Its pad: latitude, longitude and metres above sea level."""
        x, y, z = self.path.rows[-1, :3].tolist()
        lat, lon = self.origin.to_earth(x, y)
        return round(lat, 8), round(lon, 8), round(self.origin.alt + z, 2)

    def place(self, point: Sequence[float] | Floats) -> tuple[float, float, float]:
        """Return the latitude, longitude and metres above the pad of a point in the map frame."""
        lat, lon = self.origin.to_earth(float(point[0]), float(point[1]))
        return round(lat, 8), round(lon, 8), round(float(point[2] - self.path.rows[-1, 2]), 2)


def build_missions(
    plan: Plan, autopilot: Autopilot, limits: ExportSettings, *, fenced: bool
) -> tuple[list[ExportedMission], list[str]]:
    """Return a mission for each flight, and what their pilots must know."""
    assert plan.origin is not None
    flights = _checked_flights(plan)
    warnings = _launch_notes(plan, flights) + picture_warnings(plan)
    barred, own = barred_ground(plan), {uav.id: uav.no_fly for uav in limits_of(plan).fleet}
    warnings += failsafe_warning(flights, barred)
    if not (fenced or barred.is_empty):
        warnings.append("Only the qgc export holds a geofence round the no-fly areas.")
    missions = []
    for index, flight in enumerate(flights):
        name, settings = _label(flight, flights), settings_of(plan, flight.id)
        no_fly = shapely.union_all([barred, *map(outline, own[flight.id])])
        flights[index], path, notes = _fitted(plan, flights, flight, no_fly, autopilot, limits)
        warnings += notes
        fence: list[Polygon] = []
        if fenced and limits.max_fence_points:
            fence, notes = fence_round(name, path.rows[:, :2], no_fly, limits.max_fence_points)
            warnings += notes
        elif fenced and not no_fly.is_empty:
            warnings.append("max_fence_points is 0, so no geofence guards the no-fly areas.")
        if path.speeds.max() > autopilot.top_speed:
            warnings.append(lateness(name, path, autopilot.top_speed, autopilot.name))
            path = dataclasses.replace(path, speeds=path.speeds.clip(max=autopilot.top_speed))
        spacing = photo_spacing(settings, plan.grid.resolution)
        clear = not (plan.terrain or len(unsafe_returns(flights[index], no_fly)))
        missions.append(
            ExportedMission(
                flight.id, flight.sortie, plan.origin, settings, path, spacing, clear, (*fence,)
            )
        )
    _pass_gate(plan, flights, f"once its missions are thinned for {autopilot.name}, ")
    return missions, warnings


def lateness(name: str, path: MissionPath, top_speed: float, whose: str) -> str:
    """Return the warning for a path that is faster than an autopilot will fly."""
    lengths, speeds = np.hypot(*np.diff(path.rows[:, :2], axis=0).T), path.speeds[1:]
    late = (lengths / speeds.clip(max=top_speed) - lengths / speeds).sum()
    return (
        f"{name} is planned at {speeds.max():g} m/s, but {whose} flies at most {top_speed:g} m/s. "
        f"It would land {late:.0f} s late, out of its reserve. Plan with --speed {top_speed:g}."
    )


def _checked_flights(plan: Plan) -> list[Flight]:
    if not settings_of(plan).return_home:
        raise InputError("return_home: false keeps no budget for the way home, so it is no mission")
    flights = in_launch_order(plan)
    for flight in flights:
        rows = flight.waypoints
        if len(rows) < 3 or np.abs(rows[:2, :2] - flight.pad[:2]).max() > 0.01:
            raise InputError(f"{flight.id} does not start with a climb from its pad: plan again")
    _pass_gate(plan, flights, "")
    return flights


def _pass_gate(plan: Plan, flights: Sequence[Flight], when: str) -> None:
    routes = {
        name: np.vstack([flight.waypoints for flight in flights if flight.id == name])
        for name in dict.fromkeys(flight.id for flight in flights)
    }
    if found := violations(limits_of(plan), routes):
        raise InputError(
            f"no mission is written, since this plan is not safe: {when}{found[0]} Plan again"
        )


def _fitted(
    plan: Plan,
    flights: Sequence[Flight],
    flight: Flight,
    no_fly: Any,
    autopilot: Autopilot,
    limits: ExportSettings,
) -> tuple[Flight, MissionPath, list[str]]:
    """Return a flight with as many corners as an autopilot holds, its path, and any warning."""
    name, settings = _label(flight, flights), settings_of(plan, flight.id)
    most: int = getattr(limits, autopilot.size_setting)

    def path_of(each: Flight) -> MissionPath:
        legs = {"shortest_leg": autopilot.shortest_leg, "longest_leg": autopilot.longest_leg}
        return mission_path(each.waypoints, settings, no_fly, **legs)

    fitted, path = flight, path_of(flight)
    whole, wanted, dropped, strayed = autopilot.size(path), 0, 0, 0.0
    while (size := autopilot.size(path)) > most:
        if dropped < wanted:
            raise InputError(
                f"{name}: its mission for {autopilot.name} has {whole} items, and no fewer than "
                f"{size} keep to its route, but {autopilot.size_setting} is {most}. Raise "
                f"--{autopilot.size_setting.replace('_', '-')} if the aircraft holds more, or plan "
                "shorter flights or a wider swath"
            )
        wanted += math.ceil((size - most) / 2)  # a corner may take a change of speed with it
        fitted, dropped, strayed = thinned_flight(plan, flight, flights, no_fly, wanted)
        path = path_of(fitted)
    note = (
        f"{name}: to fit {most} items, its mission for {autopilot.name} leaves out {dropped} "
        f"corners, and passes within {strayed:.1f} m of them."
    )
    return fitted, path, [note] if dropped else []


def _label(flight: Flight, flights: Sequence[Flight]) -> str:
    several = any(other.sortie > 1 for other in flights)
    return f"{flight.id} (sortie {flight.sortie})" if several else flight.id


def _launch_notes(plan: Plan, flights: list[Flight]) -> list[str]:
    flying = {flight.id for flight in flights}
    notes = [
        f"{uav.id} stays on the ground, so it has no mission."
        for uav in plan.uavs
        if uav.id not in flying
    ]
    if any(flight.launch >= 0.5 for flight in flights):
        times = ", ".join(f"{_label(each, flights)} at {clock(each.launch)}" for each in flights)
        notes.append(f"A mission does not wait on the pad. Launch {times}.")
    return notes
