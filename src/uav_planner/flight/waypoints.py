"""Timed waypoints from a path, and the cells under waypoints."""

import math

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid
from uav_planner.geometry.legs import ROUNDING, columns, leg_lengths, spans
from uav_planner.model.problem import Route
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds, turn_seconds

_STRAIGHT = 1e-6  # radians
_SAME_PLACE = 1e-3  # metres, which allows for the rounding in a plan file
AT_REST = 1.0  # metres a second, below which a heading costs nothing to change


def timed(points: Floats, velocity: Point, settings: Settings) -> tuple[Floats, Floats]:
    """Return waypoints through rows of x, y, z, and the time at which each row is reached.

    Straight runs become one leg. Half of a turn's time goes on the leg before it, and half on the
    leg after. The top of a climb and of a descent are turns too, and so is leaving `velocity`.
    """
    places = columns(points)
    moved = np.concatenate([[True], np.abs(places[:, 1:] - places[:, :-1]).max(axis=0) > ROUNDING])
    places = places.compress(moved, axis=1)
    legs = places[:, 1:] - places[:, :-1]
    seconds = leg_seconds(settings, legs.T)
    headings = np.column_stack([_heading(velocity), legs])
    # A change of slope is no turn, so legs that move over the ground are taken as level.
    headings[2] *= headings[0] ** 2 + headings[1] ** 2 <= ROUNDING**2
    turning = turn_seconds(settings, 2 * np.arcsin(np.minimum(_bends(headings) / 2, 1.0)))
    seconds[:1] += turning[:1]
    seconds[1:] += turning[1:] / 2
    seconds[:-1] += turning[1:] / 2
    times = np.concatenate([[0.0], seconds.cumsum()])
    corner = np.ones(len(times), bool)
    corner[1:-1] = _bends(legs) > _STRAIGHT
    waypoints = np.vstack([places, times]).compress(corner, axis=1)
    return np.ascontiguousarray(waypoints.T), times[moved.cumsum() - 1]


def _heading(velocity: Point) -> Point:
    """Return as much of a velocity as takes time to turn from."""
    if math.hypot(*velocity[:2]) > AT_REST:
        return velocity
    return Point(0.0, 0.0, velocity.z * (math.hypot(*velocity) > AT_REST))


def _bends(legs: Floats) -> Floats:
    """Return the chord between the directions of each leg, a column, and the next.

    For a slight turn, that is its angle. A leg of no length has no direction to turn from.
    """
    length = np.sqrt((legs * legs).sum(axis=0))
    unit = legs / np.maximum(length, 1e-300)
    apart = unit[:, 1:] - unit[:, :-1]
    return np.sqrt((apart * apart).sum(axis=0)) * (length[:-1] > 0)


def corners_of(path: Floats) -> Floats:
    """Return the x and y of a path's ends, and of the points where it turns as seen from above."""
    path = path[np.append(True, leg_lengths(path) > _SAME_PLACE), :2]
    lengths = leg_lengths(path)
    aside = _bends(np.diff(columns(path))) * np.minimum(lengths[1:], lengths[:-1])  # about metres
    return path[np.concatenate([[True], aside > _SAME_PLACE, [True]])[: len(path)]]


def position_at(waypoints: Floats, times: Floats | float) -> Floats:
    """Return the x, y and z at a time, or a row of them for each of several times."""
    axes = [np.interp(times, waypoints[:, 3], waypoints[:, axis]) for axis in range(3)]
    return np.stack(axes, axis=-1)


def delayed(waypoints: Floats, seconds: float) -> Floats:
    """Return the same flight, this much later."""
    later = waypoints.astype(float)
    later[:, 3] += seconds
    return later


def after(waypoints: Floats, time: float) -> Floats:
    """Return what is left of a flight at a time, with its times counted from then."""
    later = delayed(waypoints[waypoints[:, 3] > time], -time)
    if time < waypoints[0, 3]:
        return later
    return np.vstack([[*position_at(waypoints, time), 0.0], later])


def cells_under(grid: Grid, waypoints: Floats) -> Route:
    """Return the walk between neighbouring cells that follows waypoints, on a grid of any size."""
    corners = np.column_stack(grid.to_grid(waypoints[:, 0], waypoints[:, 1]))
    corners = np.clip(corners, 0, np.array(grid.shape) - 1).astype(np.int64)
    legs = np.diff(corners, axis=0)
    moves = np.abs(legs).max(axis=1, initial=0)
    leg, step = spans(np.ones_like(moves), moves + 1)
    walked = np.floor(corners[leg] + legs[leg] * (step / moves[leg])[:, None] + 0.5)
    return np.concatenate([corners[:1], walked.astype(np.int64)])
