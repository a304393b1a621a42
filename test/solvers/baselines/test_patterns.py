import numpy as np
import pytest

from drawing import drawn, random_problem
from uav_planner.errors import NoPlan
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import headings
from uav_planner.scoring.score import score
from uav_planner.solvers.baselines.patterns import expanding_square, lawnmower
from uav_planner.solvers.interface import Stop

FIELD = """
    S . . . . . . . .
    . . . . . . . . .
    . . . 2 2 2 2 2 .
    . . . 2 2 2 2 2 .
    . . . 2 2 2 2 2 .
    . . . . . . . . .
"""


def solved(solver, problem):
    routes = solver(problem, Stop(), 0, None).routes
    check_routes(problem, routes)
    return routes, score(problem, routes)


def test_lawnmower_mows_a_field_in_straight_lanes():
    problem = drawn(FIELD, budget=27)
    (route,), reached = solved(lawnmower, problem)
    assert reached.probability == pytest.approx(0.3)
    inside = np.flatnonzero(problem.reward[tuple(route.T)])
    assert not (headings(route[inside[0] : inside[0] + 15]) % 2).any()


def test_expanding_square_spirals_out_from_the_hotspot():
    problem = drawn("S . . . . .\n. . . 3 3 3\n. . . 3 9 3\n. . . 3 3 3", budget=19)
    (route,), reached = solved(expanding_square, problem)
    assert reached.probability == pytest.approx(0.33)
    centre = route.tolist().index([2, 4])
    assert len({tuple(cell) for cell in route[centre : centre + 9]}) == 9


@pytest.mark.parametrize("solver", [lawnmower, expanding_square])
def test_two_uavs_take_a_hotspot_each(solver):
    row = "5 5 . . . . {} . . . . 5 5"
    _, reached = solved(solver, drawn(f"{row.format('S')}\n{row.format('.')}", budget=15, uavs=2))
    assert reached.probability == pytest.approx(0.4)


def test_lawnmower_goes_round_a_no_fly_cell_and_carries_on():
    problem = drawn(FIELD.replace("2 2 2 2 2", "2 2 # 2 2", 1), budget=36)
    assert solved(lawnmower, problem)[1].probability == pytest.approx(0.28)


@pytest.mark.parametrize("solver", [lawnmower, expanding_square])
def test_patterns_keep_the_rules_on_awkward_problems(solver):
    found = 0
    for seed in range(25):
        try:
            found += (
                solved(solver, random_problem(seed, most_uavs=3, flying=0.2))[1].probability > 0
            )
        except NoPlan:
            continue
    assert found > 8
