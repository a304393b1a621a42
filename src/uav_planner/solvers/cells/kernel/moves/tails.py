"""The local move that has two UAVs finish each other's routes.

Where turns cost, no local move can shift one route across another's lanes. This removes the
crossing.
"""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.routes import measure, turn_round
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Node,
    Route,
    SearchState,
    accepts,
    bend,
    count_work,
    is_open,
    link,
    opposite,
    spend,
)


def swap_tails(state: SearchState, node: Node, heading: int, joint: Node, bits: int) -> None:
    """Fly from a node to one beside it on another route, and on along that, either way round.

    The other UAV leaves its route just before the joint, and takes up the rest of this one.
    """
    route, other = state.routes + node.route, state.routes + joint.route
    rest, backward = node.after, cython.cast(cython.bint, bits >> 13 & 1)
    fork = joint.after if backward else joint.before
    if other.tail.spot != route.tail.spot or (backward and other.head.spot != other.tail.spot):
        return
    if rest == route.tail or fork == other.head or fork == other.tail:
        return
    into = opposite(fork.heading) if backward else fork.before.heading
    between = opposite(joint.heading) if backward else fork.heading
    out = opposite(joint.before.heading) if backward else joint.heading
    across = state.closing[between][node.heading][heading]
    if not is_open(fork.spot, across):
        return
    before = node.before.heading
    turns = bend(state, before, heading, out) + bend(state, into, across, rest.heading)
    turns -= bend(state, before, node.heading, rest.heading) + bend(state, into, between, out)
    cost = state.length[heading] + state.length[across] + state.turn_cost * turns
    cost -= state.length[node.heading] + state.length[between]
    loss = (route.price + other.price) / 2 * cost + state.corner * turns
    if not accepts(state, -loss - _unevenness(state, node, joint, backward), bits):
        return
    _measure_both(state, route, other)  # `spent` was only a hint, as it may be a sweep old
    if accepts(state, -loss - _unevenness(state, node, joint, backward), bits):
        if backward:
            turn_round(other)
        link(node, heading, joint)
        link(fork, across, rest)
        _hand_over(route, joint)
        _hand_over(other, rest)
        route.base_price = other.base_price = (route.base_price + other.base_price) / 2
        _measure_both(state, route, other)


def _unevenness(state: SearchState, node: Node, joint: Node, backward: bool) -> float:
    """Return the value lost as a swap leaves one route further over its budget than the other."""
    route, other = state.routes + node.route, state.routes + joint.route
    taken = joint.spent if backward else other.cost - joint.spent
    more = node.spent + state.straight + taken - route.cost
    if route.cost + more > route.limit or other.cost - more > other.limit:
        return 1e30
    ahead = (route.cost - route.budget) - (other.cost - other.budget)
    return (
        state.tuning.imbalance_weight
        * (route.price_slope + other.price_slope)
        / 2
        * more
        * (more + ahead)
    )


def _hand_over(route: Route, node: Node) -> None:
    """Make a node and all that follow it a route's own, down to the tail."""
    while node.heading != NONE:
        node.route, node = route.index, node.after
    node.route, route.tail = route.index, node


def _measure_both(state: SearchState, route: Route, other: Route) -> None:
    measure(state, route)
    measure(state, other)
    spend(state, route, 0.0)
    spend(state, other, 0.0)
    count_work(state, cython.cast(cython.int, (route.cost + other.cost) / state.straight) // 16)
