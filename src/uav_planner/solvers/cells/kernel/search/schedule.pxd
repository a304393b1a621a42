from uav_planner.solvers.cells.kernel.routes cimport Snapshot
from uav_planner.solvers.cells.kernel.state cimport Node, Route, SearchState, Spot

cdef void schedule(SearchState state, Snapshot plan) noexcept nogil
cdef void _put_likely_cells_first(SearchState state, Route route) noexcept nogil
cdef int _find_slot(SearchState state, Snapshot plan, Route route) noexcept nogil
cdef Node _first_clash(SearchState state, Snapshot plan, Route route, int delay) noexcept nogil
cdef bint _is_taken(SearchState state, Snapshot plan, Spot spot, int step) noexcept nogil
cdef bint _sidestep(SearchState state, Snapshot plan, Route route) noexcept nogil
