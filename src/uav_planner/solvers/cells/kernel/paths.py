"""Paths that steer towards a goal and favour probability on the way, found by A*."""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.cells.kernel.paths import PathWeights
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Label,
    Node,
    Route,
    SearchState,
    Spot,
    add_after,
    beeline,
    count_work,
    is_open,
    random_share,
)
from cython.cimports.uav_planner.solvers.primitives.heap import Entry, Heap, pop, push


class PathFinder:
    """Finds paths on a state's ground, and adds them to its routes.

    It keeps the best way into each cell, so it may miss a path that saves a turn. An `exact` one
    keeps the best for each heading, at eight times the memory.
    """

    heap: Heap
    stamp: int  # tells the labels of this search from those of earlier ones
    home: Any

    @cython.locals(state=SearchState)
    def __init__(self, state: SearchState, exact: bool = False) -> None:
        self.state, self.layers = state, 8 if exact and state.turn_cost else 1
        keys = cython.cast(cython.size_t, state.size) * self.layers
        self.heap_room = min(8 * cython.cast(cython.longlong, keys), 2**26)
        labels = state.allocate(keys * cython.sizeof(Label))
        entries = state.allocate(self.heap_room * cython.sizeof(Entry))
        self.labels = cython.cast(cython.pointer(Label), labels)
        self.heap.entries = cython.cast(cython.pointer(Entry), entries)
        self.trail = cython.cast(cython.p_uchar, state.allocate(keys))

    def shortest(self, index: int) -> Any:
        """Return the indexes on the cheapest way from a route's start to its end, or None."""
        route = self.state.routes + cython.cast(cython.int, index)
        if not self.find(route.head, route.tail.spot, PathWeights(0, 0, 0), math.inf):
            return None
        moves = [self.state.offset[self.trail[step]] for step in range(self.steps - 1, -1, -1)]
        return np.cumsum([route.head.spot - self.state.spots, *moves])

    def find(self, node: Node, goal: Spot, weights: PathWeights, left: float) -> Spot:
        """Find a path from a node, and return where it ends, or NULL.

        With no goal, it ends at the nearest rich cell from which `left` still gets the UAV home.
        """
        start = cython.cast(cython.int, node.spot - self.state.spots) * self.layers
        self.stamp += 1
        self.labels[start] = Label(0.0, self.stamp, node.before.heading, 0, False)
        self.heap.size, settled = 0, 0
        push(cython.address(self.heap), 0.0, start)
        while self.heap.size and (goal or settled < self.state.tuning.nearby_cells):
            key = pop(cython.address(self.heap))
            if self.labels[key].settled:
                continue
            self.labels[key].settled = True
            settled += 1
            count_work(self.state, 2)
            spot = self.state.spots + key // self.layers
            if spot == goal or (not goal and self.is_worth_going(spot, node, weights, left)):
                self.trace(key, start)
                return spot
            self.expand(key, goal, weights, left)
        return cython.NULL

    def is_worth_going(self, spot: Spot, node: Node, weights: PathWeights, left: float) -> bool:
        """Whether a spot is rich, and near enough to a node and to its route's station."""
        if spot == node.spot or spot.gain < weights.rich:
            return False
        home = self.way_home(self.state.routes + node.route, spot)
        return beeline(self.state, node.spot, spot) + home <= left

    def expand(self, key: int, goal: Spot, weights: PathWeights, left: float) -> None:
        """Offer each neighbour the way through a settled label."""
        here, spot = self.labels[key], self.state.spots + key // self.layers
        # Weighted A*: an inflated estimate keeps the search narrow, on any map.
        inflation = 1 + 1e-9 + weights.surcharge + weights.noise / 2
        for heading in range(8):
            beside = spot + self.state.offset[heading]
            if not is_open(spot, heading) or (beside.gain < 0 and beside != goal):
                continue
            into = (beside - self.state.spots) * self.layers + heading % self.layers
            label = self.labels + into
            if label.stamp == self.stamp and label.settled:
                continue
            turns, factor = self.state.turns[here.heading][heading], 1.0
            if weights.surcharge:
                factor += weights.surcharge * weights.rich / (max(beside.gain, 0.0) + weights.rich)
                factor += 0.01 * turns + weights.noise * random_share(self.state)
            cost = here.cost + factor * self.state.length[heading] + self.state.turn_cost * turns
            ahead = beeline(self.state, beside, goal) if goal else 0.0
            if label.stamp == self.stamp and label.cost <= cost:
                continue
            if (goal and cost + ahead > inflation * left) or self.heap.size == self.heap_room:
                continue
            label[0] = Label(cost, self.stamp, heading, key % self.layers, False)
            push(cython.address(self.heap), cost + inflation * ahead, into)

    def trace(self, key: int, start: int) -> None:
        """Note the headings that led to a label."""
        self.steps = 0
        while key != start:
            label = self.labels[key]
            self.trail[self.steps] = label.heading
            self.steps += 1
            key = (key // self.layers - self.state.offset[label.heading]) * self.layers
            key += label.previous

    def way_home(self, route: Route, spot: Spot) -> float:
        """Return about what it costs to turn round at a spot and fly to a route's station."""
        turning = 4 * self.state.turn_cost
        if self.home:
            return self.home[spot - self.state.spots] + turning
        return beeline(self.state, spot, route.tail.spot) + turning

    def follow(self, node: Node, steps: int) -> Node:
        """Add the first steps of the last path found after a node, and return the last added."""
        if self.state.used + steps > self.state.capacity:
            return cython.NULL
        for step in range(steps):
            node = add_after(self.state, node, self.trail[self.steps - 1 - step], NONE)
        return node

    def go(self, node: Node, goal: Spot, weights: PathWeights, left: float) -> Node:
        """Extend a route from the node before a gap, and return its new last node, or NULL."""
        return (
            self.follow(node, self.steps) if self.find(node, goal, weights, left) else cython.NULL
        )

    def join(self, node: Node, weights: PathWeights, left: float) -> bool:
        """Close the gap after a node. Return False, and change nothing, where there is no way."""
        if node.spot == node.after.spot:
            return node.before == self.state.nodes and node.after.after == self.state.nodes
        if not self.find(node, node.after.spot, weights, left):
            return False
        last = self.follow(node, self.steps - 1)
        if not last:
            return False
        last.heading = self.trail[0]
        return True
