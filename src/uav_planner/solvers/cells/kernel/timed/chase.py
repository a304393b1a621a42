"""Build a walk by chaining shortest paths to where particles will be when the UAV gets there."""

import math

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.cells.kernel.timed.chase import Arrival, Manner
from cython.cimports.uav_planner.solvers.cells.kernel.timed.walks import GONE, Walks
from cython.cimports.uav_planner.solvers.primitives.clock import now
from cython.cimports.uav_planner.solvers.primitives.random import next_below, next_share


class Chaser:
    """Each method takes a walk that is cut after `step`. Those that extend it return its last."""

    stamp: int  # tells the arrivals of this search from those of earlier ones
    richest: float

    @cython.locals(walks=Walks)
    def __init__(self, walks: Walks) -> None:
        self.walks, self.until = walks, math.inf
        self.to_station, self.station_of = walks.table.to_station, walks.table.station_of
        self.queue = np.empty(len(walks.exits), np.int32)
        self.memory = np.zeros(len(walks.exits) * cython.sizeof(Arrival), np.uint8)
        self.arrivals = cython.cast(cython.pointer(Arrival), cython.address(self.memory[0]))

    def chase(self, uav: int, step: int, manner: Manner, leap: bool) -> bool:
        """Go from target to target, and finish. A `leap` draws the first target from anywhere.

        Return False if the walk cannot get home.
        """
        seed, kept = cython.address(self.walks.seed), step
        self.richest = 1e300
        while step < self.walks.moves[uav] and now() < self.until:
            reached = -1
            if manner.wander and next_share(seed) < manner.wander:
                reached = self.wander(uav, step, next_below(seed, 9))
            if reached < 0:
                target, leap = self.choose(uav, step, manner, leap), False
                if target != GONE:
                    reached = self.follow(uav, step, target)
                elif self.walks.returns and self.walks.cells[uav, step] != self.walks.homes[uav]:
                    reached = self.go_home(uav, step)
                elif self.walks.returns or (self.walks.step_price < 0 and self.walks.layer_size):
                    reached = self.wander(uav, step, 8)  # particles may yet come within reach
            if reached < 0:
                break
            step = reached
        return self.finish(uav, step, kept)

    def choose(self, uav: int, step: int, manner: Manner, leap: bool) -> int:
        """Return the index with the best return for the steps to it, or `GONE` if none pays."""
        seed, least = cython.address(self.walks.seed), max(self.walks.step_price, 0.0)
        best, most, richest, total, queued, done = -1, 0.0, 0.0, 0.0, 1, 0
        self.start_search(uav, step)
        while done < queued:
            index = self.queue[done]
            arrival, done = self.arrivals + index, done + 1
            if arrival.step > step:
                way = arrival.step - step - 1
                if not leap and most >= self.richest * manner.stay / (manner.stay + way):
                    return best  # nothing further off can do better
                gain = self.walks.gain(arrival.step, index)
                arrival.collected += gain
                richest, total = max(richest, gain), total + gain
                spare = self.walks.moves[uav] - arrival.step
                stay = min(manner.stay, 1.0 + spare - self.to_station[self.station_of[uav], index])
                score = gain * stay / (stay + way) * (1 + manner.noise * next_share(seed))
                if next_share(seed) * total < gain if leap else gain > least and score > most:
                    best, most = index, score
            queued = self.expand(uav, index, queued)
        self.richest = richest or 1e300
        return best

    def start_search(self, uav: int, step: int) -> None:
        """Begin a breadth-first search from where a UAV is at a step."""
        self.stamp += 1
        self.queue[0] = self.walks.cells[uav, step]
        self.arrivals[self.queue[0]] = Arrival(0.0, self.stamp, step, GONE)

    def expand(self, uav: int, index: int, queued: int) -> int:
        """Queue an index's neighbours, and return the queue's length. Richer ways win ties."""
        here = self.arrivals[index]
        self.walks.work = self.walks.work + 16
        for turn in range(8 if here.step < self.walks.moves[uav] else 0):
            heading = 2 * turn if turn < 4 else 2 * turn - 7  # straight moves first
            if not self.walks.exits[index] >> heading & 1:
                continue
            beside = index + self.walks.offset[heading]
            arrival = self.arrivals + beside
            if arrival.stamp != self.stamp:
                if self.may_enter(uav, here.step + 1, beside):
                    arrival[0] = Arrival(here.collected, self.stamp, here.step + 1, index)
                    self.queue[queued] = beside
                    queued += 1
            elif arrival.step > here.step and arrival.collected < here.collected:
                arrival.collected, arrival.source = here.collected, index
        return queued

    def may_enter(self, uav: int, step: int, index: int) -> bool:
        """Whether an index is free at a step, and leaves the steps to get home."""
        if self.to_station[self.station_of[uav], index] > self.walks.moves[uav] - step:
            return False
        return self.walks.is_free(uav, step, index)

    def follow(self, uav: int, step: int, target: int) -> int:
        """Take the last search's way to an index."""
        last = self.arrivals[target].step
        for earlier in range(last, step, -1):
            self.walks.cells[uav, earlier], target = target, self.arrivals[target].source
        for later in range(step + 1, last + 1):
            self.walks.tally(uav, later, 1)
        return last

    def wander(self, uav: int, step: int, turn: int) -> int:
        """Take the first step allowed, from this heading on, where 8 is a wait. Else return -1."""
        here = self.walks.cells[uav, step]
        for heading in range(turn, turn + 9):
            index = here + self.walks.offset[heading % 9]
            if self.walks.is_move(uav, here, index) and self.may_enter(uav, step + 1, index):
                self.walks.add(uav, step + 1, index)
                return step + 1
        return -1

    def go_home(self, uav: int, step: int) -> int:
        """Take the shortest way to the station, or return -1 if there is none in time."""
        home, queued, done = self.walks.homes[uav], 1, 0
        self.start_search(uav, step)
        while done < queued and self.arrivals[home].stamp != self.stamp:
            queued, done = self.expand(uav, self.queue[done], queued), done + 1
        return self.follow(uav, step, home) if self.arrivals[home].stamp == self.stamp else -1

    def finish(self, uav: int, step: int, kept: int) -> bool:
        """End a walk: at home if it must, from as little before a step as it takes, down to `kept`.

        One that need not come home flies on until its budget ends, unless time has a price.
        """
        if not self.walks.returns:
            while 0 <= step < self.walks.moves[uav] and self.walks.step_price < 0:
                step = self.wander(uav, step, 0)
            return True
        back, landed = 1, self.go_home(uav, step)
        while landed < 0:
            if step == kept:
                return False
            step, back = max(step - back, kept), 2 * back
            self.walks.cut(uav, step)
            landed = self.go_home(uav, step)
        for later in range(landed + 1, self.walks.moves[uav] + 1):
            self.walks.add(uav, later, self.walks.homes[uav])
        return True
