import dataclasses

import pytest

from drawing import drawn, every_route, random_problem
from uav_planner.geometry.grid import Cell
from uav_planner.solvers.cells.break_even import break_even_alphas
from uav_planner.solvers.cells.ways import reachable, shortest_route, way_home


def test_open_ground_is_crossed_with_one_turn():
    route = shortest_route(drawn("S . . .\n. . . .", budget=9), Cell(0, 0), Cell(1, 3))
    assert route.tolist() == [[0, 0], [1, 1], [1, 2], [1, 3]]


def test_diagonal_gap_between_no_fly_cells_is_closed():
    problem = drawn("S #\n# .", budget=9)
    assert shortest_route(problem, Cell(0, 0), Cell(1, 1)) is None
    assert reachable(problem, Cell(0, 0)).tolist() == [[True, False], [False, False]]


def test_no_walk_is_cheaper_than_the_way_home():
    compared = 0
    for seed in range(300):
        problem = random_problem(seed, side=6, most_uavs=1, flying=1)
        (trip,) = problem.trips
        if (way := way_home(problem, trip)) is not None and len(way) > 2:
            cost = problem.costs.of(way)
            walks = every_route(problem, dataclasses.replace(trip, budget=cost))
            assert min(map(problem.costs.of, walks)) == pytest.approx(cost), seed
            compared += 1
    assert compared > 50


def test_break_even_alpha_is_where_the_find_pays_for_the_time():
    # Three steps away of a fleet's ten, for a probability of 0.2. The second UAV adds nothing.
    alphas = break_even_alphas(drawn("S . 20", horizon=5, uavs=2, alpha=0.1))
    assert alphas == [pytest.approx(0.3 / 0.5), None]
