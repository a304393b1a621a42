cimport cython
from uav_planner.solvers.legs.kernel.state cimport Leg, LegState, Route, Xy

cdef int STEPS_IN_A_ROUND, WAYPOINT_WORK
cdef double PROBE, SPARE, GOLDEN

cdef struct Cost:
    double load  # a share of the budget
    double value  # what the objective charges, and what later finds lose by the delay

@cython.locals(following=Leg, phase=double)
cdef void ascend(LegState state, int step, double blur) noexcept nogil
cdef bint _can_move(Route route) noexcept nogil
@cython.locals(over=double, give=double, price=double)
cdef void _accelerate(LegState state, Route route, double blur) noexcept nogil
cdef Cost _probe(LegState state, Route route, int number, Xy way) noexcept nogil
cdef double _seconds_past(Route route, int number, Leg into, Leg onward) noexcept nogil
@cython.locals(xx=double, yy=double, xy=double)
cdef Xy _yielded(LegState state, Route route, int number, Xy force) noexcept nogil
cdef void _advance(LegState state, Route route, double most) noexcept nogil
cdef bint _may_become(Route route, Leg leg, Xy start, Xy end) noexcept nogil
