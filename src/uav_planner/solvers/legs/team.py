"""Several annealers of one field, each on a thread of its own."""

import dataclasses
from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

import numpy as np

from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.tuning import Cooling
from uav_planner.solvers.threads import run_together

Result = TypeVar("Result")


class LegTeam:
    """The annealers meet only between rounds, so the threads' timing cannot change the result."""

    def __init__(
        self, pool: futures.Executor, field: Field, stop: Stop, seeds: list[int], like: Annealer
    ) -> None:
        self.pool, self.field, self.stop = pool, field, stop
        self.random = np.random.default_rng(seeds)
        self.annealers = [Annealer(field, seed, like) for seed in seeds]
        # In a drift, all routes compete for the same people, and would spoil each other's work.
        enough = field.free.sum() >= field.tuning.shared_from * len(seeds)
        self.shares_routes = bool(enough and len(seeds) > 1 and field.drift is None)

    def round(self, job: Callable[[int, Annealer], Result]) -> list[Result]:
        """Have every annealer do a job, given its number."""
        results: dict[int, Result] = {}

        def keep(number: int, annealer: Annealer) -> None:
            results[number] = job(number, annealer)

        run_together(self.pool, self.annealers, keep, self.stop)
        return [results[number] for number in range(len(self.annealers))]

    def cool(self, sketch: Sketch, cooling: Cooling, slot: Slot) -> Sketch:
        """Cool one sketch on all threads.

        With routes enough, each thread takes a share of them, against the others as they were at
        the last meeting. With fewer, each takes them all, and the best goes on.
        """
        free, tuning = np.flatnonzero(self.field.free), self.field.tuning
        steps = int(
            np.clip(slot.size / tuning.work_in_a_step / self.field.size, 1, tuning.most_steps)
        )
        for part, own in zip(cooling.steps(steps), slot.split(*[1] * steps), strict=True):
            if not own.size or not self.stop.remaining():
                continue
            if not self.shares_routes:
                sketch = self._race(sketch, part, own)
            else:
                sketch = self._share(sketch, free, part, own)
        return sketch

    def ascend(self, sketch: Sketch, slot: Slot) -> Sketch:
        """Move one sketch up the gradient. Sharing its routes out among threads gains nothing."""
        return self.round(lambda own, one: sketch if own else one.ascend(sketch, slot))[0]

    def _race(self, sketch: Sketch, cooling: Cooling, slot: Slot) -> Sketch:
        found = self.round(lambda _, annealer: annealer.anneal(sketch, cooling, slot))
        return max(found, key=lambda each: each.value)

    def _share(self, sketch: Sketch, free: np.ndarray, cooling: Cooling, slot: Slot) -> Sketch:
        """Routes are shared out along a random direction, so that few neighbours are parted."""
        least, rise = self.field.tuning.shared_give
        give = min(cooling.give, least + rise * cooling.hot)
        cooling, direction = dataclasses.replace(cooling, give=give), self.random.normal(size=2)
        order = np.argsort([sketch.paths[index].mean(axis=0) @ direction for index in free])
        owner = np.full(len(sketch.paths), -1)
        owner[free[order]] = np.arange(len(free)) * len(self.annealers) // len(free)
        found = self.round(lambda own, one: one.anneal(sketch, cooling, slot, owner == own))
        return dataclasses.replace(
            sketch,
            paths=tuple(found[own].paths[index] for index, own in enumerate(owner)),
            prices=np.array([found[own].prices[index] for index, own in enumerate(owner)]),
        )
