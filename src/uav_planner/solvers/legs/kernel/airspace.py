"""Where a leg may go, and how long it takes there."""

import cython
from cython.cimports.libc.math import M_PI, NAN, atan2, fabs, sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    Leg,
    LegState,
    Mask,
    Route,
    Xy,
    about_turn,
    between,
    in_cells,
    squared,
    waypoint,
)

TOUCH = 0.01  # metres: the standoff of a leg that has to start or end closer than the route's own


def may_visit(state: LegState, route: Route, at: Xy) -> bool:
    """Whether a waypoint is over the map and near enough. Both are convex, so its legs are too."""
    cell = in_cells(cython.address(state.bounds), at)
    if not (0 <= cell.x <= state.bounds.cols and 0 <= cell.y <= state.bounds.rows):
        return False
    return squared(at, route.station) <= route.max_distance * route.max_distance


def may_fly(route: Route, start: Xy, end: Xy) -> bool:
    """Whether a leg keeps its standoff from no-fly cells, or as much as the route's ends allow."""
    if is_clear(route, start, end, route.standoff):
        return True
    for index in range(2):
        own = waypoint(route, index * route.count)
        touches = squared(own, start) == 0 or squared(own, end) == 0
        if touches and not is_clear(route, own, own, 1.5 * route.standoff):
            return is_clear(route, start, end, TOUCH)
    return False


def is_clear(route: Route, start: Xy, end: Xy, standoff: float) -> bool:
    """Whether a leg keeps this many metres from every no-fly cell."""
    for index in range(route.mask_count):
        frame = cython.address(route.masks[index].frame)
        margin = standoff * sqrt(frame.cx * frame.cx + frame.cy * frame.cy)
        a, b = in_cells(frame, start), in_cells(frame, end)
        if not _avoids(route.masks + index, a, b, margin, margin / 2):
            return False
    return True


def _avoids(mask: Mask, a: Xy, b: Xy, margin: float, finest: float) -> bool:
    """Halve a leg until the box round each part is free, or a part too small to halve is not."""
    cols, rows = mask.frame.cols + 0.0, mask.frame.rows + 0.0
    left = cython.cast(cython.int, min(max(min(a.x, b.x) - margin, 0.0), cols))
    right = cython.cast(cython.int, min(max(max(a.x, b.x) + margin + 1, 0.0), cols))
    top = cython.cast(cython.int, min(max(min(a.y, b.y) - margin, 0.0), rows))
    bottom = cython.cast(cython.int, min(max(max(a.y, b.y) + margin + 1, 0.0), rows))
    above = mask.sums + top * (mask.frame.cols + 1)
    below = mask.sums + bottom * (mask.frame.cols + 1)
    if below[right] - below[left] == above[right] - above[left]:
        return True
    if min(fabs(a.x - b.x), fabs(a.y - b.y)) <= finest:
        return False
    middle = between(a, b, 0.5)
    return _avoids(mask, a, middle, margin, finest) and _avoids(mask, middle, b, margin, finest)


def measure(state: LegState, route: Route, leg: Leg) -> None:
    """Work out a leg's length and heading, and its time each way."""
    leg.metres = sqrt(squared(leg.start, leg.end))
    if leg.metres == 0:
        leg.heading, leg.seconds, leg.seconds_back = NAN, 0.0, 0.0
        return
    leg.heading = atan2(leg.end.y - leg.start.y, leg.end.x - leg.start.x)
    leg.seconds = leg.metres * _pace(route, leg.heading)
    leg.seconds_back = leg.metres * _pace(route, about_turn(leg.heading))
    if not route.surface:
        return
    frame = cython.address(route.surface_frame)
    start, end = in_cells(frame, leg.start), in_cells(frame, leg.end)
    steps = min(cython.cast(cython.int, sqrt(squared(start, end))) + 1, 256)
    level, level_back = leg.seconds / steps, leg.seconds_back / steps
    height, there, back = _height(route, start), 0.0, 0.0
    up, down, stride = 1 / route.climb_rate, 1 / route.descent_rate, 1.0 / steps
    for step in range(steps):
        rise = _height(route, between(start, end, (step + 1) * stride)) - height
        height += rise
        there += max(level, rise * up, -rise * down)
        back += max(level_back, -rise * up, rise * down)
    leg.seconds, leg.seconds_back = there, back
    state.work += 2 * steps


def _pace(route: Route, heading: float) -> float:
    at = (heading + M_PI) * ((route.paces - 1) / (2 * M_PI))
    step = min(cython.cast(cython.int, at), route.paces - 2)
    return route.pace[step] + (at - step) * (route.pace[step + 1] - route.pace[step])


def _height(route: Route, at: Xy) -> float:
    """Interpolate the surface, which has two rows and columns at least, between cells' centres."""
    cols = route.surface_frame.cols
    x = min(max(at.x - 0.5, 0.0), cols - 1.000001)
    y = min(max(at.y - 0.5, 0.0), route.surface_frame.rows - 1.000001)
    col, row = cython.cast(cython.int, x), cython.cast(cython.int, y)
    corner = route.surface + row * cols + col
    first = corner[0] + (x - col) * (corner[1] - corner[0])
    second = corner[cols] + (x - col) * (corner[cols + 1] - corner[cols])
    return first + (y - row) * (second - first)
