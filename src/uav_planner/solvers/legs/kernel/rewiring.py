"""Moves that cut routes where they pass close by, and join the parts in another order."""

import cython
from cython.cimports.libc.math import INFINITY, ceil
from cython.cimports.uav_planner.solvers.legs.kernel.edits import (
    attempt,
    begin,
    follow,
    leave_at,
    rejoin_at,
)
from cython.cimports.uav_planner.solvers.legs.kernel.rewiring import (
    MOVE_LOOP,
    RELOCATE,
    REVERSE,
    SWAP_TAILS,
    Cut,
)
from cython.cimports.uav_planner.solvers.legs.kernel.shaping import nudged
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    MENU,
    LegState,
    Route,
    between,
    chance,
    pick,
    place_on,
    squared,
    uniform,
)

MOST_SCANNED = 160  # legs, in looking for the nearest


def rewire(state: LegState, route: Route) -> None:
    """Try one such move, from a cut anywhere in a route."""
    kind = state.rewirings[pick(state, MENU)]
    cut = _cut(state, route, pick(state, route.count), uniform(state, 0, 1))
    begin(state)
    if kind == REVERSE:
        written = _reverse(state, cut)
    elif kind == SWAP_TAILS:
        written = _swap_tails(state, cut)
    elif kind == RELOCATE:
        written = _relocate(state, cut)
    elif kind == MOVE_LOOP:
        written = _move_loop(state, cut)
    else:
        written = _swap_stretches(state, cut)
    if written:
        attempt(state, state.hopeless * route.unit)


def _reverse(state: LegState, a: Cut) -> bool:
    """Fly the stretch between two cuts backwards: 2-opt."""
    route = a.route
    b = _cut_near(state, a, route, 0, route.count)
    if b.before < a.before:
        a, b = b, a
    if not b.route or not a.route or a.after >= b.before:
        return False
    leave_at(state, route, a.before)
    follow(state, route, b.before, a.after)
    rejoin_at(state, b.after)
    return True


def _swap_tails(state: LegState, a: Cut) -> bool:
    """Have each of two UAVs fly the rest of the other's route, or its start backwards."""
    one, other = a.route, _partner(state, a.route)
    if other == one:
        return False
    b = _cut_near(state, a, other, 0, other.count)
    if not b.route:
        return False
    crossed = chance(state, 0.3)
    leave_at(state, one, a.before)
    if crossed and b.before >= 1:
        follow(state, other, b.before, 1)
    elif not crossed and b.after <= other.count - 1:
        follow(state, other, b.after, other.count - 1)
    rejoin_at(state, one.count)
    leave_at(state, other, 0 if crossed else b.before)
    if a.after <= one.count - 1:
        last = one.count - 1.0
        follow(state, one, last if crossed else a.after, a.after if crossed else last)
    rejoin_at(state, b.after if crossed else other.count)
    return True


def _relocate(state: LegState, a: Cut) -> bool:
    """Move the few legs after a cut to another place nearby: or-opt."""
    route = a.route
    index = cython.cast(cython.int, a.after) + pick(state, 6)
    if index >= route.count:
        return False
    b = _cut(state, route, index, uniform(state, 0, 1))
    other = _partner(state, route)
    c = _cut_near(state, a if chance(state, 0.5) else b, other, 0, other.count)
    return _transplant(state, a, b, Cut(cython.NULL, 0, 0), c)


def _move_loop(state: LegState, a: Cut) -> bool:
    """Close off a stretch that comes back to where it began, and open it elsewhere along it."""
    route = a.route
    b = _cut_near(state, a, route, cython.cast(cython.int, ceil(a.after)), route.count)
    if not b.route or b.before <= a.after:
        return False
    position = uniform(state, a.after, b.before)
    index = cython.cast(cython.int, position)
    opening, other = _cut(state, route, index, position - index), _partner(state, route)
    if chance(state, 0.25):
        opening.route = cython.NULL
        return _transplant(state, a, b, opening, _cut_near(state, a, other, 0, other.count))
    if opening.before < a.after or opening.after > b.before:
        return False
    return _transplant(state, a, b, opening, _cut_near(state, opening, other, 0, other.count))


def _swap_stretches(state: LegState, a: Cut) -> bool:
    """Have two UAVs that meet twice fly each other's legs in between."""
    one, other = a.route, _partner(state, a.route)
    index = cython.cast(cython.int, a.after)
    if other == one or index >= one.count:
        return False
    b = _cut(state, one, index + pick(state, one.count - index), uniform(state, 0, 1))
    c = _cut_near(state, a, other, 0, other.count)
    if not c.route or b.before < a.after:
        return False
    d = _cut_near(state, b, other, 0, other.count)
    forward = c.before < d.before
    if not forward:
        c, d = d, c
    if not c.route or not d.route or d.before < c.after:
        return False
    whole = Cut(cython.NULL, 0, 0)
    leave_at(state, one, a.before)
    _fly_stretch(state, c, d, whole, forward)
    rejoin_at(state, b.after)
    leave_at(state, other, c.before)
    _fly_stretch(state, a, b, whole, forward)
    rejoin_at(state, d.after)
    return True


def _transplant(state: LegState, a: Cut, b: Cut, opening: Cut, c: Cut) -> bool:
    """Move the stretch between cuts a and b into cut c, which may be in another route."""
    route = a.route
    if not c.route or b.before < a.after:
        return False
    first = place_on(route, opening.after if opening.route else a.after)
    last = place_on(route, opening.before if opening.route else b.before)
    left, joined = place_on(c.route, c.before), place_on(c.route, c.after)
    ahead = squared(left, first) + squared(last, joined)
    forward = ahead < (squared(left, last) + squared(first, joined)) * uniform(state, 0.7, 1.4)
    if c.route != route:
        leave_at(state, route, a.before)
        rejoin_at(state, b.after)
        leave_at(state, c.route, c.before)
        _fly_stretch(state, a, b, opening, forward)
        rejoin_at(state, c.after)
    elif c.after <= a.before:
        leave_at(state, route, c.before)
        _fly_stretch(state, a, b, opening, forward)
        follow(state, route, c.after, a.before)
        rejoin_at(state, b.after)
    elif c.before >= b.after:
        leave_at(state, route, a.before)
        follow(state, route, b.after, c.before)
        _fly_stretch(state, a, b, opening, forward)
        rejoin_at(state, c.after)
    else:
        return False
    return True


def _fly_stretch(state: LegState, a: Cut, b: Cut, opening: Cut, forward: bool) -> None:
    """Follow a route between two cuts: from end to end, or as a loop from an opening in it."""
    route = a.route
    if not opening.route:
        follow(state, route, a.after if forward else b.before, b.before if forward else a.after)
    elif forward:
        follow(state, route, opening.after, b.before)
        follow(state, route, a.after, opening.before)
    else:
        follow(state, route, opening.before, a.after)
        follow(state, route, b.before, opening.after)


def _cut(state: LegState, route: Route, index: int, share: float) -> Cut:
    """Return a cut near a place on a leg: the whole leg, a corner, or a gap for a U-turn."""
    half = route.swath / 2 / max(route.legs[index].metres, 1e-9)
    if half > 0.3 or chance(state, 0.3):
        if chance(state, 0.8):
            return Cut(route, index, index + 1)
        corner = index + (share > 0.5)
        return Cut(route, corner, corner)
    if share < 2 * half:
        return Cut(route, index, index + 2 * half)
    if share > 1 - 2 * half:
        return Cut(route, index + 1 - 2 * half, index + 1)
    return Cut(route, index + share - half, index + share + half)


def _cut_near(state: LegState, near: Cut, route: Route, first: int, last: int) -> Cut:
    """Return a cut in one of these legs that is close to another cut, or one with no route."""
    reach = route.swath * (1.0 if chance(state, 0.8) else uniform(state, 1, 8))
    at = nudged(state, place_on(near.route, uniform(state, near.before, near.after)), reach)
    own = cython.cast(cython.int, near.before) if near.route == route else -1
    if last - first > MOST_SCANNED:
        first += pick(state, last - first - MOST_SCANNED + 1)
        last = first + MOST_SCANNED
    best, best_share, least = -1, 0.0, INFINITY
    for index in range(first, last):
        leg = route.legs[index]
        along = (at.x - leg.start.x) * (leg.end.x - leg.start.x)
        along += (at.y - leg.start.y) * (leg.end.y - leg.start.y)
        share = min(max(along / (leg.metres * leg.metres + 1e-12), 0.0), 1.0)
        square = squared(at, between(leg.start, leg.end, share))
        if square < least and index != own:
            best, best_share, least = index, share, square
    state.work += last - first
    if best < 0 or least > 9 * reach * reach:
        return Cut(cython.NULL, 0, 0)
    return _cut(state, route, best, best_share)


def _partner(state: LegState, route: Route) -> Route:
    """Return a route whose legs this one could fly, which may be itself."""
    other = state.routes + pick(state, state.route_count)
    return other if other.active and other.kind == route.kind else route
