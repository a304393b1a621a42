"""Timed routes: where on one a position lies, and the flights that it is made of."""

from itertools import pairwise

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.legs import columns

_SAME_PLACE = 1e-3  # metres
_ON_THE_PAD = 0.05  # metres, for rounding in a file
_POSITION_ERROR = 2.0  # metres


def nearest_on_legs(
    path: Floats, position: Point, due: float, time_error: float = 10.0
) -> tuple[int, Floats]:
    """Return the leg of a path of (x, y, z, t) that a UAV is on, and its nearest point there.

    Two passes over one spot are told apart by how near each is to the time that is `due`.
    `time_error` is the seconds by which that may be wrong, which weigh as much as a position's
    own error.
    """
    starts, legs = path[:-1], path[1:] - path[:-1]
    offsets = np.array([*position, due]) - starts
    squares = (legs[:, :3] ** 2).sum(axis=1)
    shares = np.where(
        squares > _SAME_PLACE**2,
        (offsets[:, :3] * legs[:, :3]).sum(axis=1) / np.maximum(squares, _SAME_PLACE**2),
        offsets[:, 3] / np.maximum(legs[:, 3], 1e-9),  # only time moves through a hold
    )
    steps = np.minimum(np.maximum(shares, 0.0), 1.0)[:, None] * legs
    misses = (offsets - steps) ** 2
    cost = np.sqrt(misses[:, :3].sum(axis=1)) + _POSITION_ERROR / time_error * np.sqrt(misses[:, 3])
    leg = int(cost.argmin())
    return leg, starts[leg] + steps[leg]


def sorties_of(waypoints: Floats, pad: int = -1) -> list[Floats]:
    """Split rows of x, y, z and t into flights, without the time on the pad, which is that row."""
    down = np.abs(columns(waypoints)[:3] - waypoints[pad, :3, None]).max(axis=0) <= _ON_THE_PAD
    cuts = sorted({0, *np.flatnonzero(down).tolist(), len(waypoints) - 1})
    spells = (slice(first, last + 1) for first, last in pairwise(cuts))
    return [waypoints[spell] for spell in spells if not down[spell].all()]
