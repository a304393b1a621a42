from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Change, Node, Route, SearchState

cdef void push_out(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _push(SearchState state, Route route, Node node, int side, uint64_t bits) noexcept nogil
cdef void pull_in(SearchState state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _is_tip(Node first) noexcept nogil
cdef Change _bulge(SearchState state, int before, int side, int heading, int after) noexcept nogil
cdef Change _retreat(SearchState state, Node first) noexcept nogil
cdef void _remove_tip(SearchState state, Node first) noexcept nogil
cdef void slide(SearchState state, Route route, Node first, uint64_t bits) noexcept nogil
cdef bint _is_between_searched(SearchState state, Node node) noexcept nogil
cdef Node _end_of_slide(SearchState state, Route route, Node first, uint64_t bits) noexcept nogil
