"""Missions flown by the kinematic back end."""

import math

import numpy as np
import pytest

from planning.inspection import enters
from uav_planner.geometry.grid import Raster
from uav_planner.mission.diagnostics import ERROR
from uav_planner.mission.replanning.orders import Request
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.studies.rehearsal import Rehearsal
from uav_planner.studies.replanning import changes_under_noise, disturbed
from uav_planner.vehicles.flight_check import check_flight
from uav_planner.vehicles.simulation.faults import Fault

OPTIONS = Options(iterations=30, threads=1)
BATTERY = 330.0
BUDGETS = [{"horizon": 32}, {"range": 1100}, {"endurance": BATTERY}]


def field(uavs=3, **budget):
    values = np.random.default_rng(1).random((16, 16)) + 1
    wall = np.zeros(values.shape, bool)
    wall[5, 2:9] = True
    return Scenario.from_array(
        values, resolution=30, stations=[(8, 5)] * uavs, no_fly=wall, **budget or BUDGETS[2]
    )


def rehearse(scenario, *faults, **keywords):
    return Rehearsal(scenario, OPTIONS, faults=faults, battery=BATTERY, **keywords)


def reasons(flight):
    return [orders.reason for orders in flight.plans[1:]]


def assert_ends_safely(flight, *, but=""):
    flight.fly_to_the_end(600)
    log, settings = flight.bridge.log, flight.mission.settings
    assert check_flight(log, settings).least_separation >= settings.separation - 1e-6
    for airframe in flight.airframes:
        if airframe.id != but:
            assert math.dist(log.landings[airframe.id], airframe.pad) < 0.1
            assert flight.reports[airframe.id].endurance >= 0.2 * BATTERY


@pytest.mark.parametrize("budget", BUDGETS)
def test_undisturbed_flight_with_noise_keeps_its_plan(budget):
    assert changes_under_noise(field(2, **budget), OPTIONS) == 0


def test_replanning_finds_more_after_a_loss_and_a_clue_and_is_safe():
    trial = disturbed(field(horizon=45), Options(iterations=30, threads=1, seed=2))
    assert trial.replanning > trial.flying_on
    assert trial.least_separation >= 5 - 1e-6 and trial.least_to_spare >= 0
    assert trial.furthest_from_pad < 0.1 and trial.no_fly_entries == 0


def test_what_is_found_is_what_was_planned():
    scenario = field(1)
    flight = rehearse(scenario)
    flight.fly_to_the_end()
    under_the_pad = scenario.map.values[8, 5]
    expected = flight.plans[0].plan.probability + under_the_pad
    assert flight.mission.probability_found() == pytest.approx(expected)


@pytest.mark.parametrize("budget", BUDGETS[:2])
def test_replans_do_not_stretch_the_budget_or_change_the_layers(budget):
    flight = Rehearsal(field(2, **budget), OPTIONS, battery=900)
    for time in range(40, 120, 13):
        flight.fly_until(time)
        flight.job = flight.mission.request(Request(), flight.now, 1.0)
    assert_ends_safely(flight)
    layers = {tuple(uav.waypoints[:, 2].max() for uav in it.plan.uavs) for it in flight.plans}
    assert len(flight.plans) == 8 and len(layers) == 1
    for (track,) in flight.bridge.log.flown().values():
        legs = np.abs(np.diff(track[:, :2], axis=0))
        if "range" in budget:
            assert 950 < np.hypot(*legs.T).sum() <= 1100
        else:
            assert 29 < legs.max(axis=1).sum() / 30 < 32


def test_drained_battery_gets_a_shorter_route():
    flight = rehearse(field(), Fault("uav2", "drain", 70, 60))
    assert_ends_safely(flight)
    assert reasons(flight) == ["uav2 can no longer finish its route"]


def test_battery_too_flat_for_the_reserve_is_an_error_and_one_replan():
    flight = rehearse(field())
    flight.fly_until(70)
    x, y, z = flight.reports["uav2"].position
    # It is left with half of its reserve, after a straight flight home and its descent.
    needed = math.dist((x, y), flight.airframes[1].pad[:2]) / 10 + z / 1
    drain = flight.reports["uav2"].endurance - needed - 0.1 * BATTERY
    flight = rehearse(field(), Fault("uav2", "drain", 70, drain))
    flight.fly_until(75)
    (line,) = [each for each in flight.mission.diagnostics() if each.level == ERROR]
    assert line.message.startswith("uav2 cannot get home without using")
    assert_ends_safely(flight, but="uav2")
    assert len(reasons(flight)) == 1 and "uav2" in flight.bridge.log.landings


def test_uav_that_strays_gets_a_route_from_where_it_is():
    flight = rehearse(field(1), Fault("uav1", "stray", 12, 60))  # in its climb, so off any leg
    assert_ends_safely(flight)
    assert reasons(flight)[0] == "uav1 has strayed from its route"


def test_uav_that_is_heard_again_rejoins_on_its_layer():
    flight = rehearse(field(), Fault("uav3", "silent", 60, 20))
    assert_ends_safely(flight)
    assert reasons(flight) == ["uav3 has gone silent", "uav3 has joined"]
    before, _, later = (orders.routes().get("uav3") for orders in flight.plans)
    assert before[:, 2].max() == later[:, 2].max()


def test_new_no_fly_area_is_flown_round():
    scenario = field(1)
    flight = rehearse(scenario)
    flight.fly_until(40)
    mask = Raster(scenario.map.grid, scenario.no_fly[0].values.copy())
    mask.values[tuple(flight.plans[0].plan.uavs[0].cells[15])] = True
    flight.mission.set_no_fly(mask)
    assert_ends_safely(flight)
    assert reasons(flight) == ["the no-fly areas have changed"]
    assert not enters(mask, flight.bridge.log.flown()["uav1"][0])


def test_recall_brings_all_home_until_a_request_sends_them_out_again():
    scenario = field()
    flight = rehearse(scenario, recharge_time=1.0)
    flight.fly_until(60)
    flight.job = flight.mission.recall(flight.now, 0.1)
    flight.fly_until(65)
    flight.mission.set_map(Raster(scenario.map.grid, scenario.map.values.T.copy()))
    assert_ends_safely(flight)
    flight.fly_until(flight.now + 5)
    assert reasons(flight) == ["a recall"] and flight.now < 190
    assert flight.mission.recall(flight.now, 0.1) is None
    flight.job = flight.mission.request(Request(), flight.now, 1.0)
    flight.fly_until(flight.now + 30)
    assert all(report.airborne for report in flight.reports.values())


def test_recharged_uav_goes_out_again_over_new_ground():
    flight = rehearse(field(1), recharge_time=10.0)
    flight.fly_to_the_end()
    flight.fly_until(flight.now + 15)
    first, second = flight.plans
    assert second.reason == "uav1 has recharged"
    assert second.probability_found >= first.plan.probability
    assert second.plan.probability > 0.7 * first.plan.probability
