"""The local moves that look at the same cells in another order, or with another UAV.

They gain nothing in themselves. They save cost, and open the way for the moves that do.
"""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.moves.tails import swap_tails
from cython.cimports.uav_planner.solvers.cells.kernel.routes import reverse
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Node,
    Route,
    SearchState,
    accepts,
    bend,
    can_fly,
    charge,
    charge_both,
    deletion,
    insertion,
    is_open,
    link,
    opposite,
    spend,
    visitor,
)


def take_over(state: SearchState, route: Route, node: Node, bits: int) -> None:
    """Move a cell beside the leg from a node into that leg, from whichever route has it."""
    pair = state.detours[node.heading][bits >> 10 & 3]
    other = visitor(state, node.spot + state.offset[pair.first])
    if not other:
        return
    heading = state.shortcut[other.before.heading][other.heading]
    if not is_open(other.before.spot, heading) & can_fly(state, node.spot, pair):
        return
    if other.after == node or other.before == node.after or (state.once and other.spot.looks > 1):
        return
    owner = state.routes + other.route
    added, saved = insertion(state, node, pair), deletion(state, other, heading)
    if accepts(state, -charge_both(state, route, added, owner, saved), bits):
        link(other.before, heading, other.after)
        link(other, pair.second, node.after)
        link(node, pair.first, other)
        other.route, other.spent = node.route, node.spent
        spend(state, owner, saved.cost)
        spend(state, route, added.cost)


def reconnect(state: SearchState, route: Route, node: Node, bits: int) -> None:
    """Fly from a node to one beside it, of this route or another, and mend the rest: 2-opt."""
    heading = cython.cast(cython.int, bits >> 10 & 7)
    beside = visitor(state, node.spot + state.offset[heading])
    if not beside or beside == node.after or not is_open(node.spot, heading):
        return
    if beside.route == node.route:
        _reverse_stretch(state, route, node, heading, beside, bits)
    elif state.turns_matter and route.price_slope and not state.once:  # it needs soft budgets
        swap_tails(state, node, heading, beside, bits)


def _reverse_stretch(
    state: SearchState, route: Route, node: Node, heading: int, last: Node, bits: int
) -> None:
    """Fly from a node to a later one, back along the route, and on from there."""
    first = node.after
    onward = state.closing[heading][last.heading][node.heading]
    span = state.tuning.longest_stepped_reversal if state.stepped else state.tuning.longest_reversal
    if not is_open(first.spot, onward) or not 0 <= last.spent - node.spent <= span * state.straight:
        return
    before, after = node.before.heading, last.after.heading
    turns = bend(state, before, heading, opposite(last.before.heading))
    turns += bend(state, opposite(first.heading), onward, after)
    turns -= bend(state, before, node.heading, first.heading)
    turns -= bend(state, last.before.heading, last.heading, after)
    cost = state.length[heading] + state.length[onward] + state.turn_cost * turns
    cost -= state.length[node.heading] + state.length[last.heading]
    if accepts(state, -charge(state, route, cost, turns), bits) and _leads_to(first, last, span):
        reverse(first, last)
        node.heading, first.heading = heading, onward
        spend(state, route, cost)


def _leads_to(node: Node, last: Node, span: int) -> bool:
    """Whether `last` really lies ahead. `spent` is only a hint, as it may be a sweep old."""
    for _ in range(span):
        if node == last or node.heading == NONE:
            break
        node = node.after
    return node == last
