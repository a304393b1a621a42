from uav_planner.solvers.legs.kernel.state cimport Leg, Route, State, Xy

cdef enum Shaping:  # in the order of tuning.Shapings
    ONE_LEG, ONE_WAYPOINT, TWO_WAYPOINTS, RUN, VISIT

cdef int LONGEST_RUN

cdef void reshape(State state, Route route) noexcept nogil
cdef void _bend_leg(State state, Route route, int index) noexcept nogil
cdef void _move_waypoint(State state, Route route, int index) noexcept nogil
cdef void _move_leg(State state, Route route, int index) noexcept nogil
cdef void _move_run(State state, Route route, int first, int last) noexcept nogil
cdef void _visit(State state, Route route) noexcept nogil
cdef double _step(State state, Route route) noexcept nogil
cdef Xy nudged(State state, Xy at, double metres) noexcept nogil
cdef Xy _offset(Xy at, Leg leg, double forward, double left) noexcept nogil
cdef Xy _slid(Xy at, Leg rail, Leg leg, double left) noexcept nogil
