from uav_planner.solvers.cells.kernel.state cimport Route, SearchState

cdef double TIE_BREAK_PRICE
cdef int CLOCK_WORK

cdef void anneal(
    SearchState state, double hot, double cold, double work, double until
) noexcept nogil
cdef double _floor_share(SearchState state, Route route) noexcept nogil
cdef void _soften(SearchState state, Route route) noexcept nogil
cdef void _harden(SearchState state, Route route, double price) noexcept nogil
cdef bint settle(SearchState state) noexcept nogil
cdef bint _trim(SearchState state, Route route) noexcept nogil
cdef void grow(SearchState state, Route route) noexcept nogil
