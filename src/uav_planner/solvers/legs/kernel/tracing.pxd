cimport cython

from uav_planner.solvers.legs.kernel.simd cimport (
    WIDTH, Pack, clamped, filled, most, read, root, write,
)
from uav_planner.solvers.legs.kernel.state cimport Leg, Route, Slice, LegState, Xy

# How much of a patch is in view, by the distance to its centre: top - slope * distance, from 0 to
# 1, times the scale.
cdef struct View:
    float top
    float slope
    float scale


cdef inline Pack share_seen(View view, Pack along, Pack across, Pack length) noexcept nogil:
    """Return the share of a patch that a leg sees, with its centre this far along and across.

    Half of the view from each end is left to the next leg, so that an unbroken spell is one look
    however it is cut into legs, and whichever way they are flown.
    """
    cdef Pack top = filled(view.top), slope = filled(view.slope)
    cdef Pack beyond = along - length, square = across * across
    cdef Pack past = most(most(beyond, -along), filled(0))
    cdef Pack start = clamped(top - slope * root(along * along + square))
    cdef Pack end = clamped(top - slope * root(beyond * beyond + square))
    cdef Pack nearest = clamped(top - slope * root(past * past + square))
    return filled(view.scale) * (nearest - filled(0.5) * (start + end))


cdef inline void shares_on_lattice(
    View view, float length, float* alongs, float* shares, int count
) noexcept nogil:
    """Turn distances along and across a leg into shares of the leg, and of the patches."""
    cdef int index = 0
    cdef Pack along
    while index < count:
        along = read(alongs + index)
        write(shares + index, share_seen(view, along, read(shares + index), filled(length)))
        write(alongs + index, clamped(along * filled(1 / length)))
        index += WIDTH


cdef inline void shares_of_moving(
    View view, Slice* now, int first, int count, Xy start, Xy velocity, float early, float seconds,
    float* alongs, float* shares,
) noexcept nogil:
    """The same for moving people, and a UAV that leaves `start` this `early` for the slice."""
    cdef int index = 0
    cdef Pack vx, vy, x, y, dx, dy, length, inverse, along
    while index < count:
        vx, vy = read(now.vx + first + index), read(now.vy + first + index)
        x = read(now.x + first + index) - filled(early) * vx - filled(start.x)
        y = read(now.y + first + index) - filled(early) * vy - filled(start.y)
        dx = (filled(velocity.x) - vx) * filled(seconds)
        dy = (filled(velocity.y) - vy) * filled(seconds)
        length = root(dx * dx + dy * dy + filled(1e-6))
        inverse = filled(1) / length
        along = (x * dx + y * dy) * inverse
        write(shares + index, share_seen(view, along, (x * dy - y * dx) * inverse, length))
        write(alongs + index, clamped(along * inverse))
        index += WIDTH


@cython.locals(begins=double, ends=double, until=double, index=int)
cdef void trace(LegState state, Route route, Leg leg) noexcept nogil
cdef View _view(double radius, double patch) noexcept nogil
@cython.locals(width=int, count=int, lowest=double)
cdef void _trace_still(LegState state, Route route, Leg leg) noexcept nogil
cdef void _trace_moving(
    LegState state, Route route, Leg leg, Slice* now, double begins, double ends
) noexcept nogil
@cython.locals(kept=int)
cdef void _keep(LegState state, Leg leg, int count, float first, float span) noexcept nogil
