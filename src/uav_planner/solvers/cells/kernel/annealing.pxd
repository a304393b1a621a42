from uav_planner.solvers.cells.kernel.state cimport Route, State

cdef double FLOOR, CURVY_FLOOR, MOST_SHRINKING, GIVE, PRICE_RATE, HAIR
cdef int CAREFUL_MOVES, TRIM_SWEEPS, CLOCK_WORK

cdef void anneal(State state, double hot, double cold, double work, double until) noexcept nogil
cdef double _fullness(Route route) noexcept nogil
cdef void _soften(State state, Route route) noexcept nogil
cdef void _harden(State state, Route route, double price) noexcept nogil
cdef bint settle(State state) noexcept nogil
cdef bint _trim(State state, Route route) noexcept nogil
cdef void grow(State state, Route route) noexcept nogil
