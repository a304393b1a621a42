cimport cython
from uav_planner.solvers.legs.kernel.state cimport Route, LegState

cdef double LEAST_STIFFNESS
cdef int SWEEPS_IN_A_RECOUNT, MOST_TRIMS, FEWEST_MOVES


@cython.final
cdef class LegKernel:
    cdef LegState state
    cdef readonly double found  # the value of the looks, at the last recount

    cpdef void anneal(
        self, double hot, double cold, double give, double work, double seconds
    ) except *
    cpdef void ascend(self, double blurred, double sharp, double work, double seconds) except *
    cdef void _check_memory(self) except *

cdef void _cool(LegState state, double hot, double cold, double work, double until) noexcept nogil
@cython.locals(step=int)
cdef void _ascend(
    LegState state, double blurred, double sharp, double work, double until
) noexcept nogil
cdef void _set_temperature(LegState state, double temperature) noexcept nogil
cdef void _sweep(LegState state, Route route) noexcept nogil
cdef void _trim(LegState state, Route route) noexcept nogil
