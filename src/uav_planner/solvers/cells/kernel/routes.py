"""Whole routes: lay, cut, measure, turn round, appraise, and keep snapshots."""

import math
from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.uav_planner.solvers.cells.kernel.routes import Listing, Worth
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Node,
    Route,
    SearchState,
    add_after,
    count_work,
    is_grounded,
    link,
    opposite,
    remove,
)

from uav_planner.geometry.grid import Cells


class Snapshot:
    """A plan, as the indexes of each route's cells. Any state on the same ground can restore it."""

    @cython.locals(state=SearchState)
    def __init__(self, state: SearchState) -> None:
        self.state = state
        cells = (state.capacity + 2 * state.route_count) * cython.sizeof(cython.int)
        self.cells = cython.cast(cython.p_int, state.allocate(cells))
        listings = state.allocate(state.route_count * cython.sizeof(Listing))
        self.listings = cython.cast(cython.pointer(Listing), listings)
        self.worth = Worth(-math.inf, 0.0)

    def write(self, routes: Sequence[Cells]) -> None:
        """Hold these routes of the problem's grid. Their waits are dropped."""
        indexes = cython.declare(cython.int[::1])
        self.empty()
        for index in range(self.state.route_count):
            indexes = self.state.ground.indexes(routes[index])
            self.listings[index] = Listing(self.size, len(indexes), 0, 0.0)
            memcpy(self.cells + self.size, cython.address(indexes[0]), 4 * len(indexes))
            self.size += len(indexes)

    def read(self) -> tuple[Cells, ...]:
        """Return the routes on the problem's grid."""
        indexes = cython.declare(cython.int[::1])
        routes = []
        for index in range(self.state.route_count):
            listing = self.listings[index]
            indexes = np.full(listing.delay + listing.count, self.cells[listing.first], np.int32)
            memcpy(
                cython.address(indexes[listing.delay]),
                self.cells + listing.first,
                4 * listing.count,
            )
            routes.append(self.state.ground.cells(np.asarray(indexes)))
        return tuple(routes)

    def is_better(self, other: "Snapshot") -> bool:
        """Whether these routes beat those."""
        return beats(self.worth, other.worth)

    def take(self, other: "Snapshot", index: int) -> None:
        """Add one route from another snapshot."""
        listing = other.listings[index]
        memcpy(self.cells + self.size, other.cells + listing.first, 4 * listing.count)
        listing.first = self.size
        self.listings[index] = listing
        self.size += listing.count

    def become(self, other: "Snapshot") -> None:
        """Hold the same routes as another snapshot."""
        self.empty()
        for index in range(self.state.route_count):
            self.take(other, index)
        self.worth = other.worth

    def empty(self) -> None:
        """Forget every route."""
        self.size = 0
        for index in range(self.state.route_count):
            self.listings[index].count = 0

    def record(self, route: Route, delay: int) -> None:
        """Add a route as it stands in the state."""
        first = self.size
        node = route.tail if is_grounded(route) else route.head
        while node != self.state.nodes:
            self.cells[self.size] = node.spot - self.state.spots
            self.size += 1
            node = node.after
        self.listings[route.index] = Listing(first, self.size - first, delay, route.base_price)

    def store(self) -> None:
        """Hold every route as it stands in the state."""
        self.empty()
        for index in range(self.state.route_count):
            self.record(self.state.routes + index, 0)


def restore(state: SearchState, snapshot: Snapshot) -> None:
    """Make the state's routes those of a snapshot."""
    for index in range(state.route_count):
        cut_between(state, state.routes[index].head, state.routes[index].tail)
    # The nodes are all free, and taking them in order again keeps neighbours close in memory.
    state.spare, state.fresh = cython.NULL, 1 + 2 * state.route_count
    for index in range(state.route_count):
        route, listing = state.routes + index, snapshot.listings[index]
        lay(state, route, snapshot.cells + listing.first, listing.count)
        route.base_price = listing.base_price
    count_work(state, state.used // 2)


def restore_one(state: SearchState, route: Route, snapshot: Snapshot) -> None:
    """Make one route that of a snapshot. There must be room for it."""
    listing = snapshot.listings[route.index]
    cut_between(state, route.head, route.tail)
    lay(state, route, snapshot.cells + listing.first, listing.count)


def lay(state: SearchState, route: Route, cells: Any, count: int) -> None:
    """Make a route that has no nodes between its ends go through these indexes."""
    node = route.head
    for step in range(1, count - 1):
        node = add_after(state, node, heading_between(state, cells[step - 1], cells[step]), NONE)
    if count > 1:
        node.heading = heading_between(state, cells[count - 2], cells[count - 1])
    measure(state, route)


def heading_between(state: SearchState, start: int, end: int) -> int:
    """Return the heading from one index to its neighbour."""
    heading = 0
    while heading < NONE and state.offset[heading] != end - start:
        heading += 1
    return heading


def cut_between(state: SearchState, start: Node, end: Node) -> None:
    """Take out the nodes between two, which leaves a gap."""
    start.heading = NONE
    while start.after != end:
        remove(state, start.after, NONE)


def measure(state: SearchState, route: Route) -> int:
    """Work out a route's cost afresh, and return its turns."""
    cost, turns, node = 0.0, 0, route.head
    while node != route.tail:
        turn = state.turns[node.before.heading][node.heading]
        node.spent = cost
        cost += state.length[node.heading] + state.turn_cost * turn
        turns += turn
        node = node.after
    node.spent = route.cost = cost
    return turns


def cost_between(state: SearchState, node: Node, last: Node) -> float:
    """Return the cost of the moves from one node to a later one."""
    cost = 0.0
    while node != last:
        cost += state.length[node.heading]
        cost += state.turn_cost * state.turns[node.before.heading][node.heading]
        node = node.after
    return cost


def reverse(first: Node, last: Node) -> None:
    """Fly a stretch backwards. The caller sets the headings into and out of it."""
    before, after = first.before, last.after
    node, behind, heading = first, after, cython.cast(cython.int, NONE)
    while node != after:
        ahead, onward = node.after, node.heading
        link(node, heading, behind)
        node, behind, heading = ahead, node, opposite(onward)
    link(before, NONE, last)


def turn_round(route: Route) -> None:
    """Fly a loop the other way."""
    if not is_grounded(route):
        first, last = route.head.after, route.tail.before
        out, home = route.head.heading, last.heading
        reverse(first, last)
        route.head.heading, first.heading = opposite(home), opposite(out)


def appraise(state: SearchState) -> Worth:
    """Return what the routes are worth, free of the rounding that moves add up."""
    value, time, turns = 0.0, 0.0, 0
    for index in range(state.route_count):
        route = state.routes + index
        turns += measure(state, route)
        time += route.cost
        node = route.head.after
        while node != state.nodes:
            looks, reward = node.spot.looks, state.reward[node.spot - state.spots]
            if looks == 1:
                value += reward * state.detection
            elif looks:
                value += (
                    reward
                    * (1 - (1 - state.detection) ** cython.cast(cython.double, looks))
                    / looks
                )
            elif state.stepped and node.spot == route.tail.spot and not is_grounded(route):
                time -= 1  # a step at its own station is not time away
            node = node.after
        if state.stepped and route.head.spot != route.tail.spot:
            time += 1
    count_work(state, state.used // 4)
    return Worth(value - state.time_price * time - state.corner * turns, time)


def beats(worth: Worth, other: Worth) -> bool:
    """Whether one has the higher value or, failing a difference, takes less time."""
    if abs(worth.value - other.value) > 1e-13 * abs(worth.value):
        return worth.value > other.value
    return worth.time < other.time - 1e-9
