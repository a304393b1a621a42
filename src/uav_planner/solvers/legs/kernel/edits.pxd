cimport cython
from uav_planner.solvers.legs.kernel.state cimport Leg, Route, Splice, State, Use, Xy

cdef double SHORTEST, STALE
cdef int EDIT_WORK

cdef void begin(State state) noexcept nogil
cdef void leave_at(State state, Route route, double position) noexcept nogil
@cython.locals(is_end=bint)
cdef void line_to(State state, Xy at) noexcept nogil
cdef void follow(State state, Route route, double start, double end) noexcept nogil
cdef void rejoin_at(State state, double position) noexcept nogil
cdef void _append(State state, Leg leg, Use use) noexcept nogil
cdef bint attempt(State state, double most_gain) noexcept nogil
cdef bint _is_accepted(State state, double most_gain) noexcept nogil
cdef double _value_of_timing(State state, Splice splice) noexcept nogil
cdef double _budget_cost(Route route, double spent) noexcept nogil
@cython.locals(plain=bint, same=bint)
cdef double _lift(State state) noexcept nogil
cdef bint _commit(State state) noexcept nogil
cdef void _splice_in(State state, Splice splice) noexcept nogil
