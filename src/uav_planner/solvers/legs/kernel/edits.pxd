cimport cython
from uav_planner.solvers.legs.kernel.state cimport Leg, Route, Splice, LegState, Use, Xy

cdef double SHORTEST, SHORTEST_LAST, STALE, SLIP_COST
cdef int EDIT_WORK

cdef void begin(LegState state) noexcept nogil
cdef void leave_at(LegState state, Route route, double position) noexcept nogil
@cython.locals(is_end=bint)
cdef void line_to(LegState state, Xy at) noexcept nogil
cdef void follow(LegState state, Route route, double start, double end) noexcept nogil
cdef void rejoin_at(LegState state, double position) noexcept nogil
cdef void _append(LegState state, Leg leg, Use use) noexcept nogil
cdef bint attempt(LegState state, double most_gain) noexcept nogil
cdef bint _is_accepted(LegState state, double most_gain) noexcept nogil
cdef double _value_of_timing(LegState state, Splice splice) noexcept nogil
cdef double _budget_cost(Route route, double spent) noexcept nogil
@cython.locals(plain=bint, same=bint)
cdef double _lift(LegState state) noexcept nogil
cdef bint _commit(LegState state) noexcept nogil
cdef void _splice_in(LegState state, Splice splice) noexcept nogil
