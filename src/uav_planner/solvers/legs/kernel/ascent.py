"""Move all waypoints at once up the gradient of what is found, and keep each route to its budget.

Lanes that touch can only gain by moving together, which no move of a few waypoints does. This is
projected gradient ascent with momentum. A leg keeps the figures of the waypoint at its start.
"""

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.airspace import may_fly, may_visit, measure
from cython.cimports.uav_planner.solvers.legs.kernel.ascent import Cost
from cython.cimports.uav_planner.solvers.legs.kernel.edits import SHORTEST
from cython.cimports.uav_planner.solvers.legs.kernel.outline import find_neighbours, pull_on_edges
from cython.cimports.uav_planner.solvers.legs.kernel.routes import outlay, retime, set_discounts
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    Leg,
    LegData,
    LegState,
    Route,
    Xy,
    load,
    load_of,
    squared,
    turn,
)

STEPS_IN_A_ROUND = 25  # after which neighbours are found again
PROBE = 1e-3  # swaths by which a waypoint is moved, to measure what that does to its route's time
SPARE = 2e-5  # of a budget, for the curvature that a step does not foresee
GOLDEN = 0.618  # of their spacing, by which the samples shift at each step
WAYPOINT_WORK = 80  # sights that take as long as moving one


def ascend(state: LegState, step: int, blur: float) -> None:
    """Take the step of this number, with edges blurred over these metres."""
    for index in range(state.route_count):
        route = state.routes + index
        for number in range(route.count if route.metres else 0):
            leg = route.legs[number]
            set_discounts(state, leg)
            x, y = leg.end.x - leg.start.x, leg.end.y - leg.start.y
            leg.forward = Xy(x / leg.metres, y / leg.metres)
            leg.radius, leg.detection, leg.pull = route.swath / 2, route.detection, Xy(0, 0)
            leg.velocity = leg.velocity if step else Xy(0, 0)
        state.work += route.count
    phase = step * GOLDEN % 1
    for index in range(state.route_count):
        route = state.routes + index
        for number in range(route.count if _can_move(route) else 0):
            leg = route.legs[number]
            if step % STEPS_IN_A_ROUND == 0:
                find_neighbours(state, route, leg)
            following = route.legs[number + 1] if number + 1 < route.count else cython.NULL
            pull_on_edges(state, leg, following, blur, phase)
    for index in range(state.route_count):
        route = state.routes + index
        if _can_move(route):
            _accelerate(state, route, blur)
            _advance(state, route, blur)


def _can_move(route: Route) -> bool:
    return route.active and route.count > 1


def _accelerate(state: LegState, route: Route, blur: float) -> None:
    """Set the velocities, less the part of them that would take the route over its budget."""
    over, give = load(route) - 1 + SPARE, 0.0
    for number in range(1, route.count):
        leg = route.legs[number]
        east, north = _probe(state, route, number, Xy(1, 0)), _probe(state, route, number, Xy(0, 1))
        force = Xy(leg.pull.x - east.value, leg.pull.y - north.value)
        push = _yielded(state, route, number, force)
        leg.velocity.x = state.momentum * leg.velocity.x + state.stride * blur * push.x
        leg.velocity.y = state.momentum * leg.velocity.y + state.stride * blur * push.y
        leg.pull = _yielded(state, route, number, Xy(east.load, north.load))  # now the budget's
        over += east.load * leg.velocity.x + north.load * leg.velocity.y
        give += east.load * leg.pull.x + north.load * leg.pull.y
    price = over / give if over > 0 and give > 0 else 0.0
    for number in range(1, route.count):
        leg = route.legs[number]
        leg.velocity = Xy(leg.velocity.x - price * leg.pull.x, leg.velocity.y - price * leg.pull.y)
    state.work += WAYPOINT_WORK * route.count


def _probe(state: LegState, route: Route, number: int, way: Xy) -> Cost:
    """Return what it costs to move a waypoint a metre."""
    before, after, size = route.legs[number - 1], route.legs[number], PROBE * route.swath
    into, onward = cython.declare(LegData), cython.declare(LegData)
    into.start, onward.end = before.start, after.end
    into.end = onward.start = Xy(after.start.x + size * way.x, after.start.y + size * way.y)
    measure(state, route, cython.address(into))
    measure(state, route, cython.address(onward))
    sooner = into.seconds - before.seconds
    delay = _seconds_past(route, number, cython.address(into), cython.address(onward))
    delay -= _seconds_past(route, number, before, after)
    seconds = route.seconds + delay
    metres = route.metres + into.metres + onward.metres - before.metres - after.metres
    cost = outlay(state, route, seconds, metres, 0)
    cost -= outlay(state, route, route.seconds, route.metres, 0)
    later = route.worth - after.worth_before - after.worth * after.discount
    cost += state.urgency * (delay * later + sooner * after.worth * after.discount)
    return Cost((load_of(route, seconds, metres) - load(route)) / size, cost / size)


def _seconds_past(route: Route, number: int, into: Leg, onward: Leg) -> float:
    """Return the time of the two legs at a waypoint, with the three turns at their ends."""
    heading = route.legs[number - 2].heading if number > 1 else route.heading
    seconds = turn(route, heading, into.heading) + turn(route, into.heading, onward.heading)
    if number + 1 < route.count:
        seconds += turn(route, onward.heading, route.legs[number + 1].heading)
    return seconds + into.seconds + onward.seconds


def _yielded(state: LegState, route: Route, number: int, force: Xy) -> Xy:
    """Return a force over a waypoint's mass. A long leg on rich ground is heavy across itself."""
    xx = yy = state.least_mass * route.unit / route.swath
    xy = 0.0
    for index in range(number - 1, number + 1):
        leg = route.legs[index]
        x, y = -leg.forward.y, leg.forward.x
        xx, yy = xx + leg.stiffness * x * x, yy + leg.stiffness * y * y
        xy += leg.stiffness * x * y
    area = xx * yy - xy * xy
    return Xy((yy * force.x - xy * force.y) / area, (xx * force.y - xy * force.x) / area)


def _advance(state: LegState, route: Route, most: float) -> None:
    """Move each waypoint by its velocity, or stop it if its legs could not be flown."""
    for number in range(1, route.count):
        before, after = route.legs[number - 1], route.legs[number]
        share = most / max(sqrt(squared(after.velocity, Xy(0, 0))), most)
        after.velocity = Xy(share * after.velocity.x, share * after.velocity.y)
        at = Xy(after.start.x + after.velocity.x, after.start.y + after.velocity.y)
        if (
            may_visit(state, route, at)
            and _may_become(route, before, before.start, at)
            and _may_become(route, after, at, after.end)
        ):
            before.end = after.start = at
        else:
            after.velocity = Xy(0, 0)
    for number in range(route.count):
        measure(state, route, route.legs[number])
    retime(state, route, 0)


def _may_become(route: Route, leg: Leg, start: Xy, end: Xy) -> bool:
    shortest = min(SHORTEST * route.swath, leg.metres)
    return squared(start, end) >= shortest * shortest and may_fly(route, start, end)
