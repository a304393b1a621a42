"""Fit a route to its budget, one cell at a time, with the best choice on the whole route."""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.routes import measure
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    Node,
    Route,
    SearchState,
    add_after,
    can_fly,
    count_work,
    deletion,
    insertion,
    is_grounded,
    is_open,
    opposite,
    remove,
)


def drop_cheapest(state: SearchState, route: Route) -> bool:
    """Leave out the node that finds least for its cost. Return False if none can go."""
    best, least, node, visits = cython.cast(Node, cython.NULL), 1e300, route.head.after, 0
    while node != route.tail:
        heading = state.shortcut[node.before.heading][node.heading]
        loss, saved = node.spot.loss + 0.0, 0.0
        if is_open(node.before.spot, heading):
            change = deletion(state, node, heading)
            loss, saved = loss + state.corner * change.turns, -change.cost
        elif node.before.spot == node.after.spot:  # the tip of a dead end goes with its way back
            loss, saved = loss + node.after.spot.loss, 2 * state.length[node.heading]
        if saved > 1e-9 * state.straight and loss < least * saved:
            best, least = node, loss / saved
        node = node.after
        visits += 1
    count_work(state, visits // 8)
    if not best:
        return False
    before = best.before
    remove(state, best, state.shortcut[before.heading][best.heading])
    if before.spot == before.after.spot:
        if before.after != route.tail:
            remove(state, before.after, before.after.heading)
        elif before != route.head:
            remove(state, before, before.before.heading)
    measure(state, route)
    return True


def add_best(state: SearchState, route: Route) -> bool:
    """Add the cell that finds most for its cost. Return False if none fits, or is worth it."""
    if is_grounded(route):
        return _hop(state, route)
    best, most, node, visits = cython.cast(Node, cython.NULL), state.time_price, route.head, 0
    chosen, cost = state.detours[0][0], 0.0
    while node != route.tail:
        for choice in range(4):
            pair = state.detours[node.heading][choice]
            change = insertion(state, node, pair)
            gain = (node.spot + state.offset[pair.first]).gain - state.corner * change.turns
            gain /= max(change.cost, 1e-3 * state.straight)
            if route.cost + change.cost > route.budget:
                continue
            if gain > most and can_fly(state, node.spot, pair):
                best, most, chosen, cost = node, gain, pair, change.cost
        node = node.after
        visits += 1
    count_work(state, visits // 3)
    if not best or state.used >= state.capacity:
        return False
    add_after(state, best, chosen.first, chosen.second)
    route.cost += cost
    return True


def _hop(state: SearchState, route: Route) -> bool:
    """Send a UAV that stays on the ground to the best cell beside it and back, if one pays."""
    best, most, station = -1, 0.0, route.head.spot
    for heading in range(8):
        cost = 2 * state.length[heading] + 4 * state.turn_cost
        gain = (station + state.offset[heading]).gain - 4 * state.corner
        gain -= state.time_price * (1.0 if state.stepped else cost)
        if gain > most and cost <= route.budget and is_open(station, heading):
            best, most = heading, gain
    if best < 0 or state.used >= state.capacity:
        return False
    add_after(state, route.head, best, opposite(best))
    measure(state, route)
    return True
