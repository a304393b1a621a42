import dataclasses
import threading
from pathlib import Path

import numpy as np
import pytest

from drawing import brute_force, drawn, drawn_scenario, random_timed_problem
from uav_planner import load_scenario, plan
from uav_planner.errors import InvalidPlan, NoPlan, TooLarge
from uav_planner.model.checks import check_routes
from uav_planner.model.drift import Drift
from uav_planner.model.problem import CellDrift
from uav_planner.planning.preparation import build_problem
from uav_planner.scoring.score import score
from uav_planner.solvers.cells import dijkstra, vns
from uav_planner.solvers.cells.bound import upper_bound
from uav_planner.solvers.interface import Stop


def solve(problem, iterations=20, seed=1, threads=1, solver=vns.solve, **stop):
    options = {"threads": threads} if solver is vns.solve else {}
    routes = solver(problem, Stop(iterations=iterations, **stop), seed, None, **options).routes
    check_routes(problem, routes)
    return routes


def drifting(problem, first, last, weights):
    """Give a problem particles that go steadily from these cells to those, over its horizon."""
    places = np.array([problem.grid.centres(cells) for cells in (first, last)])
    drift = Drift(np.array([0.0, problem.trips[0].budget]), places, np.array(weights))
    return dataclasses.replace(problem, drift=CellDrift.of(drift, problem))


def field(side, **rules):
    return drawn("S" + ((". " * side + "\n") * side)[1:], **rules)


def cloud(uavs=2, **rules):
    rng = np.random.default_rng(0)
    first = rng.normal(14, 3, (400, 2))
    last = first + rng.normal((-6, 4), 1.5, (400, 2))
    return drifting(field(30, horizon=60, uavs=uavs, **rules), first, last, np.full(400, 1 / 400))


@pytest.mark.parametrize("solver", [vns.solve, dijkstra.solve])
def test_uav_goes_where_the_person_will_be(solver):
    # The person crosses from [4, 0] to [4, 8], and can be met only at step 4, in [4, 4].
    problem = drifting(field(9, horizon=9), [[4, 0]], [[4, 8]], [0.7])
    (route,) = solve(problem, solver=solver)
    assert route[4].tolist() == [4, 4]
    assert score(problem, [route]).probability == 0.7


@pytest.mark.parametrize("solver", [vns.solve, dijkstra.solve])
def test_uav_waits_for_a_person_who_comes_onto_the_map_later(solver):
    problem = drifting(drawn("S . .", horizon=12), [[0, 11]], [[0, 0]], [1.0])
    routes = solve(problem, solver=solver)
    assert score(problem, routes).probability == 1


def test_particle_that_is_met_again_is_found_only_once():
    problem = drifting(drawn("S . . .", horizon=4, return_home=False), [[0, 0]], [[0, 3]], [0.5])
    chase = [np.array([[0, 0], [0, 1], [0, 2], [0, 3]])]
    assert score(problem, chase).probability == 0  # it started on the station
    problem = dataclasses.replace(problem, drift=CellDrift(problem.drift.cells, np.array([0.5])))
    assert score(problem, chase).probability == 0.5
    assert score(dataclasses.replace(problem, detection=0.5), chase).probability == 0.5 * 7 / 8


def test_route_that_need_not_come_home_goes_twice_as_far():
    problem = drawn("S 1 . . 5 9", horizon=6, return_home=False)
    assert solve(problem)[0][:, 1].tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("route", "message"),
    [([[0, 0], [0, 0], [0, 1]], "hovers"), ([[0, 1], [0, 0]], "must start in cell")],
)
def test_route_that_does_not_come_home_has_its_own_rules(route, message):
    with pytest.raises(InvalidPlan, match=message):
        check_routes(drawn("S 1", horizon=6, return_home=False), [np.array(route)])


def test_flight_passes_over_the_last_cell_and_then_goes_home_round_the_wall():
    scenario = drawn_scenario("S # 9\n. # .\n. . .", horizon=7, return_home=False)
    planned = plan(scenario, iterations=5)
    (uav,) = planned.uavs
    assert (planned.probability, planned.warnings) == (0.09, ())
    assert len(uav.cells) == 7 and [75, 75] in uav.waypoints[:, :2].tolist()


def test_warm_start_that_does_not_come_home_is_kept_whole():
    scenario = drawn_scenario("9 S . . 5 5 5", horizon=6, return_home=False)
    better = plan(scenario, iterations=20)
    assert plan(scenario, iterations=0).probability < better.probability
    assert plan(scenario, iterations=0, start_from=better).probability == better.probability


@pytest.mark.parametrize(("uavs", "moves"), [(1, 4), (2, 2)])
def test_tiny_problems_are_solved_exactly_and_no_bound_is_below_them(uavs, moves):
    for seed in range(80):
        problem = random_timed_problem(seed, side=3, most_uavs=uavs, most_moves=moves, flying=0.1)
        if (best := brute_force(problem)) is not None:
            assert score(problem, solve(problem)).objective == pytest.approx(best), seed
            assert upper_bound(problem) >= best - 1e-12, seed


def test_awkward_problems_get_valid_plans_no_worse_than_their_start():
    for seed in range(80):
        problem = random_timed_problem(seed, side=12, most_moves=40, flying=0.3 * (seed % 3 == 0))
        try:
            start = score(problem, solve(problem, solver=dijkstra.solve))
        except NoPlan:
            continue
        found = score(problem, solve(problem, 10, seed, threads=1 + seed % 2)).objective
        assert start.objective - 1e-6 <= found <= upper_bound(problem) + 1e-12, seed


def test_particles_that_stand_still_give_what_their_map_gives():
    problem = field(16, horizon=50, uavs=2)
    problem.reward[:] = np.exp(-((np.indices((16, 16)) - 9) ** 2).sum(axis=0) / 30)
    problem.reward[0, 0] = 0
    problem.reward[:] /= problem.reward.sum()
    cells = np.argwhere(problem.reward >= 0)
    still = drifting(problem, cells, cells, problem.reward.ravel())
    on_the_map = solve(problem, 500)
    assert score(still, on_the_map).objective == pytest.approx(score(problem, on_the_map).objective)
    found = score(still, solve(still, 2000)).objective
    assert found == pytest.approx(score(problem, on_the_map).objective, rel=0.02)


def test_particles_that_stand_still_on_far_hotspots_give_what_their_map_gives():
    scenario = load_scenario(Path(__file__).parents[3] / "benchmarks/field/far-hotspots-64.yaml")
    problem = build_problem(scenario)
    cells = np.argwhere(problem.reward > 0)
    still = drifting(problem, cells, cells, problem.reward[problem.reward > 0])
    on_the_map = score(problem, solve(problem, 1500)).objective
    assert score(still, solve(still, 1500)).objective == pytest.approx(on_the_map, rel=0.01)


def test_same_iterations_seed_and_threads_give_the_same_plan():
    one, again, other = (solve(cloud(), 100, seed, threads=2) for seed in (1, 1, 2))
    assert all(map(np.array_equal, one, again))
    assert not all(map(np.array_equal, one, other))


def test_cancel_returns_the_best_that_was_reported():
    problem, cancel, reported = cloud(), threading.Event(), []

    def hear(solution):
        reported.append(score(problem, solution.routes))
        cancel.set()

    found = score(problem, solve(problem, None, cancel=cancel, report=hear))
    assert reported and found.objective >= reported[-1].objective


def test_drift_that_would_take_too_much_memory_is_refused():
    with pytest.raises(TooLarge, match="horizon of 40,000 times 900 cells"):
        drifting(field(30, horizon=40_000), [[1, 1]], [[2, 2]], [1.0])


def test_walk_that_outlasts_the_horizon_finds_nothing_past_it():
    problem = drifting(drawn("S . . .", horizon=3, return_home=False), [[0, 3]], [[0, 3]], [1.0])
    assert score(problem, [np.array([[0, 0], [0, 1], [0, 2], [0, 3]])]).probability == 0
