cimport cython
from uav_planner.solvers.legs.kernel.state cimport Route, LegState, Xy

cdef enum Rewiring:  # in the order of tuning.Rewirings
    REVERSE, SWAP_TAILS, RELOCATE, MOVE_LOOP, SWAP_STRETCHES

# A gap in a route, from one position on it to another that may be the same.
cdef struct Cut:
    Route route
    double before
    double after

cdef int MOST_SCANNED

cdef void rewire(LegState state, Route route) noexcept nogil
cdef bint _reverse(LegState state, Cut a) noexcept nogil
cdef bint _swap_tails(LegState state, Cut a) noexcept nogil
cdef bint _relocate(LegState state, Cut a) noexcept nogil
cdef bint _move_loop(LegState state, Cut a) noexcept nogil
@cython.locals(forward=bint)
cdef bint _swap_stretches(LegState state, Cut a) noexcept nogil
@cython.locals(forward=bint)
cdef bint _transplant(LegState state, Cut a, Cut b, Cut opening, Cut c) noexcept nogil
cdef void _fly_stretch(LegState state, Cut a, Cut b, Cut opening, bint forward) noexcept nogil
@cython.locals(corner=int)
cdef Cut _cut(LegState state, Route route, int index, double share) noexcept nogil
cdef Cut _cut_near(LegState state, Cut near, Route route, int first, int last) noexcept nogil
cdef Route _partner(LegState state, Route route) noexcept nogil
