"""A tour for each traveller, and the edits that the search makes to them.

Places count from a tour's start, so its stops are at 1 to `size`. Leg i leaves place i.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memmove
from cython.cimports.uav_planner.solvers.tours.kernel.tours import Insertion, Tour, TourData

from uav_planner.solvers.primitives.memory import zeroed
from uav_planner.solvers.tours.graph import Graph

SHORTER = 1e-9  # the share of a tour's cost that a reversal must save, so that it is no rounding
LONGEST_DROP = 3  # stops in a row: one alone saves nothing if another is beside it


class Tours:
    """Tours on a graph. They may be past their budgets."""

    memory: list[Any]
    prize: float
    work: int

    def __init__(self, graph: Graph, stops: Sequence[Sequence[int]] | None = None) -> None:
        self.memory, self.count, self.width = [graph], len(graph.travellers), len(graph.prizes)
        prizes = cython.declare(cython.double[::1], graph.prizes)
        outward = cython.declare(cython.double[:, :, ::1], graph.outward)
        inward = cython.declare(cython.double[:, :, ::1], graph.inward)
        self.prizes = cython.address(prizes[0])
        self.owner = cython.cast(cython.p_int, self.allocate(4 * self.width))
        for node in range(self.width):
            self.owner[node] = -1
        self.tours = cython.cast(Tour, self.allocate(self.count * cython.sizeof(TourData)))
        known = set(graph.stops.tolist())
        for index in range(self.count):
            tour, traveller = self.tours + index, graph.travellers[index]
            matrix = cython.cast(cython.int, graph.matrix_of[index])
            tour.nodes = cython.cast(cython.p_int, self.allocate(4 * (self.width + 2)))
            tour.legs = cython.cast(cython.p_double, self.allocate(8 * (self.width + 2)))
            tour.outward = cython.address(outward[matrix, 0, 0])
            tour.inward = cython.address(inward[matrix, 0, 0])
            tour.nodes[0], tour.nodes[1] = traveller.start, traveller.end
            tour.budget, tour.index = traveller.budget, index
            for stop in stops[index] if stops else ():
                if stop in known and self.owner[cython.cast(cython.int, stop)] < 0:
                    self.insert(tour, tour.size, stop)
            self.measure(tour)

    def allocate(self, size: int) -> Any:
        """Return zeroed memory that lasts as long as these tours."""
        block = zeroed(size)
        self.memory.append(block)
        view = cython.declare(cython.uchar[::1], block)
        return cython.address(view[0])

    def read(self) -> list[list[int]]:
        """Return each tour's stops."""
        tours = []
        for index in range(self.count):
            tour = self.tours + index
            tours.append([tour.nodes[place] for place in range(1, tour.size + 1)])
        return tours

    def become(self, other: "Tours") -> None:
        """Hold the same tours as others on this graph."""
        memcpy(self.owner, other.owner, 4 * self.width)
        self.prize = other.prize
        for index in range(self.count):
            tour, source = self.tours + index, other.tours + index
            tour.size, tour.cost = source.size, source.cost
            memcpy(tour.nodes, source.nodes, 4 * (source.size + 2))
            memcpy(tour.legs, source.legs, 8 * (source.size + 1))

    def cost(self) -> float:
        """Return the cost of all the tours."""
        cost = 0.0
        for index in range(self.count):
            cost += self.tours[index].cost
        return cost

    def measure(self, tour: Tour) -> None:
        """Work out a tour's legs and cost afresh, free of the rounding that edits add up."""
        cost = 0.0
        for leg in range(tour.size + 1):
            tour.legs[leg] = tour.outward[tour.nodes[leg] * self.width + tour.nodes[leg + 1]]
            cost += tour.legs[leg]
        tour.cost = cost
        self.work += tour.size + 1

    def place_of(self, stop: int) -> int:
        """Return where a visited stop is in its tour."""
        nodes, place = self.tours[self.owner[stop]].nodes, 1
        while nodes[place] != stop:
            place += 1
        return place

    def cheapest(self, stop: int, overrun_factor: float) -> Insertion:
        """Return the best leg for a stop. Cost past a budget is added again, times the factor."""
        best = Insertion(self.tours, 0, 1e300)
        for index in range(self.count):
            tour, least, chosen = self.tours + index, 1e300, 0
            into, out = tour.inward + stop * self.width, tour.outward + stop * self.width
            if into[tour.nodes[0]] + out[tour.nodes[tour.size + 1]] > tour.budget:
                continue
            for leg in range(tour.size + 1):
                added = into[tour.nodes[leg]] + out[tour.nodes[leg + 1]] - tour.legs[leg]
                if added < least:
                    least, chosen = added, leg
            self.work += tour.size + 8
            least += overrun_factor * max(min(tour.cost + least - tour.budget, least), 0.0)
            if least < best.cost:
                best = Insertion(tour, chosen, least)
        return best

    def insert(self, tour: Tour, leg: int, stop: int) -> None:
        """Visit a stop on the way along a leg."""
        memmove(tour.nodes + leg + 2, tour.nodes + leg + 1, 4 * (tour.size + 1 - leg))
        memmove(tour.legs + leg + 2, tour.legs + leg + 1, 8 * (tour.size - leg))
        tour.cost -= tour.legs[leg]
        tour.legs[leg] = tour.inward[stop * self.width + tour.nodes[leg]]
        tour.legs[leg + 1] = tour.outward[stop * self.width + tour.nodes[leg + 2]]
        tour.cost += tour.legs[leg] + tour.legs[leg + 1]
        tour.nodes[leg + 1], self.owner[stop] = stop, tour.index
        tour.size += 1
        self.prize += self.prizes[stop]

    def remove(self, tour: Tour, first: int, count: int) -> None:
        """Leave out some stops in a row."""
        for place in range(first, first + count):
            self.owner[tour.nodes[place]] = -1
            self.prize -= self.prizes[tour.nodes[place]]
        memmove(tour.nodes + first, tour.nodes + first + count, 4 * (tour.size + 2 - first - count))
        tour.size -= count
        self.measure(tour)

    def drop_poorest(self, tour: Tour, kept: int) -> None:
        """Leave out the stops with the least prize for the overrun they mend, sparing `kept`."""
        best, length, least, overrun = 1, 1, 1e300, tour.cost - tour.budget
        for first in range(1, tour.size + 1):
            out = tour.outward + tour.nodes[first - 1] * self.width
            prize, cost = 0.0, tour.legs[first - 1]
            for last in range(first, min(first + LONGEST_DROP, tour.size + 1)):
                if tour.nodes[last] == kept:
                    break
                prize += self.prizes[tour.nodes[last]]
                cost += tour.legs[last]
                saved = cost - out[tour.nodes[last + 1]]
                saved = (saved + min(saved, overrun)) / 2  # what is left over may yet be used
                if prize < least * saved:
                    best, length, least = first, last + 1 - first, prize / saved
        self.work += 2 * LONGEST_DROP * tour.size
        self.remove(tour, best, length)

    def reverse(self, tour: Tour, first: int, last: int) -> None:
        """Visit the stops from one place to another backwards."""
        while first < last:
            tour.nodes[first], tour.nodes[last] = tour.nodes[last], tour.nodes[first]
            first, last = first + 1, last - 1
        self.measure(tour)

    def uncross(self, tour: Tour, leg: int) -> None:
        """Make the reversal that saves most, of those that take this leg away (2-opt)."""
        nodes, legs, width = tour.nodes, tour.legs, self.width
        most, first, last = SHORTER * tour.cost, 0, 0
        for way in range(-1, 2, 2):
            matrix = tour.outward if way > 0 else tour.inward
            tail, head = matrix + nodes[leg] * width, matrix + nodes[leg + 1] * width
            inside, other = legs[leg], leg + 2 * way
            while 0 <= other <= tour.size:
                turned = other - way  # the leg that this one more stop has the stretch fly back
                inside += legs[turned] - tour.inward[nodes[turned] * width + nodes[turned + 1]]
                saved = inside + legs[other] - tail[nodes[other]] - head[nodes[other + 1]]
                if saved > most:
                    most, first, last = saved, min(leg, other) + 1, max(leg, other)
                other += way
        self.work += 2 * tour.size
        if first:
            self.reverse(tour, first, last)

    def swap_tails(self, tour: Tour, leg: int, other: Tour, other_leg: int) -> None:
        """Have two tours take each other's stops after these legs begin. Each keeps its end."""
        end, other_end = tour.nodes[tour.size + 1], other.nodes[other.size + 1]
        given, taken = tour.size - leg, other.size - other_leg
        ours, theirs = tour.nodes + leg + 1, other.nodes + other_leg + 1
        for step in range(max(given, taken)):
            one, another = ours[step] if step < given else -1, theirs[step] if step < taken else -1
            if one >= 0:
                theirs[step], self.owner[one] = one, other.index
            if another >= 0:
                ours[step], self.owner[another] = another, tour.index
        ours[taken], theirs[given] = end, other_end
        tour.size, other.size = leg + taken, other_leg + given
        self.measure(tour)
        self.measure(other)
