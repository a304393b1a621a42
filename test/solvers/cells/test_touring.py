import dataclasses
import itertools

import numpy as np
import pytest

from drawing import METRES, SECONDS, drawn
from uav_planner.errors import NoPlan
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Costs, Problem, Trip, headings
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra, vns
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.vns.stops import find_stops, way_costs
from uav_planner.solvers.cells.ways import shortest_route
from uav_planner.solvers.interface import Stop


def points(seed, count, budget, *, side=60, uavs=1, walls=0, costs=None, **rules):
    rng, station = np.random.default_rng(seed), Cell(side // 2, side // 2)
    reward, blocked = np.zeros((side, side)), np.zeros((side, side), bool)
    for wall, (line, first) in enumerate(rng.integers(side, size=(walls, 2))):
        (blocked.T if wall % 2 else blocked)[line, first : first + side // 3] = True
    reward[tuple(rng.integers(side, size=(2, count)))] = rng.uniform(1, 3, count)
    reward[station], blocked[station] = 0, False
    trips = tuple(Trip(f"uav{n}", station, station, budget) for n in range(uavs))
    reward = np.where(blocked, 0, reward / reward.sum())
    grid = Grid(side, side, 30.0)
    return Problem(grid, reward, blocked, trips, costs or Costs(), not costs, **rules)


def found(problem, iterations=100, seed=0, threads=1):
    routes = vns.solve(problem, Stop(iterations=iterations), seed, threads=threads).routes
    check_routes(problem, routes)
    return score(problem, routes).objective


def best_tour(problem):
    """Return the most that one UAV can find, by Held and Karp's programme over sets of points."""
    (trip,), cells = problem.trips, [Cell(*cell) for cell in np.argwhere(problem.reward).tolist()]
    ways = {
        pair: problem.costs.of(shortest_route(problem, *pair))
        for pair in itertools.permutations([trip.end, *cells], 2)
    }
    best, layer = 0.0, {(frozenset(), trip.end): 0.0}
    while layer:
        longer = {}
        for ((seen, last), cost), cell in itertools.product(layer.items(), cells):
            if cell not in seen and cost + ways[last, cell] + ways[cell, trip.end] <= trip.budget:
                key = seen | {cell}, cell
                longer[key] = min(longer.get(key, np.inf), cost + ways[last, cell])
                best = max(best, sum(problem.reward[each] for each in key[0]))
        layer = longer
    return best


@pytest.mark.parametrize(("walls", "costs"), [(0, None), (6, None), (6, METRES)])
def test_isolated_points_get_the_best_tour(walls, costs):
    for seed in range(3):
        problem = points(seed, 11, 130, walls=walls, costs=costs)
        assert found(problem) == pytest.approx(best_tour(problem)), seed


@pytest.mark.parametrize("costs", [None, SECONDS])
def test_bigger_budget_never_gives_a_clearly_worse_plan(costs):
    results = [found(points(1, 30, budget, uavs=2, costs=costs)) for budget in range(60, 170, 10)]
    assert (results >= 0.98 * np.maximum.accumulate(results)).all()


def test_ways_between_points_have_no_zigzags():
    problem = points(0, 11, 130)
    (route,) = vns.solve(problem, Stop(iterations=100), 0).routes
    legs = np.count_nonzero(problem.reward[tuple(route.T)]) + 1
    assert np.count_nonzero(np.diff(headings(route))) <= 2 * legs


def test_awkward_points_get_valid_plans_no_worse_than_their_start():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        problem = points(
            seed, 20, 50, side=30, uavs=1 + seed % 4, walls=seed % 9,
            costs=[None, METRES, SECONDS][seed % 3], revisit=rng.random() < 0.6,
            alpha=rng.choice([1, 1, 0.7]), detection=rng.choice([1, 0.6]),
        )  # fmt: skip
        if seed % 2 and not problem.blocked[20, 9]:
            flying = Trip("flying", Cell(20, 9), problem.trips[0].end, rng.integers(10, 60), True)
            problem = dataclasses.replace(problem, trips=(*problem.trips, flying))
        try:
            start = score(problem, dijkstra.solve(problem, Stop(), 0).routes).objective
        except NoPlan:
            continue
        assert found(problem, 10, seed, threads=1 + seed % 2) >= start - 1e-12, seed


def test_neighbours_are_one_stop_and_a_poor_cell_is_one_only_if_it_stands_alone():
    problem = drawn("S . . . . . .\n. 9 8 . . 1 .\n. 1 7 . . . .", horizon=30)
    ground = ground_of(problem)
    stops = find_stops(ground, level=0.5, most=10)
    assert ground.cells(stops.indexes).tolist() == [[1, 1], [1, 5]]
    assert stops.prizes * ground.scale == pytest.approx([0.24, 0.01])


def test_costs_from_a_cut_down_search_are_never_low_and_seldom_high():
    problem = points(2, 60, 400, walls=8)
    ground = ground_of(problem)
    indexes = np.r_[ground.index(problem.trips[0].end), ground.within_reach].astype(np.int32)
    whole, cut_down = (way_costs(ground, indexes, 1, cells, Stop()) for cells in (1e9, 4e4))
    cells = [Cell(*cell) for cell in ground.cells(indexes).tolist()]
    assert whole[1].tolist() == [len(shortest_route(problem, cells[1], c)) - 1 for c in cells]
    assert (cut_down >= whole).all() and cut_down.sum() < 1.1 * whole.sum()
