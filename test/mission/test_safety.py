"""What must never happen in a flight, whenever a replan comes."""

import dataclasses
import math

import numpy as np
import pytest

from mission.test_mission import GRID, HOME, ask, flying, hotspot, landed, line, settle, started
from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import in_no_fly, is_clear
from uav_planner.mission.diagnostics import ERROR
from uav_planner.mission.fleet.tracked import Phase
from uav_planner.mission.no_fly import merged
from uav_planner.mission.replanning import job as jobs
from uav_planner.mission.replanning.orders import Grounded, Request
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.mission.status import Status, UavState
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.studies.rehearsal import Rehearsal
from uav_planner.vehicles.simulation.faults import Fault

QUICK = Options(iterations=2, threads=1)
LOW = {"altitude": 20, "descent_rate": 2, "climb_rate": 4}


def corridor(uavs=1, faults=(), **settings):
    """Return a flight due east along y = 105 m, towards probability at the far end of a strip."""
    values = np.zeros((7, 30))
    values[3, 1:], values[:, 24:] = 1.0, 1.0
    settings = {"endurance": 300, **LOW, **settings}
    scenario = Scenario.from_array(values, resolution=30, stations=[(3, 1)] * uavs, **settings)
    return Rehearsal(scenario, QUICK, faults=faults, battery=300)


def position(flight, uav="uav1"):
    return flight.fleet.positions()[uav]


def fly_while(flight, condition):
    """Return where each UAV was at each tick."""
    trail = []
    while condition():
        assert flight.now < 400
        flight.step()
        trail.append(list(flight.fleet.positions().values()))
    return np.array(trail)


def fly_for(flight, seconds):
    end = flight.now + seconds
    return fly_while(flight, lambda: flight.now < end)


def block_ahead(flight, metres):
    """Return a mask of one 30 m square, which begins this far east of the UAV."""
    x, y, _ = position(flight)
    return Raster(Grid(1, 1, 30.0, x + metres, y - 15), np.ones((1, 1), bool))


def cruising(**settings):
    flight = corridor(**settings)
    fly_while(flight, lambda: position(flight).x < 200)
    assert flight.reports["uav1"].velocity.x > 9
    return flight


def test_flight_goes_through_its_phases_in_order():
    flight, seen = corridor(endurance=90), []
    while flight.now < 90:
        flight.step()
        if (phase := flight.mission.phases()["uav1"]) not in seen[-1:]:
            seen.append(phase)
        if flight.now > 15 and not flight.mission.recalled:
            flight.job = flight.mission.recall(flight.now, 0.1)
    assert seen == [*Phase, Phase.GROUND]


@pytest.mark.parametrize("gap", [0.1, 1.5])
def test_descent_goes_on_through_any_replans_though_the_pads_cell_touches_a_no_fly_area(gap):
    mask = np.zeros((30, 30), bool)
    mask[15, 17] = True
    scenario = Scenario.from_array(
        np.ones((30, 30)), resolution=10, stations=[(15, 15)], no_fly=mask,
        endurance=600, swath=60, altitude=20,
    )  # fmt: skip
    flight = Rehearsal(scenario, QUICK, battery=600)  # so that it could search on
    flight.fly_until(15)
    flight.job = flight.mission.recall(flight.now, 0.1)
    fly_while(flight, lambda: position(flight).z > 15)
    heights = []
    for _ in range(3):
        flight.job = flight.mission.request(Request(), flight.now, gap / 2)
        heights += fly_for(flight, gap)[:, 0, 2].tolist()
    flight.job = flight.mission.recall(flight.now, 0.1)
    heights += fly_while(flight, lambda: flight.reports["uav1"].airborne)[:, 0, 2].tolist()
    assert len(flight.plans) == 6 and (np.diff(heights) <= 1e-9).all()


@pytest.mark.parametrize(("sinking", "endurance"), [(-1.0, 250), (0.0, 60)])
def test_uav_that_is_first_heard_just_over_its_pad_is_not_sent_up(sinking, endurance):
    beside = Point(HOME.x + 3.5, HOME.y, 2.0)
    mission = started(Status("a", UavState.FLYING, beside, Point(0, 0, sinking), HOME, endurance))
    route = settle(mission)[0].plan.uavs[0].waypoints
    assert route[:, 2].max() <= 2 and route[-1, :3].tolist() == [*HOME] and route[-1, 3] < 10


def test_request_during_a_descent_sends_the_uav_out_once_it_has_landed():
    mission = started(Status("a", UavState.FLYING, HOME._replace(z=9.0), Point(0, 0, -1), HOME))
    assert ask(mission).plan.uavs[0].waypoints[:, 2].max() == 9
    mission.update([landed()], 10.0)
    assert settle(mission, 10.0)[0].plan.uavs[0].waypoints[:, 2].max() == 50


def test_uav_that_lands_during_a_long_solve_gets_no_route_and_no_warning():
    sinking = Status("a", UavState.FLYING, HOME._replace(z=9.0), Point(0, 0, -1), HOME, 100)
    mission = started(sinking)
    settle(mission)
    job = mission.request(Request(), 0.0, 600.0)
    plan = mission.finish(job, job.run(), 200.0).plan
    assert len(plan.uavs[0].waypoints) == 1 and not plan.warnings


@pytest.mark.parametrize("with_the_request", [True, False])
def test_long_request_does_not_leave_a_uav_flying_into_a_no_fly_area(with_the_request):
    flight = cruising()
    mask, options = block_ahead(flight, 100), dataclasses.replace(QUICK, deadline=30)
    request = Request(no_fly=mask if with_the_request else None, options=options)
    flight.job = flight.mission.request(request, flight.now, 30)
    if not with_the_request:
        flight.mission.set_no_fly(mask)
    assert is_clear([mask], fly_for(flight, 35)[:, 0])
    assert flight.plans[1].reason.startswith("a request")


@pytest.mark.parametrize("settings", [{}, {"swath": 30}], ids=["cells", "legs"])
@pytest.mark.parametrize(("metres", "enters"), [(38, False), (25, False), (5, True), (-5, True)])
def test_uav_stops_for_a_new_area_or_gets_out_of_it_and_searches_on(metres, enters, settings):
    flight = cruising(**settings)
    flight.mission.set_no_fly(mask := block_ahead(flight, metres))
    inside = in_no_fly([mask], fly_for(flight, 25)[:, 0])
    assert inside.any() == enters and not inside[150:].any()
    last = flight.plans[-1].plan
    assert not last.uavs[0].homing and last.probability > 0.2
    assert line(flight.mission, "uav1")[1:3] == (0, "searching")


def test_uav_that_a_new_area_cuts_off_crosses_it_with_an_error_and_lands():
    flight = cruising()
    flight.mission.set_no_fly(Raster(Grid(9, 1, 30.0, 90.0, -30.0), np.ones((9, 1), bool)))
    fly_for(flight, 2)
    assert line(flight.mission, "uav1").level == ERROR
    flight.fly_to_the_end(200)
    assert flight.reports["uav1"].endurance > 200 and len(flight.plans) <= 4


def test_uav_lands_before_its_battery_is_flat_though_a_pilot_stays_over_its_pad():
    flight = corridor(endurance=90)
    flight.fly_until(20)
    piloted = Status("p", UavState.UNAVAILABLE, Point(45, 105, 10), home=Point(0, 0))
    while flight.reports["uav1"].airborne and flight.now < 95:
        flight.mission.update([piloted], flight.now)
        flight.step()
    assert 60 < flight.now < 90 and line(flight.mission, "mission").message.endswith("too near p")


def test_refused_no_fly_map_keeps_the_fleet_down_until_a_sound_one_comes():
    mission = started()
    mission.ground(NO_FLY_MAP, "it is one value short")
    assert not settle(mission)
    assert line(mission, "mission").level == ERROR and "one value" in line(mission, "mission")[2]
    with pytest.raises(Grounded, match="one value short"):
        ask(mission)
    mission.set_no_fly(Raster(GRID, np.eye(12, k=9, dtype=bool)))
    assert settle(mission)[0].reason == "the first plan"


def test_refused_no_fly_map_calls_off_take_offs_and_leaves_the_last_good_one_to_those_aloft():
    mission = started(flying(100, 100), landed("b", Point(75.0, 15.0)))
    mission.set_no_fly(mask := Raster(GRID, np.pad([[True]], ((2, 9), (7, 4)))))
    settle(mission)
    mission.ground(NO_FLY_MAP, "it is in another frame")
    plan = settle(mission)[0].plan
    aloft, waiting = (uav.waypoints for uav in plan.uavs)
    assert len(waiting) == 1 and plan.probability > 0.5 and is_clear([mask], aloft)
    assert "Nothing may take off" in plan.warnings[0]


def test_requests_no_fly_map_mends_only_a_refusal_that_came_before_it():
    mission, request = started(), Request(no_fly=Raster(GRID, np.eye(12, k=9, dtype=bool)))
    job = mission.request(request, 0.0, 1.0)
    mission.ground(NO_FLY_MAP, "it is one value short")
    job = mission.again(job, 0.0)
    assert len(mission.finish(job, job.run(), 0.0).routes()["a"]) == 1 and mission.grounded
    assert ask(mission, no_fly=request.no_fly).plan.probability > 0 and not mission.grounded


def test_scenarios_areas_stay_and_a_map_that_frees_ground_gets_a_warning():
    mission = started(replan_threshold=0)
    fixed, other = (Raster(GRID, np.pad([[True]], ((2, 9), (n, 11 - n)))) for n in (7, 8))
    mission.set_scenario_no_fly([fixed])
    assert not mission.set_no_fly(fixed) and not mission.set_no_fly(other)
    assert is_clear([fixed, other], settle(mission)[0].plan.uavs[0].waypoints)
    warning = mission.set_no_fly(Raster(GRID, np.zeros(GRID.shape, bool)))
    plan = settle(mission)[0].plan
    assert "900 m²" in warning and warning in plan.warnings
    assert is_clear([fixed], plan.uavs[0].waypoints)


def test_repeat_of_the_published_map_does_not_take_away_a_requests():
    mission, empty = started(), Raster(GRID, np.zeros(GRID.shape, bool))
    mission.set_no_fly(empty)
    ask(mission, no_fly=(mask := Raster(GRID, np.eye(12, k=6, dtype=bool))))
    mission.set_no_fly(Raster(GRID, empty.values.copy()))
    assert mission.world.no_fly.masks() == (mask,)


@pytest.mark.parametrize("yaw", [0.0, 0.4])
def test_merged_masks_bar_all_that_each_does_and_hardly_more(yaw):
    rng, grid = np.random.default_rng(0), Grid(4, 5, 30.0)
    grids = Grid(24, 30, 5.0), Grid(5, 5, 20.0, -10.0, 50.0, yaw, "south")
    masks = [Raster(each, rng.random(each.shape) < 0.1) for each in grids]
    points = rng.uniform(-60, 200, (20_000, 2))
    barred, merged_bars = in_no_fly(masks, points), in_no_fly([merged(masks, grid)], points)
    assert (merged_bars >= barred).all() and (merged_bars != barred).mean() <= 0.006 * bool(yaw)


def test_uav_that_a_pilot_hovers_on_anothers_route_and_layer_is_flown_round():
    flight = cruising()
    x, y, z = position(flight)
    piloted = Status("p", UavState.UNAVAILABLE, Point(x + 120, y, z), home=Point(0, 0))
    gaps = []
    for _ in range(300):
        flight.mission.update([piloted], flight.now)
        flight.step()
        gaps.append(math.dist(position(flight)[:2], piloted.position[:2]))  # it may change height
    assert min(gaps) >= 5 and flight.plans[1].reason == "uav1 would come too near p"


def test_silent_uav_is_traffic_for_the_gate():
    mission = started(flying(100, 100, endurance=200))
    route = settle(mission)[0].routes()["a"]
    mission.tick(6.0)
    # Another is first heard 3 m over the place where the silent one should now be.
    x, y, z = (np.interp(6.0, route[:, 3], route[:, axis]) for axis in range(3))
    mission.update([Status("b", UavState.FLYING, Point(x, y, z + 3), home=Point(75, 15))], 6.0)
    assert "b comes within 3.0 m of a." in ask(mission, 6.0).plan.warnings


def test_uav_that_goes_silent_on_its_pad_is_taken_to_have_left_it():
    flight = corridor(2, [Fault("uav2", "silent", 1.5, 30)])
    flight.fly_until(10)
    assert flight.plans[-1].reason == "uav2 has gone silent"


def test_optional_replan_never_puts_a_near_miss_in_place_of_a_safe_plan(monkeypatch):
    flight = corridor(2)
    flight.fly_until(30)
    solve = jobs.solve_task

    def squeezed(*arguments, **keywords):
        plan = solve(*arguments, **keywords)
        leader, other = plan.uavs
        beside = np.vstack([other.waypoints[0], leader.waypoints[1:] + np.array([0, 0, 3, 0])])
        return dataclasses.replace(
            plan, uavs=(leader, dataclasses.replace(other, waypoints=beside))
        )

    monkeypatch.setattr(jobs, "solve_task", squeezed)
    grid = flight.mission.map.grid
    flight.mission.set_map(Raster(grid, np.pad(np.full((1, 5), 0.2), ((0, 6), (5, 20)))))
    flight.fly_until(35)
    assert len(flight.plans) == 1 and flight.job is None
    monkeypatch.undo()
    flight.mission.set_map(Raster(grid, flight.mission.map.values * 0.99))
    flight.fly_until(40)
    assert len(flight.plans) == 2


@pytest.mark.parametrize(("seconds", "told"), [(3600, False), (-3600, False), (40, True)])
def test_step_of_the_clock_costs_no_budget(seconds, told):
    flight = cruising()
    flight.clock_offset = 10_000.0
    flight.mission.step_clock(10_000.0)
    fly_for(flight, 3)
    flight.clock_offset += seconds
    if told:
        flight.mission.step_clock(seconds)
    fly_for(flight, 3)
    before, after = (orders.plan.uavs[0] for orders in flight.plans[-2:])
    assert flight.plans[-1].reason == "time has jumped" and not after.trouble
    assert after.waypoints[-1, 3] > before.waypoints[-1, 3] - 25


def test_plan_that_comes_after_its_start_is_made_again_with_the_time_that_plans_take():
    flight = cruising()
    mission, flight.job = flight.mission, None
    mission.set_no_fly(block_ahead(flight, 300))
    job = mission.due(flight.now, 1.0)
    fly_for(flight, 8)
    other = mission.again(job, flight.now, job.run())
    fly_for(flight, 8)
    outcome = other.run()
    assert mission.again(other, flight.now, outcome) is None
    start = mission.finish(other, outcome, flight.now).routes()["uav1"][0]
    assert math.dist(start[:3], position(flight)) < 3 and start[3] == pytest.approx(flight.now)


def test_battery_that_drains_during_a_solve_gets_a_shorter_route_after_it():
    flight = corridor(faults=[Fault("uav1", "drain", 21, 60)])
    flight.fly_until(20)
    options = dataclasses.replace(QUICK, deadline=5)
    flight.job = flight.mission.request(Request(options=options), flight.now, 5)
    flight.fly_to_the_end()
    assert flight.reports["uav1"].endurance >= 60


def test_new_evidence_on_searched_ground_sends_a_uav_back_there():
    mission = started(flying(15, 285))
    mission.update([flying(345, 285)], 1.0)
    values = 0.1 * hotspot(2, 8).values
    values[9, 5] += 0.9
    mission.set_map(Raster(GRID, values))
    assert mission.remaining_map().values[9, 5] >= 0.9 and mission.remaining_map().values[9, 7] == 0
    plan = settle(mission, 1.0)[0].plan
    assert plan.probability > 0.9 and "90.0% of the probability" in plan.notes[0]
    mission.update([flying(15, 285)], 2.0)
    assert mission.remaining_map().values[9, 5] == 0


def test_map_that_raises_searched_ground_less_than_tenfold_is_no_evidence():
    mission = started(flying(15, 75))
    mission.update([flying(345, 75)], 1.0)
    values = hotspot(2, 8).values
    values[2, 3] *= 8
    mission.set_map(Raster(GRID, values / values.sum()))
    assert not mission.remaining_map().values[2].any()


def test_each_uav_searches_with_its_own_swath_and_detection():
    mission = started()
    mission.set_profile(Uav("a", HOME, own={"swath": 90, "detection": 0.5}))
    mission.update([flying(-50, 75), flying(-50, 255, "b")], 1.0)
    mission.update([flying(450, 75), flying(450, 255, "b")], 2.0)
    left = (mission.remaining_map().values / mission.map.values)[:, 5]
    assert left == pytest.approx([1, 0.5, 0.5, 0.5, 1, 1, 1, 1, 0, 1, 1, 1])


def test_wind_that_a_route_cannot_be_flown_in_gives_a_new_one_and_a_gust_does_not():
    flight = cruising(half_life=600)
    flight.mission.set_wind(4.0, 90.0)
    flight.fleet.configure("uav1", flight.mission.settings)
    fly_for(flight, 3)
    flight.mission.set_wind(4.5, 90.0)
    flight.fly_to_the_end()
    assert [orders.reason for orders in flight.plans[1:]] == ["the wind has changed"]
    assert flight.reports["uav1"].endurance >= 60


def test_uav_that_is_steadily_slower_is_planned_at_its_real_pace():
    flight = corridor()
    flight.fleet.configure("uav1", dataclasses.replace(flight.mission.settings, speed=6.0))
    flight.fly_to_the_end()
    assert "uav1 is planned at 6" in flight.plans[-1].plan.notes[0]
    assert flight.reports["uav1"].endurance >= 60 and len(flight.plans) <= 3


def test_input_that_no_plan_could_take_is_refused_when_it_comes():
    mission = corridor(endurance=None, horizon=20).mission
    with pytest.raises(InputError, match="wind_speed"):
        mission.set_wind(3.0, 0.0)
    with pytest.raises(InputError, match="own detection"):
        mission.set_profile(Uav("uav1", HOME, own={"detection": 0.5}))
    assert mission.settings.wind_speed == 0


def test_each_spare_battery_gets_a_flight_of_its_own():
    flight = corridor(endurance=80, sorties=2, swap_time=5)
    flight.fly_to_the_end()
    assert [orders.reason for orders in flight.plans] == ["the first plan", "uav1 has recharged"]
    assert all((it.plan.uavs[0].waypoints[1:-1, 2] > 0).all() for it in flight.plans)


def test_uav_that_starts_down_ahead_of_its_route_is_not_sent_back_up():
    beside = Point(HOME.x + 0.8, HOME.y, 6.0)
    mission = started(Status("a", UavState.FLYING, beside, Point(0, 0, 0), HOME, 60))
    settle(mission)
    lower = HOME._replace(z=4.5)
    mission.update([Status("a", UavState.FLYING, lower, Point(0, 0, -1), HOME, 59)], 0.5)
    job = mission.request(Request(), 0.5, 5.0)
    route = mission.finish(job, job.run(), 0.5).routes()["a"]
    assert route[:, 2].max() <= lower.z
