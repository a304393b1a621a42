"""One thread's search over timed walks: cut, chase other particles, anneal, and keep the best."""

from typing import Any

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.cells.kernel.timed.chase import Chaser, Manner
from cython.cimports.uav_planner.solvers.cells.kernel.timed.edits import Editor
from cython.cimports.uav_planner.solvers.cells.kernel.timed.walks import GONE, Walks
from cython.cimports.uav_planner.solvers.primitives.clock import now
from cython.cimports.uav_planner.solvers.primitives.random import next_below, next_share

from uav_planner.solvers.cells.timed.table import ParticleTable
from uav_planner.solvers.cells.tuning import TUNING

WORK_PER_NODE = 16  # of the walks' own count, which takes as long as a node does on a still map
CLOCK_WORK = 50_000  # of that count, between readings of the clock


class TimedSearch:
    """It starts from valid walks. The same work gives the same plan."""

    value: float

    def __init__(self, table: ParticleTable, cells: Any, seed: int = 0) -> None:
        self.walks, self.best = Walks(table, cells, seed), cells.copy()
        self.chaser, self.editor = Chaser(self.walks), Editor(self.walks)
        self.active, self.value = np.arange(len(cells), dtype=np.int32), self.walks.value
        self.hot, self.cold = TUNING.timed_hot * table.unit, TUNING.timed_cold * table.unit
        self.stay = TUNING.chase_stay

    @property
    def work(self) -> int:
        """The work so far, in nodes."""
        return self.walks.work // WORK_PER_NODE

    def read(self) -> Any:
        """Return the best walks."""
        return np.array(self.best)

    def allow(self, seconds: float) -> None:
        """Set when all work must end, finished or not. Any thread may call this."""
        self.chaser.until = now() + cython.cast(cython.double, seconds)

    def adopt(self, other: "TimedSearch") -> None:
        """Take another search's best walks."""
        self.best[:, :] = other.best
        self.value = other.value
        self.restore()

    def build(self, uav: int) -> None:
        """Give a UAV the walk that a chase with no noise makes, if that pays."""
        with cython.nogil:
            self.walks.cut(uav, 0)
            if self.chaser.chase(uav, 0, Manner(self.stay, 0, 0), False):
                self.judge()
                if self.trim(uav):
                    self.judge()
            self.restore()

    def explore(self, sweeps: float, work: float, seconds: float) -> None:
        """Make trials until the work or the time is spent. The last one is finished first."""
        with cython.nogil:
            last, until = self.walks.work + work * WORK_PER_NODE, now() + seconds
            while self.walks.work < last and now() < min(until, self.chaser.until):
                self.trial(sweeps)

    def cool(self, work: float, seconds: float) -> None:
        """Anneal every walk once, for this work or time."""
        with cython.nogil:
            steps, until = self.best.shape[1] - 1, now() + seconds
            self.anneal(self.walks.count, 1, steps, 1e300, work * WORK_PER_NODE, until)
            self.conclude(self.walks.count)

    def trial(self, sweeps: float) -> None:
        """Rebuild the ends of one to three walks, or else take a stretch of them, and anneal."""
        seed = cython.address(self.walks.seed)
        self.walks.work = self.walks.work + 10 * WORK_PER_NODE
        count = 1 + next_below(seed, min(self.walks.count, 3))
        for rank in range(count):
            other = rank + next_below(seed, self.walks.count - rank)
            self.active[rank], self.active[other] = self.active[other], self.active[rank]
        steps = self.walks.moves[self.active[0]]
        first, last = next_below(seed, steps) * next_below(seed, 2), self.best.shape[1] - 1
        if next_below(seed, 4) == 0:
            first = next_below(seed, steps)
            last = min(first + 8 + next_below(seed, steps // 2), last)
        elif not self.shake(count, first):
            self.restore()
            return
        self.anneal(count, max(first - 2, 1), last, sweeps, 1e300, 1e300)
        self.conclude(count)

    def shake(self, count: int, step: int) -> bool:
        """Cut the active walks after a step, and chase from there. Return False on failure."""
        seed = cython.address(self.walks.seed)
        for rank in range(count):  # all are cut first, so that each can take another's particles
            uav = self.active[rank]
            while self.walks.cells[uav, min(step, self.walks.moves[uav])] == GONE:
                step -= 1
        for rank in range(count):
            self.walks.cut(self.active[rank], step)
        for rank in range(count):
            uav, chance = self.active[rank], next_share(seed)
            kept = min(step, self.walks.moves[uav])
            manner = Manner(self.stay * (0.2 + 2 * next_share(seed)), next_share(seed), chance**8)
            if next_below(seed, 16) == 0:  # when time has a price, the best flight may be none
                if not self.chaser.finish(uav, kept, kept):
                    return False
            elif not self.chaser.chase(uav, kept, manner, next_below(seed, 4)):
                return False
        self.judge()
        return True

    def anneal(
        self, count: int, first: int, last: int, sweeps: float, work: float, until: float
    ) -> None:
        """Cool some steps of the active walks, within these sweeps, this work and this time."""
        begun, checked, started = self.walks.work, self.walks.work, now()
        swept, progress, by_clock = 0.0, 0.0, 0.0
        while progress < 1:
            # The last tenth takes no loss, which leaves the walks at a local optimum.
            temperature = self.hot * (self.cold / self.hot) ** (progress / 0.9)
            for rank in range(count):
                uav = self.active[rank]
                for step in range(first, min(last, self.walks.moves[uav]) + 1):
                    self.editor.edit(uav, step, temperature if progress < 0.9 else 0.0)
                    if self.walks.work - checked > CLOCK_WORK:
                        checked, time = self.walks.work, now()
                        if time >= min(until, self.chaser.until):
                            return
                        by_clock = (time - started) / (until - started)
            swept += 1
            self.walks.work = self.walks.work + WORK_PER_NODE
            progress = max(swept / sweeps, (self.walks.work - begun) / work, by_clock)

    def conclude(self, count: int) -> None:
        """Keep the walks if they are the best, with idle ends or without, and go back to those."""
        self.judge()
        for rank in range(count):
            if not self.trim(self.active[rank]):
                break
            self.judge()
        self.restore()

    def trim(self, uav: int) -> bool:
        """End a walk at its last step that pays. Return False if it then cannot get home."""
        step = self.walks.moves[uav]
        while step:
            before, index = self.walks.value, self.walks.cells[uav, step]
            self.walks.tally(uav, step, -1)
            if self.walks.value < before:
                self.walks.add(uav, step, index)
                break
            self.walks.cells[uav, step] = GONE
            step -= 1
        return self.chaser.finish(uav, step, step)

    def judge(self) -> None:
        """Keep the walks if they are better than the best by more than rounding."""
        if self.walks.value > self.value + 1e-11 * self.hot:
            self.value = self.walks.value
            for uav in range(self.walks.count):
                for step in range(self.walks.moves[uav] + 1):
                    self.best[uav, step] = self.walks.cells[uav, step]

    def restore(self) -> None:
        """Go back to the best walks."""
        for uav in range(self.walks.count):
            self.walks.copy_from(uav, self.best)
        self.walks.value = self.value
