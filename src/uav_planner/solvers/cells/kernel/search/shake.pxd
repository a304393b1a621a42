cimport cython
from uav_planner.solvers.cells.kernel.paths cimport PathFinder, PathWeights
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState, Spot

cdef enum:
    MOST_ROUTES = 3  # that one shake cuts
    WIDEST = 6  # neighbourhood


@cython.final
cdef class Shaker:
    cdef SearchState state
    cdef PathFinder finder
    cdef int[::1] prospects
    cdef Node gaps[MOST_ROUTES]

    cdef bint shake(self, int reach, int active) noexcept nogil
    cdef Route activate_one(self) noexcept nogil
    cdef Node cut(self, Route route, double share) noexcept nogil
    cdef bint rebuild(self, Node node, int stops) noexcept nogil
    cdef bint call_at(self, Route route, int[::1] stops)
    cdef Spot draw_stop(self, Node node, double left) noexcept nogil
    cdef Node linger(self, Node node, PathWeights weights, double share) noexcept nogil
