"""The first plan: chain shortest paths from one rich cell to the next, then come home."""

import math
from collections.abc import Sequence

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.moves.annealing import grow
from cython.cimports.uav_planner.solvers.cells.kernel.paths import PathFinder, PathWeights
from cython.cimports.uav_planner.solvers.cells.kernel.routes import (
    Snapshot,
    cost_between,
    cut_between,
    measure,
    restore,
    restore_one,
)
from cython.cimports.uav_planner.solvers.cells.kernel.search.greedy import District
from cython.cimports.uav_planner.solvers.cells.kernel.search.schedule import schedule
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    Node,
    Route,
    SearchState,
    Spot,
    beeline,
)

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cells


class GreedyBuilder:
    """Builds routes one by one. Until then, and where it fails, each is its `ways_home`."""

    @cython.locals(state=SearchState)
    def __init__(self, state: SearchState, ways_home: Sequence[Cells]) -> None:
        self.state, self.finder, self.fallback = state, PathFinder(state), Snapshot(state)
        self.fallback.write(ways_home)
        restore(state, self.fallback)
        self.level = state.unit = min(state.ground.marginal_look, 1.0)
        cells = cython.cast(cython.double, state.size) / state.tuning.most_districts
        self.side = max(2, math.ceil(math.sqrt(cells)))
        self.across = (state.width - 1) // self.side + 1
        self.count = self.across * ((state.size // state.width - 1) // self.side + 1)
        districts = state.allocate(self.count * cython.sizeof(District))
        self.districts = cython.cast(cython.pointer(District), districts)
        for index in range(self.count):
            self.recount(index)
        for index in range(state.route_count):
            state.routes[index].active = False

    def add(self, index: int, home: Floats | None) -> None:
        """Build one route. `home` is each index's cost to its station, if that is no beeline."""
        route = self.state.routes + cython.cast(cython.int, index)
        costs = cython.declare(cython.double[::1], home)
        self.finder.home = cython.NULL
        if home is not None:
            self.finder.home = cython.address(costs[0])
        with cython.nogil:
            self.build(route)

    def finish(self) -> tuple[Cells, ...]:
        """Return the plan."""
        plan = cython.declare(Snapshot, Snapshot(self.state))
        with cython.nogil:
            schedule(self.state, plan)
        return plan.read()

    def build(self, route: Route) -> None:
        """Replace a way home by a search, if there is one that pays."""
        cut_between(self.state, route.head, route.tail)
        if self.come_home(route, self.collect(route)):
            if self.state.once:  # a chain that may not cross itself gets stuck early
                route.active, route.base_price = True, self.level / self.state.straight
                for _ in range(4):
                    grow(self.state, route)
                route.active = False
                measure(self.state, route)
            if self.pays(route):
                return
        restore_one(self.state, route, self.fallback)

    def collect(self, route: Route) -> Node:
        """Go from rich cell to rich cell while home stays in reach, and return the last node."""
        node, left, least = route.head, route.budget, self.state.time_price * self.state.straight
        weights, nowhere = (
            PathWeights(self.state.tuning.barren_surcharge, max(self.level, least), 0),
            cython.cast(Spot, cython.NULL),
        )
        failures = 0
        while failures < 8:
            last = self.finder.go(node, nowhere, weights, left)
            if not last:
                district = self.best_district(route, node.spot, left)
                if district:
                    weights.rich = max(min(self.level, 0.7 * district.gain), least)
                    last = self.finder.go(node, district.best, weights, left)
                    district.barred = 0 if last else route.index + 1
                else:  # nothing far is left, so be content with less nearby
                    weights.rich = max(weights.rich / 2 if failures < 6 else 1e-35, least)
            failures = 0 if last else failures + 1
            if last:
                left -= cost_between(self.state, node, last)
                node = last
        return node

    def best_district(self, route: Route, spot: Spot, left: float) -> District:
        """Return the district with the best return for its distance from a spot, or NULL."""
        while True:
            best, most = -1, self.state.time_price * self.state.straight
            for index in range(self.count):
                district = self.districts + index
                if district.gain <= most or district.barred == route.index + 1:
                    continue
                away = beeline(self.state, spot, district.best)
                spare = left - away - self.finder.way_home(route, district.best)
                if spare < 0 or district.best == spot:
                    continue
                # A rich district has rich neighbours, so a visit lasts longer than it alone would.
                stay = 4 * district.total / district.gain * self.state.straight
                stay = min(stay, spare + self.state.straight)
                if district.gain * stay / (stay + away) > most:
                    best, most = index, district.gain * stay / (stay + away)
            if best < 0:
                return cython.NULL
            counted = self.districts[best].total
            self.recount(best)
            if self.districts[best].total == counted:
                return self.districts + best

    def recount(self, index: int) -> None:
        """Bring a district up to date."""
        district, width = self.districts + index, self.state.width
        top, west = index // self.across * self.side, index % self.across * self.side
        district.gain = district.total = 0.0
        for row in range(top, min(top + self.side, self.state.size // width)):
            for col in range(west, min(west + self.side, width)):
                spot = self.state.spots + row * width + col
                district.total += max(spot.gain, 0.0)
                if spot.gain > district.gain:
                    district.best, district.gain = spot, spot.gain

    def come_home(self, route: Route, node: Node) -> bool:
        """Close a route, from a node or as little before it as the budget needs."""
        back = 1.0
        while True:
            for attempt in range(2):
                cut_between(self.state, node, route.tail)
                measure(self.state, route)
                weights = PathWeights(
                    self.state.tuning.barren_surcharge if attempt == 0 else 0.0, self.level, 0
                )
                if self.finder.join(node, weights, route.budget - route.cost):
                    measure(self.state, route)
                    if route.cost <= route.budget:
                        return True
            if node == route.head:
                return False
            for _ in range(cython.cast(cython.int, back)):
                node = node.before
                if node == route.head or node == route.head.after:
                    break  # there is always a way back from the first cell
            back *= 1.3

    def pays(self, route: Route) -> bool:
        """Whether a route finds more than its time costs, beyond that of the way home."""
        node, found = route.head.after, 0.0
        while node != route.tail:
            looks, reward = node.spot.looks, self.state.reward[node.spot - self.state.spots]
            found += node.spot.loss if looks < 2 else reward * self.state.detection / looks
            node = node.after
        extra = route.cost - beeline(self.state, route.head.spot, route.tail.spot)
        if self.state.stepped and route.head.spot == route.tail.spot:
            extra -= 1  # the landing is no time away
        return found > self.state.time_price * extra and found > 0
