cimport cython
from uav_planner.solvers.cells.kernel.routes cimport Snapshot, Worth
from uav_planner.solvers.cells.kernel.search.shake cimport Shaker
from uav_planner.solvers.cells.kernel.state cimport SearchState


@cython.final
cdef class GridSearch:
    cdef SearchState state
    cdef Shaker shaker
    cdef readonly Snapshot current  # what the next trial, or cooling, starts from
    cdef Snapshot spare  # for a schedule that may not be kept, or for what `cool` leaves
    cdef readonly Snapshot leader  # the best routes so far, before their schedule
    cdef readonly Snapshot best  # the best plan so far, after it
    cdef int reach, failures
    cdef double goal, last_work
    cdef bint is_distorted

    cpdef void adopt(self, Snapshot routes)
    cpdef void distort(self, double east, double north, double diagonal, double turn)
    cdef void undistort(self)
    @cython.locals(source=GridSearch)
    cpdef void gather(self, list sources)
    cpdef void explore(
        self, int active, double sweeps, double hot, double cold, double work, double seconds
    )
    cpdef void cool(self, list indexes, double hot, double cold, double work, double seconds)
    cdef void trial(self, int active, double sweeps, double hot, double cold) noexcept nogil
    cdef bint give_up_one(self) noexcept nogil
    cdef void judge(self) noexcept nogil
    cdef void keep(self, Snapshot snapshot, Worth worth) noexcept nogil
