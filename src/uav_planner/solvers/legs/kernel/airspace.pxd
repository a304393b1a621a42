cimport cython
from uav_planner.solvers.legs.kernel.state cimport Frame, Leg, Mask, Route, LegState, Xy

cdef double TOUCH

cdef bint may_visit(LegState state, Route route, Xy at) noexcept nogil
cdef bint is_clear(Route route, Xy start, Xy end, double standoff) noexcept nogil
@cython.locals(touches=bint)
cdef bint may_fly(Route route, Xy start, Xy end) noexcept nogil
cdef bint _avoids(Mask* mask, Xy a, Xy b, double margin, double finest) noexcept nogil
@cython.locals(steps=int)
cdef void measure(LegState state, Route route, Leg leg) noexcept nogil
@cython.locals(step=int)
cdef double _pace(Route route, double heading) noexcept nogil
cdef double _height(Route route, Xy at) noexcept nogil
