"""Each UAV's trips on legs: where they begin and end, and the time that they may take.

Layers are booked and pads are near, so a trip's budget has no allowance that it does not need.
"""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from uav_planner.errors import MAX_MOVES
from uav_planner.flight import budgets
from uav_planner.flight.flights import ON_THE_LAYER
from uav_planner.flight.heights.following import Corridor
from uav_planner.flight.heights.layers import Layers
from uav_planner.flight.sectors import divide
from uav_planner.flight.task import Assignment, LegTask
from uav_planner.flight.waypoints import AT_REST, corners_of, timed
from uav_planner.flight.wind import mean_speed
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import distances_along, in_no_fly, is_clear
from uav_planner.geometry.resampling import covering_grid
from uav_planner.model.fleet import STILL
from uav_planner.model.leg_problem import LegProblem, LegTrip, Path
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds
from uav_planner.planning.homing import WayFinder, waiting_time
from uav_planner.scoring.finds import Scorer

_WAY_CELLS = 1024  # along a side of the grid on which a way home is found


def on_legs(
    scenario: Scenario, layers: Layers, pads: Mapping[int, tuple[Point, ...]], grid: Grid
) -> LegTask:
    """Return the search on legs. No path is longer than the most moves of a route on `grid`."""
    surface, longest = None, MAX_MOVES * grid.resolution
    if corridors := list(layers.corridors.values()):
        surface = corridors[0].band.surface(min(each.roof - each.floor for each in corridors))
    sectors = divide(scenario, pads) if scenario.settings.sectors else {}
    assignments, trips, owners = [], [], []
    for index, uav in enumerate(scenario.fleet):
        settings = uav.settings(scenario.settings)
        assignment = Assignment(uav=uav, settings=settings, pads=pads[index])
        trip = LegTrip(
            id=uav.id,
            settings=settings,
            swath=scenario.swath_of(uav),
            station=uav.station,
            way_home=np.array([(pads[index][0] if len(pads[index]) == 1 else uav.station)[:2]]),
            begins=0.0,
            seconds=math.inf if settings.endurance is None else longest / settings.speed,
            metres=math.inf if settings.range is None else min(uav.budget(settings), longest),
            no_fly=(*scenario.no_fly, *uav.no_fly),
            surface=surface,
        )
        if uav.airborne:
            assignment, trip = _flying(scenario, layers, index, assignment, trip)
        sorties = [trip] if uav.airborne else _landed(scenario, layers, index, assignment, trip)
        if sector := sectors.get(index):  # only now: no sector may stand in the way home
            sorties = [dataclasses.replace(t, no_fly=(*t.no_fly, *sector.no_fly)) for t in sorties]
            assignment = dataclasses.replace(
                assignment,
                uav=dataclasses.replace(uav, no_fly=(*uav.no_fly, *sector.no_fly)),
                sector=sector.outline if len(sector.outline) else None,
            )
        assignments.append(assignment)
        trips += sorties
        owners += [index] * len(sorties)
    problem = LegProblem(
        map=scenario.map,
        trips=tuple(trips),
        visibility=scenario.visibility,
        drift=scenario.drift,
        half_life=scenario.settings.half_life,
        alpha=scenario.settings.alpha,
    )
    return LegTask(problem, tuple(assignments), tuple(owners), Scorer(scenario))


def _following_seconds(
    corridor: Corridor, settings: Settings, height: float, velocity: Point, path: Path
) -> float:
    return float(timed(corridor.heights(path, height), velocity, settings)[1][-1])


def _landed(
    scenario: Scenario, layers: Layers, index: int, assignment: Assignment, trip: LegTrip
) -> list[LegTrip]:
    """Return a trip for each sortie. They are planned from the station, and flown from a pad."""
    uav, settings, pads = assignment.uav, assignment.settings, assignment.pads
    if uav.homing:
        return [dataclasses.replace(trip, seconds=0.0)]
    ground, layer = min(
        ((pad.z, layers.heights(index, pad)[0]) for pad in pads), key=lambda z: z[0] - z[1]
    )
    climb = budgets.vertical_time(settings, ground, layer)
    descent = budgets.vertical_time(settings, layer, ground)
    detour = 2 * max(math.dist(pad[:2], trip.way_home[0]) for pad in pads)
    overhead = climb + descent + detour / mean_speed(settings)
    if uav.fixed_pad:  # a live mission, in which it will be replanned in the air
        overhead += waiting_time(scenario, layers, index)
    if corridor := layers.corridors.get(index):
        true_seconds = functools.partial(_following_seconds, corridor, settings, -math.inf, STILL)
        trip = dataclasses.replace(trip, true_seconds=true_seconds)
    trips, take_off, metres = [], 0.0, max(trip.metres - detour, 0.0)
    for _ in range(settings.sorties):
        seconds = max(min(trip.seconds, budgets.flight_time(uav, settings) - overhead), 0.0)
        begins = take_off + climb
        trips.append(dataclasses.replace(trip, begins=begins, seconds=seconds, metres=metres))
        flown = min(seconds, metres / mean_speed(settings))
        take_off, uav = begins + flown + descent + settings.swap_time, budgets.recharged(uav)
    return trips


def _flying(
    scenario: Scenario, layers: Layers, index: int, assignment: Assignment, trip: LegTrip
) -> tuple[Assignment, LegTrip]:
    """Return what is left of the current sortie. The next is planned once the UAV has recharged."""
    uav, settings = assignment.uav, assignment.settings
    assert uav.airborne is not None
    position, velocity = uav.airborne.position, uav.airborne.velocity
    way, trouble, stranded = _way_home(
        scenario.map.grid, trip.no_fly, position, uav.station, settings
    )
    escape = way[:1] - position[:2]
    aloft = layers.heights(index, position, position.z)
    moves = [z for z in aloft if abs(z - position.z) >= ON_THE_LAYER]
    begins = max((budgets.vertical_time(settings, position.z, z) for z in moves), default=0.0)
    begins += float(leg_seconds(settings, escape)[0])
    if begins:  # it first turns into the climb, or on to its way out, and then off that
        begins += settings.turn_time * (
            2 * budgets.ABOUT_TURN if escape.any() else budgets.RIGHT_ANGLE
        )
        velocity = STILL
    descent = budgets.vertical_time(
        settings, max(layers.heights(index, uav.station)), uav.station.z
    )
    spare = budgets.flight_time(uav, settings) - waiting_time(scenario, layers, index)
    trip = dataclasses.replace(
        trip,
        way_home=way,
        begins=begins,
        seconds=max(min(trip.seconds, spare - begins - descent), 0.0),
        metres=max(trip.metres - float(np.hypot(*escape[0])), 0.0),
        heading=math.atan2(velocity.y, velocity.x) if math.hypot(*velocity[:2]) > AT_REST else None,
    )
    if corridor := layers.corridors.get(index):
        true_seconds = functools.partial(
            _following_seconds, corridor, settings, position.z, velocity
        )
        trip = dataclasses.replace(trip, true_seconds=true_seconds)
    short = trip.seconds_along(way) >= trip.seconds or distances_along(way)[-1] >= trip.metres
    if homing := bool(uav.homing or stranded or short):
        trip = dataclasses.replace(trip, seconds=0.0)
    lead_in = (Point(*way[0]),) if escape.any() else ()
    return dataclasses.replace(assignment, lead_in=lead_in, homing=homing, trouble=trouble), trip


def _way_home(
    grid: Grid, no_fly: Sequence[Raster], position: Point, pad: Point, settings: Settings
) -> tuple[Path, str, bool]:
    """Return a flying UAV's way home, what is amiss, and whether that ends its search.

    The way begins where the UAV is or, from inside a no-fly area, at the nearest free place.
    """
    if grid.covers(position) and is_clear(no_fly, [position, pad]):
        return np.array([position[:2], pad[:2]]), "", False
    finest = min([grid.resolution, *(mask.grid.resolution for mask in no_fly)])
    fine = covering_grid(grid, max(finest, max(grid.shape) * grid.resolution / _WAY_CELLS))
    finder = WayFinder(no_fly, fine)
    base = finder.base(pad, (pad,))
    time = budgets.time_costs(settings, fine.resolution)
    cells, trouble, stranded = finder.way_back(position, base, time)
    start = [] if in_no_fly(no_fly, position)[0] else [position[:2]]
    way = corners_of(np.vstack([*start, fine.centres(cells), pad[:2]]))
    return _taut(no_fly, way), trouble, stranded


def _taut(no_fly: Sequence[Raster], path: Floats) -> Path:
    """Return a path without the corners that can be cut. It has two rows at least."""
    kept = [0]
    for corner in range(1, len(path) - 1):
        if not is_clear(no_fly, path[[kept[-1], corner + 1]]):
            kept.append(corner)
    return path[[*kept, len(path) - 1]]
