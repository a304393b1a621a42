cimport cython
from uav_planner.solvers.legs.kernel.state cimport Leg, LegState, Neighbour, Route, Xy

cdef double SPARSENESS, MARGIN

cdef struct Worth:
    double alone
    double added

@cython.locals(beside=bint, side=int)
cdef void find_neighbours(LegState state, Route route, Leg leg) noexcept nogil
cdef Xy _seen_from(Leg leg, Xy at) noexcept nogil
cdef void _add(LegState state, Leg leg, Neighbour neighbour) noexcept nogil
@cython.locals(count=int, sample=int, side=int, on_start=double, on_end=double, gain=double)
cdef void pull_on_edges(
    LegState state, Leg leg, Leg following, double blur, double phase
) noexcept nogil
@cython.locals(count=int, sample=int)
cdef void _pull_on_corner(
    LegState state, Leg leg, Leg following, double blur, double phase
) noexcept nogil
cdef void _pull(Leg leg, Xy direction, double size) noexcept nogil
cdef double _discount_at(Leg leg, double along) noexcept nogil
cdef Worth _worth(LegState state, Leg leg, Leg but, Xy at, double soon, double blur) noexcept nogil
@cython.locals(left=double, taken=double, last=Leg)
cdef double _unclaimed(
    Leg leg, Leg but, Xy at, double soon, double visibility, double blur
) noexcept nogil
cdef double _visibility(LegState state, Xy at) noexcept nogil
cdef double _density(LegState state, Xy at, double blur) noexcept nogil
cdef double _clamped(double share) noexcept nogil
