# The data of one search, and the smallest steps on it. Those are here, not in a .py file, so that
# every module can inline them.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from uav_planner.solvers.primitives.random cimport next_below, next_bits, next_share

cdef enum:
    NONE = 8  # the heading where there is no move; 0 to 7 index MOVES
    THRESHOLDS = 1024

# The fields of `tuning.Tuning` that the kernel reads.
cdef struct KernelTuning:
    double barren_surcharge, slide_cutoff, imbalance_weight
    double floor_price, floor_price_with_turns, most_shrinking, overrun_scale, price_rate
    double linger_share, station_share, detour_overrun
    double trial_loss, sweeps_at_bound, most_work_at_bound
    int nearby_cells, most_districts, careful_moves, trim_sweeps, stop_draws, patience
    int longest_reversal, longest_stepped_reversal, longest_slide, longest_push

# A cell of the ground.
cdef struct SpotData:
    float gain  # what one more look would add; hugely negative where that is not allowed
    float loss  # what one look fewer would take away
    int32_t visitor  # a node that was here lately
    uint16_t looks
    uint8_t exits  # a bit for each heading that is open
    uint8_t station
ctypedef SpotData* Spot

# A route is a doubly linked list of these.
cdef struct NodeData:
    Spot spot
    NodeData* before
    NodeData* after
    float spent  # the cost from the route's start, when a sweep last came by
    uint8_t heading  # of the move to `after`
    uint8_t route
ctypedef NodeData* Node

cdef struct RouteData:
    Node head  # its start, which is not a look
    Node tail  # its station
    double budget
    double cost
    double target_cost  # a cost that a long cooling should not shrink it far below; else 0
    double limit  # no move may raise the cost past this
    double price  # what a unit of cost is worth now
    double base_price  # and what it would be worth with the cost at the budget
    double price_slope  # how fast the price rises with the cost
    int index
    bint flying
    bint active  # moves may change it
ctypedef RouteData* Route

# Two moves in a row.
cdef struct Pair:
    uint8_t first
    uint8_t second

# How a path search reached a cell.
cdef struct Label:
    double cost
    int32_t stamp
    uint8_t heading
    uint8_t previous
    uint8_t settled


@cython.final
cdef class SearchState:
    cdef readonly object ground
    cdef KernelTuning tuning
    cdef list memory
    cdef Spot spots
    cdef double* reward
    cdef object values  # keeps `reward` alive, where that is not the ground's own
    cdef Node nodes
    cdef Node spare  # freed nodes, linked by `after`
    cdef Route routes
    cdef int route_count, capacity
    cdef int width, size, used, fresh

    cdef double straight, diagonal, turn, time_price, detection
    cdef double corner  # the value lost in each 45° of turn
    cdef double least_price
    cdef double unit  # the value of a typical move
    cdef bint stepped, once, turns_matter

    cdef int offset[9]
    cdef double length[9]  # what each move counts as, which is its cost unless that is distorted
    cdef double turn_cost  # and each 45° of turn
    cdef uint8_t turns[9][9]
    cdef uint8_t shortcut[9][9]  # the one move that does what two do
    cdef uint8_t closing[9][9][9]  # the one move that is a + b - c
    cdef Pair detours[9][4]  # two moves that do what one does
    cdef Pair rivals[9][9][8]  # two other moves that do what two do

    cdef float acceptance_thresholds[THRESHOLDS]  # -log of evenly spaced chances
    cdef double temperature
    cdef uint64_t seed
    cdef long long work  # nodes and cells visited so far
    cdef double until  # on the monotonic clock

    cdef void* allocate(self, size_t size) except NULL
    cdef void set_reward(self, values)
    cdef void set_costs(
        self, double east, double north, double diagonal, double turn
    ) noexcept nogil
    cdef void reset_costs(self)


cdef inline void count_work(SearchState state, long long visits) noexcept nogil:
    state.work += visits


cdef inline uint64_t random_bits(SearchState state) noexcept nogil:
    return next_bits(&state.seed)


cdef inline int random_below(SearchState state, int count) noexcept nogil:
    return next_below(&state.seed, count)


cdef inline double random_share(SearchState state) noexcept nogil:
    return next_share(&state.seed)


cdef inline bint accepts(SearchState state, double change, uint64_t bits) noexcept nogil:
    """Metropolis's rule: take any gain, and a loss with chance exp(change / temperature)."""
    return change + state.temperature * state.acceptance_thresholds[bits & (THRESHOLDS - 1)] > 0


cdef inline int is_open(Spot spot, int heading) noexcept nogil:
    return (spot.exits >> heading) & 1


cdef inline int opposite(int heading) noexcept nogil:
    return heading ^ 4 if heading != NONE else NONE


cdef inline int bend(SearchState state, int before, int heading, int after) noexcept nogil:
    """Return the turns at both ends of one move."""
    return state.turns[before][heading] + state.turns[heading][after]


cdef inline int bends(
    SearchState state, int before, int first, int second, int after
) noexcept nogil:
    """Return the turns before, between and after two moves."""
    return state.turns[before][first] + bend(state, first, second, after)


cdef inline double charge(SearchState state, Route route, double cost, int turns) noexcept nogil:
    """Return the value that a route gives up for more cost, of which these turns are a part."""
    if route.cost + cost > route.limit and cost > 0:
        return 1e30
    return route.price * cost + state.corner * turns


cdef inline void spend(SearchState state, Route route, double cost) noexcept nogil:
    """Add to a route's cost. Its price follows, as in an augmented Lagrangian."""
    route.cost += cost
    route.price = max(
        state.least_price, route.base_price + route.price_slope * (route.cost - route.budget)
    )


cdef inline void revalue(SearchState state, Spot spot) noexcept nogil:
    cdef double worth = state.reward[spot - state.spots] * state.detection
    cdef double miss = 1 - state.detection
    if spot.looks == 0:
        spot.gain, spot.loss = worth, 0
        return
    if spot.looks > 1:
        worth *= miss ** (spot.looks - 1) if miss > 0 else 0
    spot.gain, spot.loss = -1e30 if state.once else worth * miss, worth


cdef inline void enter(SearchState state, Node node, Spot spot) noexcept nogil:
    """Put a node on a spot, and count its look."""
    node.spot = spot
    if not spot.station:
        spot.looks += 1
        spot.visitor = node - state.nodes
        revalue(state, spot)


cdef inline void leave(SearchState state, Node node) noexcept nogil:
    if not node.spot.station:
        node.spot.looks -= 1
        revalue(state, node.spot)


cdef inline Node visitor(SearchState state, Spot spot) noexcept nogil:
    """Return a node of an active route that looks at this spot, if one is known."""
    cdef Node node = state.nodes + spot.visitor
    return node if node.spot == spot and state.routes[node.route].active else NULL


cdef inline void link(Node node, int heading, Node after) noexcept nogil:
    node.heading, node.after, after.before = heading, after, node


cdef inline Node add_after(SearchState state, Node node, int first, int second) noexcept nogil:
    """Add a node that `first` leads to and `second` leads on from. There must be room."""
    cdef Node added = state.spare
    if added:
        state.spare = added.after
    else:
        added = state.nodes + state.fresh
        state.fresh += 1
    state.used += 1
    added.route, added.spent = node.route, node.spent
    enter(state, added, node.spot + state.offset[first])
    link(added, second, node.after)
    link(node, first, added)
    return added


cdef inline void remove(SearchState state, Node node, int heading) noexcept nogil:
    """Take a node out, and join its neighbours by this heading."""
    leave(state, node)
    link(node.before, heading, node.after)
    node.spot, node.after, state.spare = NULL, state.spare, node
    state.used -= 1


cdef inline bint is_grounded(Route route) noexcept nogil:
    return route.head.heading == NONE


cdef inline double beeline(SearchState state, Spot start, Spot end) noexcept nogil:
    """Return the cost of the moves between two spots, were nothing in the way."""
    cdef int a = start - state.spots, b = end - state.spots
    cdef int rows = a // state.width - b // state.width, cols = a % state.width - b % state.width
    rows, cols = max(rows, -rows), max(cols, -cols)
    return max(rows, cols) * state.straight + min(rows, cols) * (state.diagonal - state.straight)


# What a move would add to a route. The cost includes that of the turns.
cdef struct Change:
    double cost
    int turns


cdef inline double charge_both(
    SearchState state, Route route, Change added, Route owner, Change saved
) noexcept nogil:
    """Return the value given up when a route takes cells from their owner, which may be itself."""
    if owner == route:
        return charge(state, route, added.cost + saved.cost, added.turns + saved.turns)
    cdef double loss = charge(state, route, added.cost, added.turns)
    return loss + charge(state, owner, saved.cost, saved.turns)


cdef inline Change insertion(SearchState state, Node node, Pair pair) noexcept nogil:
    """The change if two moves take the place of the move from a node."""
    cdef int turns = 0, before, after
    if state.turns_matter:
        before, after = node.before.heading, node.after.heading
        turns = bends(state, before, pair.first, pair.second, after)
        turns -= bend(state, before, node.heading, after)
    cdef double cost = state.length[pair.first] + state.length[pair.second]
    return Change(cost - state.length[node.heading] + state.turn_cost * turns, turns)


cdef inline Change deletion(SearchState state, Node node, int heading) noexcept nogil:
    """The change if one move takes the place of the moves to and from a node."""
    cdef int turns = 0, first = node.before.heading, before, after
    if state.turns_matter:
        before, after = node.before.before.heading, node.after.heading
        turns = bend(state, before, heading, after)
        turns -= bends(state, before, first, node.heading, after)
    cdef double cost = state.length[first] + state.length[node.heading]
    return Change(state.length[heading] - cost + state.turn_cost * turns, turns)


cdef inline Change replacement(SearchState state, Node node, Pair pair) noexcept nogil:
    """The change if two other moves take the place of the moves to and from a node."""
    cdef int turns = 0, first = node.before.heading, before, after
    if state.turns_matter:
        before, after = node.before.before.heading, node.after.heading
        turns = bends(state, before, pair.first, pair.second, after)
        turns -= bends(state, before, first, node.heading, after)
    cdef double cost = state.length[pair.first] + state.length[pair.second]
    cost -= state.length[first] + state.length[node.heading]
    return Change(cost + state.turn_cost * turns, turns)


cdef inline int can_fly(SearchState state, Spot spot, Pair pair) noexcept nogil:
    return is_open(spot, pair.first) & is_open(spot + state.offset[pair.first], pair.second)


cdef inline void move_node(SearchState state, Node node, Pair pair) noexcept nogil:
    """Reach a node, and leave it, by two other moves."""
    leave(state, node)
    enter(state, node, node.before.spot + state.offset[pair.first])
    node.before.heading, node.heading = pair.first, pair.second
