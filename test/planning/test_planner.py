import dataclasses
import threading

import numpy as np
import pytest

from drawing import drawn_scenario
from planning.inspection import assert_flyable
from uav_planner.errors import InputError, Unsupported
from uav_planner.model.scenario import Scenario
from uav_planner.planning.planner import plan
from uav_planner.planning.preparation import prepare
from uav_planner.solvers.interface import Solution

FIELD = """
    S 1 2 . 9 3
    4 . # 7 . 8
    . 6 # . 5 2
    3 . 1 9 . 4
"""


@pytest.fixture
def scenario():
    return drawn_scenario(FIELD, uavs=2, horizon=9)


def cells(result):
    return [uav.cells.tolist() for uav in result.uavs]


def test_deadline_of_zero_gives_the_dijkstra_plan_with_its_reason(scenario):
    result = plan(scenario, deadline=0)
    assert (result.solver, result.fallback_reason) == (
        "dijkstra",
        "the deadline of 0 s left vns no time",
    )
    assert cells(result) == cells(plan(scenario, solver="dijkstra"))


def test_solve_that_is_cancelled_before_it_begins_gives_the_dijkstra_plan(scenario):
    cancel = threading.Event()
    cancel.set()
    assert "cancelled" in plan(scenario, deadline=600, cancel=cancel).fallback_reason


def test_solver_is_told_to_stop_before_the_deadline_counted_from_the_start(scenario):
    def solver(problem, stop, seed, start_from):
        stops.append(stop.at)
        return start_from

    stops = []
    plan(scenario, solver=solver, deadline=100, started=1e9)
    assert 1e9 + 99.9 < stops[0] < 1e9 + 100


def test_late_plan_says_so(scenario):
    assert "past the deadline of 0.5 s" in plan(scenario, deadline=0.5, started=-1.0).notes[-1]


def crashes(problem, stop, seed, start_from):
    raise ZeroDivisionError("oops")


def jumps(problem, stop, seed, start_from):
    return [[(0, 0), (3, 3), (0, 0)]] * 2


def babbles(problem, stop, seed, start_from):
    return 42


def moves_the_wall(problem, stop, seed, start_from):
    problem.blocked[:] = False
    return [[(0, 0), (0, 1), (1, 2), (0, 1), (0, 0)], [(0, 0)]]


@pytest.mark.parametrize(
    ("solver", "reason"),
    [
        (crashes, "failed: oops"),
        (jumps, "uav1 jumps over a cell"),
        (babbles, "not a list of routes"),
        (moves_the_wall, "enters a no-fly cell"),
    ],
)
def test_faulty_solver_is_replaced_by_dijkstra(scenario, solver, reason):
    result = plan(scenario, solver=solver, deadline=60)
    assert result.solver == "dijkstra" and reason in result.fallback_reason
    assert_flyable(scenario, result)


def test_solver_that_cannot_take_the_problem_is_an_error_not_a_fallback(scenario):
    def fussy(problem, stop, seed, start_from):
        raise Unsupported("no walls, please")

    with pytest.raises(Unsupported, match="no walls"):
        plan(scenario, solver=fussy, deadline=60)


def test_own_solvers_plan_stands_and_is_scored_and_filled_out_to_the_horizon(scenario):
    def modest(problem, stop, seed, start_from):
        return Solution(([(0, 0), (1, 0), (0, 1), (0, 0)], [(0, 0)]))

    result = plan(scenario, solver=modest, deadline=60)
    assert result.solver.endswith("modest")
    assert (result.probability, result.time_used) == pytest.approx((0.05, 2 / 18))
    assert cells(result)[0] == [[0, 0], [1, 0], [0, 1], *[[0, 0]] * 6]


def test_same_seed_and_iterations_give_the_same_plan(scenario):
    one, other = (plan(scenario, iterations=50, seed=3, threads=2) for _ in range(2))
    assert cells(one) == cells(other)
    assert one.settings["seed"] == 3 and one.settings["horizon"] == 9


def test_warm_start_is_never_made_worse(scenario):
    best = plan(scenario, iterations=500)
    assert plan(scenario, deadline=0, start_from=best).objective >= best.objective


def test_warm_start_is_cut_back_to_a_shorter_budget_and_a_new_wall(scenario):
    earlier = plan(scenario, iterations=100)
    tighter = drawn_scenario(FIELD.replace("S 1", "S #"), uavs=2, horizon=7)
    assert_flyable(tighter, plan(tighter, deadline=0, start_from=earlier))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "dijsktra"}, "did you mean 'dijkstra'"),
        ({"deadline": -1}, "deadline must be"),
        ({"dedline": 1}, "did you mean 'deadline'"),
        ({"start_from": [[(0, 0)]]}, "start_from is not a valid plan"),
    ],
)
def test_bad_argument_is_named(scenario, arguments, message):
    with pytest.raises(InputError, match=message):
        plan(scenario, **arguments)


def test_station_in_a_no_fly_area_or_off_the_map_is_named(scenario):
    def moved(cell):
        uav = dataclasses.replace(scenario.fleet[0], station=scenario.map.grid.centre(cell))
        return dataclasses.replace(scenario, fleet=(uav,))

    with pytest.raises(InputError, match=r"uav1.*cell \[1, 2\], is in a no-fly area"):
        plan(moved((1, 2)))
    with pytest.raises(InputError, match=r"uav1.*outside the map"):
        plan(moved((0, 7)))


def test_planning_leaves_the_scenario_as_it_was():
    scenario = drawn_scenario("S 5", horizon=3)
    scenario.map.values[0, 0] = 0.5
    assert plan(scenario, solver="dijkstra").probability == pytest.approx(0.05)
    assert np.array_equal(scenario.map.values, [[0.5, 0.05]])


def test_map_too_fine_for_the_budget_is_coarsened_with_a_note():
    scenario = Scenario.from_array(
        np.ones((300, 300)), resolution=0.5, stations=[(0, 0)], range=6e4
    )
    task = prepare(scenario)
    assert task.problem.grid.resolution == 1.0 and "cells of 1 m" in task.scenario.notes[0]


def test_huge_budget_leaves_a_small_map_as_it_is():
    scenario = Scenario.from_array(
        np.ones((20, 20)), resolution=30, stations=[(0, 0)], endurance=1e7
    )
    result = plan(scenario, solver="dijkstra")
    assert result.grid.resolution == 30 and result.probability == pytest.approx(399 / 400)


@pytest.mark.parametrize("resolution", [1e-30, 1e30])
def test_absurd_resolution_is_refused(resolution):
    with pytest.raises(InputError, match="resolution must be"):
        Scenario.from_array(np.ones((3, 3)), resolution=resolution, stations=[(0, 0)], range=100)
