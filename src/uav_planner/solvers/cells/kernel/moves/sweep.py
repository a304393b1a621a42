"""The local moves that change which cells a route looks at, and the sweep that tries them.

Each move works out its change in value from a few loads, and takes its random choices from `bits`.
"""

from cython.cimports.uav_planner.solvers.cells.kernel.moves.exchanges import reconnect, take_over
from cython.cimports.uav_planner.solvers.cells.kernel.moves.lanes import pull_in, push_out, slide
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    Node,
    Route,
    SearchState,
    accepts,
    add_after,
    can_fly,
    charge,
    count_work,
    deletion,
    insertion,
    is_grounded,
    is_open,
    move_node,
    random_bits,
    remove,
    replacement,
    spend,
)


def sweep(state: SearchState, route: Route) -> None:
    """Go along a route once, and try the moves at each node."""
    node, spent, passed, tried = route.head, 0.0, 4, 0
    while node != route.tail and not is_grounded(route):
        bits = random_bits(state)
        # Where turns cost, little can change in the middle of a straight leg.
        if not state.turns_matter or _is_by_corner(node) or bits >> 58 == 0:
            tried += 1
            if insert(state, route, node, bits):
                spent += state.length[node.heading]
                node = node.after  # or one rich patch would take all the budget at once
            else:
                _try_other_moves(state, route, node, bits)
        node.spent = spent
        spent += state.length[node.heading]
        spent += state.turn_cost * state.turns[node.before.heading][node.heading]
        node = node.after
        node.spot.visitor = 0 if node.spot.station else node - state.nodes
        passed += 1
    count_work(state, tried * (2 if state.turns_matter else 1) + passed // 4)


def _is_by_corner(node: Node) -> bool:
    return node.before.heading != node.heading or node.heading != node.after.heading


def _try_other_moves(state: SearchState, route: Route, node: Node, bits: int) -> None:
    if node.after != route.tail and not delete(state, route, node.after, bits >> 12):
        replace(state, route, node.after, bits >> 22)
    if bits >> 36 & 1:
        take_over(state, route, node, bits >> 44)
    else:
        reconnect(state, route, node, bits >> 44)
    if bits >> 37 & 1:
        push_out(state, route, node, random_bits(state))
    else:
        pull_in(state, route, node, random_bits(state))
    if state.turns_matter or bits >> 38 & 15 == 0:
        slide(state, route, node.after, random_bits(state))


def insert(state: SearchState, route: Route, node: Node, bits: int) -> bool:
    """Go through one more cell on the way from a node to the next."""
    pair = state.detours[node.heading][bits >> 10 & 3]
    spot, change = node.spot + state.offset[pair.first], insertion(state, node, pair)
    gain = spot.gain - charge(state, route, change.cost, change.turns)
    if accepts(state, gain, bits) and can_fly(state, node.spot, pair):
        if state.used >= state.capacity:
            return False
        add_after(state, node, pair.first, pair.second)
        spend(state, route, change.cost)
        return True
    return False


def delete(state: SearchState, route: Route, node: Node, bits: int) -> bool:
    """Leave out a node whose neighbours are side by side."""
    heading = state.shortcut[node.before.heading][node.heading]
    change = deletion(state, node, heading)
    gain = -node.spot.loss - charge(state, route, change.cost, change.turns)
    if accepts(state, gain, bits) & is_open(node.before.spot, heading):
        remove(state, node, heading)
        spend(state, route, change.cost)
        return True
    return False


def replace(state: SearchState, route: Route, node: Node, bits: int) -> None:
    """Go through another cell between a node's neighbours."""
    start = node.before.spot
    pair = state.rivals[node.before.heading][node.heading][bits >> 10 & 7]
    spot, change = start + state.offset[pair.first], replacement(state, node, pair)
    gain = spot.gain - node.spot.loss - charge(state, route, change.cost, change.turns)
    if accepts(state, gain, bits) & can_fly(state, start, pair):
        move_node(state, node, pair)
        spend(state, route, change.cost)
