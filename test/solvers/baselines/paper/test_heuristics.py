"""The paper's two heuristics: valid everywhere, and no better than it describes them."""

import random
from collections import Counter

import numpy as np
import pytest

from drawing import brute_force, drawn, random_problem
from uav_planner.errors import Unsupported
from uav_planner.model.checks import check_routes
from uav_planner.scoring.score import score
from uav_planner.solvers.baselines.paper import dijkstra, vns
from uav_planner.solvers.baselines.paper.board import Board
from uav_planner.solvers.interface import Stop

FIELD = """
    S 1 2 1
    3 4 9 2
    1 8 7 9
"""


def objective(problem, solution):
    return score(problem, solution.routes).objective


@pytest.mark.parametrize("solver", [vns, dijkstra])
def test_routes_are_valid_under_every_rule(solver):
    problems = [problem for problem in map(random_problem, range(240)) if problem.stepped]
    flown = 0
    for problem in problems:
        routes = solver.solve(problem, Stop(iterations=4), 0).routes
        check_routes(problem, routes)
        flown += score(problem, routes).probability > 0
    assert flown > len(problems) / 3


@pytest.mark.parametrize("solver", [vns, dijkstra])
def test_what_the_paper_does_not_cover_is_refused(solver):
    with pytest.raises(Unsupported, match=r"only a horizon budget.*vns"):
        solver.solve(drawn(FIELD, budget=9), Stop(), 0)
    with pytest.raises(Unsupported, match=r"only from the ground.*vns"):
        solver.solve(drawn("S 1 F", horizon=5), Stop(), 0)


@pytest.mark.parametrize("solver", [vns, dijkstra])
def test_stop_that_has_passed_leaves_the_fleet_on_the_ground(solver):
    routes = solver.solve(drawn(FIELD, horizon=8), Stop.after(0), 0).routes
    assert [route.tolist() for route in routes] == [[[0, 0]]]


def test_dijkstra_takes_the_near_cell_and_will_not_cross_empty_ground():
    problem = drawn("50 . . S 1 2 3", horizon=7)
    assert dijkstra.solve(problem, Stop(), 0).routes[0][:, 1].max() > 3
    assert objective(problem, dijkstra.solve(problem, Stop(), 0)) < 0.1 < brute_force(problem)


def test_constructor_draws_each_move_in_proportion_to_its_probability():
    board, rng, drawn_cells = Board(drawn("10 S 30", horizon=3), ""), random.Random(0), Counter()
    for _ in range(2000):
        vns.construct(board, 0, 0, 2, rng, Stop())
        drawn_cells[board.paths[0][1]] += 1
        board.lift(0, 1, 1)
    assert drawn_cells[0, 2] / 2000 == pytest.approx(0.75, abs=0.03)


def test_vns_gains_with_nmax_and_reaches_a_tiny_optimum():
    problem = drawn(FIELD, horizon=6, revisit=False, alpha=0.95)
    found = [objective(problem, vns.solve(problem, Stop(), 3, nmax=n, kmax=2)) for n in (1, 9, 300)]
    assert found == sorted(found)
    assert found[0] < found[-1] == pytest.approx(brute_force(problem))


def test_neighborhood_is_the_share_of_the_horizon_that_one_search_may_change():
    changed = set()
    for seed in range(60):
        board = Board(drawn(FIELD, horizon=12), "")
        searches = vns.search(board, Stop(), seed, 0.25, kmax=5)
        next(searches)
        before = list(board.paths[0])
        next(searches)
        changed.add(sum(old != new for old, new in zip(before, board.paths[0], strict=True)))
    assert max(changed) == 2  # three moves have two cells between their ends


def test_tmax_ends_a_search_that_nmax_would_not():
    problem = drawn(FIELD, horizon=8)
    check_routes(problem, vns.solve(problem, Stop(), 0, nmax=10**9, tmax=0.01).routes)


def test_same_seed_gives_the_same_routes():
    problem = drawn(FIELD, horizon=9, uavs=2)
    first, again, other = (vns.solve(problem, Stop(), seed, nmax=3).routes for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
