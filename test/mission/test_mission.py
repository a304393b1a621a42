"""The mission's decisions, from statuses made up by hand."""

import dataclasses
import math

import numpy as np
import pytest

from uav_planner.errors import InputError, OutsideMap, TooLarge
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.diagnostics import ERROR
from uav_planner.mission.mission import Mission
from uav_planner.mission.replanning.orders import NoFleet, NoMap, Request
from uav_planner.mission.rules import MissionRules
from uav_planner.mission.status import Status, UavState
from uav_planner.model.settings import Options, Settings

GRID = Grid(12, 12, 30.0, first_row="south")
SETTINGS, OPTIONS = Settings(endurance=300), Options(iterations=20, threads=1)
HOME = Point(15.0, 15.0)


def hotspot(row, col):
    rows, cols = np.indices(GRID.shape)
    values = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / 4)
    return Raster(GRID, values / values.sum())


def landed(uav="a", at=HOME, **more):
    return Status(uav, UavState.LANDED, at, **more)


def flying(x, y, uav="a", **more):
    return Status(uav, UavState.FLYING, Point(x, y, 50.0), home=HOME, **more)


def started(*statuses, options=OPTIONS, now=0.0, **rules):
    mission = Mission(SETTINGS, options, MissionRules(**rules))
    mission.set_map(hotspot(2, 8))
    mission.update(statuses or [landed()], now)
    return mission


def next_job(mission, now=0.0, lead=1.0):
    for _ in range(20):
        mission.tick(now)
        if job := mission.due(now, lead):
            return job
    return None


def settle(mission, now=0.0):
    """Return the plans that a mission makes before it is content, with time standing still."""
    plans = []
    while job := next_job(mission, now):
        plans.append(mission.finish(job, job.run(), now))
        assert len(plans) < 5
    return [orders for orders in plans if orders]


def ask(mission, now=0.0, lead=0.0, **request):
    job = mission.request(Request(**request), now, lead)
    return mission.finish(job, job.run(), now)


def line(mission, name):
    return next(each for each in mission.diagnostics() if each.name == name)


def test_it_says_what_it_waits_for_and_then_plans_once():
    mission = Mission(SETTINGS, OPTIONS)
    assert mission.waiting_for() == "a map and a fleet" and not settle(mission)
    with pytest.raises(NoMap):
        ask(mission)
    mission.set_map(hotspot(2, 8))
    assert mission.waiting_for() == "a fleet" and not settle(mission)
    with pytest.raises(NoFleet):
        ask(mission)
    mission.update([landed()], 0.0)
    assert [(each.revision, each.reason) for each in settle(mission)] == [(1, "the first plan")]


def test_repeated_input_starts_no_job():
    mission = started()
    settle(mission)
    mission.set_map(hotspot(2, 8))
    mission.set_no_fly(Raster(GRID, np.zeros(GRID.shape, bool)))
    mission.update([landed()], 500.0)
    assert next_job(mission, 500.0) is None


def test_without_auto_plan_only_a_request_plans():
    mission = started(auto_plan=False)
    assert not settle(mission) and ask(mission).reason == "a request"


def test_burst_of_maps_gives_one_plan_on_the_newest():
    mission = started()
    settle(mission)
    for col in range(8, 1, -1):
        mission.set_map(hotspot(8, col))
        mission.tick(0.0)
        assert mission.due(0.0, 1.0) is None
    (orders,) = settle(mission)
    assert orders.reason == "the map has changed" and [8, 2] in orders.plan.uavs[0].cells.tolist()


def test_maps_that_never_stop_coming_still_get_plans():
    mission, plans, job = started(), [], None
    for tick in range(80):
        mission.set_map(hotspot(*[(2, 8), (8, 2)][tick // 20 % 2]))
        mission.set_map(Raster(GRID, mission.map.values * (1 - tick * 1e-6)))
        mission.tick(0.0)
        if job:
            plans.append(mission.finish(job, job.run(), 0.0))
        job = mission.due(0.0, 1.0)
    assert len([orders for orders in plans if orders]) >= 2


@pytest.mark.parametrize(("threshold", "plans"), [(0.05, 1), (100, 0)])
def test_valid_plan_is_kept_unless_the_new_one_is_better_by_the_threshold(threshold, plans):
    mission = started(replan_threshold=threshold)
    settle(mission)
    mission.set_map(hotspot(5, 6))
    assert len(settle(mission)) == plans


def test_no_fly_area_changes_the_plan_only_if_it_is_in_the_way():
    mission = started(replan_threshold=100)
    (first,) = settle(mission)
    for cell, plans in (((11, 0), 0), (first.plan.uavs[0].cells[4], 1)):
        mask = np.zeros(GRID.shape, bool)
        mask[tuple(cell)] = True
        mission.set_no_fly(Raster(GRID, mask))
        assert len(settle(mission)) == plans


def test_uavs_join_and_leave_and_the_last_takes_its_route_with_it():
    mission = started()
    settle(mission)
    mission.update([landed("b", Point(45.0, 15.0))], 0.0)
    assert settle(mission)[0].reason == "b has joined"
    nowhere = Point(math.nan, math.nan, math.nan)
    for uav, left in (("a", ["b"]), ("b", [])):
        mission.update([Status(uav, UavState.UNAVAILABLE, nowhere)], 0.0)
        (orders,) = settle(mission)
        assert orders.reason == f"{uav} is unavailable"
        assert [each.id for each in orders.plan.uavs] == list(mission.statuses()) == left


def test_flying_uav_starts_from_where_it_will_be_with_room_to_brake():
    mission = started(flying(100, 100, velocity=Point(10, 0)))
    job = next_job(mission)
    orders = mission.finish(job, job.run(), 1.0)
    assert orders.routes()["a"][:2].tolist() == [[110, 100, 50, 1], [125, 100, 50, 4]]


def test_plan_that_is_ready_early_begins_now():
    mission = started(flying(100, 100, velocity=Point(10, 0)))
    job = mission.request(Request(), 0.0, 2.0)
    route = mission.finish(job, job.run(), 0.5).routes()["a"]
    assert route[:3].tolist() == [[105, 100, 50, 0.5], [120, 100, 50, 2], [135, 100, 50, 5]]
    assert ask(started(), now=7.0, lead=600.0).routes()["a"][0, 3] == 7.0


def test_reserve_is_fixed_at_take_off():
    mission = started(landed(endurance=250))
    mission.update([flying(15, 15, endurance=249)], 1.0)
    mission.update([flying(200, 100, endurance=170)], 4.0)
    assert 100 < ask(mission, 4.0).plan.uavs[0].waypoints[-1, 3] <= 170 - 50


def test_silent_uavs_layer_is_reserved_until_its_endurance_has_run_out():
    mission = started(flying(100, 100, endurance=200), landed("b", Point(75.0, 15.0)))
    settle(mission)
    (orders,) = settle(mission, 6.0)
    assert orders.reason == "a has gone silent" and line(mission, "a").level == ERROR
    heights = [ask(mission, now).plan.uavs[0].waypoints[:, 2].max() for now in (199.0, 201.0)]
    assert heights == [55, 50]


@pytest.mark.parametrize(("height", "layer"), [(50.0, 55), (math.nan, 55), (0.0, 50)])
def test_unavailable_uav_keeps_its_layer_unless_it_is_known_to_be_down(height, layer):
    mission = started(flying(100, 100), landed("b", Point(75.0, 15.0)))
    settle(mission)
    mission.update([Status("a", UavState.UNAVAILABLE, Point(100, 100, height))], 1.0)
    assert ask(mission, 1.0).plan.uavs[0].waypoints[:, 2].max() == layer


def test_ground_is_not_traced_across_a_silence():
    mission = started(flying(15, 75))
    mission.tick(6.0)
    mission.update([flying(345, 75)], 6.0)
    mission.update([flying(345, 105)], 7.0)
    assert np.argwhere(mission.remaining_map().values == 0).tolist() == [[2, 0], [2, 11], [3, 11]]


@pytest.mark.parametrize("remember", [True, False])
def test_searched_ground_is_discounted_until_it_is_cleared(remember):
    mission = started(flying(15, 75), remember_searched=remember)
    mission.update([flying(345, 75)], 1.0)
    found = mission.map.values[2].sum() * remember
    assert ask(mission, 1.0).probability_found == pytest.approx(found)
    assert mission.remaining_map().values.sum() == pytest.approx(1 - found)
    mission.clear_searched()
    assert mission.probability_found() == 0


def test_status_that_was_overtaken_is_dropped():
    mission = started(flying(100, 100, stamp=10.0), now=10.0)
    mission.update([flying(99, 100, stamp=9.9)], 10.1)
    assert mission.statuses()["a"].position.x == 100


@pytest.mark.parametrize(
    ("readings", "at"),
    [
        ([190, 300], [1]),  # a new battery
        ([190, 194, 188, 191, 191, 191, 191], []),  # noise
        ([190, 210, 230, 250, 270, 290, 300], [5]),  # a charger
        ([190, 220, 220, 220, 220, 220], [4]),  # one that stops short
    ],
)
def test_landed_uav_flies_again_once_it_has_recharged(readings, at):
    mission, recharged = started(landed(endurance=300)), []
    settle(mission)
    mission.update([flying(15, 15, endurance=191)], 0.0)
    for index, endurance in enumerate(readings):
        mission.update([landed(endurance=endurance)], 50.0 * index)
        if "a has recharged" in [orders.reason for orders in settle(mission, 50.0 * index)]:
            recharged.append(index)
    assert recharged == at


def test_preview_changes_nothing():
    mission = started()
    settle(mission)
    before = mission.map
    orders = ask(mission, map=hotspot(8, 2), fleet=(landed("z"),), preview=True)
    assert orders.revision == 0 and orders.plan.uavs[0].id == "z"
    assert mission.map is before and list(mission.statuses()) == ["a"] and not settle(mission)


def test_requests_inputs_become_the_missions_and_its_uavs_never_go_silent():
    mission = started()
    ask(mission, map=hotspot(8, 2), fleet=(flying(99, 99, "z"),), settings=Settings(horizon=20))
    assert list(mission.statuses()) == ["z"] and mission.settings.horizon == 20
    assert mission.map.values[8, 2] > 0.05 and not settle(mission, 100.0)


def test_failed_request_leaves_the_mission_as_it_was():
    mission = started()
    (first,) = settle(mission)
    job = mission.request(Request(hotspot(8, 2), fleet=(landed(at=Point(-99, 0)),)), 0.0, 0.0)
    with pytest.raises(OutsideMap) as raised:
        job.run()
    mission.fail(job, raised.value)
    assert mission.orders is first and mission.statuses()["a"].position == HOME
    assert not settle(mission)


def test_uav_that_stands_off_the_map_does_not_ground_the_others():
    mission = started(landed(), landed("far", Point(-999.0, 0.0)))
    (orders,) = settle(mission)
    assert [uav.id for uav in orders.plan.uavs] == ["a"]
    assert line(mission, "far").level == ERROR and "outside the map" in line(mission, "far").message


def test_failure_is_reported_and_not_tried_again_at_once():
    mission = started(landed(at=Point(-999.0, 0.0)))
    mission.fail(next_job(mission), InputError("it is off the map"))
    assert line(mission, "mission")[1:3] == (ERROR, "no new plan: it is off the map")
    assert next_job(mission) is None
    mission.set_map(hotspot(3, 3))
    assert next_job(mission)


def test_plan_that_a_new_no_fly_area_overtook_is_never_published():
    mission = started()
    job = next_job(mission)
    mission.set_no_fly(Raster(GRID, np.eye(12, k=3, dtype=bool)))
    assert mission.finish(job, job.run(), 0.0) is None
    assert len(settle(mission)) == 1


def test_long_solve_is_to_be_cut_short_when_the_flown_plan_fails():
    mission = started(flying(100, 100), flying(200, 200, "b"), options=Options(deadline=600))
    assert next_job(mission, lead=600.0).options.deadline == 1
    ask(mission, options=OPTIONS)
    mission.request(Request(), 0.0, 600.0)
    mission.update([flying(100, 100)], 4.0)
    mission.tick(4.0)
    assert not mission.urgent
    mission.tick(6.0)
    assert mission.urgent


def test_changed_settings_give_a_new_plan():
    mission = started()
    settle(mission)
    mission.configure(dataclasses.replace(SETTINGS, altitude=30), OPTIONS, MissionRules(), None)
    assert settle(mission)[0].plan.uavs[0].waypoints[:, 2].max() == 30


def test_reason_names_the_cause_first_and_groups_the_uavs():
    mission = started()
    settle(mission)
    mission.update([landed(uav, Point(45.0 + 30 * n, 15.0)) for n, uav in enumerate("bcdef")], 0.0)
    mission.configure(Settings(endurance=200), OPTIONS, MissionRules(), None)
    assert settle(mission)[0].reason == (
        "the settings have changed; a can no longer finish its route; "
        "b has joined (also c, d and 2 more)"
    )


def test_time_that_jumps_back_restamps_the_plan_and_loses_no_uav():
    mission = started(flying(100, 100, stamp=500.0), now=500.0)
    settle(mission, 500.0)
    mission.update([landed(stamp=2.0)], 2.0)
    (orders,) = settle(mission, 2.0)
    assert "time has jumped" in orders.reason and orders.epoch == 2.0
    assert len(orders.plan.uavs[0].waypoints) > 2


def test_clock_that_is_set_late_silences_nobody():
    mission = started(flying(100, 100))
    mission.tick(1.8e9)
    assert list(mission.statuses()) == ["a"]


def test_fleet_is_held_to_its_limit_and_the_departed_are_forgotten():
    mission = Mission(SETTINGS)
    with pytest.raises(TooLarge, match="no room for 128"):
        mission.update([landed(str(number)) for number in range(129)], 0.0)
    for number in range(400):
        mission.update(
            [Status(str(number), UavState.UNAVAILABLE, HOME), landed(str(number + 128))], 0
        )
    assert len(mission.statuses()) == 128 and len(mission.diagnostics()) <= 258


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300])
def test_status_with_no_real_position_is_refused(bad):
    with pytest.raises(InputError, match="a: its position"):
        flying(bad, 0)


def test_clock_that_jumps_during_a_solve_is_not_taken_for_a_slow_planner():
    mission = started(landed())
    job = mission.request(Request(), 1.0, 1.0)
    mission.again(job, 3601.0, job.run())
    assert mission.request(Request(), 3601.0, 1.0).lead == 1.0
