"""Moves that change the shape of a few legs in a row.

Several are tried on the same legs, since taking those legs' looks off is half of a move's work.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.edits import (
    attempt,
    begin,
    leave_at,
    line_to,
    rejoin_at,
)
from cython.cimports.uav_planner.solvers.legs.kernel.shaping import (
    ONE_LEG,
    ONE_WAYPOINT,
    RUN,
    TWO_WAYPOINTS,
    VISIT,
)
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    MENU,
    PERIODS,
    Leg,
    LegState,
    Route,
    Xy,
    between,
    chance,
    in_cells,
    pick,
    squared,
    uniform,
    waypoint,
)

LONGEST_RUN = 7  # legs


def reshape(state: LegState, route: Route) -> None:
    """Try some changes to one stretch of a route."""
    kind = state.shapings[pick(state, MENU)]
    legs = 4 + pick(state, LONGEST_RUN - 3) if kind == RUN else kind + 1
    if kind == VISIT or legs > route.count or route.metres == 0:
        _visit(state, route)
        return
    first = pick(state, route.count - legs + 1)
    for _ in range(state.tries):
        if first + legs > route.count or route.metres == 0:
            return
        begin(state)
        leave_at(state, route, first)
        if kind == ONE_LEG:
            _bend_leg(state, route, first)
        elif kind == ONE_WAYPOINT:
            _move_waypoint(state, route, first + 1)
        elif kind == TWO_WAYPOINTS:
            _move_leg(state, route, first + 1)
        else:
            _move_run(state, route, first, first + legs)
        rejoin_at(state, first + legs)
        attempt(state, INFINITY)


def _bend_leg(state: LegState, route: Route, index: int) -> None:
    """Add a waypoint beside a leg, or push a finger out of it that is two swaths wide."""
    leg, kind = route.legs[index], pick(state, 4)
    at = between(leg.start, leg.end, uniform(state, 0.05, 0.95))
    if kind < 2:
        line_to(state, _offset(at, leg, 0, _step(state, route)))
        return
    half = route.swath / 2
    depth = route.swath * uniform(state, 0.7, 4.0) * (2 * pick(state, 2) - 1)
    if kind == 2 and leg.metres > 4 * half:
        line_to(state, _offset(at, leg, -half, 0))
        line_to(state, _offset(at, leg, -half, depth))
        line_to(state, _offset(at, leg, half, depth))
        line_to(state, _offset(at, leg, half, 0))
    else:
        lean = depth * uniform(state, -0.5, 0.5)
        line_to(state, _offset(leg.start, leg, lean, depth))
        line_to(state, _offset(leg.end, leg, lean, depth))


def _move_waypoint(state: LegState, route: Route, index: int) -> None:
    """Shift a waypoint, slide it along one of its legs, drop it, or split it in two."""
    before, after, kind = route.legs[index - 1], route.legs[index], pick(state, 16)
    at, step = after.start, _step(state, route)
    if kind < 5:
        line_to(state, nudged(state, at, step))
    elif kind < 11:
        line_to(state, _offset(at, before if kind & 1 else after, 2 * step, 0))
    elif kind < 13:  # cut the corner
        line_to(state, between(at, before.start, min(fabs(2 * step) / before.metres, 0.5)))
        line_to(
            state,
            between(at, after.end, min(uniform(state, 0, 4 * fabs(step)) / after.metres, 0.5)),
        )
    elif kind < 14:  # overshoot the corner, and come back beside that lane
        lane = before if step > 0 else after
        depth = route.swath * uniform(state, 0.5, 3.0) * (1 if step > 0 else -1)
        other = after.end if step > 0 else before.start
        cross = (lane.end.x - lane.start.x) * (other.y - at.y)
        cross -= (lane.end.y - lane.start.y) * (other.x - at.x)
        side = route.swath if cross > 0 else -route.swath
        line_to(state, _offset(at, lane, 0, side) if step < 0 else _offset(at, lane, depth, 0))
        line_to(state, _offset(at, lane, depth, side))
        line_to(state, _offset(at, lane, 0, side) if step > 0 else _offset(at, lane, depth, 0))
    elif kind < 15:
        line_to(state, _offset(at, before, -fabs(step), 0.3 * step))
        line_to(state, nudged(state, _offset(at, after, fabs(step), 0), 0.5 * step))


def _move_leg(state: LegState, route: Route, index: int) -> None:
    """Shift a leg, slide its ends along the legs beside it, or make one waypoint of its two."""
    before, leg, after = route.legs[index - 1], route.legs[index], route.legs[index + 1]
    kind, step = pick(state, 16), _step(state, route)
    if kind < 3:
        shift = nudged(state, Xy(0, 0), step)
        line_to(state, Xy(leg.start.x + shift.x, leg.start.y + shift.y))
        line_to(state, Xy(leg.end.x + shift.x, leg.end.y + shift.y))
    elif kind < 11:
        line_to(state, _slid(leg.start, before, leg, step))
        line_to(state, _slid(leg.end, after, leg, step if kind < 9 else -step))
    elif kind < 13:
        line_to(state, nudged(state, between(leg.start, leg.end, uniform(state, 0, 1)), step))
    elif kind < 15:  # where the legs beside it would meet
        left = (after.end.x - after.start.x) * (leg.start.y - leg.end.y)
        left -= (after.end.y - after.start.y) * (leg.start.x - leg.end.x)
        line_to(state, _slid(leg.start, before, after, -left / after.metres))


def _move_run(state: LegState, route: Route, first: int, last: int) -> None:
    """Shift the waypoints between two others, sideways or all alike, or drop them."""
    kind, step = pick(state, 8), _step(state, route) / 2
    shift = nudged(state, Xy(0, 0), step)
    for index in range(first + 1, last if kind < 7 else 0):
        before, after = route.legs[index - 1], route.legs[index]
        if kind < 3:
            line_to(state, Xy(after.start.x + shift.x, after.start.y + shift.y))
        else:
            line_to(state, _offset(_offset(after.start, before, 0, step), after, 0, step))


def _visit(state: LegState, route: Route) -> None:
    """Add a waypoint at a likely place that nobody has seen, where that is the least detour."""
    if not state.prospect_count:
        return
    at = state.prospects[pick(state, state.prospect_count)]
    if not state.slices:
        cell = in_cells(cython.address(state.lattice), at)
        row, col = cython.cast(cython.int, cell.y), cython.cast(cython.int, cell.x)
        person = (state.banks - 1) * state.population + row * state.lattice.cols + col
        seen = state.looks[person].by[PERIODS - 1]
        if seen > 0.5 and not (state.visibility and chance(state, 0.2)):
            return
    best, least = 0, INFINITY
    behind = sqrt(squared(at, waypoint(route, 0)))
    for index in range(route.count):
        ahead = sqrt(squared(at, route.legs[index].end))
        detour = behind + ahead - route.legs[index].metres
        if detour < least:
            best, least = index, detour
        behind = ahead
    state.work += route.count
    begin(state)
    leave_at(state, route, best)
    line_to(state, at)
    rejoin_at(state, best + 1)
    attempt(state, INFINITY)


def _step(state: LegState, route: Route) -> float:
    """Return a distance of either sign, more often small than large."""
    share = uniform(state, -1.0, 1.0)
    return route.swath * state.step * share * (0.1 + 0.9 * share * share)


def nudged(state: LegState, at: Xy, metres: float) -> Xy:
    """Return a place about this far from another, in any direction."""
    reach = 1.3 * metres
    return Xy(at.x + reach * uniform(state, -1, 1), at.y + reach * uniform(state, -1, 1))


def _offset(at: Xy, leg: Leg, forward: float, left: float) -> Xy:
    """Return a place moved by these metres, as seen along a leg."""
    x, y = (leg.end.x - leg.start.x) / leg.metres, (leg.end.y - leg.start.y) / leg.metres
    return Xy(at.x + forward * x - left * y, at.y + forward * y + left * x)


def _slid(at: Xy, rail: Leg, leg: Leg, left: float) -> Xy:
    """Return a place moved along a rail until it is this much further to a leg's left."""
    sine = (leg.end.x - leg.start.x) * (rail.end.y - rail.start.y)
    sine -= (leg.end.y - leg.start.y) * (rail.end.x - rail.start.x)
    sine /= leg.metres * rail.metres
    return _offset(at, rail, left / sine, 0) if fabs(sine) > 0.2 else _offset(at, leg, 0, left)
