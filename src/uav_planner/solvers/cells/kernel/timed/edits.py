"""The local moves on a walk. Each proposes other indexes for the steps from `first` to `last`.

A look's worth depends on its step, so every changed step is counted again.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.uav_planner.solvers.cells.kernel.timed.walks import GONE, Walks
from cython.cimports.uav_planner.solvers.primitives.random import next_below, next_share


class Editor:
    """Edits walks at random, and keeps an edit by Metropolis's rule."""

    @cython.locals(walks=Walks)
    def __init__(self, walks: Walks) -> None:
        self.walks, self.proposal = walks, np.empty(walks.cells.shape[1], np.int32)

    def edit(self, uav: int, step: int, temperature: float) -> None:
        """Try one edit that begins at a step."""
        end = self.walks.moves[uav] - self.walks.returns  # the last step that may change
        self.walks.work = self.walks.work + 12
        if step > end or self.walks.cells[uav, step - 1] == GONE:
            return
        kind = next_below(cython.address(self.walks.seed), 10)
        last = min(step + self.draw_span(3 if kind < 5 else 64), end)
        if kind < 3:
            self.shift(uav, step, last)
        elif kind < 5:
            self.regrow(uav, step, last)
        elif kind == 5:
            self.shift(uav, step, last)
        elif kind == 6:
            self.reverse(uav, step, last)
        elif kind < 9:
            self.hasten(uav, step, last)
        else:
            self.delay(uav, step, last)
        if self.is_walk(uav, step, last):
            self.attempt(uav, step, last, temperature)

    def draw_span(self, most: int) -> int:
        """Return a number of steps up to `most`, and a small one more often."""
        share = next_share(cython.address(self.walks.seed))
        return cython.cast(cython.int, (most + 1) * share * share * (share if most > 8 else 1.0))

    def draw_beside(self, index: int) -> int:
        """Return a neighbour of an index; or now and then a wait, or the walk's end."""
        heading = next_below(cython.address(self.walks.seed), 9)
        if index == GONE or (heading == 8 and not self.walks.returns):
            return GONE
        return max(index + self.walks.offset[heading], 0)

    def shift(self, uav: int, first: int, last: int) -> None:
        """Move a stretch sideways, whole."""
        moved = self.draw_beside(self.walks.cells[uav, first - 1])
        by = moved - self.walks.cells[uav, first]
        self.proposal[first] = moved
        for step in range(first + 1, last + 1):
            index = self.walks.cells[uav, step]
            self.proposal[step] = GONE if index == GONE or moved == GONE else max(index + by, 0)

    def hasten(self, uav: int, first: int, last: int) -> None:
        """Leave out the first step, fly the rest a step sooner, and add a step at the end."""
        for step in range(first, last):
            self.proposal[step] = self.walks.cells[uav, step + 1]
        self.proposal[last] = self.draw_beside(self.walks.cells[uav, last - (last == first)])

    def delay(self, uav: int, first: int, last: int) -> None:
        """Add a step at the start, fly the rest a step later, and leave out the last step."""
        self.proposal[first] = self.draw_beside(self.walks.cells[uav, first - 1])
        for step in range(first, last):
            self.proposal[step + 1] = self.walks.cells[uav, step]

    def reverse(self, uav: int, first: int, last: int) -> None:
        """Fly a stretch backwards."""
        for step in range(first, last + 1):
            self.proposal[step] = self.walks.cells[uav, first + last - step]

    def regrow(self, uav: int, first: int, last: int) -> None:
        """Walk at random."""
        index = self.walks.cells[uav, first - 1]
        for step in range(first, last + 1):
            index = self.proposal[step] = self.draw_beside(index)

    def is_walk(self, uav: int, first: int, last: int) -> bool:
        """Whether the proposal is a chain of moves that joins the rest, and differs from it."""
        index, differences = self.walks.cells[uav, first - 1], 0
        for step in range(first, last + 1):
            if not self.walks.is_move(uav, index, self.proposal[step]):
                return False
            index = self.proposal[step]
            differences += 1 if index != self.walks.cells[uav, step] else 0
        if last < self.walks.moves[uav]:
            return differences > 0 and self.walks.is_move(
                uav, index, self.walks.cells[uav, last + 1]
            )
        return differences > 0

    def attempt(self, uav: int, first: int, last: int, temperature: float) -> None:
        """Take the proposal, unless it breaks a rule or loses too much."""
        before = self.walks.value
        after = min(last + 1, self.walks.moves[uav])  # that step may turn from a wait to a look
        for step in range(first, after + 1):
            self.walks.tally(uav, step, -1)
        self.swap(uav, first, last)
        counted = first
        while counted <= after and self.walks.is_free(uav, counted, self.walks.cells[uav, counted]):
            self.walks.tally(uav, counted, 1)
            counted += 1
        change = self.walks.value - before
        if counted > after and (
            change >= 0
            or change > temperature * log(1 - next_share(cython.address(self.walks.seed)))
        ):
            return
        for step in range(first, counted):
            self.walks.tally(uav, step, -1)
        self.swap(uav, first, last)
        for step in range(first, after + 1):
            self.walks.tally(uav, step, 1)
        self.walks.value = before

    def swap(self, uav: int, first: int, last: int) -> None:
        """Exchange a stretch of a walk with the proposal, and count nothing."""
        for step in range(first, last + 1):
            index = self.walks.cells[uav, step]
            self.walks.cells[uav, step], self.proposal[step] = self.proposal[step], index
