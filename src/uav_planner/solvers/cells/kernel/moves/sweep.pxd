from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState

cdef void sweep(SearchState state, Route route) noexcept nogil
cdef bint insert(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint delete(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef void replace(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _is_by_corner(Node node) noexcept nogil
cdef void _try_other_moves(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
