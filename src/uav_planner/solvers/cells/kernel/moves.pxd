from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Node, Route, State

cdef void sweep(State state, Route route) noexcept nogil
cdef bint insert(State state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint delete(State state, Route route, Node node, uint64_t bits) noexcept nogil
cdef void replace(State state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _is_by_corner(Node node) noexcept nogil
cdef void _try_other_moves(State state, Route route, Node node, uint64_t bits) noexcept nogil
