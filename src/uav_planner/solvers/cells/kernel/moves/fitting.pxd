from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState

cdef bint drop_cheapest(SearchState state, Route route) noexcept nogil
cdef bint add_best(SearchState state, Route route) noexcept nogil
cdef bint _hop(SearchState state, Route route) noexcept nogil
