"""The shake: cut stretches out of routes, and rebuild them through other ground.

Local moves alone never reach another hotspot.
"""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.paths import PathFinder, PathWeights
from cython.cimports.uav_planner.solvers.cells.kernel.routes import (
    cost_between,
    cut_between,
    measure,
    turn_round,
)
from cython.cimports.uav_planner.solvers.cells.kernel.search.shake import MOST_ROUTES
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Node,
    Route,
    SearchState,
    Spot,
    beeline,
    count_work,
    random_below,
    random_share,
    remove,
)
from cython.cimports.uav_planner.solvers.primitives.clock import now

from uav_planner.solvers.cells.kernel.ground import Indexes


class Shaker:
    """Shakes a state's routes, and marks as active those that the local moves should mend."""

    gaps: list[Node]  # the node before each cut

    def __init__(self, state: SearchState) -> None:
        self.state, self.finder, self.prospects = state, PathFinder(state), state.ground.prospects

    def shake(self, reach: int, active: int) -> bool:
        """Shake in neighbourhood 1 to `WIDEST`: a wider cuts more. Return False on failure."""
        for index in range(self.state.route_count):
            self.state.routes[index].active = False
        count = min((reach + 1) // 2, MOST_ROUTES, self.state.route_count)
        for index in range(count):  # all are cut first, so that each can take another's ground
            share = random_share(self.state) * (0.5 if reach % 2 else 1.3)
            self.gaps[index] = self.cut(self.activate_one(), share)
        for index in range(count):
            if not self.rebuild(self.gaps[index], random_below(self.state, 4)):
                return False
        for _ in range(min(active, self.state.route_count) - count):
            self.activate_one()
        for index in range(self.state.route_count):
            measure(self.state, self.state.routes + index)
        return True

    def activate_one(self) -> Route:
        """Make one more route active, at random, and return it."""
        while True:
            route = self.state.routes + random_below(self.state, self.state.route_count)
            if not route.active:
                route.active = True
                return route

    def cut(self, route: Route, share: float) -> Node:
        """Cut out a share of a route, and return the node before the gap."""
        if route.head.spot == route.tail.spot and random_below(self.state, 2):
            turn_round(route)
        measure(self.state, route)
        middle = random_share(self.state) * route.cost
        low = min(middle - share * route.cost / 2, (1 - share) * route.cost)
        high = max(middle + share * route.cost / 2, share * route.cost)
        start = route.head
        while start.after != route.tail and start.after.spent <= low:
            start = start.after
        end = start.after
        while end != route.tail and end.spent < high:
            end = end.after
        cut_between(self.state, start, end)
        return start

    def rebuild(self, node: Node, stops: int) -> bool:
        """Close the gap after a node, through some cells that are still worth a look."""
        route = self.state.routes + node.route
        surcharge, noise = 0.01 + 2 * random_share(self.state), random_share(self.state)
        weights = PathWeights(surcharge, self.state.unit, noise)
        for index in range(stops):
            measure(self.state, route)
            stop = self.draw_stop(node, route.budget - route.cost)
            if random_share(self.state) < self.state.tuning.station_share:
                stop = route.tail.spot
            last = self.finder.go(node, stop, weights, route.budget) if stop else node
            node = last if last else node
            if stop and last and random_share(self.state) < self.state.tuning.linger_share:
                node = self.linger(node, weights, 1.0 / (stops - index))
        # Ends that meet need no path: one of the two goes.
        while node.spot == node.after.spot and node != route.head:
            node = node.before
            remove(self.state, node.after, NONE)
        if node.spot == node.after.spot and node.after != route.tail:
            remove(self.state, node.after, node.after.heading)
            return True
        return self.finder.join(node, weights, 2 * route.budget)

    def call_at(self, route: Route, stops: Indexes) -> bool:
        """Lead a route with no nodes through some indexes and home. Return False on failure.

        A stop that cannot be reached, or has nothing left to find, is passed over.
        """
        with cython.nogil:
            # So small a surcharge only breaks ties: for rewards on the way, and for few turns.
            node, weights = route.head, PathWeights(1e-3, self.state.unit, 0)
            for index in range(len(stops)):
                if now() > self.state.until:
                    return False
                stop = self.state.spots + stops[index]
                if stop.gain > 0 and stop != node.spot:
                    last = self.finder.go(node, stop, weights, route.budget)
                    node = last if last else node
            is_home = self.finder.join(node, weights, 2 * route.budget)
            measure(self.state, route)
        return is_home

    def linger(self, node: Node, weights: PathWeights, share: float) -> Node:
        """Spend a share of the spare budget on the rich cells round a node. Return the last."""
        route = self.state.routes + node.route
        measure(self.state, route)
        left = share * (route.budget - route.cost - beeline(self.state, node.spot, node.after.spot))
        weights = PathWeights(
            weights.surcharge, (0.2 + 0.5 * random_share(self.state)) * node.spot.loss, 0
        )
        while left > 0 and weights.rich > 0:
            last = self.finder.go(node, cython.NULL, weights, route.budget)
            if not last:
                break
            left -= cost_between(self.state, node, last)
            node = last
        return node

    def draw_stop(self, node: Node, left: float) -> Spot:
        """Draw a cell by the square of its gain, from those that a gap can take in, or NULL."""
        route, end = self.state.routes + node.route, node.after.spot
        left += self.state.tuning.detour_overrun * route.budget * random_share(self.state)
        chosen, total = cython.cast(Spot, cython.NULL), 0.0
        draws = min(self.state.tuning.stop_draws, 2 * len(self.prospects))
        count_work(self.state, draws // 3)
        for _ in range(draws):
            spot = self.state.spots + self.prospects[random_below(self.state, len(self.prospects))]
            if spot.gain <= 0 or spot == node.spot:
                continue
            if beeline(self.state, node.spot, spot) + beeline(self.state, spot, end) > left:
                continue
            out = beeline(self.state, route.head.spot, spot)
            if out + beeline(self.state, spot, route.tail.spot) > route.budget:
                continue
            weight = cython.cast(cython.double, spot.gain) * spot.gain
            total += weight
            if random_share(self.state) * total <= weight:
                chosen = spot
        return chosen
