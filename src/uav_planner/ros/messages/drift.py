"""A person who moves, to and from `TargetParticles`."""

import array
import math

import numpy as np
from std_msgs.msg import Header
from uav_planner_msgs.msg import TargetParticles

from uav_planner.errors import InputError
from uav_planner.files.drift.particles import check_count, fill_gaps
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import as_probability
from uav_planner.ros.messages import convert

_ANOTHER_CLOCK = 86_400.0  # seconds from now, past which a drift cannot be of this search
_MARGIN = 2000.0  # metres round the particles, so that the grid has the pads on it too
_CELL, _MOST_CELLS = 30.0, 1024  # metres at least, and cells a side at most


def drift_from(message: TargetParticles, now: float) -> tuple[Drift, Grid]:
    """Return the particles, with their times on the clock that reads `now`, and their grid."""
    times, weights = np.array(message.times, float), np.array(message.weights, float)
    check_count(len(weights), len(times))
    if not len(message.x) == len(message.y) == len(times) * len(weights):
        raise InputError(
            f"it has {len(message.x)} x and {len(message.y)} y, but {len(weights)} weights at "
            f"{len(times)} times call for {len(times) * len(weights)} of each"
        )
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError("its times must be numbers, each later than the one before")
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError("a particle's weight is NaN, negative or infinite")
    times += convert.seconds_from(message.header.stamp) or now
    if not times[0] - _ANOTHER_CLOCK < now < times[-1] + _ANOTHER_CLOCK:
        raise InputError(
            f"it runs from {times[0]:.0f} to {times[-1]:.0f} s, and the time here is {now:.0f} s: "
            "count its times from its stamp, and give every node the same use_sim_time"
        )
    places = np.column_stack([message.x, message.y]).astype(float).reshape(len(times), -1, 2)
    placed = ~np.isnan(places).any(axis=2).all(axis=0)
    if np.isinf(places).any() or not placed.any():
        raise InputError("it has a place that is infinite, or no place that is a number")
    places = places if placed.all() else np.ascontiguousarray(places[:, placed])
    fill_gaps(times, places)
    drift = Drift(times, places, as_probability(weights[None, placed])[0])
    has_grid = convert.has_map(message.map)
    return drift, convert.grid_from(message.map.info) if has_grid else _grid_round(drift)


def _grid_round(drift: Drift) -> Grid:
    x, y = drift.places[..., 0], drift.places[..., 1]
    width, height = float(np.ptp(x)) + 2 * _MARGIN, float(np.ptp(y)) + 2 * _MARGIN
    size = max(_CELL, float(math.ceil(max(width, height) / _MOST_CELLS)))
    west, south = float(x.min()) - _MARGIN, float(y.min()) - _MARGIN
    return Grid(math.ceil(height / size), math.ceil(width / size), size, west, south)


def particles_message(drift: Drift, picture: Raster, header: Header) -> TargetParticles:
    """Return a drift whose times are seconds from the header's stamp."""
    x, y, weights = (
        array.array("f", values.astype(np.float32).tobytes())
        for values in (drift.places[..., 0], drift.places[..., 1], drift.weights)
    )
    picture_message = convert.probability_message(picture, header)
    return TargetParticles(
        header=header, times=drift.times.tolist(), x=x, y=y, weights=weights, map=picture_message
    )
