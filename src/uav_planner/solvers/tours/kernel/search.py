"""Ruin and recreate, under simulated annealing.

The ruin follows Christiaens and Vanden Berghe's string removals (SISR, Transportation Science 54,
2020). Stops are put back with budgets that give, and the poorest are then dropped until they hold.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.uav_planner.solvers.primitives.clock import now
from cython.cimports.uav_planner.solvers.primitives.random import next_below, next_share
from cython.cimports.uav_planner.solvers.tours.kernel.tours import Tours

from uav_planner.solvers.tours.graph import Graph
from uav_planner.solvers.tours.tuning import TUNING


class TourSearch:
    """One thread's search. The same seed and work give the same tours."""

    tuning: Any  # a C struct, which Cython fills from a dict
    pooled: int

    def __init__(
        self, graph: Graph, start: Sequence[Sequence[int]] | None, cost_price: float, seed: int
    ) -> None:
        self.tuning = TUNING._asdict()
        self.stops, self.nearest, self.seed = graph.stops, graph.nearest, seed
        self.cost_price, self.mean_prize = cost_price, graph.prizes[graph.stops].mean()
        self.pool, self.keys = np.zeros(len(graph.stops), np.int32), np.zeros(len(graph.stops))
        self.trial, self.current, self.best = Tours(graph, start), Tours(graph), Tours(graph)
        self.fit(-1)
        self.current.become(self.trial)
        if self.beats(self.trial, self.best):
            self.best.become(self.trial)

    def allow(self, seconds: float) -> None:
        """Set when all work must end, finished or not. Any thread may call this."""
        self.until = now() + cython.cast(cython.double, seconds)

    def run(self, work: float) -> None:
        """Cool again and again, until the work or the time is spent, or nothing improves."""
        failures = 0
        with cython.nogil:
            while failures < self.tuning.patience and self.trial.work < work and now() < self.until:
                failures = 0 if self.cool(work) else failures + 1

    def read(self) -> list[list[int]]:
        """Return the stops of the best tours."""
        return self.best.read()

    def is_better(self, other: "TourSearch") -> bool:
        """Whether this search's best tours beat that one's."""
        return self.beats(self.best, other.best)

    def beats(self, tours: Tours, other: Tours) -> bool:
        """Whether some tours are worth more or, failing a difference, cost less."""
        saved = other.cost() - tours.cost()
        gained = tours.prize - other.prize + self.cost_price * saved
        if abs(gained) > 1e-9 * self.mean_prize:
            return gained > 0
        return saved > 1e-9 * other.cost()

    def cool(self, last_work: float) -> bool:
        """Anneal once, faster if the work or the time is short. Return whether the best rose."""
        first, started, improved = self.trial.work, now(), False
        steps, progress, ratio = 0.0, 0.0, self.tuning.cold / self.tuning.hot
        while progress < 1:
            temperature = self.mean_prize * self.tuning.hot * ratio**progress
            for _ in range(8):
                improved |= self.step(temperature)
            steps += 8
            time = now()
            if time >= self.until:
                break
            progress = max(
                steps / (self.tuning.steps_per_stop * len(self.stops)),
                (self.trial.work - first) / (last_work - first),
            )
            if last_work > 1e300:  # with a set amount of work, the clock must not steer
                progress = max(progress, (time - started) / (self.until - started))
        return improved

    def step(self, temperature: float) -> bool:
        """Change the current tours round one stop. Return whether that gave the best so far."""
        seed = cython.address(self.seed)
        self.trial.become(self.current)
        self.trial.work = self.trial.work + 200
        centre, cost = self.draw_stop(), self.current.cost()
        rate = self.current.prize / cost if cost > 0 else 0.0
        forced = centre if self.trial.owner[centre] < 0 and next_below(seed, 2) else -1
        self.pooled = 0
        if self.trial.owner[centre] >= 0 and next_share(seed) < self.tuning.swap_share:
            self.cross(centre)
        self.ruin(centre)
        if next_share(seed) < self.tuning.second_ruin_share:
            self.ruin(self.draw_stop())
        self.sort_pool(centre)
        self.recreate(forced, rate)
        self.fit(forced)
        self.fill()
        # Budget that is left over has a worth, since a later step can spend it.
        price = max(self.cost_price, self.tuning.slack_worth * rate)
        change = self.trial.prize - self.current.prize - price * (self.trial.cost() - cost)
        if change >= temperature * log(1 - next_share(seed)):
            self.current.become(self.trial)
        if not self.beats(self.trial, self.best):
            return False
        self.best.become(self.trial)
        return True

    def draw_stop(self) -> int:
        """Return any stop, at random."""
        return self.stops[next_below(cython.address(self.seed), len(self.stops))]

    def cross(self, stop: int) -> None:
        """Go from a stop to one nearby, by a reversal or by swapping two tours' tails."""
        seed = cython.address(self.seed)
        beside = self.nearest[stop, next_below(seed, min(self.nearest.shape[1], 12))]
        if beside == stop or self.trial.owner[beside] < 0:
            return
        tour = self.trial.tours + self.trial.owner[stop]
        other = self.trial.tours + self.trial.owner[beside]
        if other != tour and next_below(seed, 2):
            self.trial.reverse(other, 1, other.size)
        place, other_place = self.trial.place_of(stop), self.trial.place_of(beside)
        if other != tour:
            self.trial.swap_tails(tour, place, other, other_place - 1)
        else:
            self.trial.reverse(tour, min(place, other_place) + 1, max(place, other_place))

    def ruin(self, centre: int) -> None:
        """Pool strings of the stops that are visited near a centre, and some that are not."""
        seed = cython.address(self.seed)
        left = 1 + next_below(seed, self.tuning.most_removed)
        offers = 1 + next_below(seed, self.tuning.most_offered)
        for rank in range(self.nearest.shape[1]):
            stop = self.nearest[centre, rank]
            if self.trial.owner[stop] >= 0 and left:
                tour, place = self.trial.tours + self.trial.owner[stop], self.trial.place_of(stop)
                length = 1 + next_below(seed, min(left, tour.size))
                first = min(max(place - next_below(seed, length), 1), tour.size + 1 - length)
                for at in range(first, first + length):
                    self.offer(tour.nodes[at])
                self.trial.remove(tour, first, length)
                left -= length
            elif self.current.owner[stop] < 0 and offers:
                self.offer(stop)
                offers -= 1
            if not left and not offers:
                break

    def offer(self, stop: int) -> None:
        """Add a stop to the pool, unless it is there."""
        for index in range(self.pooled):
            if self.pool[index] == stop:
                return
        self.pool[self.pooled] = stop
        self.pooled += 1

    def sort_pool(self, centre: int) -> None:
        """Order the pool by chance, by prize, or by distance from the centre, far or near."""
        seed = cython.address(self.seed)
        order, costs = next_below(seed, 6), self.trial.tours.outward + centre * self.trial.width
        for index in range(self.pooled):
            stop, key = self.pool[index], next_share(seed)
            if order == 0:
                key = -costs[stop]
            elif order == 1:
                key = costs[stop]
            elif order == 2:
                key = -self.trial.prizes[stop] * (1 + key)
            at = index
            while at and self.keys[at - 1] > key:
                self.keys[at], self.pool[at] = self.keys[at - 1], self.pool[at - 1]
                at -= 1
            self.keys[at], self.pool[at] = key, stop

    def recreate(self, forced: int, rate: float) -> None:
        """Visit the forced stop, if there is one, and those of the pool that pay a random price."""
        seed = cython.address(self.seed)
        price = max(self.cost_price * next_below(seed, 2), rate * next_share(seed))
        overrun_factor = 3 * next_share(seed)
        if forced >= 0:
            self.visit(forced, 0.0, overrun_factor)
        for index in range(self.pooled):
            self.visit(self.pool[index], price, overrun_factor)

    def visit(self, stop: int, price: float, overrun_factor: float) -> None:
        """Put a stop where it costs least, if it pays for that."""
        if self.trial.owner[stop] >= 0:
            return
        where = self.trial.cheapest(stop, overrun_factor)
        if where.cost > 1e20 or self.trial.prizes[stop] <= price * where.cost:
            return
        self.trial.insert(where.tour, where.leg, stop)
        seed = cython.address(self.seed)
        if next_share(seed) < self.tuning.uncross_share:
            self.trial.uncross(where.tour, where.leg + next_below(seed, 2))

    def fit(self, kept: int) -> None:
        """Drop stops until every budget holds, and `kept` last of all."""
        for index in range(self.trial.count):
            tour = self.trial.tours + index
            self.trial.measure(tour)
            while tour.cost > tour.budget and tour.size:
                self.trial.drop_poorest(tour, kept)

    def fill(self) -> None:
        """Spend what is left of the budgets, on stops of the pool and on some drawn at random."""
        for index in range(self.pooled + self.tuning.fill_draws):
            stop = self.pool[index] if index < self.pooled else self.draw_stop()
            self.visit(stop, self.cost_price, 1e40)
