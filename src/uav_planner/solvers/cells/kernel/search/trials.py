"""One thread's variable neighbourhood search: shake, improve, and widen when that fails."""

import math
from collections.abc import Sequence

import cython
from cython.cimports.uav_planner.solvers.cells.kernel.moves.annealing import anneal, settle
from cython.cimports.uav_planner.solvers.cells.kernel.routes import (
    Snapshot,
    Worth,
    appraise,
    beats,
    cut_between,
    measure,
    restore,
    restore_one,
)
from cython.cimports.uav_planner.solvers.cells.kernel.search.schedule import schedule
from cython.cimports.uav_planner.solvers.cells.kernel.search.shake import WIDEST, Shaker
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    THRESHOLDS,
    SearchState,
    count_work,
    random_below,
)
from cython.cimports.uav_planner.solvers.primitives.clock import now

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cells
from uav_planner.solvers.cells.kernel.ground import Ground, Indexes


class GridSearch:
    """Work is counted in nodes visited, so the same work gives the same plan."""

    failures: int

    def __init__(
        self, ground: Ground, routes: Sequence[Cells], seed: int, bound: float, unit: float
    ) -> None:
        """`unit` is what a typical move finds, in the ground's units."""
        self.state = SearchState(ground, seed)
        self.shaker, self.reach = Shaker(self.state), 1
        self.current, self.spare = Snapshot(self.state), Snapshot(self.state)
        self.leader, self.best = Snapshot(self.state), Snapshot(self.state)
        self.goal, self.last_work = bound / ground.scale * (1 - 1e-12), math.inf
        self.state.unit = unit
        self.state.corner = ground.problem.corner_loss * self.state.unit
        if self.state.stepped:  # a step at the station is no time away, and local moves should know
            for index in range(self.state.route_count):
                station = self.state.routes[index].tail.spot
                station.gain = station.loss = 0.999 * self.state.time_price
        self.current.write(routes)
        with cython.nogil:
            restore(self.state, self.current)
            self.judge()

    @property
    def work(self) -> int:
        """The nodes visited so far."""
        return self.state.work

    def is_done(self) -> bool:
        """Whether it has reached the bound, and spent its work on taking less time."""
        return self.state.work >= self.last_work

    def allow(self, seconds: float) -> None:
        """Set when all work must end, finished or not. Any thread may call this."""
        self.state.until = now() + cython.cast(cython.double, seconds)

    def adopt(self, routes: Snapshot) -> None:
        """Go on from these routes, which may be another search's."""
        self.current.become(routes)

    def lay_through(self, stops: Sequence[Indexes | None]) -> list[float] | None:
        """Go on from routes through these indexes, in order. None keeps the best plan's route.

        Return each route's cost, which may be past its budget, or None if one is cut off, or the
        time runs out.
        """
        with cython.nogil:
            restore(self.state, self.best)
        for index in range(self.state.route_count):
            route = self.state.routes + index
            if stops[index] is not None:
                cut_between(self.state, route.head, route.tail)
        costs = []
        for index in range(self.state.route_count):
            route = self.state.routes + index
            if stops[index] is not None and not self.shaker.call_at(route, stops[index]):
                return None
            costs.append(route.cost)
        self.keep(self.current, Worth(-math.inf, 0.0))
        return costs

    def scheduled(self) -> tuple[Cells, ...]:
        """Return the routes that were last laid, which must be within budget, as a plan."""
        with cython.nogil:
            schedule(self.state, self.spare)
        return self.spare.read()

    def set_reward(self, values: Floats) -> None:
        """Cool as if the ground had these rewards. Set its own again before a plan is made."""
        self.state.set_reward(values)

    def distort(self, east: float, north: float, diagonal: float, turn: float) -> None:
        """Multiply the true costs by these, and keep no plan, until `conclude`.

        Each budget changes as much as the cost of its current route, which so keeps its length.
        """
        self.undistort()
        self.is_distorted = True
        with cython.nogil:
            restore(self.state, self.current)
            self.state.set_costs(east, north, diagonal, turn)
            for index in range(self.state.route_count):
                route = self.state.routes + index
                if route.cost > 0:
                    route.budget /= route.cost
                    measure(self.state, route)
                    route.budget *= route.cost

    def undistort(self) -> None:
        """Go back to the true costs and budgets, by which the leader may not be valid."""
        if self.is_distorted:
            self.is_distorted = False
            self.state.reset_costs()
            self.leader.become(self.best)

    def explore(
        self, active: int, sweeps: float, hot: float, cold: float, work: float, seconds: float
    ) -> None:
        """Make trials until the work or the time is spent. The last one is finished first."""
        with cython.nogil:
            last, until = self.state.work + work, now() + seconds
            while self.state.work < min(last, self.last_work):
                self.trial(active, sweeps, hot, cold)
                if now() >= min(until, self.state.until):
                    break

    def trial(self, active: int, sweeps: float, hot: float, cold: float) -> None:
        """Shake the current routes and improve them. Keep the result if it is good enough."""
        count_work(self.state, 20)
        restore(self.state, self.current)
        self.failures += 1
        if self.failures > self.state.tuning.patience * (self.state.used + 10):
            # Restart: take the widest shake, good or bad.
            self.current.worth.value, self.reach, self.failures = -1e300, WIDEST, 0
        reach = self.reach
        self.reach = reach % WIDEST + 1
        if not self.shaker.shake(reach, active):
            return
        moves = 1.0
        for index in range(self.state.route_count):
            self.state.routes[index].target_cost = 0.0
            if self.state.routes[index].active:
                moves += self.state.routes[index].budget / self.state.straight
        work = sweeps * min(moves, 2.0 * self.state.used + 1)
        anneal(self.state, hot, cold, work, self.state.until)
        if settle(self.state):
            self.judge()

    def judge(self) -> None:
        """Keep the state's routes as the current ones, the leader or the best plan, as is due."""
        worth = appraise(self.state)
        if beats(worth, self.current.worth):
            self.reach = 1
        # Small problems have few optima, far apart. Large ones cannot win a loss back in time.
        leeway = self.state.tuning.trial_loss * self.state.unit / (self.state.used + 10)
        leeway *= self.state.acceptance_thresholds[random_below(self.state, THRESHOLDS)]
        if worth.value + leeway >= self.current.worth.value:
            self.keep(self.current, worth)
        if beats(worth, self.leader.worth):
            self.keep(self.leader, worth)
            self.failures = 0
        if self.is_distorted or not beats(worth, self.best.worth):
            return
        schedule(self.state, self.spare)
        worth = appraise(self.state)
        if beats(worth, self.best.worth):
            self.keep(self.best, worth)
            for index in range(self.state.route_count):
                self.best.listings[index].delay = self.spare.listings[index].delay
            if worth.value >= self.goal:
                more = self.state.tuning.sweeps_at_bound * (self.state.used + 1)
                more = min(more, self.state.tuning.most_work_at_bound)
                self.last_work = min(self.last_work, self.state.work + more)

    def keep(self, snapshot: Snapshot, worth: Worth) -> None:
        """Store the state's routes in a snapshot."""
        snapshot.store()
        snapshot.worth = worth

    def cool(
        self, indexes: list[int], hot: float, cold: float, work: float, seconds: float
    ) -> None:
        """Anneal some of the current routes, with no shake. They may end past their budgets."""
        for index in range(self.state.route_count):
            route, moves = self.state.routes + index, self.best.listings[index].count - 1
            route.active = index in indexes
            route.target_cost = min(moves * self.state.straight, 0.9 * route.budget)
        if indexes:
            with cython.nogil:
                until = now() + seconds
                restore(self.state, self.current)
                anneal(self.state, hot, cold, work, until)
                self.spare.store()

    def gather(self, sources: list["GridSearch"]) -> None:
        """Go on from each route as the search at its index has just cooled it."""
        total = 0
        for index in range(self.state.route_count):
            source = sources[index]
            total += source.spare.listings[index].count
        if total > self.state.capacity:
            return  # each has used the same spare room, so this round is lost
        self.current.empty()
        for index in range(self.state.route_count):
            source = sources[index]
            self.current.take(source.spare, index)

    def conclude(self) -> None:
        """Make a plan of the routes that were last gathered."""
        self.undistort()
        with cython.nogil:
            restore(self.state, self.current)
            for index in range(self.state.route_count):
                self.state.routes[index].active = True
            for _ in range(self.state.route_count + 1):
                if settle(self.state):
                    self.judge()
                    break
                if self.state.once or now() > self.state.until or not self.give_up_one():
                    break

    def give_up_one(self) -> bool:
        """Take the best plan's route for the first that is past its budget, if there is room.

        A UAV that can only just get home may have cooled into a route that no trimming mends.
        """
        for index in range(self.state.route_count):
            route = self.state.routes + index
            if route.cost > route.budget:
                if self.state.used + self.best.listings[index].count > self.state.capacity:
                    break
                restore_one(self.state, route, self.best)
                return True
        return False
