import numpy as np
import pytest

from drawing import SECONDS, brute_force, drawn, random_problem
from uav_planner.errors import NoPlan
from uav_planner.model.checks import check_routes
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.interface import Stop


def solve(problem, seed=0):
    routes = dijkstra.solve(problem, Stop(), seed, None).routes
    check_routes(problem, routes)
    return routes


def test_route_goes_round_a_wall_rather_than_clipping_its_corner():
    problem = drawn("S # 9\n. # .\n. . .", horizon=13)
    out = [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2]]
    assert solve(problem)[0].tolist() == out + out[-2::-1]


def test_cell_one_step_past_the_budget_is_left():
    problem = drawn("S 1 . 90", horizon=6)
    assert score(problem, solve(problem)).probability == 0.01


def test_dead_end_is_entered_one_cell_deep_with_revisit_off():
    problem = drawn("S 1 2 3 4 5 6 7 8", budget=40, revisit=False)
    assert solve(problem)[0].tolist() == [[0, 0], [0, 1], [0, 0]]


def test_more_uavs_than_exits_take_off_in_turn():
    problem = drawn("S 1 1 1\n# # 1 1\n1 1 1 1", horizon=14, uavs=3, detection=0.5)
    take_offs = [int(route.any(axis=1).argmax()) for route in solve(problem)]
    assert len(set(take_offs)) == 3 and min(take_offs) == 1


def test_flight_that_costs_more_than_it_finds_is_not_flown():
    assert len(solve(drawn("S . . 1", horizon=8, alpha=0.5))[0]) == 1


def test_seed_changes_nothing():
    problem = random_problem(3, side=14, most_moves=60)
    assert all(map(np.array_equal, solve(problem, 1), solve(problem, 2)))


@pytest.mark.parametrize(
    ("picture", "message"),
    [("F # S", "cut uav1 off from its station"), ("F . . . . . S", "uav1 needs 6 to get home")],
)
def test_uav_that_cannot_get_home_is_named(picture, message):
    with pytest.raises(NoPlan, match=message):
        solve(drawn(picture, budget=4, costs=SECONDS))


def test_awkward_problems_get_valid_plans():
    planned = 0
    for seed in range(400):
        problem = random_problem(seed, side=12, most_moves=40, flying=0.3 * (seed % 2))
        try:
            solve(problem)
            planned += 1
        except NoPlan:
            assert any(trip.flying for trip in problem.trips)
    assert planned > 300


def test_it_finds_something_whenever_anything_can_and_fails_only_where_no_plan_exists():
    for seed in range(500):
        problem = random_problem(seed, side=4, most_uavs=1, most_moves=5, flying=0.3)
        best = brute_force(problem)
        if best is None:
            with pytest.raises(NoPlan):
                solve(problem)
        elif problem.alpha == 1:
            assert (score(problem, solve(problem)).probability > 0) == (best > 0), seed
