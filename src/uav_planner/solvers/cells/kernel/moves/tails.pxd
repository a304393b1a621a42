from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState

cdef void swap_tails(
    SearchState state, Node node, int heading, Node joint, uint64_t bits
) noexcept nogil
cdef double _unevenness(SearchState state, Node node, Node joint, bint backward) noexcept nogil
cdef void _hand_over(Route route, Node node) noexcept nogil
cdef void _measure_both(SearchState state, Route route, Route other) noexcept nogil
