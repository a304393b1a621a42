"""Improve the active routes by local moves, taking worse ones less and less often.

While it is hot, a budget is not a wall but a price on cost, which rises as a route runs over. That
lets a move pass from a poor part of a route to a rich one. `settle` then makes the budgets hold.
"""

from cython.cimports.uav_planner.solvers.cells.kernel.fitting import add_best, drop_cheapest
from cython.cimports.uav_planner.solvers.cells.kernel.moves import sweep
from cython.cimports.uav_planner.solvers.cells.kernel.routes import measure
from cython.cimports.uav_planner.solvers.cells.kernel.state import Route, State, now, spend

# The least price of a move, in heats. Below a walk's entropy, routes swell for no gain at all.
FLOOR, CURVY_FLOOR = 2.0, 1.4
MOST_SHRINKING = 0.3  # the share of its wonted cost
GIVE = 0.4  # running over a budget by this share raises the price by that of a typical move
PRICE_RATE = 0.1  # the share of that rise which each sweep makes lasting
HAIR = 1e-35  # a price below any gain, which makes less time the tie-break
CAREFUL_MOVES = 12  # how near its budget a route must be to be fitted cell by cell
TRIM_SWEEPS = 24  # after which it is fitted so, however far it is
CLOCK_WORK = 2000  # between readings of the clock


def anneal(state: State, hot: float, cold: float, work: float, until: float) -> None:
    """Cool from one heat to another, in units of a typical move, within this work and time."""
    first, checked, started = state.work, state.work, now()
    progress, by_clock, floor = 0.0, 0.0, CURVY_FLOOR if state.turn_cost else FLOOR
    for index in range(state.route_count):
        _soften(state, state.routes + index)
    while progress < 1:
        state.heat = state.unit * hot * (cold / hot) ** progress
        for index in range(state.route_count):
            route = state.routes + index
            if not route.active:
                continue
            least = floor * _fullness(route) * state.heat / state.straight
            state.least_price = state.time_price + least
            spend(state, route, 0.0)
            sweep(state, route)
            route.base_price += PRICE_RATE * (route.price - route.base_price)
            if state.work - checked > CLOCK_WORK:
                checked, time = state.work, now()
                if time >= min(until, state.until):
                    return
                by_clock = (time - started) / (until - started)
        progress = max((state.work - first) / work, by_clock)


def _fullness(route: Route) -> float:
    """Return the share of the least price that a route pays: none once it has shrunk too far.

    On poor ground that price would melt it down to its station, and it would not grow back.
    """
    if route.cost >= route.wonted:
        return 1.0
    return max(1 - (1 - route.cost / route.wonted) / MOST_SHRINKING, 0.0)


def _soften(state: State, route: Route) -> None:
    typical = state.unit / state.straight
    route.limit = 1.25 * route.budget + 8 * state.straight
    route.stiffness = typical / (GIVE * route.budget + 5 * state.straight)
    if route.base_price == 0:
        route.base_price = typical / 2
    spend(state, route, 0.0)


def _harden(state: State, route: Route, price: float) -> None:
    """Fix a route's price, and make its budget a wall."""
    state.least_price, state.heat = 0.0, HAIR / 100
    route.limit, route.stiffness = route.budget, 0.0
    route.price = route.base_price = max(price, state.time_price + HAIR / state.straight)


def settle(state: State) -> bool:
    """Bring the active routes within budget, and spend what is left. Return False on failure."""
    for index in range(state.route_count):
        state.routes[index].limit = state.routes[index].budget
    for index in range(state.route_count):
        if state.routes[index].active and not _trim(state, state.routes + index):
            return False
    for index in range(state.route_count):
        if state.routes[index].active:
            grow(state, state.routes + index)
    return True


def _trim(state: State, route: Route) -> bool:
    """Bring a route within budget: near it by sweeps at a rising price, and then cell by cell.

    Nested lanes may have no one cell to spare. The sweeps then go on, and shift whole legs.
    """
    learnt = route.base_price
    price = max(learnt, 0.01 * state.unit / state.straight)
    measure(state, route)
    for sweeps in range(2 * TRIM_SWEEPS):
        if route.cost <= route.budget + CAREFUL_MOVES * state.straight or sweeps >= TRIM_SWEEPS:
            while route.cost > route.budget and now() <= state.until:
                if not drop_cheapest(state, route):
                    break
        if route.cost <= route.budget or now() > state.until:
            break
        price *= 1.3
        _harden(state, route, price)
        sweep(state, route)
    route.base_price = learnt
    return route.cost <= route.budget


def grow(state: State, route: Route) -> None:
    """Spend the rest of a route's budget, on the richest cells first."""
    learnt = route.base_price
    price = max(learnt, 0.01 * state.unit / state.straight)
    for _ in range(16):
        if route.cost >= route.budget - CAREFUL_MOVES * state.straight or now() > state.until:
            break
        price *= 0.6
        _harden(state, route, price)
        sweep(state, route)
    _harden(state, route, 0.0)
    for _ in range(2):
        for _ in range(CAREFUL_MOVES):
            if route.cost + 0.4 * state.straight > route.budget or not add_best(state, route):
                break
        sweep(state, route)
    route.base_price = learnt
