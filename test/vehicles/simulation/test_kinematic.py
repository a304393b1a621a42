import numpy as np
import pytest

from uav_planner.errors import InputError
from uav_planner.mission.status import UavState
from vehicles.routes import fleet_of, out_and_back, run, timed


def flying(*faults, until=20, **options):
    fleet = fleet_of(*faults, **options)
    fleet.fly("a", out_and_back(), 0)
    run(fleet, until)
    return fleet


def report(fleet):
    return next(iter(fleet.reports(fleet.now())), None)


def test_uav_waits_out_its_hold_then_flies_and_lands_on_its_pad():
    fleet = fleet_of(battery=200)
    fleet.fly("a", out_and_back(start=15), 0)
    assert {(each.state, each.endurance) for each in run(fleet, 14.9)} == {(UavState.LANDED, 200)}
    reports = run(fleet, 130)
    assert max(each.position.x for each in reports) == pytest.approx(300, abs=0.1)
    assert (reports[-1].state, reports[-1].position) == (UavState.LANDED, (0, 0, 0))
    seconds_up = 0.1 * sum(each.state == UavState.FLYING for each in reports)
    assert 90 < seconds_up < 99  # the route allows nothing for turns
    assert reports[-1].endurance == pytest.approx(200 - seconds_up, abs=0.2)


def test_length_of_a_step_changes_nothing():
    fleet = fleet_of("a drain 7 at 12", battery=200)
    fleet.fly("a", out_and_back(), 0)
    fleet.step(50)
    stepped = report(flying("a drain 7 at 12", until=50, battery=200))
    assert report(fleet).position == pytest.approx(stepped.position)
    assert report(fleet).endurance == pytest.approx(stepped.endurance) == 143


def test_lost_uav_is_never_heard_again():
    assert run(flying("a lost at 20"), 200) == []


def test_uav_whose_battery_runs_out_is_lost():
    fleet = flying(battery=30, until=29)
    assert report(fleet).endurance == pytest.approx(1)
    run(fleet, 31)
    assert (report(fleet), fleet.positions()) == (None, {})


def test_silent_uav_flies_on_and_takes_up_the_plan_that_it_missed():
    fleet = flying("a silent 10 at 20", until=21)
    fleet.fly("a", timed([(90, 0, 20), (90, 200, 20), (0, 0, 20), (0, 0, 0)], 21), 21)
    assert run(fleet, 29.8) == []
    assert fleet.positions()["a"] == flying(until=29.8).positions()["a"]
    assert max(each.position.y for each in run(fleet, 150)) == pytest.approx(200, abs=0.5)


def test_stray_uav_wanders_to_its_left_and_still_gets_home():
    reports = run(flying("a stray 40 at 20"), 150)
    assert max(each.position.y for each in reports) == pytest.approx(40, abs=0.5)
    assert reports[-1].state == UavState.LANDED


def test_battery_fills_after_its_time_on_the_ground():
    fleet = flying(battery=200, recharge_time=60, until=150)
    assert report(fleet).endurance < 110
    run(fleet, 160)
    assert report(fleet).endurance == 200


def test_empty_route_calls_off_a_take_off_but_strands_nobody_in_the_air():
    waiting, up = fleet_of(), flying()
    waiting.fly("a", out_and_back(start=30), 0)
    for fleet in (waiting, up):
        fleet.fly("a", np.zeros((0, 4)), fleet.now())
    assert {each.state for each in run(waiting, 60)} == {UavState.LANDED}
    assert run(up, 120)[-1].position == (0, 0, 0)


def test_noise_is_in_the_reports_and_not_in_the_flight():
    fleet = flying(noise=1.0)
    assert np.std([each.position.y for each in run(fleet, 60)]) == pytest.approx(1, abs=0.15)
    assert fleet.positions()["a"].y == 0


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("a lost", "write it like one of"),
        ("a lost at -3", "write it like one of"),
        ("c lost at 3", "unknown UAV 'c'"),
        ("a lsot at 3", "did you mean 'lost'"),
        ("a silent at 3", "write it like 'uav2 silent 20 at 60'"),
        ("a drain 5 at 3", "no battery to drain"),
    ],
)
def test_fault_that_cannot_happen_is_refused(fault, words):
    with pytest.raises(InputError, match=words):
        fleet_of(fault)
