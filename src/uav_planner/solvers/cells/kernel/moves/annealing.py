"""Improve the active routes by local moves, taking worse ones less and less often.

While annealing, a budget is a soft constraint: cost has a price, which rises as a route runs over.
So budget can pass from a poor part of a route to a rich one. `settle` then makes the budgets hold.
"""

from cython.cimports.uav_planner.solvers.cells.kernel.moves.fitting import add_best, drop_cheapest
from cython.cimports.uav_planner.solvers.cells.kernel.moves.sweep import sweep
from cython.cimports.uav_planner.solvers.cells.kernel.routes import measure
from cython.cimports.uav_planner.solvers.cells.kernel.state import Route, SearchState, spend
from cython.cimports.uav_planner.solvers.primitives.clock import now

TIE_BREAK_PRICE = 1e-35  # below any gain, so that among equal routes the shorter wins
CLOCK_WORK = 2000  # between readings of the clock


def anneal(state: SearchState, hot: float, cold: float, work: float, until: float) -> None:
    """Cool between two temperatures, in units of a typical move, within this work and time."""
    first, checked, started = state.work, state.work, now()
    progress, by_clock = 0.0, 0.0
    floor = state.tuning.floor_price_with_turns if state.turn_cost else state.tuning.floor_price
    for index in range(state.route_count):
        _soften(state, state.routes + index)
    while progress < 1:
        state.temperature = state.unit * hot * (cold / hot) ** progress
        for index in range(state.route_count):
            route = state.routes + index
            if not route.active:
                continue
            least = floor * _floor_share(state, route) * state.temperature / state.straight
            state.least_price = state.time_price + least
            spend(state, route, 0.0)
            sweep(state, route)
            route.base_price += state.tuning.price_rate * (route.price - route.base_price)
            if state.work - checked > CLOCK_WORK:
                checked, time = state.work, now()
                if time >= min(until, state.until):
                    return
                by_clock = (time - started) / (until - started)
        progress = max((state.work - first) / work, by_clock)


def _floor_share(state: SearchState, route: Route) -> float:
    """Return the share of the least price that a route pays: none once it has shrunk too far.

    On low-value cells that price would delete the whole route, and insertions cannot rebuild it.
    """
    if route.cost >= route.target_cost:
        return 1.0
    return max(1 - (1 - route.cost / route.target_cost) / state.tuning.most_shrinking, 0.0)


def _soften(state: SearchState, route: Route) -> None:
    typical = state.unit / state.straight
    route.limit = 1.25 * route.budget + 8 * state.straight
    route.price_slope = typical / (state.tuning.overrun_scale * route.budget + 5 * state.straight)
    if route.base_price == 0:
        route.base_price = typical / 2
    spend(state, route, 0.0)


def _harden(state: SearchState, route: Route, price: float) -> None:
    """Fix a route's price, and refuse any move past its budget."""
    state.least_price, state.temperature = 0.0, TIE_BREAK_PRICE / 100
    route.limit, route.price_slope = route.budget, 0.0
    route.price = route.base_price = max(price, state.time_price + TIE_BREAK_PRICE / state.straight)


def settle(state: SearchState) -> bool:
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


def _trim(state: SearchState, route: Route) -> bool:
    """Bring a route within budget: near it by sweeps at a rising price, and then cell by cell.

    Nested lanes may have no one cell to spare. The sweeps then go on, and shift whole legs.
    """
    learnt = route.base_price
    price = max(learnt, 0.01 * state.unit / state.straight)
    measure(state, route)
    nearly = route.budget + state.tuning.careful_moves * state.straight
    for sweeps in range(2 * state.tuning.trim_sweeps):
        if route.cost <= nearly or sweeps >= state.tuning.trim_sweeps:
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


def grow(state: SearchState, route: Route) -> None:
    """Spend the rest of a route's budget, on the richest cells first."""
    learnt = route.base_price
    price = max(learnt, 0.01 * state.unit / state.straight)
    nearly = route.budget - state.tuning.careful_moves * state.straight
    for _ in range(16):
        if route.cost >= nearly or now() > state.until:
            break
        price *= 0.6
        _harden(state, route, price)
        sweep(state, route)
    _harden(state, route, 0.0)
    for _ in range(2):
        for _ in range(state.tuning.careful_moves):
            if route.cost + 0.4 * state.straight > route.budget or not add_best(state, route):
                break
        sweep(state, route)
    route.base_price = learnt
