"""A plan goes out only to UAVs that are still as it took them to be."""

import pytest

from mission.test_mission import HOME, flying, landed, next_job, settle, started
from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.mission.replanning.orders import Request
from uav_planner.mission.status import Status, UavState


def answer(mission, job, now):
    """Return the route of a request that ends at a time, having started again if it must."""
    outcome = job.run()
    if other := mission.again(job, now, outcome):
        job, outcome = other, other.run()
        assert mission.again(job, now, outcome) is None
    return mission.finish(job, outcome, now).plan.uavs[0].waypoints


@pytest.mark.parametrize("fleet", [None, (landed(endurance=300),)], ids=["topic", "request"])
def test_battery_that_falls_on_the_pad_during_a_long_request_is_planned_for(fleet):
    mission = started(landed(endurance=300), auto_plan=False)
    job = mission.request(Request(fleet=fleet), 0.0, 60.0)
    mission.update([landed(endurance=170)], 59.0)
    assert 100 < answer(mission, job, 60.0)[-1, 3] <= 0.8 * 170


def test_noise_in_a_battery_figure_does_not_start_a_solve_again():
    mission = started(landed(endurance=300))
    job = mission.request(Request(), 0.0, 60.0)
    mission.update([landed(endurance=298)], 59.0)
    assert mission.again(job, 60.0, job.run()) is None


def test_uav_that_lands_early_during_a_long_request_gets_a_route_from_the_ground():
    mission = started(flying(40, 40, endurance=290))
    settle(mission)
    job = mission.request(Request(), 0.0, 60.0)
    mission.update([landed(endurance=170)], 59.0)
    route = answer(mission, job, 60.0)
    assert route[0, :3].tolist() == [*HOME] and 100 < route[-1, 3] <= 0.8 * 170


def test_uav_that_ends_its_descent_during_a_long_request_goes_out_on_what_it_has_left():
    mission = started(
        Status("a", UavState.FLYING, HOME._replace(z=9.0), Point(0, 0, -1), HOME, 200)
    )
    settle(mission)
    job = mission.request(Request(), 0.0, 60.0)
    mission.update([landed(endurance=190)], 10.0)
    assert len(answer(mission, job, 60.0)) == 1
    assert 100 < settle(mission, 60.0)[0].plan.uavs[0].waypoints[-1, 3] <= 0.8 * 190


def test_proposal_cannot_be_approved_once_a_battery_has_fallen():
    mission = started(landed(endurance=300), approval=True)
    settle(mission)
    mission.update([landed(endurance=170)], 200.0)
    mission.tick(200.0)
    with pytest.raises(InputError, match="out of date"):
        mission.command("approve")
    settle(mission, 200.0)
    mission.command("approve")
    job = next_job(mission, 200.0)
    assert 100 < answer(mission, job, 200.0)[-1, 3] <= 0.8 * 170
