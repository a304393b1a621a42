"""Where on a timed route a position lies."""

import numpy as np

from uav_planner.geometry.frames import Floats, Point

_SAME_PLACE = 1e-3  # metres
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
