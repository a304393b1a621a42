"""The gradient of what is found, from the exact outline of each leg's swath.

Moving a waypoint moves the edges of two swaths and the arc round their corner. Each bit of edge
gains the ground beyond it, less what other legs find there. People must be still.
"""

import cython
from cython.cimports.libc.math import M_PI, copysign, cos, fabs, remainder, sin, sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.outline import Worth
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    Leg,
    LegState,
    Neighbour,
    Route,
    Xy,
    between,
    grown,
    in_cells,
    squared,
)

SPARSENESS = 0.4  # samples are further apart on a long leg, by the root of its length times this
MARGIN = 0.3  # swaths by which two legs may come closer before their neighbours are found again


def find_neighbours(state: LegState, route: Route, leg: Leg) -> None:
    """List the legs, of any route, whose swaths come near to this one's."""
    leg.neighbour_count = 0
    for index in range(state.route_count):
        owner = state.routes + index
        reach = owner.swath / 2 + MARGIN * route.swath
        for number in range(owner.count if owner.metres else 0):
            other = owner.legs[number]
            a, b = _seen_from(leg, other.start), _seen_from(leg, other.end)
            right, left = min(a.y, b.y) - reach, max(a.y, b.y) + reach
            first, last = min(a.x, b.x) - reach, max(a.x, b.x) + reach
            beside = (left > -leg.radius) & (right < leg.radius)
            if beside & (last > 0) & (first < leg.metres + leg.radius) & (other != leg):
                side = (left > leg.radius) - (right < -leg.radius)
                _add(state, leg, Neighbour(other, first, last, side))
        state.work += owner.count // 2


def _seen_from(leg: Leg, at: Xy) -> Xy:
    """Return how far a place is along a leg, and to its left."""
    x, y = at.x - leg.start.x, at.y - leg.start.y
    return Xy(x * leg.forward.x + y * leg.forward.y, y * leg.forward.x - x * leg.forward.y)


def _add(state: LegState, leg: Leg, neighbour: Neighbour) -> None:
    room, count = cython.address(leg.neighbour_room), leg.neighbour_count
    block = grown(state, leg.neighbours, room, count + 1, cython.sizeof(Neighbour))
    leg.neighbours = cython.cast(cython.pointer(Neighbour), block)
    if not state.out_of_memory:
        leg.neighbours[count], leg.neighbour_count = neighbour, count + 1


def pull_on_edges(state: LegState, leg: Leg, following: Leg, blur: float, phase: float) -> None:
    """Add the gradient along a leg's outline to the `pull` on it and on the following leg, if any.

    Edges are blurred over these metres, and `phase` shifts the samples by a share of their spacing.
    """
    left = Xy(-leg.forward.y, leg.forward.x)
    spacing = min(max(sqrt(SPARSENESS * leg.radius * leg.metres), leg.radius), state.grain)
    count = cython.cast(cython.int, leg.metres / spacing) + 1
    on_start = on_end = leg.stiffness = 0.0
    for sample in range(count):
        along = (sample + phase) / count
        at, soon = between(leg.start, leg.end, along), _discount_at(leg, along)
        for side in range(-1, 2, 2):
            edge = Xy(at.x + side * leg.radius * left.x, at.y + side * leg.radius * left.y)
            worth = _worth(state, leg, cython.NULL, edge, soon, blur)
            gain = side * worth.added * leg.metres / count
            on_start, on_end = on_start + gain * (1 - along), on_end + gain * along
            leg.stiffness += worth.alone * leg.metres / count / 2
    _pull(leg, left, on_start)
    if following:
        _pull(following, left, on_end)
        _pull_on_corner(state, leg, following, blur, phase)
    state.work += 3 * (count + 2) * (8 + leg.neighbour_count // 4)


def _pull_on_corner(state: LegState, leg: Leg, following: Leg, blur: float, phase: float) -> None:
    """The arc outside a turn gains ground, and the one inside it parts one look into two."""
    angle = remainder(following.heading - leg.heading, 2 * M_PI)
    count = cython.cast(cython.int, leg.radius * fabs(angle) / min(leg.radius, state.grain)) + 1
    for sample in range(count):
        bearing = leg.heading - copysign(M_PI / 2, angle) + angle * (sample + phase) / count
        out = Xy(cos(bearing), sin(bearing))
        outer = Xy(leg.end.x + leg.radius * out.x, leg.end.y + leg.radius * out.y)
        inner = between(outer, leg.end, 2)
        gain = _worth(state, leg, following, outer, leg.drawn_to, blur).added
        gain += _worth(state, leg, cython.NULL, inner, leg.drawn_to, blur).added
        _pull(following, out, gain * leg.radius * fabs(angle) / count)


def _pull(leg: Leg, direction: Xy, size: float) -> None:
    leg.pull = Xy(leg.pull.x + size * direction.x, leg.pull.y + size * direction.y)


def _discount_at(leg: Leg, along: float) -> float:
    return leg.drawn_from + along * (leg.drawn_to - leg.drawn_from)


def _worth(state: LegState, leg: Leg, but: Leg, at: Xy, soon: float, blur: float) -> Worth:
    """Return what a look at a square metre finds: alone, and beside all legs `but` one."""
    visibility = _visibility(state, at)
    alone = _density(state, at, blur) * visibility * leg.detection * soon
    return Worth(alone, alone * _unclaimed(leg, but, at, soon, visibility, blur) if alone else 0.0)


def _unclaimed(leg: Leg, but: Leg, at: Xy, soon: float, visibility: float, blur: float) -> float:
    """Return the share of a look's worth, `soon`, that a leg's neighbours leave to it at a place.

    Legs in a row are one look at what is in view from the waypoint between them.
    """
    left, taken, last, own = 1.0, 0.0, leg, _seen_from(leg, at)
    for index in range(leg.neighbour_count):
        near = leg.neighbours + index
        if (own.x < near.first) | (own.x > near.last) | (own.y * near.side < -0.9 * leg.radius):
            continue
        other = near.leg
        along = _clamped(_seen_from(other, at).x / other.metres)
        square, reach = squared(at, between(other.start, other.end, along)), other.radius + blur / 2
        if square >= reach * reach or other == but:
            continue
        if squared(last.end, other.start) > 0 or squared(at, other.start) > reach * reach:
            left, taken = left * (1 - taken), 0.0
        seen = _clamped((reach - sqrt(square)) / blur) * other.detection * visibility
        taken, last = max(taken, seen * _clamped(_discount_at(other, along) / soon)), other
    return left * (1 - taken)


def _visibility(state: LegState, at: Xy) -> float:
    if not state.visibility:
        return 1.0
    cell, cols = in_cells(cython.address(state.lattice), at), state.lattice.cols
    row = cython.cast(cython.int, min(max(cell.y, 0.0), state.lattice.rows - 1.0))
    return state.visibility[row * cols + cython.cast(cython.int, min(max(cell.x, 0.0), cols - 1.0))]


def _density(state: LegState, at: Xy, blur: float) -> float:
    """Return the value of a square metre, with the borders between the map's cells blurred."""
    frame = cython.address(state.ground_frame)
    cell = in_cells(frame, at)
    if not (0 <= cell.x < frame.cols and 0 <= cell.y < frame.rows):
        return 0.0
    # The ground has a border of zeros, so this is the first of the cells at the nearest corner.
    col, row = cython.cast(cython.int, cell.x + 0.5), cython.cast(cython.int, cell.y + 0.5)
    sharpness = max(state.ground_side / (2 * blur), 1.0)
    x, y = _clamped((cell.x - col) * sharpness + 0.5), _clamped((cell.y - row) * sharpness + 0.5)
    above = state.ground + row * (frame.cols + 2) + col
    below = above + frame.cols + 2
    first, second = above[0] + x * (above[1] - above[0]), below[0] + x * (below[1] - below[0])
    return first + y * (second - first)


def _clamped(share: float) -> float:
    return min(max(share, 0.0), 1.0)
