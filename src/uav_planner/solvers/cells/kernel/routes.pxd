cimport cython
from uav_planner.solvers.cells.kernel.state cimport Node, Route, State

cdef struct Worth:
    double value  # the objective, in the ground's units and less the value lost in corners
    double time  # the budget spent away from the stations

cdef struct Listing:
    int first  # where a route's cells start
    int count
    int delay  # steps that it waits before take-off
    double base_price


@cython.final
cdef class Copy:
    cdef State state
    cdef int* cells
    cdef Listing* listings
    cdef int size
    cdef Worth worth

    cpdef bint is_better(self, Copy other)
    cdef void take(self, Copy other, int index) noexcept nogil
    cdef void become(self, Copy other) noexcept nogil
    cdef void empty(self) noexcept nogil
    cdef void record(self, Route route, int delay) noexcept nogil
    cdef void store(self) noexcept nogil

cdef void restore(State state, Copy copy) noexcept nogil
cdef void restore_one(State state, Route route, Copy copy) noexcept nogil
cdef void lay(State state, Route route, int* cells, int count) noexcept nogil
cdef int heading_between(State state, int start, int end) noexcept nogil
cdef void cut_between(State state, Node start, Node end) noexcept nogil
cdef int measure(State state, Route route) noexcept nogil
cdef double cost_between(State state, Node node, Node last) noexcept nogil
cdef void reverse(Node first, Node last) noexcept nogil
cdef void turn_round(Route route) noexcept nogil
cdef Worth appraise(State state) noexcept nogil
cdef bint beats(Worth worth, Worth other) noexcept nogil
