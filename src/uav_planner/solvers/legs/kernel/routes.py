"""Keep a route's times, sums and looks in step with its legs."""

import cython
from cython.cimports.libc.math import exp
from cython.cimports.uav_planner.solvers.legs.kernel.airspace import measure
from cython.cimports.uav_planner.solvers.legs.kernel.coverage import (
    count_looks,
    erase,
    put_back,
    roll_back,
)
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    Leg,
    LegState,
    Route,
    Xy,
    free_leg,
    grown,
    new_leg,
    turn,
)
from cython.cimports.uav_planner.solvers.legs.kernel.tracing import trace

from uav_planner.geometry.frames import Floats

LATER = 0.1  # the change of discount by which a leg's worth is measured


def discount(state: LegState, seconds: float) -> float:
    """Return what is left of a find's worth after this long."""
    return exp(-state.urgency * seconds) if state.urgency else 1.0


def set_discounts(state: LegState, leg: Leg) -> None:
    """Have a leg's looks, which must not be counted now, count as of its time."""
    leg.discount = leg.drawn_from = discount(state, leg.begins)
    leg.drawn_to = discount(state, leg.begins + leg.seconds)


def retime(state: LegState, route: Route, first: int) -> None:
    """Work out the times and sums from one leg on. Its looks keep the times that they have."""
    time, heading, metres, worth = route.begins, route.heading, 0.0, 0.0
    if first > 0:
        leg = route.legs[first - 1]
        time, heading = leg.begins + leg.seconds, leg.heading
        metres, worth = leg.metres_before + leg.metres, leg.worth_before + leg.worth * leg.discount
    for index in range(first, route.count):
        leg = route.legs[index]
        leg.begins = time + turn(route, heading, leg.heading)
        leg.discount = discount(state, leg.begins)
        leg.metres_before, leg.worth_before = metres, worth
        time, heading = leg.begins + leg.seconds, leg.heading
        metres, worth = metres + leg.metres, worth + leg.worth * leg.discount
    route.seconds, route.metres, route.worth = time - route.begins, metres, worth
    state.work += route.count - first


def redraw(state: LegState, route: Route, leg: Leg) -> None:
    """Count a leg's looks anew, after it has been turned round or moved far in time."""
    count_looks(state, route, leg, -1)
    set_discounts(state, leg)
    trace(state, route, leg)
    count_looks(state, route, leg, 1)
    state.undo_count = 0


def forget_looks(state: LegState) -> None:
    """Leave nobody looked at, and no leg with any sights."""
    put_back(state)
    for index in range(state.route_count):
        route = state.routes + index
        for number in range(route.count):
            erase(state, route.legs[number])
            route.legs[number].count = 0


def recount(state: LegState) -> float:
    """Count all looks from nothing, at their true times, and return their value."""
    forget_looks(state)
    value = 0.0
    for index in range(state.route_count):
        route = state.routes + index
        for number in range(route.count):
            leg = route.legs[number]
            set_discounts(state, leg)
            trace(state, route, leg)
            value += count_looks(state, route, leg, 1)
            state.undo_count = 0
    for index in range(state.route_count if state.urgency else 0):
        route = state.routes + index
        for number in range(route.count if route.active else 0):
            appraise(state, route, route.legs[number])
        retime(state, route, 0)
    return value


def appraise(state: LegState, route: Route, leg: Leg) -> None:
    """Measure a counted leg's worth, by what would be lost were it flown a little later."""
    drawn_from, drawn_to = leg.drawn_from, leg.drawn_to
    lost = count_looks(state, route, leg, -1)
    leg.drawn_from, leg.drawn_to = drawn_from * (1 - LATER), drawn_to * (1 - LATER)
    lost += count_looks(state, route, leg, 1)
    roll_back(state, 0)
    leg.drawn_from, leg.drawn_to = drawn_from, drawn_to
    leg.worth = -lost / max(LATER * drawn_from, 1e-30)


def make_room(state: LegState, route: Route, count: int) -> bool:
    """Make room for this many legs. Return False if memory is short."""
    block = grown(state, route.legs, cython.address(route.room), count, cython.sizeof(Leg))
    route.legs = cython.cast(cython.pointer(Leg), block)
    return not state.out_of_memory


def lay(state: LegState, route: Route, path: Floats) -> None:
    """Give a route, whose looks are not counted, the legs of a path of two rows or more."""
    while route.count:
        route.count -= 1
        free_leg(state, route.legs[route.count])
    if not make_room(state, route, path.shape[0]):
        return
    for index in range(path.shape[0] - 1):
        leg = new_leg(state)
        if not leg:
            return
        leg.start = Xy(path[index, 0], path[index, 1])
        leg.end, leg.worth = Xy(path[index + 1, 0], path[index + 1, 1]), 0.0
        measure(state, route, leg)
        route.legs[route.count] = leg
        route.count += 1
    retime(state, route, 0)


def outlay(state: LegState, route: Route, seconds: float, metres: float, count: int) -> float:
    """Return the value that a route gives up for its time, length and waypoints."""
    crowding = max(count - max(metres / route.spacing - 3, 8.0), 0.0)
    units = state.waypoint_price * count + state.crowding_price * crowding
    units += state.length_price * metres / route.swath
    return route.unit * units + route.time_price * seconds + route.metre_price * metres
