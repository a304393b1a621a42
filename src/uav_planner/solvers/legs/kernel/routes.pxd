from uav_planner.solvers.legs.kernel.state cimport Leg, Route, State

cdef double SOONER

cdef double discount(State state, double seconds) noexcept nogil
cdef void set_discounts(State state, Leg leg) noexcept nogil
cdef void retime(State state, Route route, int first) noexcept nogil
cdef void redraw(State state, Route route, Leg leg) noexcept nogil
cdef void forget_looks(State state) noexcept nogil
cdef double recount(State state) noexcept nogil
cdef bint make_room(State state, Route route, int count) noexcept nogil
cdef void lay(State state, Route route, const double[:, ::1] path) noexcept nogil
cdef double outlay(State state, Route route, double seconds, double metres, int count) noexcept nogil
