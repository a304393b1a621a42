"""One thread's search on legs, as Python drives it.

While it is hot, a budget is not a wall but a price, which rises as a route runs over. That lets a
move take time from a poor part of a route for a rich one. `settle` then makes the budgets hold.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import pow, sqrt
from cython.cimports.uav_planner.solvers.legs.kernel.airspace import may_fly, may_visit
from cython.cimports.uav_planner.solvers.legs.kernel.ascent import ascend
from cython.cimports.uav_planner.solvers.legs.kernel.rewiring import rewire
from cython.cimports.uav_planner.solvers.legs.kernel.routes import (
    forget_looks,
    lay,
    outlay,
    recount,
)
from cython.cimports.uav_planner.solvers.legs.kernel.shaping import reshape
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    LegState,
    Route,
    Xy,
    chance,
    load,
    waypoint,
)
from cython.cimports.uav_planner.solvers.primitives.clock import now

from uav_planner.geometry.frames import Floats
from uav_planner.model.leg_problem import Path
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.people import Lattice, Swarm
from uav_planner.solvers.legs.tuning import LegTuning

SWEEPS_IN_A_RECOUNT = 6
LEAST_STIFFNESS = 0.1  # of a route's typical value, where its price has fallen below that
MOST_TRIMS = 200  # sweeps, each at a higher price
FEWEST_MOVES = 8  # in a sweep, so that a route on the ground gets its chances


class LegKernel:
    """Routes for every trip of a field. `populate` it and `load` paths before anything else."""

    def __init__(self, field: Field, tuning: LegTuning, seed: int) -> None:
        self.state = LegState(field, tuning, seed)

    def populate(self, people: Lattice | Swarm) -> None:
        """Score the routes on these people, from the next `load` on."""
        forget_looks(self.state)
        self.state.populate(people)

    def load(
        self, paths: Sequence[Path], active: Sequence[bool], budgets: Floats, prices: Floats
    ) -> None:
        """Take a path for each trip, whether it may change, its budget and that budget's price.

        A row of `budgets` is seconds and metres.
        """
        state = self.state
        forget_looks(state)
        for index in range(state.route_count):
            route, path = state.routes + index, np.ascontiguousarray(paths[index], float)
            route.active, route.price = active[index], prices[index]
            route.most_seconds, route.most_metres = budgets[index]
            lay(state, route, path if len(path) > 1 else path[[0, 0]])
        self._check_memory()
        with cython.nogil:
            self.found = recount(state)

    def set_units(self, units: Floats) -> None:
        """Take each route's unit of value, in which temperatures and prices are given."""
        for index in range(len(units)):
            self.state.routes[index].unit = units[index]

    def set_waypoint_price(self, units: float) -> None:
        """Take what each waypoint costs."""
        self.state.waypoint_price = units

    def paths(self) -> tuple[Path, ...]:
        """Return each route's waypoints. One that stays on the ground has one."""
        paths = []
        for index in range(self.state.route_count):
            route = self.state.routes + index
            path = np.empty((route.count + (route.metres > 0), 2))
            rows = cython.declare(cython.double[:, ::1], path)
            for number in range(rows.shape[0]):
                at = waypoint(route, number)
                rows[number, 0], rows[number, 1] = at.x, at.y
            paths.append(path)
        return tuple(paths)

    def figures(self) -> Floats:
        """Return a row for each route: seconds, metres, price, and what it gives up for those."""
        rows = []
        for index in range(self.state.route_count):
            route = self.state.routes + index
            cost = outlay(self.state, route, route.seconds, route.metres, route.count)
            rows.append((route.seconds, route.metres, route.price, cost))
        return np.array(rows)

    def may_fly(self, trip: int, start: Floats, end: Floats) -> bool:
        """Whether a leg keeps clear of a trip's no-fly cells. The trip's path must be loaded."""
        route = self.state.routes + cython.cast(cython.int, trip)
        return may_fly(route, Xy(start[0], start[1]), Xy(end[0], end[1]))

    def in_bounds(self, trip: int, points: Floats) -> list[bool]:
        """Return whether a trip may have a waypoint at each of these places."""
        route = self.state.routes + cython.cast(cython.int, trip)
        return [may_visit(self.state, route, Xy(at[0], at[1])) for at in points.tolist()]

    @property
    def work(self) -> int:
        """The sights that have been traced or counted, and other steps in their terms."""
        return self.state.work

    def allow(self, seconds: float) -> None:
        """Stop annealing after this long. Any thread may call it."""
        self.state.until = now() + seconds

    def anneal(self, hot: float, cold: float, give: float, work: float, seconds: float) -> None:
        """Cool the active routes within this work and time.

        A route's price doubles when it runs over by the share `give`. At 0, its budget is a wall.
        """
        state = self.state
        for index in range(state.route_count):
            route = state.routes + index
            least = route.unit * (1 + LEAST_STIFFNESS * route.metres / route.swath)
            route.stiffness = max(route.price, least) / give if give else 0.0
        with cython.nogil:
            _cool(state, hot, cold, work, now() + seconds)
            self.found = recount(state)
        self._check_memory()

    def ascend(self, blurred: float, sharp: float, work: float, seconds: float) -> None:
        """Move the active routes up the gradient, while its blur falls between these metres."""
        state = self.state
        if not state.ground:
            state.lay_ground(state.field.density, state.field.grain)
        with cython.nogil:
            _ascend(state, blurred, sharp, work, now() + seconds)
            self.found = recount(state)
        self._check_memory()

    def settle(self) -> None:
        """Shorten the active routes that are over budget, where that loses least."""
        state = self.state
        with cython.nogil:
            for index in range(state.route_count):
                if state.routes[index].active:
                    _trim(state, state.routes + index)
            self.found = recount(state)
        self._check_memory()

    def _check_memory(self) -> None:
        if self.state.out_of_memory:
            raise MemoryError("the search on legs ran out of memory")


def _cool(state: LegState, hot: float, cold: float, work: float, until: float) -> None:
    first, started = state.work, now()
    progress, sweeps = 0.0, 0
    while progress < 1 and not state.out_of_memory:
        _set_temperature(state, hot * pow(cold / hot, progress))
        state.work += 1
        for index in range(state.route_count):
            route = state.routes + index
            if route.active and now() < min(until, state.until):
                _sweep(state, route)
                rise = max(route.stiffness * (load(route) - 1), -route.price)
                route.price += state.price_rate * min(rise, route.price + route.unit * route.count)
        if now() >= min(until, state.until):
            return
        sweeps += 1
        if sweeps % SWEEPS_IN_A_RECOUNT == 0:
            recount(state)
        progress = max((state.work - first) / work, (now() - started) / (until - started))


def _ascend(state: LegState, blurred: float, sharp: float, work: float, until: float) -> None:
    first, started = state.work, now()
    progress, step = 0.0, 0
    while progress < 1 and now() < min(until, state.until) and not state.out_of_memory:
        ascend(state, step, blurred * pow(sharp / blurred, progress))
        step += 1
        progress = max((state.work - first) / work, (now() - started) / (until - started))


def _set_temperature(state: LegState, temperature: float) -> None:
    """Steps grow with the temperature."""
    state.temperature = temperature
    state.step = state.least_step + state.warm_step * sqrt(temperature)


def _sweep(state: LegState, route: Route) -> None:
    for _ in range(max(route.count // 2, FEWEST_MOVES)):
        reshape(state, route)
        rate = state.rewiring_rate
        while chance(state, rate):
            rewire(state, route)
            rate -= 1


def _trim(state: LegState, route: Route) -> None:
    """Charge more and more for what is over the budget, until nothing is.

    What is under it is free: at its own price, a route would give up a whole far hotspot.
    """
    _set_temperature(state, 0.0)
    price, route.price, route.stiffness = route.price, 0.0, 0.0
    route.surcharge = price + 0.2 * route.unit
    for sweep in range(MOST_TRIMS):
        for _ in range(max(route.count // 2, FEWEST_MOVES)):
            if load(route) > 1:
                reshape(state, route)
        route.surcharge *= 1.05 + 0.003 * sweep  # slowly, so that the cheap cuts are found first
    route.price = price
