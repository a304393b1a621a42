"""Blur a ground's rewards, without letting them through no-fly cells."""

from typing import Any

import cython

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.moves import MOVES
from uav_planner.solvers.cells.kernel.ground import Ground


def blurred(ground: Ground) -> Floats:
    """Return the rewards spread out with a standard deviation of two cells."""
    result = ground.reward.copy()
    values = cython.declare(cython.double[::1], result)
    exits = cython.declare(cython.uchar[::1], ground.exits)
    for heading in range(0, 8, 2):
        down, right = MOVES[heading]
        offset = cython.cast(cython.int, down * ground.width + right)
        with cython.nogil:
            _draw_in(values, exits, heading, offset)
    return result


def _draw_in(values: Floats, exits: Any, heading: int, offset: int) -> None:
    """Make each value the mean of itself and its neighbour's, which has had its turn already."""
    for step in range(len(values)):
        index = step if offset < 0 else len(values) - 1 - step
        if exits[index] >> heading & 1:
            mean = (values[index] + values[index + offset]) / 2
            values[index] = mean if mean > 1e-25 else 0.0  # subnormal numbers are slow
