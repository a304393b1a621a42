"""Write a change to one or two routes, and take it or leave it by Metropolis's rule.

A move calls `begin`; then for each route `leave_at`, any of `line_to` and `follow`, and
`rejoin_at`; and then `attempt`. Only new legs are traced. Legs that are merely flown sooner or
later change the score by their `worth`, and their looks catch up at the next recount.
"""

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, log
from cython.cimports.libc.string import memmove
from cython.cimports.uav_planner.solvers.legs.kernel.airspace import may_fly, may_visit, measure
from cython.cimports.uav_planner.solvers.legs.kernel.coverage import (
    count_looks,
    put_back,
    roll_back,
)
from cython.cimports.uav_planner.solvers.legs.kernel.routes import (
    appraise,
    discount,
    make_room,
    outlay,
    redraw,
    retime,
    set_discounts,
)
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    BACKWARD,
    FORWARD,
    FRESH,
    Leg,
    LegState,
    Piece,
    Route,
    Splice,
    Use,
    Xy,
    about_turn,
    free_leg,
    grown,
    load,
    load_of,
    new_leg,
    place_on,
    squared,
    turn,
    uniform,
    waypoint,
)
from cython.cimports.uav_planner.solvers.legs.kernel.tracing import trace

SHORTEST, SHORTEST_LAST = 0.1, 0.001  # swaths in a new leg
STALE = 0.03  # the error in a leg's discount at which its looks are counted anew
SLIP_COST = 0.3  # of what later legs find, when people have moved a swath from under them
EDIT_WORK = 100  # sights that take as long as writing and timing an edit


def begin(state: LegState) -> None:
    """Start a new edit."""
    state.splice_count, state.refused = 0, False
    state.edits += 1


def leave_at(state: LegState, route: Route, position: float) -> None:
    """Keep a route up to a position on it, and go on from there."""
    splice = cython.address(state.splices[state.splice_count])
    state.splice_count += 1
    position = position if route.metres else 0.0
    splice.route, splice.first, splice.count = route, cython.cast(cython.int, position), 0
    splice.cursor = waypoint(route, splice.first)
    line_to(state, place_on(route, position))


def line_to(state: LegState, at: Xy) -> None:
    """Go on by a new leg."""
    splice = cython.address(state.splices[state.splice_count - 1])
    route, square = splice.route, squared(splice.cursor, at)
    if square == 0 or state.refused:
        return
    is_end = squared(at, waypoint(route, route.count)) == 0
    shortest = (SHORTEST_LAST if is_end else SHORTEST) * route.swath
    if square < shortest * shortest or not (is_end or may_visit(state, route, at)):
        state.refused = True
        return
    leg = new_leg(state)
    state.refused = not leg
    if leg:
        leg.start, leg.end, splice.cursor = splice.cursor, at, at
        measure(state, route, leg)
        _append(state, leg, FRESH)


def follow(state: LegState, route: Route, start: float, end: float) -> None:
    """Go on along a route from one position to another, forwards or backwards."""
    splice = cython.address(state.splices[state.splice_count - 1])
    low = cython.cast(cython.int, ceil(min(start, end)))
    high = cython.cast(cython.int, floor(max(start, end)))
    line_to(state, place_on(route, start))
    if low <= high and route.metres:
        line_to(state, waypoint(route, low if start < end else high))
        for step in range(high - low):
            if state.slices:  # at another time, it would see other people
                line_to(state, waypoint(route, low + step + 1 if start < end else high - 1 - step))
            elif start < end:
                _append(state, route.legs[low + step], FORWARD)
            else:
                _append(state, route.legs[high - 1 - step], BACKWARD)
        splice.cursor = waypoint(route, high if start < end else low)
    line_to(state, place_on(route, end))


def rejoin_at(state: LegState, position: float) -> None:
    """Go back to the route that was left, and keep it from this position on."""
    splice = cython.address(state.splices[state.splice_count - 1])
    route = splice.route
    position = position if route.metres else 1.0
    splice.last = cython.cast(cython.int, ceil(position))
    line_to(state, place_on(route, position))
    line_to(state, waypoint(route, splice.last))
    if splice.count == 0 and splice.last - splice.first == route.count and not state.refused:
        leg = new_leg(state)  # a route that stays on the ground has one leg, of no length
        state.refused = not leg
        if leg:
            leg.start = leg.end = splice.cursor
            measure(state, route, leg)
            _append(state, leg, FRESH)


def _append(state: LegState, leg: Leg, use: Use) -> None:
    splice = cython.address(state.splices[state.splice_count - 1])
    if splice.count == splice.room:
        room = cython.address(splice.room)
        block = grown(state, splice.pieces, room, splice.count + 1, cython.sizeof(Piece))
        splice.pieces = cython.cast(cython.pointer(Piece), block)
        state.refused |= state.out_of_memory
    if splice.count < splice.room:
        splice.pieces[splice.count] = Piece(leg, use)
        splice.count += 1
        leg.kept = state.edits


def attempt(state: LegState, most_gain: float) -> bool:
    """Make the edit if it is accepted. New looks are taken to add `most_gain` at most."""
    state.work += EDIT_WORK
    if not state.refused and _is_accepted(state, most_gain) and _commit(state):
        return True
    for number in range(state.splice_count):
        for index in range(state.splices[number].count):
            if state.splices[number].pieces[index].use == FRESH:
                free_leg(state, state.splices[number].pieces[index].leg)
    return False


def _is_accepted(state: LegState, most_gain: float) -> bool:
    change = -state.temperature * state.splices[0].route.unit * log(uniform(state, 1e-12, 1.0))
    for number in range(state.splice_count):
        change += _value_of_timing(state, cython.address(state.splices[number]))
    if not change + most_gain > 0:
        return False
    for number in range(state.splice_count):
        splice = cython.address(state.splices[number])
        for index in range(splice.count if splice.route.mask_count else 0):
            piece = splice.pieces[index]
            if piece.use == FRESH and not may_fly(splice.route, piece.leg.start, piece.leg.end):
                return False
    change += _lift(state)
    for number in range(state.splice_count):
        splice = cython.address(state.splices[number])
        for index in range(splice.count):
            leg = splice.pieces[index].leg
            if splice.pieces[index].use == FRESH:
                set_discounts(state, leg)
                trace(state, splice.route, leg)
                change += count_looks(state, splice.route, leg, 1)
    if change > 0:
        return True
    roll_back(state, state.lifted_undo)
    return False


def _value_of_timing(state: LegState, splice: Splice) -> float:
    """Time a splice's new legs. Return all that it changes, but for the looks added and lost."""
    route, value = splice.route, 0.0
    time, heading, metres = route.begins, route.heading, route.metres
    if splice.first > 0:
        leg = route.legs[splice.first - 1]
        time, heading = leg.begins + leg.seconds, leg.heading
    for index in range(splice.first, splice.last):
        leg = route.legs[index]
        metres -= leg.metres
        if leg.kept != state.edits:
            value -= leg.worth * (leg.discount - leg.drawn_from)
    for index in range(splice.count):
        leg, use = splice.pieces[index].leg, splice.pieces[index].use
        own = about_turn(leg.heading) if use == BACKWARD else leg.heading
        time += turn(route, heading, own)
        if use == FRESH:
            leg.begins = time
        elif state.urgency:
            value += leg.worth * (discount(state, time) - leg.discount)
        time += leg.seconds_back if use == BACKWARD else leg.seconds
        heading, metres = own, metres + leg.metres
    seconds = time - route.begins
    if splice.last < route.count:
        leg = route.legs[splice.last]
        delay = time + turn(route, heading, leg.heading) - leg.begins
        seconds = route.seconds + delay
        value += (route.worth - leg.worth_before) * (discount(state, delay) - 1)
        if state.slices:  # people who scatter slip between the later lanes, by about this much
            slip = delay * (state.slices.speed_x + state.slices.speed_y) / 4 / route.swath
            later = route.unit * (route.metres - leg.metres_before) / route.swath
            value -= SLIP_COST * later * min(slip * slip, 1.0)
    state.work += 2 * splice.count
    before, after = load(route), load_of(route, seconds, metres)
    if route.stiffness == 0 and after > max(before, 1.0):
        return -INFINITY
    count = route.count + splice.count - (splice.last - splice.first)
    value += _budget_cost(route, before) - _budget_cost(route, after)
    value += outlay(state, route, route.seconds, route.metres, route.count)
    return value - outlay(state, route, seconds, metres, count)


def _budget_cost(route: Route, spent: float) -> float:
    if route.stiffness == 0:
        return route.price * spent + route.surcharge * max(spent - 1, 0.0)
    price = max(route.price + route.stiffness * (spent - 1), 0.0)
    return price * price / (2 * route.stiffness)


def _lift(state: LegState) -> float:
    """Take off the looks of the legs that the edit drops, unless the last edit left them off."""
    splice, lifted = cython.address(state.splices[0]), cython.address(state.lifted)
    plain = state.splice_count == 1
    for index in range(splice.count):
        plain &= splice.pieces[index].use == FRESH
    same = lifted.route == splice.route and lifted.first == splice.first
    if plain and same and lifted.last == splice.last:
        return state.lifted_value
    put_back(state)
    state.lifted_value = 0.0
    for number in range(state.splice_count):
        route = state.splices[number].route
        for index in range(state.splices[number].first, state.splices[number].last):
            if route.legs[index].kept != state.edits:
                state.lifted_value += count_looks(state, route, route.legs[index], -1)
    state.lifted_undo = state.undo_count
    if plain:
        lifted[0] = splice[0]
    return state.lifted_value


def _commit(state: LegState) -> bool:
    for number in range(state.splice_count):
        splice = cython.address(state.splices[number])
        if not make_room(state, splice.route, splice.route.count + splice.count):
            return False
    state.undo_count, state.lifted.route = 0, cython.NULL
    for number in range(state.splice_count):
        _splice_in(state, cython.address(state.splices[number]))
    for number in range(state.splice_count):
        splice = cython.address(state.splices[number])
        route = splice.route
        for index in range(splice.count if state.urgency else 0):
            if splice.pieces[index].use == FRESH:
                appraise(state, route, splice.pieces[index].leg)
        retime(state, route, splice.first)
        for index in range(splice.first, route.count if state.urgency else 0):
            leg = route.legs[index]
            if fabs(leg.discount - leg.drawn_from) > STALE * leg.discount:
                redraw(state, route, leg)
    return True


def _splice_in(state: LegState, splice: Splice) -> None:
    route, first = splice.route, splice.first
    for index in range(first, splice.last):
        if route.legs[index].kept != state.edits:
            free_leg(state, route.legs[index])
    later = (route.count - splice.last) * cython.sizeof(Leg)
    memmove(route.legs + first + splice.count, route.legs + splice.last, later)
    route.count += splice.count - (splice.last - first)
    for index in range(splice.count):
        leg = route.legs[first + index] = splice.pieces[index].leg
        if splice.pieces[index].use == BACKWARD:
            leg.start, leg.end, leg.heading = leg.end, leg.start, about_turn(leg.heading)
            leg.seconds, leg.seconds_back = leg.seconds_back, leg.seconds
