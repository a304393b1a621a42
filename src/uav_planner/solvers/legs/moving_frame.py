"""Plan against a steady drift in the frame that moves with it.

There the cloud only spreads, so legs that are flown a little later still see the same people. On
the ground, every change to a route would move the cloud from under all its later legs.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.model.leg_problem import LegProblem, LegTrip, Path
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field

_SAMPLE = 5000  # particles that the flow is measured on
_FASTEST = 0.6  # of the slowest ground speed; a faster frame would leave a UAV too little headway


def moving_field(field: Field) -> Field:
    """Return the field as seen from the drifting cloud, or itself if that goes nowhere.

    The frames agree at the plan's start. No-fly areas and hills, which would move, are left out.
    """
    drift = field.drift
    if drift is None:
        return field
    every = len(drift.weights) // _SAMPLE + 1
    shift = drift.at(field.epoch + field.horizon)[::every] - drift.at(field.epoch)[::every]
    shift = np.average(shift, axis=0, weights=drift.weights[::every] + 1e-300)
    flow = shift / max(field.horizon, 1.0)
    slowest = min(1 / craft.pace.max() for craft in field.crafts)
    if np.hypot(*shift) < 2 * field.narrowest or np.hypot(*flow) > _FASTEST * slowest:
        return field
    times = np.union1d(
        drift.times.clip(0, field.epoch + field.horizon), [0, field.epoch + field.horizon]
    )
    places = np.array([drift.at(time) - flow * time for time in times])
    trips = tuple(_carried(craft, flow) for craft in field.crafts)
    points = np.concatenate([places.min(axis=1), places.max(axis=1), *(t.way_home for t in trips)])
    low, extent = points.min(axis=0) - field.narrowest, np.ptp(points, axis=0) + 2 * field.narrowest
    side = float(extent.max()) / 256
    cols, rows = np.ceil(extent / side).astype(int).tolist()
    grid = Grid(rows, cols, side, float(low[0]), float(low[1]))
    problem = LegProblem(
        map=Raster(grid, np.zeros(grid.shape)),
        trips=trips,
        visibility=field.visibility,
        drift=Drift(times, places, drift.weights),
        half_life=field.half_life,
        alpha=field.alpha,
    )
    return Field(problem, field.tuning, flow)


def _carried(craft: Craft, flow: Floats) -> LegTrip:
    """Return a trip whose station drifts against the flow, taking it to fly its whole budget."""
    trip = craft.trip
    times = trip.begins + np.array([[0.0], [craft.duration]])
    way = trip.way_home[[0, -1]] - flow * times
    station = Point(*way.mean(axis=0))
    return dataclasses.replace(
        trip, way_home=way, station=station, seconds=craft.duration,
        metres=np.inf, no_fly=(), surface=None, true_seconds=None,
    )  # fmt: skip


def over_the_ground(field: Field, paths: Sequence[Path]) -> list[Path]:
    """Return the waypoints between the ends of a moving field's paths, in the map frame."""
    if not field.flow.any():
        return list(paths)
    return [
        (path + field.flow * (craft.trip.begins + craft.times_along(path))[:, None])[1:-1]
        for craft, path in zip(field.crafts, paths, strict=True)
    ]


def in_the_flow(field: Field, paths: Sequence[Path]) -> list[Path]:
    """The reverse of `over_the_ground`."""
    moved = []
    for craft, path in zip(field.crafts, paths, strict=True):
        guess = path - field.flow * craft.trip.begins
        for _ in range(3):  # the times are those of the moved path
            guess = path - field.flow * (craft.trip.begins + craft.times_along(guess))[:, None]
        moved.append(guess[1:-1])
    return moved
