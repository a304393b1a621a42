from libc.stdint cimport uint64_t
from uav_planner.solvers.cells.kernel.state cimport Change, Node, Route, State

cdef int LONGEST_SLIDE, LONGEST_PUSH
cdef double HOPE

cdef void push_out(State state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _push(State state, Route route, Node node, int side, uint64_t bits) noexcept nogil
cdef void pull_in(State state, Route route, Node node, uint64_t bits) noexcept nogil
cdef bint _is_tip(Node first) noexcept nogil
cdef Change _bulge(State state, int before, int side, int heading, int after) noexcept nogil
cdef Change _retreat(State state, Node first) noexcept nogil
cdef void _remove_tip(State state, Node first) noexcept nogil
cdef void slide(State state, Route route, Node first, uint64_t bits) noexcept nogil
cdef bint _is_hemmed_in(State state, Node node) noexcept nogil
cdef Node _end_of_slide(State state, Route route, Node first, uint64_t bits) noexcept nogil
