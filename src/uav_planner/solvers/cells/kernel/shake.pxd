cimport cython
from uav_planner.solvers.cells.kernel.paths cimport Finder, Taste
from uav_planner.solvers.cells.kernel.state cimport Node, Route, Spot, State

cdef enum:
    MOST_ROUTES = 3  # that one shake cuts

cdef double LINGERING, OVERDRAFT, CALLING
cdef int DRAWS


@cython.final
cdef class Shaker:
    cdef State state
    cdef Finder finder
    cdef int[::1] prospects
    cdef Node gaps[MOST_ROUTES]

    cdef bint shake(self, int reach, int awake) noexcept nogil
    cdef Route wake_one(self) noexcept nogil
    cdef Node cut(self, Route route, double share) noexcept nogil
    cdef bint rebuild(self, Node node, int stops) noexcept nogil
    cdef Spot draw_stop(self, Node node, double left) noexcept nogil
    cdef Node linger(self, Node node, Taste taste, double share) noexcept nogil
