import dataclasses
import threading

import numpy as np
import pytest

from drawing import METRES, SECONDS, brute_force, drawn, random_problem
from uav_planner.errors import NoPlan
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Costs, Problem, Trip, headings
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra, vns
from uav_planner.solvers.cells.bound import upper_bound
from uav_planner.solvers.cells.ways import way_home
from uav_planner.solvers.interface import Stop


def solve(problem, iterations=30, seed=1, start=None, threads=1, **stop):
    routes = vns.solve(problem, Stop(iterations=iterations, **stop), seed, start, threads=threads)
    check_routes(problem, routes.routes)
    return routes.routes


def rough(side=40, uavs=4, budget=150.0, costs=METRES, **rules):
    reward = np.random.default_rng(0).random((side, side)) ** 4
    reward[0, 0] = 0
    trips = tuple(Trip(f"uav{n}", Cell(0, 0), Cell(0, 0), budget) for n in range(uavs))
    grid, blocked = Grid(side, side, 30.0), np.zeros((side, side), bool)
    return Problem(grid, reward / reward.sum(), blocked, trips, costs, costs == Costs(), **rules)


@pytest.mark.parametrize(("uavs", "moves"), [(1, 6), (2, 3)])
def test_tiny_problems_are_solved_exactly(uavs, moves):
    for seed in range(120):
        problem = random_problem(seed, side=4, most_uavs=uavs, most_moves=moves, flying=0.2)
        if (best := brute_force(problem)) is not None:
            assert score(problem, solve(problem, 100)).objective == pytest.approx(best), seed


def test_awkward_problems_get_valid_plans_no_worse_than_their_start():
    for seed in range(300):
        problem = random_problem(seed, side=14, most_moves=60, flying=0.3 * (seed % 2))
        try:
            start = dijkstra.solve(problem, Stop(), 0, None).routes
        except NoPlan:
            continue
        found = score(problem, solve(problem, 20, seed, start, threads=1 + seed % 3))
        assert not score(problem, start).beats(found), seed
        assert found.objective <= upper_bound(problem) + 1e-12, seed


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("iterations", [40, 400])
def test_same_iterations_seed_and_threads_give_the_same_plan(threads, iterations):
    one, again, other = (solve(rough(), iterations, seed, threads=threads) for seed in (1, 1, 2))
    assert all(map(np.array_equal, one, again))
    assert not all(map(np.array_equal, one, other))


@pytest.mark.parametrize("revisit", [True, False])
@pytest.mark.parametrize("costs", [Costs(), METRES, SECONDS])
def test_threads_that_share_one_plan_improve_it(costs, revisit):
    problem = rough(costs=costs, revisit=revisit)
    start = dijkstra.solve(problem, Stop(), 0, None).routes
    found = solve(problem, 200, start=start, threads=3)
    assert score(problem, found).objective > 1.03 * score(problem, start).objective


@pytest.mark.parametrize("iterations", [0, 1, 20])
def test_good_warm_start_is_never_made_worse(iterations):
    problem = rough(costs=Costs())
    good = solve(problem, 1000)
    assert not score(problem, good).beats(score(problem, solve(problem, iterations, 2, good)))


def test_it_leaves_a_near_hotspot_for_a_better_one_that_no_local_move_reaches():
    problem = drawn("3 3 . . . . . . 9 9\n3 S . . . . . . 9 9\n3 3 . . . . . . 9 9", horizon=20)
    start = [np.array([[1, 1], [0, 1], [0, 0], [1, 0], [2, 0], [2, 1], [1, 1]])]
    assert score(problem, solve(problem, start=start)).probability == pytest.approx(0.54)


def test_loop_is_flown_with_its_likely_cells_first():
    for seed in range(6):
        (route,) = solve(drawn("S 1 1\n50 # 1\n1 1 1", horizon=9), seed=seed)
        assert route[1].tolist() == [1, 0]


def test_spare_budget_is_not_flown():
    assert len(solve(drawn(". . .\nS . 9\n. . .", horizon=40))[0]) == 5


def test_flat_ground_is_flown_in_lanes_where_turns_cost():
    problem = rough(12, 1, 140.0, Costs(1.0, 2**0.5, 0.5))
    problem = dataclasses.replace(problem, reward=(problem.reward > 0) / 143)
    (route,) = solve(problem, 500)
    assert np.count_nonzero(np.diff(headings(route))) < len(route) / 5


def large(uavs=4, **rules):
    """Return a problem of some 1,800 moves with paid turns, which is enough to be combed."""
    problem = rough(60, uavs, 1800.0 / uavs, Costs(1.0, 2**0.5, 0.5), **rules)
    hill = np.exp(-((np.indices((60, 60)) - 30) ** 2).sum(axis=0) / 500) * (problem.reward > 0)
    return dataclasses.replace(problem, reward=hill / hill.sum())


@pytest.mark.parametrize(("uavs", "threads"), [(1, 1), (4, 2)])
def test_large_plan_is_combed_into_lanes_along_one_axis(uavs, threads):
    routes = solve(large(uavs), 3000, threads=threads)
    axes = np.concatenate([headings(route) for route in routes]) % 4
    assert np.bincount(axes).max() > 0.75 * len(axes)


def test_large_plan_on_rough_ground_follows_the_rich_cells_and_not_one_axis():
    routes = solve(rough(90, 4, 450.0, Costs(1.0, 2**0.5, 0.5)), 3000, threads=2)
    axes = np.concatenate([headings(route) for route in routes]) % 4
    assert np.bincount(axes).max() < 0.55 * len(axes)


def test_routes_that_swap_tails_keep_their_own_starts_stations_and_budgets():
    west, east = Cell(0, 0), Cell(0, 11)
    trips = (
        Trip("short", west, west, 30.0), Trip("long", west, west, 60.0),
        Trip("flying", Cell(9, 4), west, 45.0, True), Trip("other", east, east, 45.0),
    )  # fmt: skip
    problem = dataclasses.replace(rough(20, costs=SECONDS), trips=trips)
    for seed in range(10):
        routes = solve(problem, 100, seed)
        for trip, route in zip(trips, routes, strict=True):
            assert (tuple(route[0]), tuple(route[-1])) == (trip.start, trip.end)
            assert 0.8 * trip.budget < problem.costs.of(route) <= trip.budget


@pytest.mark.parametrize("iterations", [1, 10, 100])
def test_combing_that_is_cut_short_gives_a_valid_plan(iterations):
    for rules in ({}, {"alpha": 0.7}, {"detection": 0.5}):
        problem = large(**rules)
        start = dijkstra.solve(problem, Stop(), 0, None).routes
        found = solve(problem, iterations, start=start, threads=2)
        assert not score(problem, start).beats(score(problem, found))


def test_cooling_is_kept_when_uavs_can_only_just_get_home_or_have_poor_ground():
    problem = large()
    for row in range(8, 56, 8):  # a maze, whose near parts are too poor to hold every route
        problem.blocked[row, row % 16 : 52 + row % 16] = True
    flying = [Trip(f"back{col}", Cell(59, col), Cell(0, 0), np.inf, True) for col in (5, 30, 55)]
    tight = [
        dataclasses.replace(trip, budget=problem.costs.of(way_home(problem, trip)))
        for trip in flying
    ]
    problem = dataclasses.replace(problem, trips=(*tight, *problem.trips))
    start = dijkstra.solve(problem, Stop(), 0, None).routes
    for seed in range(3):
        found = solve(problem, 1000, seed, start)
        assert score(problem, found).objective > 1.03 * score(problem, start).objective


def test_search_with_no_deadline_ends_at_its_bound():
    problem = drawn("S 1 2\n3 4 5", horizon=12)
    found = solve(problem, None, bound=upper_bound(problem))
    assert score(problem, found).probability == pytest.approx(0.15)


def test_cancel_returns_the_best_that_was_reported():
    problem, cancel, reported = rough(), threading.Event(), []

    def hear(solution):
        check_routes(problem, solution.routes)
        reported.append(score(problem, solution.routes))
        cancel.set()

    found = score(problem, solve(problem, None, threads=2, cancel=cancel, report=hear))
    assert reported and not reported[-1].beats(found)
