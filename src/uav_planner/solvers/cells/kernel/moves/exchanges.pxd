from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState

cdef void take_over(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef void reconnect(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef void _reverse_stretch(
    SearchState state, Route route, Node node, int heading, Node last, uint64_t bits
) noexcept nogil
cdef bint _leads_to(Node node, Node last, int span) noexcept nogil
