"""Make routes flyable: give each a pad and a layer, time it, and keep it clear of the others."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_planner.flight.budgets import TIME_MARGIN, endurance_of, flight_time
from uav_planner.flight.heights.layers import assign_layers
from uav_planner.flight.holds import PAD_BERTH, Freedom, Unheld, add_holds
from uav_planner.flight.task import Assignment, Task
from uav_planner.flight.waypoints import delayed, timed
from uav_planner.flight.wind import with_headway
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.legs import Ints, is_clear, passes
from uav_planner.model.fleet import STILL

OVER_THE_PAD = 3.0  # metres: a UAV this near can go straight down
ON_THE_LAYER = 1.0  # metres: an autopilot mends this much without a waypoint
_JUST_UP = 0.01  # metres


class GroundTrack(NamedTuple):
    """One sortie as seen from above: the x and y between its ends, and its earliest take-off."""

    points: Floats
    not_before: float = 0.0


@dataclass(frozen=True, eq=False)
class Flights:
    """Each UAV's waypoints and its layer, which is None if it stays on the ground.

    `times` has the seconds at which its first sortie sets off and reaches each point of its track.
    """

    waypoints: list[Floats]
    layers: list[float | None]
    times: list[Floats]


def ground_track(assignment: Assignment, route: Floats, not_before: float = 0.0) -> GroundTrack:
    """Return the ground track along a route's x and y, whichever pad the UAV gets."""
    lead_in, lead_out = (
        np.reshape(ends, (-1, 3))[:, :2] for ends in (assignment.lead_in, assignment.lead_out)
    )
    return GroundTrack(np.concatenate([lead_in, route[1:-1], lead_out]), not_before)


def fly(
    task: Task,
    assignments: Sequence[Assignment],
    tracks: Mapping[int, Sequence[GroundTrack]],
    traffic: Sequence[Floats] = (),
) -> Flights:
    """Return the flights along the tracks of the UAVs that fly, by their index in the fleet.

    `traffic` has the waypoints of aircraft outside the plan.
    """
    scenario, count = task.scenario, len(assignments)
    pads = _choose_pads(task, assignments, tracks)
    paths = {
        index: [_path(task, assignments[index], each.points, pad) for each in tracks[index]]
        for index, pad in pads.items()
        if index in tracks
    }
    whole = {index: np.concatenate(own) for index, own in paths.items()}
    layers = assign_layers(scenario, task.layers, whole, task.problem.grid.resolution)

    unheld: list[Unheld] = []
    owners, times = [], [np.zeros(1)] * count
    for index, own in paths.items():
        ready, follows = 0.0, None
        for path, (_, not_before) in zip(own, tracks[index], strict=True):
            flight, reached = _flight(
                task, assignments[index], index, path, pads[index], layers[index]
            )
            waypoints = delayed(flight.waypoints, max(ready, not_before))
            if follows is None:
                times[index] = reached + waypoints[0, 3]
            unheld.append(dataclasses.replace(flight, waypoints=waypoints, follows=follows))
            owners.append(index)
            ready = waypoints[-1, 3] + assignments[index].settings.swap_time
            follows = len(unheld) - 1
    others = [Unheld(track, Freedom.NOWHERE) for track in traffic]
    held = add_holds([*unheld, *others], scenario.settings.separation)
    sorties: list[list[Floats]] = [[] for _ in assignments]
    for index, flight, track in zip(owners, unheld, held, strict=False):
        if not sorties[index]:
            times[index] += _above_the_pad(track) - _above_the_pad(flight.waypoints)
        sorties[index].append(track)
    return Flights(
        [np.vstack(own or [np.array([*pads[index], 0.0])]) for index, own in enumerate(sorties)],
        [layers[index] if index in paths else None for index in range(count)],
        times,
    )


def _path(task: Task, assignment: Assignment, points: Floats, pad: Point) -> Floats:
    """Return the x and y of a whole sortie."""
    uav = assignment.uav
    if uav.airborne:
        start = uav.airborne.position
        if not len(points) and math.dist(start[:2], pad[:2]) < OVER_THE_PAD:
            start = pad
        return np.vstack([start[:2], points, pad[:2]])
    ends = [np.array([pad[:2]])] * 2
    if len(points) and pad != uav.station and (no_fly := (*task.scenario.no_fly, *uav.no_fly)):
        # The route was planned from the station, and the way from a pad to that is clear.
        by_station = np.array([pad[:2], uav.station[:2]])
        ends = [
            by_station[: 2 - is_clear(no_fly, np.array([pad[:2], at]))] for at in points[[0, -1]]
        ]
    return np.vstack([ends[0], points, ends[1][::-1]])


def _choose_pads(
    task: Task, assignments: Sequence[Assignment], tracks: Mapping[int, Sequence[GroundTrack]]
) -> dict[int, Point]:
    """Return each UAV's pad, in the order of their layers from the lowest up.

    Only a pad whose UAV climbs higher is in a route's way. So each layer in turn goes to the UAV,
    with the pad, that crosses the fewest pads that are left. Few holds are needed then.
    """
    chosen = {i: each.pads[0] for i, each in enumerate(assignments) if each.uav.airborne}
    places: list[Point] = []
    first_place: dict[int, int] = {}  # of each group, by the identity of its pads
    options = []
    for index, each in enumerate(assignments):
        if index not in chosen:
            if id(each.pads) not in first_place:
                first_place[id(each.pads)] = len(places)
                places += each.pads
            options += [(index, first_place[id(each.pads)] + k) for k in range(len(each.pads))]
    if not options:
        return chosen
    uav, pad = np.array(options).T
    berth, booked = PAD_BERTH * task.scenario.settings.separation, task.layers.booked
    crosses = _crossings(tracks, uav, pad, np.array(places), berth)
    # UAVs whose layers are booked choose in that order, and those that stay down choose last.
    turn = np.full(len(assignments), float(len(assignments)))
    upward = sorted(tracks, key=lambda index: booked.get(index, 0.0))
    turn[upward] = np.arange(len(upward)) * bool(booked)
    count = crosses.sum(axis=1) + 1e6 * turn[uav]
    for _ in places:
        best = int(count.argmin())
        chosen[int(uav[best])] = places[pad[best]]
        count -= crosses[:, pad[best]]
        count[(uav == uav[best]) | (pad == pad[best])] = math.inf
    return chosen


def _crossings(
    tracks: Mapping[int, Sequence[GroundTrack]], uav: Ints, pad: Ints, places: Floats, berth: float
) -> Floats:
    """Return how often each pairing of a UAV with a pad would cross each of the other pads."""
    crosses = np.zeros((len(uav), len(places)))
    flying = [index for index in np.unique(uav).tolist() if index in tracks]
    if len(flying) < 2:
        return crosses
    ends = {index: [each.points[[0, -1]] for each in tracks[index]] for index in flying}
    options = np.flatnonzero(np.isin(uav, flying))
    option = np.repeat(options, [2 * len(ends[index]) for index in uav[options].tolist()])
    targets = np.concatenate([each for index in uav[options].tolist() for each in ends[index]])
    leg, place, _, _ = passes(places[pad[option]], targets, places, berth)
    # The fleet sets off together, but may not land together.
    np.add.at(crosses, (option[leg], place), 1 + (np.diff(option, prepend=-1) != 0)[leg])
    bodies = [(index, each.points) for index in flying for each in tracks[index]]
    points = np.concatenate([body for _, body in bodies])
    number = np.repeat(np.arange(len(bodies)), [len(body) for _, body in bodies])
    owner = np.array([index for index, _ in bodies])[number]
    leg, place, _, _ = passes(points[:-1], points[1:], places, berth)
    en_route = np.zeros((max(uav) + 1, len(places)))
    real = number[leg] == number[leg + 1]
    en_route[owner[leg[real]], place[real]] = 0.5  # seldom at a time when the pad is in use
    crosses += en_route[uav]
    crosses[np.arange(len(uav)), pad] = 0
    return crosses


def _flight(
    task: Task, assignment: Assignment, index: int, path: Floats, pad: Point, layer: float
) -> tuple[Unheld, Floats]:
    """Return a flight with no holds, and when it reaches each point at which it is on its layer."""
    settings, airborne = with_headway(assignment.settings), assignment.uav.airborne
    height = airborne.position.z if airborne else pad.z
    if index in task.layers.corridors:
        aloft = task.layers.corridors[index].heights(path, height)
    else:
        aloft = np.column_stack([path, np.full(len(path), layer)])
    freedom = Freedom.IN_THE_AIR if airborne else Freedom.ON_THE_GROUND
    if airborne and abs(height - aloft[0, 2]) < ON_THE_LAYER:
        height = aloft[0, 2]
    elif airborne and (path == pad[:2]).all():  # it is on its way down, or has no reason to climb
        height, freedom = max(height, pad.z + _JUST_UP), Freedom.NOWHERE
        aloft[:, 2] = height
    velocity = airborne.velocity if airborne else STILL
    waypoints, times = timed(np.vstack([[*path[0], height], aloft, pad]), velocity, settings)
    uav, seconds = assignment.uav, waypoints[-1, 3]
    slack = flight_time(uav, settings) - TIME_MARGIN - seconds
    patience = (flight_time(uav, settings) + endurance_of(uav, settings)) / 2 - seconds
    return Unheld(waypoints, freedom, slack, patience), times[1:-1]


def _above_the_pad(waypoints: Floats) -> float:
    """Return when a flight gets back to its pad, seen from above."""
    x, y = waypoints.T[:2]
    away = np.flatnonzero((x != x[-1]) | (y != y[-1]))
    return float(waypoints[away.max(initial=-1) + 1, 3])
