"""Choose and order far stops, where routes spend most of their budgets on the way.

No local move adds, drops or reorders such stops, and a shake seldom does. So they are searched as
tours on a matrix of costs, and the tours are laid on the ground for the local moves to finish.
"""

import time

import numpy as np

from uav_planner.solvers.cells.effort import WORK_IN_AN_ITERATION, Effort
from uav_planner.solvers.cells.kernel.ground import Indexes, ground_of
from uav_planner.solvers.cells.tuning import TUNING, Temperatures
from uav_planner.solvers.cells.vns.cooling import conclude, cool
from uav_planner.solvers.cells.vns.stops import find_stops, way_costs
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.interface import Solution, Stop
from uav_planner.solvers.tours import Traveller, solve_tours


def tour(team: Team, effort: Effort, temperatures: Temperatures, end: float) -> None:
    """Make plans of tours, in a few rounds, until progress reaches `end`."""
    problem, ground = team.problem, ground_of(team.problem)
    most = min(int(2 * effort.whole ** (1 / 3)), TUNING.most_stops)  # the matrix takes n³
    stops = find_stops(ground, TUNING.stop_level * team.unit, most)
    if not len(stops.indexes) or not team.searching:
        return
    trips = [problem.trips[index] for index in team.searching]
    ends = sorted({ground.index(cell) for trip in trips for cell in (trip.start, trip.end)})
    indexes = np.concatenate([ends, stops.indexes]).astype(np.int32)
    prizes, dwell = (np.pad(values, (len(ends), 0)) for values in (stops.prizes, stops.dwell))
    flooded = max(TUNING.flooded_share * effort.whole, TUNING.least_flooded)
    if (ways := way_costs(ground, indexes, len(ends), flooded, team.stop)) is None:
        return
    ways = ways + TUNING.turns_per_stop * problem.costs.turn * (prizes > 0)
    first, last = (
        [ends.index(ground.index(cell)) for cell in cells]
        for cells in zip(*((trip.start, trip.end) for trip in trips), strict=True)
    )
    budgets = [trip.budget for trip in trips]
    # Without it the routes are finished as they are laid, and a cooling could only lose stops.
    cooling = TUNING.tour_cooling if dwell.any() or problem.costs.turn else 0.0
    tours = None
    whole = max(end - effort.progress, end / 4)
    for part, dwell_factor in TUNING.tour_rounds:
        if team.is_done():
            return
        share, costs = part * whole, ways + dwell_factor * dwell
        travellers = [Traveller(*own, costs) for own in zip(first, last, budgets, strict=True)]
        tours = solve_tours(
            prizes, travellers, _spend(team, effort, share * (1 - cooling)),
            int(team.random.integers(2**63)), tours,
            cost_price=ground.time_price, threads=len(team.searches),
        )  # fmt: skip
        if (flown := _lay(team, [indexes[own] for own in tours])) is None:
            continue
        cooled = min(effort.progress + share * cooling, 1.0)
        cool(team, effort, temperatures.hot, temperatures.cold, cooled)
        conclude(team)
        # Turns, and ways round cells that are taken, make a route cost more or less than its tour.
        for number, (trip, own) in enumerate(zip(trips, tours, strict=True)):
            nodes = [first[number], *own, last[number]]
            error = flown[team.searching[number]] - ways[nodes[:-1], nodes[1:]].sum()
            budgets[number] = trip.budget - (error if own else 0.0)


def straightened(team: Team) -> Solution:
    """Return the best plan, with the shortest ways between its finds if that is no worse.

    Annealing leaves zigzags wherever there is nothing to find and they cost nothing.
    """
    problem, ground, best = team.problem, ground_of(team.problem), team.solution()
    walks = [ground.indexes(best.routes[index])[1:] for index in team.searching]
    costs = _lay(team, [walk[ground.reward[walk] > 0] for walk in walks])
    if costs is None or any(c > trip.budget for c, trip in zip(costs, problem.trips, strict=True)):
        return best
    return team.offer(team.searches[0].scheduled())


def _spend(team: Team, effort: Effort, share: float) -> Stop:
    """Return a stop after a share of the effort, and count that as work done."""
    work, seconds = effort.allowance(share)
    at = min(team.stop.at, time.monotonic() + seconds)
    if team.stop.iterations is None:
        team.other_work += share * effort.whole
        return Stop(at, cancel=team.stop.cancel)
    team.other_work += work
    return Stop(at, int(work / WORK_IN_AN_ITERATION), cancel=team.stop.cancel)


def _lay(team: Team, stops: list[Indexes]) -> list[float] | None:
    """Have every search go on from routes through these stops. Return their costs, if they can."""
    own = dict(zip(team.searching, stops, strict=True))
    first, *others = team.searches
    first.allow(team.stop.remaining() + TUNING.grace)
    costs = first.lay_through([own.get(index) for index in range(len(team.problem.trips))])
    for search in others if costs is not None else ():
        search.adopt(first.current)
    return costs
