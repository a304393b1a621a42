"""The routes of one search, and the looks that they take. The fields are in state.pxd."""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.cells.kernel.state import (
    NONE,
    THRESHOLDS,
    Node,
    NodeData,
    Route,
    RouteData,
    Spot,
    SpotData,
    revalue,
)

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.moves import MOVES
from uav_planner.solvers.cells.kernel import tables
from uav_planner.solvers.cells.kernel.ground import Ground
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.primitives.memory import zeroed


class SearchState:
    """Every UAV starts with no moves. One thread at a time may use a state."""

    memory: list[Any]
    length: list[float]

    def __init__(self, ground: Ground, seed: int = 0) -> None:
        problem = ground.problem
        self.ground, self.memory, self.seed, self.until = ground, [], seed, math.inf
        self.tuning = TUNING._asdict()
        self.stepped, self.once = problem.stepped, not problem.revisit
        self.detection, self.time_price = problem.detection, ground.time_price
        self.straight, self.diagonal = problem.costs.straight, problem.costs.diagonal
        self.turn = problem.costs.turn
        self.turns_matter = problem.costs.turn > 0 or problem.corner_loss > 0
        self.width, self.size = ground.width, len(ground.reward)
        self.offset = [*(down * ground.width + right for down, right in MOVES), 0]
        self.turns, self.shortcut, self.closing = tables.TURNS, tables.SHORTCUT, tables.CLOSING
        self.detours, self.rivals = tables.DETOURS, tables.RIVALS
        self.acceptance_thresholds = -np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS)
        self._lay_spots(ground)
        self._lay_routes(ground)
        self.reset_costs()

    def set_reward(self, values: Floats) -> None:
        """Count each index of the ground as worth this much."""
        reward = cython.declare(cython.double[::1], values)
        self.values, self.reward = values, cython.address(reward[0])
        with cython.nogil:
            for index in range(self.size):
                if not self.spots[index].station:
                    revalue(self, self.spots + index)

    def set_costs(self, east: float, north: float, diagonal: float, turn: float) -> None:
        """Count each kind of move, and a turn, as this many times what it truly costs."""
        for heading in range(NONE):
            straight = self.straight * (north if heading & 2 else east)
            self.length[heading] = self.diagonal * diagonal if heading & 1 else straight
        self.turn_cost = self.turn * turn

    def reset_costs(self) -> None:
        """Take the problem's own costs and budgets."""
        self.set_costs(1, 1, 1, 1)
        for index in range(self.route_count):
            route, trip = self.routes + index, self.ground.problem.trips[index]
            route.budget = route.limit = trip.budget * (1 + 1e-9)

    def allocate(self, size: int) -> Any:
        """Return zeroed memory that lasts as long as this state."""
        self.memory.append(zeroed(size))
        view = cython.declare(cython.uchar[::1], self.memory[len(self.memory) - 1])
        return cython.address(view[0])

    def _lay_spots(self, ground: Ground) -> None:
        reward = cython.declare(cython.double[::1], ground.reward)
        exits = cython.declare(cython.uchar[::1], ground.exits)
        self.reward = cython.address(reward[0])
        self.spots = cython.cast(Spot, self.allocate(self.size * cython.sizeof(SpotData)))
        with cython.nogil:
            for index in range(self.size):
                self.spots[index].exits = exits[index]
                self.spots[index].gain = reward[index] * self.detection

    def _lay_routes(self, ground: Ground) -> None:
        trips = ground.problem.trips
        self.route_count, self.capacity = len(trips), ground.most_moves
        self.routes = cython.cast(Route, self.allocate(len(trips) * cython.sizeof(RouteData)))
        # Node 0 stands before every head and after every tail, so that both have neighbours.
        self.fresh = 1 + 2 * len(trips)
        count = self.fresh + self.capacity
        self.nodes = cython.cast(Node, self.allocate(count * cython.sizeof(NodeData)))
        self.nodes.heading = NONE
        for index in range(self.route_count):
            trip, route = trips[index], self.routes + index
            head, tail = self.nodes + 2 * index + 1, self.nodes + 2 * index + 2
            head.spot = self.spots + cython.cast(cython.int, ground.index(trip.start))
            tail.spot = self.spots + cython.cast(cython.int, ground.index(trip.end))
            head.before, head.after, tail.before, tail.after = self.nodes, tail, head, self.nodes
            head.heading = tail.heading = NONE
            head.route = tail.route = index
            tail.spot.station = True
            route.head, route.tail, route.index = head, tail, index
            route.flying, route.active = trip.flying, True
