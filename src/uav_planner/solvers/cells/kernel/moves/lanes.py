"""The local moves that keep lanes straight. With turns to pay for, one cell at a time cannot."""

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    Change,
    Node,
    Route,
    SearchState,
    accepts,
    add_after,
    bend,
    charge,
    charge_both,
    count_work,
    enter,
    is_open,
    leave,
    opposite,
    random_below,
    random_bits,
    remove,
    spend,
    visitor,
)


def push_out(state: SearchState, route: Route, node: Node, bits: int) -> None:
    """Move a leg aside, which lengthens a U-turn. One that is in the way may retreat before it."""
    before, heading, after = node.before.heading, node.heading, node.after.heading
    side = cython.cast(cython.int, (heading + 2 + (bits >> 10 & 4)) & 7)
    if bits >> 10 & 3 and state.turns[before][heading] > 1:
        side = before
    elif bits >> 10 & 3 and state.turns[heading][after] > 1:
        side = opposite(after)
    if side & 3 == heading & 3:
        return
    for _ in range(1 + random_below(state, state.tuning.longest_push)):
        if not _push(state, route, node, side, bits):
            return
        count_work(state, 1)
        node, bits = node.after, random_bits(state)


def _push(state: SearchState, route: Route, node: Node, side: int, bits: int) -> bool:
    """Try to move a leg by one cell. Return whether that drove another back, as it may again."""
    before, heading, after = node.before.heading, node.heading, node.after.heading
    if not is_open(node.spot, side) & is_open(node.after.spot, side):
        return False
    near, far = node.spot + state.offset[side], node.after.spot + state.offset[side]
    if not is_open(near, heading) or state.used + 2 > state.capacity:
        return False
    added = _bulge(state, before, side, heading, after)
    if accepts(state, near.gain + far.gain - charge(state, route, added.cost, added.turns), bits):
        add_after(state, add_after(state, node, side, NONE), heading, opposite(side))
        spend(state, route, added.cost)
        return False
    tip = visitor(state, near)
    if tip and tip.after.spot != far:
        tip = tip.before if tip.before.spot == far else cython.NULL
    if not tip or not _is_tip(tip):
        return False
    if tip.before == node.after or tip.after.after == node or near.looks * far.looks != 1:
        return False
    owner, saved = state.routes + tip.route, _retreat(state, tip)
    if accepts(state, -charge_both(state, route, added, owner, saved), bits):
        _remove_tip(state, tip)
        add_after(state, add_after(state, node, side, NONE), heading, opposite(side))
        spend(state, owner, saved.cost)
        spend(state, route, added.cost)
        return True
    return False


def pull_in(state: SearchState, route: Route, node: Node, bits: int) -> None:
    """Leave out the two nodes after this one, if they are the tip of a U-turn."""
    tip = node.after
    if _is_tip(tip):
        saved = _retreat(state, tip)
        loss = tip.spot.loss + tip.after.spot.loss + charge(state, route, saved.cost, saved.turns)
        if accepts(state, -loss, bits):
            _remove_tip(state, tip)
            spend(state, route, saved.cost)


def _is_tip(first: Node) -> bool:
    if first.heading == NONE or first.after.heading == NONE:
        return False
    side = first.before.heading
    return side == opposite(first.after.heading) and is_open(first.before.spot, first.heading)


def _bulge(state: SearchState, before: int, side: int, heading: int, after: int) -> Change:
    turns = bend(state, before, side, heading) + bend(state, heading, opposite(side), after)
    turns -= bend(state, before, heading, after)
    return Change(2 * state.length[side] + state.turn_cost * turns, turns)


def _retreat(state: SearchState, first: Node) -> Change:
    before, after = first.before.before.heading, first.after.after.heading
    bulge = _bulge(state, before, first.before.heading, first.heading, after)
    return Change(-bulge.cost, -bulge.turns)


def _remove_tip(state: SearchState, first: Node) -> None:
    heading = first.heading
    remove(state, first.after, NONE)
    remove(state, first, heading)


def slide(state: SearchState, route: Route, first: Node, bits: int) -> None:
    """Shift a few nodes sideways together, which moves a straight leg without bending it."""
    if _is_between_searched(state, first):
        return
    last = _end_of_slide(state, route, first, bits >> 16)
    if last == first:
        return
    into, out = first.before.heading, last.heading
    pair = state.rivals[into][out][bits >> 10 & 7]
    if not is_open(first.before.spot, pair.first):
        return
    before, after = first.before.before.heading, last.after.heading
    turns = bend(state, before, pair.first, first.heading)
    turns += bend(state, last.before.heading, pair.second, after)
    turns -= bend(state, before, into, first.heading) + bend(state, last.before.heading, out, after)
    cost = state.length[pair.first] + state.length[pair.second] + state.turn_cost * turns
    cost -= state.length[into] + state.length[out]
    shift, node = state.offset[pair.first] - state.offset[into], first
    gain = -charge(state, route, cost, turns)
    while node != last.after:
        if not is_open(node.spot + shift, pair.second if node == last else node.heading):
            return
        if node.spot.station and state.once:
            return  # the stretch may pass it twice, and no other cell may be entered twice
        gain += (node.spot + shift).gain - node.spot.loss
        if not accepts(state, gain + state.tuning.slide_cutoff * state.unit, bits):
            return
        node = node.after
    if not accepts(state, gain, bits):
        return
    node = first
    while node != last.after:
        leave(state, node)
        enter(state, node, node.spot + shift)
        node = node.after
    first.before.heading, last.heading = pair.first, pair.second
    spend(state, route, cost)


def _is_between_searched(state: SearchState, node: Node) -> bool:
    """Whether a node finds something, and the cells on both sides of it have nothing left."""
    side = state.offset[(node.heading + 2) & 7]
    return node.spot.loss > 0 and (node.spot + side).gain <= 0 and (node.spot - side).gain <= 0


def _end_of_slide(state: SearchState, route: Route, first: Node, bits: int) -> Node:
    """Return the last node to slide: a few nodes on, or where a straight leg ends."""
    last, count = first, cython.cast(cython.int, 1 + (bits >> 2) % 7)
    whole_leg = state.turns_matter & cython.cast(cython.int, bits & 1)
    if whole_leg:
        count = state.tuning.longest_slide
    for _ in range(count):
        if last == route.tail or last.after == route.tail:
            break
        if whole_leg and (last.after if bits & 2 else last).heading != first.heading:
            break
        last = last.after
    return last
