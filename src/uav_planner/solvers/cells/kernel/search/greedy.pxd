cimport cython
from uav_planner.solvers.cells.kernel.paths cimport PathFinder
from uav_planner.solvers.cells.kernel.routes cimport Snapshot
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState, Spot

# A square of cells, as it was when last counted. Looks since then can only have made it poorer.
cdef struct District:
    Spot best
    double gain  # of its best cell
    double total
    int barred  # one more than the index of a route that found no way there


@cython.final
cdef class GreedyBuilder:
    cdef SearchState state
    cdef PathFinder finder
    cdef Snapshot fallback
    cdef District* districts
    cdef int side, across, count
    cdef double level

    cdef void build(self, Route route) noexcept nogil
    cdef Node collect(self, Route route) noexcept nogil
    cdef District* best_district(self, Route route, Spot spot, double left) noexcept nogil
    cdef void recount(self, int index) noexcept nogil
    cdef bint come_home(self, Route route, Node node) noexcept nogil
    cdef bint pays(self, Route route) noexcept nogil
