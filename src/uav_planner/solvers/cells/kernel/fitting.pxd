from uav_planner.solvers.cells.kernel.state cimport Node, Route, State

cdef bint drop_cheapest(State state, Route route) noexcept nogil
cdef bint add_best(State state, Route route) noexcept nogil
cdef bint _hop(State state, Route route) noexcept nogil
