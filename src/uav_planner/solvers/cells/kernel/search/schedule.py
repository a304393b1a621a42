"""Decide when, and which way round, each route is flown.

The search ignores the rule that two UAVs never share a cell at a step, since routes that find
much seldom share cells at all. It is made to hold here, at almost no cost.
"""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.moves.fitting import drop_cheapest
from cython.cimports.uav_planner.solvers.cells.kernel.routes import (
    Snapshot,
    cut_between,
    measure,
    turn_round,
)
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    Node,
    Route,
    SearchState,
    Spot,
    can_fly,
    count_work,
    move_node,
    random_below,
)


def schedule(state: SearchState, plan: Snapshot) -> None:
    """Write the state's routes into a plan that breaks no rule. The routes may be changed."""
    plan.empty()
    for index in range(state.route_count):
        if state.routes[index].flying:  # it cannot wait, so the others make way
            plan.record(state.routes + index, 0)
    first = random_below(state, state.route_count)
    for index in range(state.route_count):
        route = state.routes + (first + index) % state.route_count
        if not route.flying:
            _put_likely_cells_first(state, route)
            plan.record(route, _find_slot(state, plan, route) if state.stepped else 0)
    count_work(state, state.used // 2)


def _put_likely_cells_first(state: SearchState, route: Route) -> None:
    """Fly a loop in the direction that finds sooner."""
    node, time, found, moment = route.head, 0.0, 0.0, 0.0
    while node != route.tail:
        time += 1.41421356 if node.heading & 1 else 1.0
        time += state.turn_cost / state.straight * state.turns[node.before.heading][node.heading]
        node = node.after
        share = state.reward[node.spot - state.spots] / max(node.spot.looks, 1)
        found += share
        moment += share * time
    if moment > found * time / 2 and route.head.spot == route.tail.spot:
        turn_round(route)


def _find_slot(state: SearchState, plan: Snapshot, route: Route) -> int:
    """Return a delay at which a route clashes with none in the plan, changing it if need be."""
    measure(state, route)
    while True:
        slack = cython.cast(cython.int, min(route.budget - route.cost, 2.0 * state.route_count))
        for _ in range(2):
            for delay in range(slack + 1):
                if not _first_clash(state, plan, route, delay):
                    return delay
            turn_round(route)
        if not _sidestep(state, plan, route) and not drop_cheapest(state, route):
            cut_between(state, route.head, route.tail)
            measure(state, route)


def _first_clash(state: SearchState, plan: Snapshot, route: Route, delay: int) -> Node:
    """Return where a route first meets another, or NULL. A cell with one look is its alone."""
    node, step = route.head.after, delay + 1
    while node != route.tail:
        spot = node.spot
        if spot != route.tail.spot and spot.looks != 1 and _is_taken(state, plan, spot, step):
            return node
        node, step = node.after, step + 1
    return cython.NULL


def _is_taken(state: SearchState, plan: Snapshot, spot: Spot, step: int) -> bool:
    for index in range(state.route_count):
        listing = plan.listings[index]
        at = step - listing.delay
        if not 0 <= at < listing.count or spot == state.routes[index].tail.spot:
            continue
        if plan.cells[listing.first + at] == spot - state.spots:
            return True
    return False


def _sidestep(state: SearchState, plan: Snapshot, route: Route) -> bool:
    """Dodge a route's first clash through the best cell beside it, if that loses little."""
    node, step = _first_clash(state, plan, route, 0), 0
    behind = node
    while behind != route.head:
        behind, step = behind.before, step + 1
    best, most = -1, node.spot.loss - state.unit / 2
    rivals = state.rivals[node.before.heading][node.heading]
    for choice in range(8):
        spot = node.before.spot + state.offset[rivals[choice].first]
        if spot.gain < most or not can_fly(state, node.before.spot, rivals[choice]):
            continue
        if not _is_taken(state, plan, spot, step):
            best, most = choice, spot.gain
    if best >= 0:
        move_node(state, node, rivals[best])
    return best >= 0
