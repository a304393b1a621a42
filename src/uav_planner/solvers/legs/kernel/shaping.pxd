from uav_planner.solvers.legs.kernel.state cimport Leg, Route, LegState, Xy

cdef enum Shaping:  # in the order of tuning.Shapings
    ONE_LEG, ONE_WAYPOINT, TWO_WAYPOINTS, RUN, VISIT

cdef int LONGEST_RUN

cdef void reshape(LegState state, Route route) noexcept nogil
cdef void _bend_leg(LegState state, Route route, int index) noexcept nogil
cdef void _move_waypoint(LegState state, Route route, int index) noexcept nogil
cdef void _move_leg(LegState state, Route route, int index) noexcept nogil
cdef void _move_run(LegState state, Route route, int first, int last) noexcept nogil
cdef void _visit(LegState state, Route route) noexcept nogil
cdef double _step(LegState state, Route route) noexcept nogil
cdef Xy nudged(LegState state, Xy at, double metres) noexcept nogil
cdef Xy _offset(Xy at, Leg leg, double forward, double left) noexcept nogil
cdef Xy _slid(Xy at, Leg rail, Leg leg, double left) noexcept nogil
