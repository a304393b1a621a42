"""Taking up a route that does not begin just where, or when, the vehicle is."""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.routes import nearest_on_legs
from uav_planner.vehicles.trajectory import SAME_PLACE, Waypoint

NEAR = 3.0  # metres: closer than this to a waypoint, a vehicle need not turn aside to touch it


def as_waypoints(rows: Floats) -> list[Waypoint]:
    """Return rows of (x, y, z, t) as waypoints."""
    return [Waypoint(Point(x, y, z), t) for x, y, z, t in rows.tolist()]


def as_rows(waypoints: Sequence[Waypoint]) -> Floats:
    """Return waypoints as rows of (x, y, z, t)."""
    return np.array([(*place, time) for place, time in waypoints])


def join(route: Floats, position: Point, now: float) -> Floats:
    """Return the (x, y, z, t) rows of a route that a vehicle in flight still has to reach.

    It joins the nearest leg that has begun, so it never turns back to the first waypoint. From
    far off it makes for that leg, since a straight line to the leg's end might cross no-fly ground.
    """
    begun = int(np.searchsorted(route[:-1, 3], now, side="right"))
    leg, foot = nearest_on_legs(route[: max(begun, 1) + 1], position, now)
    rest, miss = route[leg + 1 :], math.dist(foot[:3], position)
    span = rest[0] - foot
    length = math.hypot(*span[:3])
    holding = length <= SAME_PLACE and span[3] > 0  # without its first row, a hold is no stop
    if miss <= NEAR and not holding:
        return rest
    if holding or not begun:
        return np.vstack([foot, rest])
    # Merge at 45°, which costs far less time than two right angles.
    return np.vstack([foot + span * miss / length, rest]) if length > miss + NEAR else rest


def change_route(
    position: Point, ahead: Sequence[Waypoint], route: Floats, now: float
) -> list[Waypoint]:
    """Return the waypoints that take a vehicle in flight from its old route onto a new one.

    A replanned route starts where the planner expected the vehicle to be by then. If that place
    is still `ahead`, the vehicle keeps to the old route, which is known to be clear, as far as it.
    """
    start, due = Point(*route[0, :3]), float(route[0, 3])
    if ahead and math.dist(start, position) > NEAR:
        old = as_rows([Waypoint(position, now), *ahead])
        # A place on a leg that is not due yet is a coincidence, not the planner's forecast.
        old = old[: int(np.searchsorted(old[1:, 3], max(due, now), side="right")) + 2]
        leg, foot = nearest_on_legs(old, start, due)
        if math.dist(foot[:3], start) <= NEAR:
            lead_in = [each for each in ahead[:leg] if math.dist(each.place, start) > NEAR]
            return lead_in + as_waypoints(route)
    return as_waypoints(join(route, position, now))


def take_off(position: Point, route: Floats) -> list[Waypoint]:
    """Return a route for a vehicle on the ground, which climbs straight up from where it stands."""
    waypoints = as_waypoints(route)
    pad = waypoints[0].place
    for number, (place, time) in enumerate(waypoints):
        if math.dist(place[:2], pad[:2]) > SAME_PLACE:
            break
        height = position.z if place.z == pad.z < position.z + NEAR else place.z
        waypoints[number] = Waypoint(Point(position.x, position.y, height), time)
    return waypoints
