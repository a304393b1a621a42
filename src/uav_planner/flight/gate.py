"""The one check that every plan passes, on its final timed waypoints.

It works from the limits as they were given, and uses none of the grids, allowances or shortcuts
that the routes were planned with.
"""

import enum
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight import budgets
from uav_planner.flight.heights import ground
from uav_planner.flight.separation import SHARED_RADIUS, meetings, near_misses
from uav_planner.flight.waypoints import after
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import along, distances_along, in_no_fly, line_crossings, passes
from uav_planner.geometry.resampling import window
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds

SLACK = 0.05  # metres or seconds, for rounding in a file
HEIGHT_SLACK = 1.0  # metres, for the noise in a reported home

_CHEAPER = 200  # cells of terrain that take as long to check as one point of a profile
_FINAL_APPROACH = 10.0  # metres from its pad, within which a flying UAV may drift as it descends


class Rule(enum.Enum):
    """What a flight can break, the most harmful first."""

    WAYPOINTS = enum.auto()  # they are not numbers, or their times run backwards
    ENDURANCE = enum.auto()
    CLEARANCE = enum.auto()
    SEPARATION = enum.auto()
    NO_FLY = enum.auto()
    RESERVE = enum.auto()
    PACE = enum.auto()
    RANGE = enum.auto()
    SORTIES = enum.auto()
    NO_FLY_MARGIN = enum.auto()
    AREA = enum.auto()
    SECTORS = enum.auto()
    ALTITUDE = enum.auto()
    CEILING = enum.auto()
    MAX_DISTANCE = enum.auto()


@dataclass(frozen=True)
class Violation:
    """A rule that a UAV breaks, by `amount` metres or seconds. `str` gives it as a sentence."""

    uav: str
    rule: Rule
    amount: float
    words: str
    other: str = ""  # the aircraft that it comes too near

    def __str__(self) -> str:
        return f"{self.uav} {self.words}."


_Fault = tuple[Rule, float, str]


def violations(
    limits: Limits,
    routes: Mapping[str, Floats],
    traffic: Mapping[str, Floats] | None = None,
    start: float = 0.0,
) -> list[Violation]:
    """Return every rule that some routes break, the most harmful first. None means they pass.

    `routes` has rows of x, y, z and t for UAVs of the fleet, by id, each ending on its pad.
    `traffic` has the same for aircraft outside the plan, which count as flying throughout.
    `start` is the time at which flying UAVs have the budgets that `limits` gives them. What they
    fly before then is held to the airspace, but not to a budget or a pace.
    """
    fleet, found, sound = {uav.id: uav for uav in limits.fleet}, [], {}
    for name, track in routes.items():
        if not np.isfinite(track).all():
            faults = [(Rule.WAYPOINTS, 1.0, "has a waypoint that is not a number")]
        elif (np.diff(track[:, 3]) < 0).any():
            faults = [(Rule.WAYPOINTS, 1.0, "has waypoints whose times run backwards")]
        else:
            faults, sound[name] = _worst(_faults(limits, fleet[name], track, start)), track
        found += [Violation(name, *fault) for fault in faults]
    found += _too_near(sound, traffic or {}, limits.settings.separation)
    if limits.settings.sectors:
        found += _meeting(limits, sound)
    return sorted(found, key=lambda violation: violation.rule.value)


def harm(found: Sequence[Violation]) -> tuple[int, ...]:
    """Return a key by which the less harmful of two plans sorts first.

    Amounts count in whole metres or seconds, so that plans which differ by rounding tie.
    """
    return tuple(sum(math.ceil(v.amount) for v in found if v.rule is rule) for rule in Rule)


def _worst(faults: Iterable[_Fault]) -> list[_Fault]:
    """Return the greatest fault under each rule, leaving out those that rounding explains."""
    real = sorted((fault for fault in faults if fault[1] > SLACK), key=lambda fault: fault[1])
    return list({fault[0]: fault for fault in real}.values())


def _faults(limits: Limits, uav: Uav, track: Floats, start: float) -> Iterator[_Fault]:
    settings, flights = uav.settings(limits.settings), sorties_of(track)
    yield Rule.SORTIES, len(flights) - settings.sorties, f"flies {len(flights)} sorties"
    for number, flight in enumerate(flights):
        if number:
            rest = flight[0, 3] - flights[number - 1][-1, 3]
            words = f"takes off again after {rest:.0f} s, before its battery is swapped"
            yield Rule.SORTIES, settings.swap_time - rest, words
            uav = budgets.recharged(uav)
        yield from _budget(uav, settings, after(flight, start) if uav.airborne else flight)
        yield from _airspace(limits, uav, settings, flight)
        yield from _heights(limits.terrain, uav, settings, flight)


def _budget(uav: Uav, settings: Settings, flight: Floats) -> Iterator[_Fault]:
    legs, seconds = np.diff(flight, axis=0), flight[-1, 3] - flight[0, 3]
    haste = (leg_seconds(settings, legs) - legs[:, 3]).max(initial=0.0)
    yield Rule.PACE, haste, "flies faster than speed, climb_rate, descent_rate or the wind allows"
    # What a flying UAV has left is known only this well.
    doubt = budgets.TIME_MARGIN if uav.airborne else 0.0
    left, over = budgets.endurance_of(uav, settings), seconds - budgets.flight_time(uav, settings)
    if seconds > left + SLACK:
        words = f"cannot get home: the way takes {seconds:.0f} s, and it has {left:.0f} s"
        yield Rule.ENDURANCE, seconds - left, words
    else:
        yield (
            Rule.RESERVE,
            over - doubt,
            f"cannot get home without using {over:.0f} s of its reserve",
        )
    if settings.range is not None:
        over = distances_along(flight)[-1] - uav.budget(settings)
        words = f"cannot get home within its range: it lacks {over:.0f} m"
        yield Rule.RANGE, over - doubt * settings.speed, words


def _airspace(limits: Limits, uav: Uav, settings: Settings, flight: Floats) -> Iterator[_Fault]:
    inside = sum(_metres_inside(mask, flight) for mask in limits.no_fly)
    yield Rule.NO_FLY, inside, f"flies {inside:.0f} m in a no-fly area"
    if margin := settings.no_fly_margin:
        short = max((margin - _gap(mask, flight, margin) for mask in limits.no_fly), default=0.0)
        words = (
            f"passes {margin - short:.0f} m from a no-fly area, within the margin of {margin:g} m"
        )
        yield Rule.NO_FLY_MARGIN, short * (inside <= SLACK), words
    outside = sum(_metres_inside(mask, flight) for mask in uav.no_fly)
    yield Rule.AREA, outside, f"flies {outside:.0f} m outside its own area"
    if settings.max_distance is not None:
        furthest = np.hypot(*(flight[:, :2] - uav.station[:2]).T).max()
        words = f"goes {furthest:.0f} m from its station, past its max_distance"
        yield Rule.MAX_DISTANCE, furthest - settings.max_distance, words


def _metres_inside(mask: Raster, flight: Floats) -> float:
    points = along(flight[:, :3], line_crossings(mask.grid, flight))
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return float(lengths[in_no_fly([mask], (points[1:] + points[:-1]) / 2)].sum())


def _gap(mask: Raster, flight: Floats, most: float) -> float:
    """Return how near a flight that stays outside a mask comes to it, up to `most` metres."""
    near = window(mask, flight[:, :2], most)
    barred = np.pad(near.values.astype(bool), 1)
    inner = barred[:-2, 1:-1] & barred[2:, 1:-1] & barred[1:-1, :-2] & barred[1:-1, 2:]
    rim = np.argwhere(barred[1:-1, 1:-1] & ~inner).astype(np.float64) + 0.5
    path = np.column_stack(near.grid.to_grid(flight[:, 0], flight[:, 1]))
    leg, cell, _, _ = passes(path[:-1], path[1:], rim, most / near.grid.resolution + 1)
    # A leg is nearest to a square at one of its own ends, or at one of the square's corners.
    first, last = path[leg] - rim[cell], path[leg + 1] - rim[cell]
    gaps = [np.maximum(np.abs(end) - 0.5, 0) for end in (first, last)]
    step = last - first
    for corner in ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)):
        share = ((corner - first) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-18)
        gaps.append(first + share.clip(0, 1)[:, None] * step - corner)
    cells = np.linalg.norm(gaps, axis=2).min(initial=math.inf)
    return min(float(cells) * near.grid.resolution, most)


def _heights(
    terrain: Raster | None, uav: Uav, settings: Settings, flight: Floats
) -> Iterator[_Fault]:
    points, slack = ground.profile(terrain, flight), HEIGHT_SLACK
    if uav.airborne:
        # It may keep a layer that is one below those now on offer.
        points = points[np.hypot(*(points[:, :2] - flight[-1, :2]).T) > _FINAL_APPROACH]
        slack += settings.separation
    if not len(points):
        return
    height = points[:, 4]
    if np.isnan(height).any():
        yield Rule.CLEARANCE, settings.clearance + 1, "flies over ground of unknown height"
        return
    station = min(uav.station.z, flight[-1, 2])  # on a slope, its pad may be a little higher
    lowest = (height if settings.follow_terrain else points[:, 2] - station).min()
    above = "the ground" if settings.follow_terrain else "its station"
    words = f"travels {lowest:.0f} m above {above}, below the altitude of {settings.altitude:g} m"
    yield Rule.ALTITUDE, settings.altitude - slack - lowest, words
    if uav.top is not None:
        over = points[:, 2].max() - uav.top
        yield Rule.CEILING, over - HEIGHT_SLACK, f"flies {over:.0f} m too high for its autopilot"
    if (ceiling := settings.highest) is not None:
        words = f"flies {height.max():.0f} m above the ground, past the ceiling of {ceiling:g} m"
        yield Rule.CEILING, height.max() - ceiling - slack, words
    if terrain:
        clearance = settings.clearance
        short = max(clearance - height.min(), _too_low(terrain, points, clearance))
        words = f"flies {short:.0f} m too low for the clearance of {clearance:g} m from the ground"
        yield Rule.CLEARANCE, short - slack, words


def _too_low(terrain: Raster, points: Floats, clearance: float) -> float:
    """Return the most metres by which a profile is too low for the ground to its side."""
    _, spaced = np.unique(distances_along(points) // max(clearance / 8, 1.0), return_index=True)
    points = points[spaced]
    near = window(terrain, points[:, :2], clearance + terrain.grid.resolution)
    if near.values.size < _CHEAPER * len(points):  # rule out most points by the steepest slope
        points = points[points[:, 4] < clearance * math.hypot(1, ground.steepest(near))]
    return float((ground.lowest_clear(terrain, points, clearance) - points[:, 2]).max(initial=0.0))


def _too_near(
    routes: Mapping[str, Floats], traffic: Mapping[str, Floats], separation: float
) -> list[Violation]:
    names = [*routes, *traffic]
    misses = near_misses([*routes.values()], separation - SLACK, [*traffic.values()])
    return [
        Violation(
            names[own],
            Rule.SEPARATION,
            separation - distance,
            f"comes within {distance:.1f} m of {names[near]}",
            names[near],
        )
        for one, other, distance in misses
        for own, near in ((one, other), (other, one))
        if own < len(routes)
    ]


def _meeting(limits: Limits, routes: Mapping[str, Floats]) -> list[Violation]:
    names, separation = list(routes), limits.settings.separation
    pads = [track[-1, :2] for track in routes.values()]
    pads += [np.array(uav.station[:2]) for uav in limits.fleet if uav.id not in routes]
    return [
        Violation(
            names[own],
            Rule.SECTORS,
            separation - distance,
            f"passes {distance:.0f} m from the route of {names[near]}, seen from above, more than "
            f"{SHARED_RADIUS:g} m from any pad",
            names[near],
        )
        for one, other, distance in meetings([*routes.values()], pads, separation - SLACK)
        for own, near in ((one, other), (other, one))
    ]
