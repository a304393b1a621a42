cimport cython
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState

cdef struct Worth:
    double value  # the objective, in the ground's units and less the value lost in corners
    double time  # the budget spent away from the stations

cdef struct Listing:
    int first  # where a route's cells start
    int count
    int delay  # steps that it waits before take-off
    double base_price


@cython.final
cdef class Snapshot:
    cdef SearchState state
    cdef int* cells
    cdef Listing* listings
    cdef int size
    cdef Worth worth

    cpdef bint is_better(self, Snapshot other)
    cdef void take(self, Snapshot other, int index) noexcept nogil
    cdef void become(self, Snapshot other) noexcept nogil
    cdef void empty(self) noexcept nogil
    cdef void record(self, Route route, int delay) noexcept nogil
    cdef void store(self) noexcept nogil

cdef void restore(SearchState state, Snapshot snapshot) noexcept nogil
cdef void restore_one(SearchState state, Route route, Snapshot snapshot) noexcept nogil
cdef void lay(SearchState state, Route route, int* cells, int count) noexcept nogil
cdef int heading_between(SearchState state, int start, int end) noexcept nogil
cdef void cut_between(SearchState state, Node start, Node end) noexcept nogil
cdef int measure(SearchState state, Route route) noexcept nogil
cdef double cost_between(SearchState state, Node node, Node last) noexcept nogil
cdef void reverse(Node first, Node last) noexcept nogil
cdef void turn_round(Route route) noexcept nogil
cdef Worth appraise(SearchState state) noexcept nogil
cdef bint beats(Worth worth, Worth other) noexcept nogil
