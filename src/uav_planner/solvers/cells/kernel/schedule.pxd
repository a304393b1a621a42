from uav_planner.solvers.cells.kernel.routes cimport Copy
from uav_planner.solvers.cells.kernel.state cimport Node, Route, Spot, State

cdef void schedule(State state, Copy plan) noexcept nogil
cdef void _put_likely_cells_first(State state, Route route) noexcept nogil
cdef int _find_slot(State state, Copy plan, Route route) noexcept nogil
cdef Node _first_clash(State state, Copy plan, Route route, int delay) noexcept nogil
cdef bint _is_taken(State state, Copy plan, Spot spot, int step) noexcept nogil
cdef bint _sidestep(State state, Copy plan, Route route) noexcept nogil
