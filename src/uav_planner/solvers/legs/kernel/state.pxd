# The data of one search on legs. Places are metres in the map frame.

cimport cython
from libc.math cimport M_PI, fabs
from libc.stdint cimport uint64_t

from uav_planner.solvers.primitives.random cimport next_below, next_share

cdef enum:
    PERIODS = 4  # that coverage is kept for; see coverage.pxd
    SCRATCH = 4096  # people that a tracer takes at a time
    MENU = 64  # slots that the moves share out by their weights

cdef struct Xy:
    double x
    double y

# A raster's place: column = cx * x + cy * y + c0, and the row likewise.
cdef struct Frame:
    double cx, cy, c0
    double rx, ry, r0
    int rows, cols

# A no-fly raster, as a summed-area table with a row and a column of zeros first.
cdef struct Mask:
    Frame frame
    int* sums

# A leg's view of one person, who stands for the probability of a small patch of ground.
cdef struct Sight:
    int person
    float share  # of the patch that is seen
    float along  # when, as a share of the leg
    float weight

cdef struct Coverage:
    float by[PERIODS]

cdef struct Undo:
    Coverage* place
    Coverage before

# A leg whose swath is near another's, between these metres along that one.
cdef struct Neighbour:
    LegData* leg
    float first, last
    float side  # 1 if it is near the left edge alone, -1 the right alone, or else 0

cdef struct LegData:
    Xy start
    Xy end
    double metres
    double heading  # radians; NaN for the one leg of a route that stays on the ground
    double seconds
    double seconds_back  # were it flown the other way
    double begins  # seconds from the plan's start
    double discount  # what a find is worth then
    double drawn_from, drawn_to  # the discounts that its looks were counted with, at its ends
    double worth  # what it finds, for a discount of 1 at its start
    double worth_before, metres_before  # sums over the route's earlier legs, worth as discounted
    long long kept  # the number of the last edit that moved it without changing it
    Sight* sights
    int count, room
    LegData* next_spare

    # For gradient ascent. The pull and the velocity are those of the waypoint at its start.
    Xy pull, velocity
    Xy forward  # of length 1
    double radius, detection  # its route's
    double stiffness  # the value of the ground along an edge, for each metre that it moves
    Neighbour* neighbours
    int neighbour_count, neighbour_room
ctypedef LegData* Leg

cdef struct RouteData:
    Leg* legs
    int count, room
    double seconds, metres, worth

    double most_seconds, most_metres
    double begins
    double heading  # at its start; NaN if any will do
    double price  # of its whole budget: the multiplier of an augmented Lagrangian
    double stiffness  # how fast that rises with the share of the budget spent; 0 for a wall
    double surcharge  # on the share that is over a wall, until it holds
    double time_price, metre_price  # what the objective itself charges
    double unit  # the value of flying one swath's length over typical ground
    bint active  # moves may change it

    int kind  # routes of one kind can fly each other's legs
    double swath, detection, turn_time, climb_rate, descent_rate  # turn_time is for a radian
    double* pace  # seconds a metre, at even steps of heading from -pi to pi
    int paces
    Xy station
    double max_distance
    double standoff  # metres that new legs keep from no-fly cells
    double spacing  # metres of route for each waypoint, below which waypoints cost more
    Mask* masks
    int mask_count
    float* surface  # NULL over flat ground
    Frame surface_frame
ctypedef RouteData* Route

cdef enum Use:
    FRESH, FORWARD, BACKWARD

cdef struct Piece:
    Leg leg
    Use use

# The pieces that are to take the place of a route's legs from `first` up to `last`.
cdef struct SpliceData:
    Route route
    int first, last
    Piece* pieces
    int count, room
    Xy cursor
ctypedef SpliceData* Splice

# Moving people at one time, sorted into the cells of `frame`.
cdef struct Slice:
    Frame frame
    int* first  # of each cell's people, and one more
    int* person
    float* x
    float* y
    float* vx
    float* vy
    double time
    double speed_x, speed_y  # that few of them pass, relative to `flow`
    Xy flow  # their mean velocity


@cython.final
@cython.no_gc
cdef class LegState:
    cdef readonly object field
    cdef list memory, field_memory  # arrays that the pointers below lead into
    cdef Route routes
    cdef int route_count
    cdef Frame bounds  # waypoints stay on it

    cdef Frame lattice  # a still person stands in each of its cells
    cdef Slice* slices  # NULL unless people move
    cdef int slice_count
    cdef double slice_seconds
    cdef double patch  # metres across the ground that one person stands for
    cdef float* weight
    cdef float* visibility  # NULL where every look is sure to find
    cdef Coverage* looks
    cdef Coverage* chances  # the looks, each times its detection
    cdef float* ground  # the value of a square metre in each cell of the map, in a border of zeros
    cdef Frame ground_frame
    cdef double ground_side  # of a cell, in metres
    cdef double grain  # metres across a typical feature of the map
    cdef Xy* prospects
    cdef int prospect_count
    cdef double urgency  # the rate of discount, a second
    cdef float floors[2 * PERIODS]  # the discount at which each period ends
    cdef float spans[2 * PERIODS]  # and by how much it falls during it
    cdef int banks  # of PERIODS each; `looks` and `chances` have everyone's for one, then the next
    cdef int population

    cdef SpliceData splices[2]
    cdef int splice_count
    cdef bint refused  # the edit being written breaks a rule
    cdef long long edits
    cdef Leg spare
    cdef Undo* undo
    cdef int undo_count, undo_room
    cdef SpliceData lifted  # legs whose looks are taken off, for the next edit of the same ones
    cdef int lifted_undo
    cdef double lifted_value
    cdef int people[SCRATCH]
    cdef float alongs[SCRATCH + 4]  # and the rest of a last pack
    cdef float shares[SCRATCH + 4]

    cdef int shapings[MENU]
    cdef int rewirings[MENU]
    cdef double temperature, waypoint_price  # in a route's units
    cdef double step, least_step, warm_step  # in swaths
    cdef double rewiring_rate, price_rate, crowding_price, length_price, hopeless
    cdef double momentum, stride, least_mass
    cdef int tries
    cdef uint64_t seed
    cdef long long work
    cdef double until  # on the kernels' clock
    cdef bint out_of_memory


cdef inline double uniform(LegState state, double low, double high) noexcept nogil:
    return low + (high - low) * next_share(&state.seed)


cdef inline int pick(LegState state, int count) noexcept nogil:
    return next_below(&state.seed, count)


cdef inline bint chance(LegState state, double share) noexcept nogil:
    return next_share(&state.seed) < share


cdef inline Xy in_cells(Frame* frame, Xy at) noexcept nogil:
    """Return a place as a raster's fractional column and row."""
    return Xy(
        frame.cx * at.x + frame.cy * at.y + frame.c0, frame.rx * at.x + frame.ry * at.y + frame.r0
    )


cdef inline Xy between(Xy a, Xy b, double share) noexcept nogil:
    return Xy(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y))


cdef inline double squared(Xy a, Xy b) noexcept nogil:
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)


cdef inline Xy waypoint(Route route, int index) noexcept nogil:
    return route.legs[index].start if index < route.count else route.legs[index - 1].end


cdef inline Xy place_on(Route route, double position) noexcept nogil:
    """Return the place at a position on a route: 1.5 is half-way along its second leg."""
    cdef int index = <int>position
    if position == index:
        return waypoint(route, index)
    return between(route.legs[index].start, route.legs[index].end, position - index)


cdef inline double turn(Route route, double before, double after) noexcept nogil:
    """Return the seconds that a change of heading takes."""
    cdef double angle = fabs(after - before)
    return route.turn_time * min(angle, 2 * M_PI - angle) if angle == angle else 0.0


cdef inline double about_turn(double heading) noexcept nogil:
    return heading - M_PI if heading > 0 else heading + M_PI


cdef inline double load_of(Route route, double seconds, double metres) noexcept nogil:
    """Return the share of a route's budget that this would spend."""
    return max(seconds / route.most_seconds, metres / route.most_metres)


cdef inline double load(Route route) noexcept nogil:
    return load_of(route, route.seconds, route.metres)


cdef void* grown(LegState state, void* block, int* room, int needed, size_t size) noexcept nogil
cdef Leg new_leg(LegState state) noexcept nogil
cdef void free_leg(LegState state, Leg leg) noexcept nogil
