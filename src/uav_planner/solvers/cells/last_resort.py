"""Find any route that collects something, where the budget or the walls leave almost no way."""

import numpy as np

from uav_planner.geometry.moves import MOVES
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.tuning import TUNING


def any_find(problem: Problem, trip: Trip, taken: set[int]) -> Route | None:
    """Return a route through a cell with a reward, or None, by depth-first search.

    `taken` has the ground's indexes that it may not enter.
    """
    ground, costs = ground_of(problem), problem.costs
    budget, end = trip.budget * (1 + 1e-9), ground.index(trip.end)
    home, within = ground.distances_from([trip.end], budget)
    prizes = [index for index in within[ground.reward[within] > 0].tolist() if index not in taken]
    if not prizes:
        return None
    prize, _ = ground.distances_from(ground.cells(np.array(prizes)), budget)
    nearest = home[prizes].min()
    stations = {ground.index(station) for station in problem.stations}
    # Each entry: an estimate of the whole cost, the cost so far, the walk, its heading, a find.
    stack = [(0.0, 0.0, [ground.index(trip.start)], -1, False)]
    for _ in range(TUNING.last_resort_steps):
        if not stack:
            break
        _, spent, walk, heading, found = stack.pop()
        if found and walk[-1] == end:
            return ground.cells(np.array(walk))
        onward = []
        for move, (down, right) in enumerate(MOVES):
            index = walk[-1] + down * ground.width + right
            if not ground.exits[walk[-1]] >> move & 1 or index in taken:
                continue
            if not problem.revisit and index not in stations and index in walk[1:]:
                continue
            turns = min((move - heading) % 8, (heading - move) % 8) if heading >= 0 else 0
            cost = spent + (costs.diagonal if move % 2 else costs.straight) + costs.turn * turns
            finds = found or ground.reward[index] > 0
            whole = cost + (home[index] if finds else max(prize[index] + nearest, home[index]))
            if whole <= budget:
                onward.append((whole, cost, [*walk, index], move, finds))
        stack += sorted(onward, reverse=True)
    return None
