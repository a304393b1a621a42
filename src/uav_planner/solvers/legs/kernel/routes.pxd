from uav_planner.solvers.legs.kernel.state cimport Leg, Route, LegState

cdef double LATER

cdef double discount(LegState state, double seconds) noexcept nogil
cdef void set_discounts(LegState state, Leg leg) noexcept nogil
cdef void retime(LegState state, Route route, int first) noexcept nogil
cdef void redraw(LegState state, Route route, Leg leg) noexcept nogil
cdef void forget_looks(LegState state) noexcept nogil
cdef double recount(LegState state) noexcept nogil
cdef void appraise(LegState state, Route route, Leg leg) noexcept nogil
cdef bint make_room(LegState state, Route route, int count) noexcept nogil
cdef void lay(LegState state, Route route, const double[:, ::1] path) noexcept nogil
cdef double outlay(LegState state, Route route, double seconds, double metres, int count) noexcept nogil
