"""Find the people that a leg sees: on a lattice if they are still, or among moving particles."""

import cython
from cython.cimports.libc.math import ceil, fabs, floor, sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    SCRATCH,
    Leg,
    LegState,
    Route,
    Sight,
    Slice,
    Xy,
    between,
    grown,
    in_cells,
)
from cython.cimports.uav_planner.solvers.legs.kernel.tracing import (
    View,
    shares_of_moving,
    shares_on_lattice,
)


def trace(state: LegState, route: Route, leg: Leg) -> None:
    """Fill in a leg's sights. If people move, its time must be known."""
    leg.count = 0
    if leg.metres < 1e-6 * state.patch:  # its direction would be lost in rounding
        return
    if not state.slices:
        _trace_still(state, route, leg)
        return
    begins, ends = leg.begins, leg.begins + leg.seconds
    index = min(cython.cast(cython.int, begins / state.slice_seconds), state.slice_count - 1)
    while begins < ends:
        until = ends if index == state.slice_count - 1 else (index + 1) * state.slice_seconds
        if until > begins:
            _trace_moving(state, route, leg, state.slices + index, begins, min(until, ends))
        begins, index = until, index + 1


def _view(radius: float, patch: float) -> View:
    """A swath that is narrower than a patch sees a share of the patches that it crosses."""
    return View(0.5 + max(radius / patch, 0.5), 1 / patch, min(2 * radius / patch, 1.0))


def _trace_still(state: LegState, route: Route, leg: Leg) -> None:
    """Step along the lattice's axis that is nearer to the leg, and take a strip across it."""
    frame = cython.address(state.lattice)
    start, end = in_cells(frame, leg.start), in_cells(frame, leg.end)
    stride, side_stride, steps, sides = 1, frame.cols, frame.cols, frame.rows
    if fabs(end.y - start.y) > fabs(end.x - start.x):
        start, end = Xy(start.y, start.x), Xy(end.y, end.x)
        stride, side_stride, steps, sides = frame.cols, 1, frame.rows, frame.cols
    view, length = _view(route.swath / 2 / state.patch, 1.0), leg.metres / state.patch
    cos, sin = (end.x - start.x) / length, (end.y - start.y) / length
    slope, half = sin / cos, view.top / fabs(cos)
    width = min(cython.cast(cython.int, ceil(2 * half)), sides, SCRATCH)
    first = cython.cast(cython.int, max(min(start.x, end.x) - view.top + 0.5, 0.0))
    last = cython.cast(cython.int, min(max(start.x, end.x) + view.top + 0.5, steps + 0.0))
    count = 0
    for step in range(first, last):
        x = step + 0.5 - start.x
        lowest = min(max(start.y + x * slope - half + 0.5, 0.0), sides - width + 0.0)
        side = cython.cast(cython.int, lowest)
        y = side + 0.5 - start.y
        along, across, person = x * cos + y * sin, y * cos - x * sin, step * stride
        for offset in range(width):
            state.people[count + offset] = person + (side + offset) * side_stride
            state.alongs[count + offset] = along + offset * sin
            state.shares[count + offset] = across + offset * cos
        count += width
        if count + width > SCRATCH or step == last - 1:
            shares_on_lattice(view, length, state.alongs, state.shares, count)
            _keep(state, leg, count, 0, 1)
            count = 0


def _trace_moving(
    state: LegState, route: Route, leg: Leg, now: Slice, begins: float, ends: float
) -> None:
    """Trace the part of a leg that is flown during one slice, a row of its cells at a time."""
    first, span = (begins - leg.begins) / leg.seconds, (ends - begins) / leg.seconds
    start, end = between(leg.start, leg.end, first), between(leg.start, leg.end, first + span)
    velocity = Xy((leg.end.x - leg.start.x) / leg.seconds, (leg.end.y - leg.start.y) / leg.seconds)
    view, frame = _view(route.swath / 2, state.patch), cython.address(now.frame)
    # Where the people who meet the UAV are at the slice's own time, give or take their spread.
    early, late = now.time - begins, now.time - ends
    a = in_cells(frame, Xy(start.x + now.flow.x * early, start.y + now.flow.y * early))
    b = in_cells(frame, Xy(end.x + now.flow.x * late, end.y + now.flow.y * late))
    if a.y > b.y:
        a, b = b, a
    apart, radius = min(max(fabs(early), fabs(late)), state.slice_seconds), view.top / view.slope
    wide = (radius + now.speed_x * apart) * frame.cx
    high = (radius + now.speed_y * apart) * frame.ry
    slope = (b.x - a.x) / max(b.y - a.y, 1e-9)
    beside = sqrt(wide * wide + slope * slope * high * high)
    west, east = max(min(a.x, b.x) - wide, 0.0), min(max(a.x, b.x) + wide, frame.cols - 0.5)
    count = 0
    top = cython.cast(cython.int, min(max(floor(a.y - high), 0.0), frame.rows + 0.0))
    for row in range(top, cython.cast(cython.int, min(max(b.y + high + 1, 0.0), frame.rows + 0.0))):
        below, above = a.x + (row - a.y) * slope, a.x + (row + 1 - a.y) * slope
        left, right = max(min(below, above) - beside, west), min(max(below, above) + beside, east)
        if left > right:
            continue
        index = now.first[row * frame.cols + cython.cast(cython.int, left)]
        last = now.first[row * frame.cols + cython.cast(cython.int, right) + 1]
        while index < last:
            taken = cython.cast(cython.int, min(last - index, SCRATCH - count))
            shares_of_moving(
                view, now, index, taken, start, velocity, early, ends - begins,
                state.alongs + count, state.shares + count,
            )  # fmt: skip
            for offset in range(taken):
                state.people[count + offset] = now.person[index + offset]
            index, count = index + taken, count + taken
            if count == SCRATCH:
                _keep(state, leg, count, first, span)
                count = 0
    _keep(state, leg, count, first, span)


def _keep(state: LegState, leg: Leg, count: int, first: float, span: float) -> None:
    """Add the people in the scratch arrays who are seen, on this part of the leg, to its sights."""
    if leg.count + count > leg.room:
        room = cython.address(leg.room)
        block = grown(state, leg.sights, room, leg.count + count, cython.sizeof(Sight))
        leg.sights = cython.cast(cython.pointer(Sight), block)
        if state.out_of_memory:
            return
    sights, weights, kept = leg.sights, state.weight, leg.count
    for index in range(count):
        person, share = state.people[index], state.shares[index]
        weight = weights[person]
        sights[kept] = Sight(person, share, first + span * state.alongs[index], weight)
        kept += share * weight > 0  # with no branch, which could not be predicted
    leg.count = kept
    state.work += count
