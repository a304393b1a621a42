"""Make routes flyable: give each a pad and a layer, time it, and keep it clear of the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import InvalidPlan
from uav_planner.flight.budgets import TIME_MARGIN, flight_time
from uav_planner.flight.holds import PAD_BERTH, Flight, Freedom, add_holds
from uav_planner.flight.layers import assign_layers
from uav_planner.flight.separation import NearMiss, near_misses
from uav_planner.flight.task import Sortie, Task
from uav_planner.flight.waypoints import timed
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.legs import Ints, passes
from uav_planner.model.problem import Route

OVER_THE_PAD = 3.0  # metres: a UAV this near can go straight down
_ON_THE_LAYER = 1.0  # metres: an autopilot mends this much without a waypoint
_JUST_UP = 0.01  # metres


@dataclass(frozen=True, eq=False)
class Flights:
    """Each UAV's waypoints, and when it reaches each cell of its route, in seconds.

    `near_misses` are between UAVs that are already too close in the air for a hold to part them.
    """

    waypoints: list[Floats]
    cell_times: list[Floats]
    near_misses: list[NearMiss]


def fly(task: Task, routes: Sequence[Route], traffic: Sequence[Floats] = ()) -> Flights:
    """Return the flights along valid routes. `traffic` has the waypoints of UAVs outside them."""
    scenario, sorties, grid = task.scenario, task.sorties, task.problem.grid
    moves = [np.concatenate([[True], np.diff(route, axis=0).any(axis=1)]) for route in routes]
    bodies = {
        index: _body(sortie, grid.centres(routes[index][moves[index]]))
        for index, sortie in enumerate(sorties)
        if sortie.uav.airborne or moves[index][1:].any()
    }
    pads = _choose_pads(sorties, bodies, PAD_BERTH * scenario.settings.separation)
    paths = {i: _path(sorties[i], bodies[i], pad) for i, pad in pads.items() if i in bodies}
    layers = assign_layers(scenario, task.layers, paths, grid.resolution)

    waypoints = [np.array([[*pads[index], 0.0]]) for index in range(len(routes))]
    cell_times = [np.zeros(len(route)) for route in routes]
    flights = {}
    for index, path in paths.items():
        flights[index], times = _flight(task, sorties[index], path, pads[index], layers[index])
        cell = moves[index].cumsum() - 1
        cell_times[index] = times[np.minimum(cell + len(sorties[index].lead_in), len(times) - 1)]
    others = [Flight(track, Freedom.NOWHERE) for track in traffic]
    held = add_holds([*flights.values(), *others], scenario.settings.separation)
    for (index, flight), track in zip(flights.items(), held, strict=False):
        waypoints[index] = track
        cell_times[index] += _above_the_pad(track) - _above_the_pad(flight.waypoints)

    misses = near_misses(waypoints, scenario.settings.separation)
    for one, other, distance in misses:
        if not (sorties[one].uav.airborne and sorties[other].uav.airborne):
            names = f"{sorties[one].uav.id} and {sorties[other].uav.id}"
            raise InvalidPlan(f"{names} come within {distance:.1f} m of each other in flight")
    return Flights(waypoints, cell_times, misses)


def _body(sortie: Sortie, centres: Floats) -> Floats:
    """Return the x and y that a UAV flies through, whichever pad it gets."""
    lead_in, lead_out = (
        np.reshape(ends, (-1, 3))[:, :2] for ends in (sortie.lead_in, sortie.lead_out)
    )
    return np.concatenate([lead_in, centres[1:-1], lead_out])


def _path(sortie: Sortie, body: Floats, pad: Point) -> Floats:
    start = sortie.uav.airborne.position if sortie.uav.airborne else pad
    if sortie.uav.airborne and not len(body) and math.dist(start[:2], pad[:2]) < OVER_THE_PAD:
        start = pad
    return np.vstack([start[:2], body, pad[:2]])


def _choose_pads(
    sorties: Sequence[Sortie], bodies: dict[int, Floats], berth: float
) -> dict[int, Point]:
    """Return each UAV's pad, in the order of their layers from the lowest up.

    Only a pad whose UAV climbs higher is in a route's way. So each layer in turn goes to the UAV,
    with the pad, that crosses the fewest pads that are left. Few holds are needed then.
    """
    chosen = {i: sortie.pads[0] for i, sortie in enumerate(sorties) if sortie.uav.airborne}
    places: list[Point] = []
    first_place: dict[int, int] = {}  # of each group, by the identity of its pads
    options = []
    for index, sortie in enumerate(sorties):
        if index not in chosen:
            if id(sortie.pads) not in first_place:
                first_place[id(sortie.pads)] = len(places)
                places += sortie.pads
            options += [(index, first_place[id(sortie.pads)] + k) for k in range(len(sortie.pads))]
    if not options:
        return chosen
    uav, pad = np.array(options).T
    crosses = _crossings(bodies, uav, pad, np.array(places), berth)
    # UAVs that stay on the ground take the pads that are left over.
    count = crosses.sum(axis=1) + np.where(np.isin(uav, list(bodies)), 0.0, 1e6)
    for _ in places:
        best = int(count.argmin())
        chosen[int(uav[best])] = places[pad[best]]
        count -= crosses[:, pad[best]]
        count[(uav == uav[best]) | (pad == pad[best])] = math.inf
    return chosen


def _crossings(
    bodies: dict[int, Floats], uav: Ints, pad: Ints, places: Floats, berth: float
) -> Floats:
    """Return how often each pairing of a UAV with a pad would cross each of the other pads."""
    crosses = np.zeros((len(uav), len(places)))
    flying = [index for index in np.unique(uav).tolist() if index in bodies]
    if len(flying) < 2:
        return crosses
    option = np.flatnonzero(np.isin(uav, flying))
    for end in (0, -1):
        targets = np.array([bodies[index][end] for index in uav[option].tolist()])
        leg, place, _, _ = passes(places[pad[option]], targets, places, berth)
        crosses[option[leg], place] += 1
    points = np.concatenate([bodies[index] for index in flying])
    owner = np.repeat(flying, [len(bodies[index]) for index in flying])
    leg, place, _, _ = passes(points[:-1], points[1:], places, berth)
    en_route = np.zeros((max(uav) + 1, len(places)))
    real = owner[leg] == owner[leg + 1]
    en_route[owner[leg[real]], place[real]] = 0.5  # seldom at a time when the pad is in use
    crosses += en_route[uav]
    crosses[np.arange(len(uav)), pad] = 0
    return crosses


def _flight(
    task: Task, sortie: Sortie, path: Floats, pad: Point, layer: float
) -> tuple[Flight, Floats]:
    """Return a flight with no holds, and when it reaches each point of its path."""
    settings, airborne = task.scenario.settings, sortie.uav.airborne
    height, velocity, freedom = pad.z, Point(0.0, 0.0), Freedom.ON_THE_GROUND
    if airborne:
        height, velocity, freedom = airborne.position.z, airborne.velocity, Freedom.IN_THE_AIR
        if abs(height - layer) < _ON_THE_LAYER:
            height = layer
        elif (path == pad[:2]).all():  # it is on its way down already, or has no reason to climb
            layer, freedom = max(height, pad.z + _JUST_UP), Freedom.NOWHERE
            height = layer
    level = np.column_stack([path, np.full(len(path), layer)])
    waypoints, times = timed(np.vstack([[*path[0], height], level, pad]), velocity, settings)
    slack = flight_time(sortie.uav, settings) - TIME_MARGIN - waypoints[-1, 3]
    return Flight(waypoints, freedom, slack), times[1:-1]


def _above_the_pad(waypoints: Floats) -> float:
    """Return when a flight gets back to its pad, seen from above."""
    away = np.flatnonzero((waypoints[:, :2] != waypoints[-1, :2]).any(axis=1))
    return float(waypoints[away.max(initial=-1) + 1, 3])
