"""What goes out when a solver's routes cannot be flown, or fail the gate."""

import numpy as np

from drawing import drawn_scenario
from planning.test_legs import MIDDLE, field, quick
from uav_planner import plan
from uav_planner.model.settings import Options
from uav_planner.planning import drafts, searches
from uav_planner.planning.planner import solve_task
from uav_planner.planning.preparation import prepare

FIELD = """
    S 1 2 9
    4 . 7 8
"""


def modest(problem, stop, seed, start_from):
    return [[(0, 0), (0, 1), (0, 0)]]


def test_error_while_routes_become_flights_falls_back_and_is_logged(monkeypatch, caplog):
    def fly(task, assignments, courses, traffic):
        if len(courses[0][0].points) == 1:
            raise ZeroDivisionError("oops")
        return real(task, assignments, courses, traffic)

    real = drafts.fly
    monkeypatch.setattr(drafts, "fly", fly)
    result = plan(drawn_scenario(FIELD, horizon=9), solver=modest, deadline=60)
    assert result.solver == "dijkstra" and result.fallback_reason.endswith("failed: oops")
    assert "Traceback" in caplog.text


def test_plan_that_fails_the_gate_gives_way_to_dijkstras(monkeypatch):
    def too_far(problem, *_, **__):
        return [np.array([MIDDLE[:2], (880, 450), (880, 880), MIDDLE[:2]])]

    monkeypatch.setattr(searches.leg_vns, "solve", too_far)
    monkeypatch.setattr(drafts, "fit", lambda problem, paths: paths)
    scenario = field(max_distance=100)
    result = plan(scenario, iterations=1)
    assert "vns gave no safe plan: a goes 608 m from its station" in result.fallback_reason
    assert result.objective == quick(scenario).objective


def test_overrun_is_mended_and_not_thrown_away(monkeypatch):
    def too_long(problem, *_, **__):
        lanes = [(x, y) for y in range(25, 900, 100) for x in ((25, 875), (875, 25))[y // 100 % 2]]
        return [np.array([MIDDLE[:2], *lanes, MIDDLE[:2]], float)]

    monkeypatch.setattr(searches.leg_dijkstra, "solve", too_long)
    result = quick(field())
    assert not result.fallback_reason and 200 < result.uavs[0].waypoints[-1, 3] <= 320


def test_fleet_stays_down_when_every_route_meets_traffic():
    beside = np.array([[45.0, 45, 50, 0], [45, 45, 50, 1e4]])
    task = prepare(drawn_scenario("S 9\n. #", horizon=5))
    result = solve_task(task, Options(iterations=1), started=0.0, traffic={"pilot": beside})
    assert len(result.uavs[0].waypoints) == 1
    assert result.fallback_reason == "vns gave no safe plan: uav1 comes within 0.0 m of pilot"
