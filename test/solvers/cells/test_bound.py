import pytest

from drawing import brute_force, drawn, random_problem
from uav_planner.solvers.cells.bound import upper_bound


def test_far_cells_count_only_as_many_as_there_is_time_for():
    # With 6 moves it takes one look 3 cells out, three at 2 or more, and five at 1 or more.
    problem = drawn("1 . 10 20 99\nS 2 10 30 99\n1 . 10 5 99", horizon=7)
    assert upper_bound(problem) == pytest.approx(0.30 + 0.10 + 0.10 + 0.02 + 0.01)


def test_cells_behind_a_wall_do_not_count():
    assert upper_bound(drawn("S 1 # 50", horizon=20)) == pytest.approx(0.01)


def test_second_looks_count_for_less():
    assert upper_bound(drawn("S 40", horizon=5, detection=0.5)) == pytest.approx(0.2 + 0.1 + 0.05)


@pytest.mark.parametrize(("uavs", "moves"), [(1, 6), (2, 3)])
def test_bound_is_never_below_the_optimum(uavs, moves):
    for seed in range(150):
        problem = random_problem(seed, side=4, most_uavs=uavs, most_moves=moves, flying=0.25)
        if (best := brute_force(problem)) is not None:
            assert upper_bound(problem) >= best - 1e-12, seed
