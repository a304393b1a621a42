"""Each UAV's index at each step, with the counts that say what a look adds and what is allowed."""

from typing import Any

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.cells.kernel.timed.walks import GONE

from uav_planner.geometry.moves import MOVES
from uav_planner.solvers.cells.timed.table import ParticleTable


class Walks:
    """`cells` is as `ParticleTable.walks` gives it. One thread at a time may use these."""

    value: float
    work: int

    def __init__(self, table: ParticleTable, cells: Any, seed: int = 0) -> None:
        ground, problem = table.ground, table.ground.problem
        self.table, self.seed, self.count, self.width = table, seed, len(cells), ground.width
        self.moves, self.homes, self.step_price = table.moves, table.homes, table.step_price
        self.first, self.members, self.weights = table.first, table.members, table.weights
        self.layer_size = 0 if problem.drift is None else len(ground.exits)
        self.once, self.returns = not problem.revisit, problem.return_home
        self.exits, self.entries = ground.exits, np.zeros(len(ground.exits), np.int32)
        self.looks = np.zeros(len(table.weights), np.int32)
        self.chances = problem.detection * np.power(1 - problem.detection, np.arange(cells.size))
        reentrant = np.zeros(len(ground.exits), np.uint8)
        reentrant[[ground.index(cell) for cell in problem.reentrant]] = True
        offsets = [down * ground.width + right for down, right in MOVES]
        headings = np.full(2 * ground.width + 3, len(MOVES), np.int8)
        headings[np.add(offsets, ground.width + 1)] = np.arange(len(MOVES))
        self.reentrant, self.headings, self.offset = reentrant, headings, [*offsets, 0]
        self.cells = np.where(np.arange(cells.shape[1]) == 0, cells, GONE).astype(np.int32)
        given = cython.declare(cython.int[:, ::1], cells)
        for uav in range(self.count):
            self.copy_from(uav, given)

    def gain(self, step: int, index: int) -> float:
        """Return what a look at an index at a step would add."""
        bucket, gain = step * self.layer_size + index, 0.0
        for at in range(self.first[bucket], self.first[bucket + 1]):
            gain += self.weights[self.members[at]] * self.chances[self.looks[self.members[at]]]
        self.work += 4 + self.first[bucket + 1] - self.first[bucket]
        return gain

    def tally(self, uav: int, step: int, sign: int) -> None:
        """Count a step as it stands in `cells`, with a sign of 1, or take it back, with -1."""
        index, change = self.cells[uav, step], 0.0
        if index == GONE:
            return
        if index != self.cells[uav, step - 1]:  # a wait is no look
            bucket, back = step * self.layer_size + index, (1 - sign) // 2
            for at in range(self.first[bucket], self.first[bucket + 1]):
                particle = self.members[at]
                change += self.weights[particle] * self.chances[self.looks[particle] - back]
                self.looks[particle] += sign
            self.entries[index] += sign
            self.work += self.first[bucket + 1] - self.first[bucket]
        if index != self.homes[uav]:
            change -= self.step_price
        self.value += sign * change
        self.work += 4

    def is_move(self, uav: int, start: int, end: int) -> bool:
        """Whether one step can lead from an index to another, which need not be on the ground."""
        if start == GONE or end == GONE:
            return end == GONE and not self.returns
        if start == end:
            return self.returns and end == self.homes[uav]
        if not -self.width - 1 <= end - start <= self.width + 1:
            return False
        return self.exits[start] >> self.headings[end - start + self.width + 1] & 1

    def is_free(self, uav: int, step: int, index: int) -> bool:
        """Whether `revisit` and the other UAVs let one be at an index, at a step not yet counted.

        UAVs that start in flight are held to this too, though the rules let those share cells.
        """
        if index == GONE:
            return True
        if self.once and self.entries[index] and not self.reentrant[index]:
            return False
        if index != self.homes[uav]:
            for other in range(self.count):
                if other != uav and self.cells[other, step] == index != self.homes[other]:
                    return False
        return True

    def add(self, uav: int, step: int, index: int) -> None:
        """Give a walk its next step."""
        self.cells[uav, step] = index
        self.tally(uav, step, 1)

    def cut(self, uav: int, step: int) -> None:
        """Take back everything that a UAV does after a step."""
        for later in range(self.moves[uav], step, -1):
            self.tally(uav, later, -1)
            self.cells[uav, later] = GONE

    def copy_from(self, uav: int, cells: Any) -> None:
        """Make a UAV's walk that of other cells, whatever the rules say."""
        same = 0
        while same < self.moves[uav] and self.cells[uav, same + 1] == cells[uav, same + 1]:
            same += 1
        self.cut(uav, same)
        for step in range(same + 1, self.moves[uav] + 1):
            self.add(uav, step, cells[uav, step])
