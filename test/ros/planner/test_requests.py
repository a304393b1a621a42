"""The plan_search service and the optimize_search action."""

import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from uav_planner_msgs.action import OptimizeSearch
from uav_planner_msgs.srv import PlanSearch

from ros.messages import FLYING, fleet, grid, hot, occupancy, passes_over, uav, visits
from uav_planner.mission.replanning.job import Job
from uav_planner.solvers.cells import vns

Codes = PlanSearch.Response
ROUGH = grid(np.random.default_rng(1).random((40, 50)) ** 4)  # no plan on it is proved the best


def start_goal(peer, feedback, **fields):
    client = ActionClient(peer.node, OptimizeSearch, "optimize_search")
    peer.callback(client.destroy)
    peer.until(client.server_is_ready)
    goal = OptimizeSearch.Goal(**fields)
    return peer.result(client.send_goal_async(goal, lambda it: feedback.append(it.feedback.best)))


def test_empty_request_says_what_is_missing_and_then_plans_on_the_topics(peer):
    peer.start_planner(auto_plan=False)
    assert peer.ask().error_code == Codes.NO_MAP
    peer.publish("probability_grid", grid(hot(2, 8)))
    assert peer.ask().error_code == Codes.NO_FLEET
    peer.publish("fleet_status", fleet())
    reply = peer.ask()
    assert (reply.error_code, reply.error_msg, reply.plan.revision) == (Codes.NONE, "", 1)
    assert visits(reply.plan, 2, 8)


def test_bad_requests_get_a_code_and_a_message_and_the_node_goes_on(peer):
    plans = peer.start_planner()
    good = {"grid": grid(hot(2, 8)), "fleet": fleet()}
    for fields, code, words in [
        ({"solver": "vsn"}, Codes.UNKNOWN_SOLVER, "vns"),
        ({"solver": "os:getcwd"}, Codes.UNKNOWN_SOLVER, "os:getcwd"),
        ({"alpha": 1.5}, Codes.INVALID_REQUEST, "alpha"),
        ({"deadline": math.nan}, Codes.INVALID_REQUEST, "deadline"),
        ({"horizon": 10, "range": 100.0}, Codes.INVALID_REQUEST, "horizon and range"),
        ({"fleet": fleet(uav(), uav())}, Codes.INVALID_FLEET, "'uav1'"),
        ({"fleet": fleet(uav(""))}, Codes.INVALID_FLEET, "id"),
        ({"fleet": fleet(uav(state=9))}, Codes.INVALID_FLEET, "LANDED"),
        ({"fleet": fleet(uav(at=(math.nan, 0)))}, Codes.INVALID_FLEET, "not a number"),
        ({"fleet": fleet(*(uav(f"u{n}") for n in range(129)))}, Codes.TOO_LARGE, "128"),
    ]:
        reply = peer.ask(**{**good, **fields})
        assert (reply.error_code, words in reply.error_msg) == (code, True), reply.error_msg
    assert peer.plan(**good).revision == 1
    assert len(peer.until(lambda: plans)) == 1


def test_request_overrides_the_budget_and_zero_is_a_value(peer):
    peer.start_planner()
    good = {"grid": grid(hot(0, 9)), "fleet": fleet(), "preview": True}
    assert peer.plan(**good, range=180.0).probability == 1
    assert peer.plan(**good, range=179.0).probability == 0
    assert peer.plan(**good, range=0.0).probability == 0
    assert peer.plan(**good, alpha=0.0).time_used == 0
    assert len(peer.plan(**good, horizon=25).uavs[0].cells) == 25


def test_deadline_zero_gives_the_dijkstra_plan_with_its_reason(peer):
    peer.start_planner(solver="vns")
    plan = peer.plan(grid=ROUGH, fleet=fleet(), deadline=0.0)
    assert plan.solver == "dijkstra" and "deadline" in plan.fallback_reason
    assert plan.probability > 0


def test_solver_that_fails_gives_the_dijkstra_plan_with_its_reason(peer, monkeypatch):
    monkeypatch.setattr(vns, "solve", lambda *_, **__: 1 / 0)
    peer.start_planner(solver="vns", iterations=10)
    plan = peer.plan(grid=ROUGH, fleet=fleet())
    assert plan.solver == "dijkstra" and "division by zero" in plan.fallback_reason


def test_fault_in_the_planner_is_an_error_code_and_the_node_goes_on(peer, monkeypatch):
    peer.start_planner()
    with monkeypatch.context() as patch:
        patch.setattr("uav_planner.ros.planner.dispatch.plan_message", lambda *_: 1 / 0)
        reply = peer.ask(grid=grid(hot(2, 8)), fleet=fleet(), preview=True)
    assert reply.error_code == Codes.INTERNAL_ERROR
    assert peer.ask(grid=grid(hot(2, 8)), fleet=fleet()).error_code == Codes.NONE


def test_preview_publishes_nothing_and_changes_nothing(peer):
    plans = peer.start_planner()
    preview = peer.plan(grid=grid(hot(2, 8)), fleet=fleet(), preview=True)
    assert preview.revision == 0 and visits(preview, 2, 8)
    assert (peer.ask().error_code, plans) == (Codes.NO_MAP, [])


def test_fleet_in_a_request_is_the_whole_fleet(peer):
    peer.start_planner(auto_plan=False)
    peer.publish("fleet_status", fleet(uav("a"), uav("b", at=(95, 5))))
    assert [route.id for route in peer.plan(grid=grid(hot(2, 8))).uavs] == ["a", "b"]
    assert [route.id for route in peer.plan(fleet=fleet(uav("c"))).uavs] == ["c"]


def test_action_gives_the_same_plan_as_the_service(peer):
    peer.start_planner(solver="vns", iterations=50, range=1500)
    asked = {"grid": ROUGH, "fleet": fleet(), "preview": True, "seed": 3}
    done = peer.result(start_goal(peer, [], **asked).get_result_async())
    assert (done.status, done.result.plan.solver) == (GoalStatus.STATUS_SUCCEEDED, "vns")
    assert done.result.plan.uavs[0].cells == peer.plan(**asked).uavs[0].cells


def test_bad_goal_is_aborted_with_its_code(peer):
    peer.start_planner()
    done = peer.result(start_goal(peer, []).get_result_async())
    assert (done.status, done.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.NO_MAP)


def test_long_solve_gives_feedback_turns_others_away_and_returns_its_best_on_cancel(peer):
    plans, best = peer.start_planner(solver="vns", range=3000), []
    goal = start_goal(peer, best, grid=ROUGH, fleet=fleet(), deadline=600.0)
    peer.until(lambda: best)
    assert peer.ask().error_code == Codes.BUSY
    assert (best[0].revision, plans) == (0, [])

    goal.cancel_goal_async()
    done = peer.result(goal.get_result_async())
    assert (done.status, done.result.error_code) == (GoalStatus.STATUS_CANCELED, Codes.NONE)
    assert done.result.plan.probability >= best[-1].probability > 0
    assert peer.until(lambda: plans)[0].uavs == done.result.plan.uavs


def test_long_solve_gives_way_when_a_uav_in_the_air_needs_a_new_plan(peer):
    plans = peer.start_planner(range=3000, use_sim_time=True)
    peer.publish("probability_grid", ROUGH)
    pair = [
        uav(name, at=(x, 95, 50), state=FLYING, home=(x, 5)) for name, x in (("a", 5), ("b", 95))
    ]
    peer.publish("fleet_status", fleet(*pair))
    peer.until(lambda: plans)
    goal = start_goal(peer, best := [], solver="vns", deadline=600.0)
    peer.until(lambda: best)
    cells = plans[0].uavs[0].cells
    row, col = divmod(cells[len(cells) // 2], 50)
    peer.publish("no_fly_map", occupancy([[100]], corner=(10 * col, 10 * row)))
    assert peer.result(goal.get_result_async()).result.error_code == Codes.NONE
    peer.until(lambda: "no-fly" in plans[-1].reason)
    assert not any(passes_over(uav.path, 10 * col + 5, 10 * row + 5) for uav in plans[-1].uavs)


def test_request_that_starts_again_keeps_its_deadline(peer, monkeypatch):
    def run(job, **keywords):
        ends.append(keywords["started"] + job.options.deadline)
        return real(job, **keywords)

    ends, real = [], Job.run
    monkeypatch.setattr(Job, "run", run)
    peer.start_planner(auto_plan=False, endurance=900)
    peer.publish("fleet_status", fleet(uav(endurance=900.0)))
    peer.until(lambda: peer.ask(grid=ROUGH, preview=True).error_code == Codes.NONE)
    goal = start_goal(peer, best := [], grid=ROUGH, solver="vns", deadline=600.0)
    peer.until(lambda: best)
    peer.publish("fleet_status", fleet(uav(endurance=400.0)))
    before = len(ends)
    peer.until(lambda: len(ends) > before)
    peer.result(goal.cancel_goal_async())
    assert ends[-1] <= ends[-2] + 1e-6


def test_recall_ends_a_solve_that_would_send_the_fleet_out(peer):
    peer.start_planner(solver="vns", range=3000)
    goal = start_goal(peer, best := [], grid=ROUGH, fleet=fleet(), deadline=600.0)
    peer.until(lambda: best)
    assert peer.call(Trigger, "recall").success
    assert peer.result(goal.get_result_async()).result.error_code == Codes.RECALLED


@pytest.mark.parametrize("part", ["Request", "Response"])
def test_action_and_service_have_the_same_fields_and_codes(part):
    service = getattr(PlanSearch, part)
    action = getattr(OptimizeSearch, {"Request": "Goal", "Response": "Result"}[part])
    names = [*service.get_fields_and_field_types(), *filter(str.isupper, vars(service))]
    assert action.get_fields_and_field_types() == service.get_fields_and_field_types()
    public = [name for name in names if not name.startswith(("_", "SLOT"))]
    assert [getattr(action(), name) for name in public] == [getattr(service(), n) for n in public]
