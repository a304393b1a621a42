cimport cython
from uav_planner.solvers.legs.kernel.state cimport Route, State, Xy

cdef enum Rewiring:  # in the order of tuning.Rewirings
    REVERSE, SWAP_TAILS, RELOCATE, MOVE_LOOP, SWAP_STRETCHES

# A gap in a route, from one position on it to another that may be the same.
cdef struct Cut:
    Route route
    double before
    double after

cdef int MOST_SCANNED

cdef void rewire(State state, Route route) noexcept nogil
cdef bint _reverse(State state, Cut a) noexcept nogil
cdef bint _swap_tails(State state, Cut a) noexcept nogil
cdef bint _relocate(State state, Cut a) noexcept nogil
cdef bint _move_loop(State state, Cut a) noexcept nogil
@cython.locals(forward=bint)
cdef bint _swap_stretches(State state, Cut a) noexcept nogil
@cython.locals(forward=bint)
cdef bint _transplant(State state, Cut a, Cut b, Cut opening, Cut c) noexcept nogil
cdef void _fly_stretch(State state, Cut a, Cut b, Cut opening, bint forward) noexcept nogil
@cython.locals(corner=int)
cdef Cut _cut(State state, Route route, int index, double share) noexcept nogil
cdef Cut _cut_near(State state, Cut near, Route route, int first, int last) noexcept nogil
cdef Route _partner(State state, Route route) noexcept nogil
