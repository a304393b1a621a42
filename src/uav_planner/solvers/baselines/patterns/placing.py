"""Choose where a pattern goes: the boxes that hold the most and leave budget to get there and back.

These are estimates, which take no-fly areas as ground with nothing on it. Several are offered, so
that the best when flown can be kept.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cells
from uav_planner.model.problem import Costs, Problem, Trip

Placer = Callable[[Problem, Trip], Iterator[Cells]]  # yields tracks, which may run off the map

_SHARES = (0.98, 0.94, 0.88, 0.8, 0.7, 0.58, 0.45, 0.3, 0.15, 0.05)  # of a budget, for the pattern
_LANE_COUNTS = 8
_PLACES = 48  # tried along each side of the ground within reach
_OFFERS = 10
_CORNERS = tuple(itertools.product((0, 1), repeat=2))


class _Box(NamedTuple):
    """`corner` is 0 for the first row or column and 1 for the last. `flat` lanes lie along rows."""

    worth: float
    top: int
    left: int
    rows: int
    cols: int
    corner: tuple[int, int]
    flat: bool


def straight_cost(costs: Costs, down: Any, right: Any) -> Any:
    """Return the cost of going so many rows and columns with nothing in the way."""
    down, right = np.abs(down), np.abs(right)
    return costs.straight * (down + right) - (2 * costs.straight - costs.diagonal) * np.minimum(
        down, right
    )


def lawnmowers(problem: Problem, trip: Trip) -> Iterator[Cells]:
    """Yield lanes over the most promising rectangles, and on past them while the budget lasts."""
    ground, costs, boxes, tried = _Rewards(problem, trip), problem.costs, [], set()
    for flat, share in itertools.product((True, False), _SHARES):
        most_lanes, longest = problem.grid.shape[:: 1 if flat else -1]
        most_lanes = max(1, min(most_lanes, int(1.5 * math.sqrt(share * ground.moves))))
        for lanes in np.unique(
            (np.linspace(1, most_lanes**0.5, _LANE_COUNTS) ** 2).round().astype(int)
        ):
            turning = 4 * (lanes - 1) * costs.turn
            length = min(longest, int((share * trip.budget - turning) / costs.straight / lanes))
            if length < 1 or (flat, lanes, length) in tried:
                continue
            tried.add((flat, lanes, length))
            # Each lane reverses the last, so an even number ends on the side where it began.
            ends = {
                (row, col): (1 - row, col ^ lanes % 2) if flat else (row ^ lanes % 2, 1 - col)
                for row, col in _CORNERS
            }
            cost = (lanes * length - 1) * costs.straight + turning
            shape = (lanes, length)[:: 1 if flat else -1]
            boxes += ground.best(shape, cost, {end: (end, ends[end]) for end in ends}, flat)
    for box in _shortlist(boxes):
        yield _lanes(box, ground.moves)


def squares(problem: Problem, trip: Trip) -> Iterator[Cells]:
    """Yield spirals from the centres of the most promising squares, each in its four turnings."""
    ground, costs, boxes = _Rewards(problem, trip), problem.costs, []
    sides = {max(1, int(math.sqrt(share * ground.moves))) for share in _SHARES}
    for side in sorted({min(side, max(problem.grid.shape)) for side in sides}):
        rows, cols = (min(side, limit) for limit in problem.grid.shape)
        cost = (rows * cols - 1) * costs.straight + 4 * (side - 1) * costs.turn
        boxes += ground.best((rows, cols), cost, {end: ((0.5, 0.5), end) for end in _CORNERS})
    spiral = _spiral(2 * ground.moves)  # with enough to spare for what lies off the map
    for box in _shortlist(boxes)[: _OFFERS // 2]:
        for flip in _CORNERS:
            # A square with an even side has four middle cells, one for each way of turning.
            centre = (
                box.top + (box.rows - 1 + flip[0]) // 2,
                box.left + (box.cols - 1 + flip[1]) // 2,
            )
            yield spiral * (1 - 2 * np.array(flip)) + centre


def _shortlist(boxes: list[_Box]) -> list[_Box]:
    """Return the best boxes, and a few of the rest in case those are hard to get to."""
    ranked = sorted(set(boxes), reverse=True)
    rest = ranked[_OFFERS // 2 :]
    return ranked[: _OFFERS // 2] + rest[:: max(1, 2 * len(rest) // _OFFERS)]


class _Rewards:
    """The probability in any box, from a table of running sums."""

    def __init__(self, problem: Problem, trip: Trip) -> None:
        self.problem, self.trip = problem, trip
        self.moves = int(trip.budget / problem.costs.straight)
        self.sums = np.pad(problem.reward.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def best(
        self,
        shape: tuple[int, ...],
        cost: float,
        ways: dict[Any, tuple[Any, Any]],
        flat: bool = True,
    ) -> list[_Box]:
        """Return the best box of this shape whose pattern, of this cost, can be flown, or none.

        `ways` gives, for each corner, where the pattern is entered and left, as shares of the box.
        """
        problem, trip, (rows, cols) = self.problem, self.trip, shape
        spare = trip.budget - cost
        top, left = self._places(0, rows, spare)[:, None], self._places(1, cols, spare)

        @functools.cache
        def leg(cell: tuple[int, int], at: tuple[float, float]) -> Floats:
            down, right = top + at[0] * (rows - 1) - cell[0], left + at[1] * (cols - 1) - cell[1]
            return straight_cost(problem.costs, down, right)

        transits = np.array([leg(trip.start, a) + leg(trip.end, b) for a, b in ways.values()])
        transit, sums = transits.min(axis=0), self.sums
        if transit.min() > spare:
            return []
        below, above = (
            sums[top + rows, left + cols] - sums[top + rows, left],
            sums[top, left + cols],
        )
        held = np.where(transit <= spare, (below - above + sums[top, left]).round(12), 0.0)
        if not held.any():
            return []
        price = max(1 - problem.alpha, 1e-9) / problem.fleet_budget  # at alpha 1, a tie-break
        worth = problem.alpha * problem.detection * held - price * (cost + transit)
        row, col = np.unravel_index(np.where(held > 0, worth, -np.inf).argmax(), held.shape)
        corner = list(ways)[transits[:, row, col].argmin()]
        return [_Box(worth[row, col], top[row, 0], left[col], rows, cols, corner, flat)]

    def _places(self, axis: int, side: int, spare: float) -> Cells:
        """Return first rows, or first columns, spread over the ground within reach."""
        ends = self.trip.start[axis], self.trip.end[axis]
        reach = max(0, int(spare / self.problem.costs.straight / 2)) + 1
        last = self.problem.grid.shape[axis] - side
        low, high = min(max(min(ends) - reach - side, 0), last), min(max(ends) + reach, last)
        return np.append(np.arange(low, high, 1 + (high - low) // _PLACES), high)


def _lanes(box: _Box, moves: int) -> Cells:
    length = box.cols if box.flat else box.rows
    lane, along = np.divmod(np.arange(moves + 1), length)
    along = np.where(lane % 2, length - 1 - along, along)
    track = np.column_stack([lane, along] if box.flat else [along, lane])
    far = np.array(box.corner)
    return track * (1 - 2 * far) + (box.top, box.left) + far * (box.rows - 1, box.cols - 1)


def _spiral(moves: int) -> Cells:
    """Return the cells of legs of 1, 1, 2, 2, 3, 3… moves, turning the same way after each."""
    legs = np.arange(2 * math.isqrt(moves) + 2)
    steps = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])[np.repeat(legs % 4, legs // 2 + 1)]
    return np.vstack([(0, 0), steps.cumsum(axis=0)])
