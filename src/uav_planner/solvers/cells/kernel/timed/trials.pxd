cimport cython
from uav_planner.solvers.cells.kernel.timed.chase cimport Chaser
from uav_planner.solvers.cells.kernel.timed.edits cimport Editor
from uav_planner.solvers.cells.kernel.timed.walks cimport Walks

cdef int WORK_PER_NODE, CLOCK_WORK


@cython.final
cdef class TimedSearch:
    cdef Walks walks
    cdef Chaser chaser
    cdef Editor editor
    cdef int[:, ::1] best
    cdef int[::1] active  # UAVs, of which a trial changes the first few
    cdef readonly double value  # of the best walks
    cdef double hot, cold, stay

    cpdef void adopt(self, TimedSearch other)
    cpdef void build(self, int uav)
    cpdef void explore(self, double sweeps, double work, double seconds)
    cpdef void cool(self, double work, double seconds)
    cdef void trial(self, double sweeps) noexcept nogil
    cdef bint shake(self, int count, int step) noexcept nogil
    cdef void anneal(
        self, int count, int first, int last, double sweeps, double work, double until
    ) noexcept nogil
    cdef void conclude(self, int count) noexcept nogil
    cdef bint trim(self, int uav) noexcept nogil
    cdef void judge(self) noexcept nogil
    cdef void restore(self) noexcept nogil
