from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Node, Route, State

cdef double RIGOUR

cdef void swap_tails(State state, Node node, int heading, Node joint, uint64_t bits) noexcept nogil
cdef double _unevenness(State state, Node node, Node joint, bint backward) noexcept nogil
cdef void _hand_over(Route route, Node node) noexcept nogil
cdef void _measure_both(State state, Route route, Route other) noexcept nogil
