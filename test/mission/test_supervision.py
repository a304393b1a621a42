"""Zones, commands, approval and sightings, flown on the kinematic back end."""

import cmath
import dataclasses
import math

import numpy as np
import pytest

from mission.test_mission import HOME, settle, started
from mission.test_safety import LOW, QUICK, fly_for, fly_while, position
from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.geometry.frames import Point
from uav_planner.geometry.legs import in_no_fly
from uav_planner.mission.rules import MissionRules
from uav_planner.mission.status import Status, UavState
from uav_planner.mission.supervision.directives import Sighting
from uav_planner.mission.zones import zone_mask
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import Scenario
from uav_planner.studies.rehearsal import Rehearsal, mission_for

FIELD = Scenario.from_array(
    np.ones((14, 14)), resolution=30, stations=[(7, 7)] * 2, endurance=150, **LOW
)


def searching(seconds=20, **rules):
    flight = Rehearsal(FIELD, QUICK, MissionRules(**rules), battery=150)
    flight.fly_until(seconds)
    return flight


def restart(flight, folder):
    StateFile(folder / "state.npz").save(flight.mission)
    flight.job, flight.mission = None, mission_for(FIELD, QUICK)
    assert StateFile(folder / "state.npz").restore(flight.mission)


def flying(flight):
    return [name for name, uav in flight.fleet.uavs.items() if uav.flying]


def over(flight, place):
    return [name for name in flying(flight) if math.dist(position(flight, name)[:2], place[:2]) < 3]


def lines(flight):
    return {line.name: line.message for line in flight.mission.diagnostics()}


def test_zone_covers_all_of_its_circle_and_little_more():
    mask, angles = zone_mask(np.array([[500.0, -20.0]]), 80), np.linspace(0, 2 * np.pi, 999)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    assert in_no_fly([mask], (500, -20) + 80 * ring).all()
    assert not in_no_fly([mask], (500, -20) + 82 * ring).any()


@pytest.mark.parametrize(
    ("corners", "radius"),
    [([], 5), ([(0, 0)], 0), ([(0, 0), (9, 9)], 5), ([(math.nan, 0)], 5), ([(0, 0)], -1)],
)
def test_zone_with_no_shape_is_refused(corners, radius):
    with pytest.raises(InputError):
        zone_mask(np.reshape(corners, (-1, 2)).astype(float), radius)


def test_zones_add_up_outlast_a_restart_and_leave_by_id(tmp_path):
    flight, centres = searching(0), {"crane": (100.0, 100.0), "fire": (330.0, 300.0)}
    for name, centre in centres.items():
        flight.mission.set_zone(name, zone_mask(np.array([centre]), 50))
    flight.fly_until(10)
    restart(flight, tmp_path)
    assert lines(flight)["no-fly zones"] == "in force: crane, fire"
    trail = fly_for(flight, 100)[..., :2]
    assert all(np.linalg.norm(trail - centre, axis=-1).min() > 49 for centre in centres.values())
    assert "opens" in flight.mission.set_zone("crane", None)
    barred = in_no_fly(flight.mission.world.no_fly.masks(), list(centres.values()))
    assert barred.tolist() == [False, True]


def test_held_uav_hovers_across_a_restart_until_it_is_resumed(tmp_path):
    flight = searching()
    flight.mission.command("hold", ["uav1"])
    fly_for(flight, 8)
    restart(flight, tmp_path)
    held, other = np.ptp(fly_for(flight, 20), axis=0).max(axis=1)
    assert held < 3 and other > 30
    flight.mission.command("resume")
    assert np.ptp(fly_for(flight, 15)[:, 0], axis=0).max() > 30


def test_hold_that_is_never_undone_ends_on_the_pad_with_the_reserve():
    flight = searching()
    flight.mission.command("hold")
    fly_while(flight, lambda: flying(flight))
    assert flight.now > 90
    for uav in flight.fleet.uavs.values():
        assert uav.battery > FIELD.settings.reserve * 150
        assert math.dist(position(flight, uav.airframe.id), uav.airframe.pad) < 1


def test_recalled_uav_stays_down_until_it_is_launched():
    flight = searching()
    flight.mission.command("recall", ["uav2"])
    fly_for(flight, 45)
    assert flying(flight) == ["uav1"]
    flight.mission.command("launch", ["uav2"])
    fly_for(flight, 20)
    assert "uav2" in flying(flight)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hlod"], "did you mean 'hold'"),
        (["hold", ["uav9"]], "unknown UAV"),
        (["approve", ["uav1"]], "takes no uavs"),
        (["approve"], "no take-off is waiting"),
        (["confirm"], "0 are open"),
    ],
)
def test_command_that_would_do_nothing_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        searching(0).mission.command(*arguments)


def test_the_plan_that_is_approved_is_the_one_that_flies():
    flight = searching(10, approval=True)
    (proposed,) = flight.plans
    assert not flying(flight) and proposed.revision == 0 and "uav1" in lines(flight)["approval"]
    flight.mission.set_zone("crane", zone_mask(np.array([[100.0, 100.0]]), 50))
    with pytest.raises(InputError, match="out of date"):
        flight.mission.command("approve")
    fly_for(flight, 5)
    flight.mission.command("approve")
    fly_for(flight, 10)
    _, proposed, flown = flight.plans
    assert flown.revision == 1 and flown.plan.uavs == proposed.plan.uavs and flying(flight)


def test_take_off_beside_a_flying_uav_needs_approval_too():
    flight = searching(0.5, approval=True)
    flight.mission.command("hold", ["uav2"])
    fly_for(flight, 5)
    flight.mission.command("approve")
    fly_for(flight, 5)
    flight.mission.command("resume")
    fly_for(flight, 15)
    assert flying(flight) == ["uav1"]
    assert flight.mission.command("approve") == "Cleared to take off: uav2."
    fly_for(flight, 15)
    assert flying(flight) == ["uav1", "uav2"]


@pytest.mark.parametrize(("late", "planned"), [(20, 2), (60, 1)])
def test_first_plan_waits_briefly_for_a_uav_that_has_a_profile(late, planned):
    flight = searching(0)
    mission, reports = flight.mission, flight.bridge.poll(0.0)
    for tick in range(100):
        mission.update(reports[: 1 + (tick >= late)], tick / 10)
        mission.tick(tick / 10)
        if job := mission.due(tick / 10, 1.0):
            break
    assert len(job.forecast.fleet) == planned


def test_nearer_uav_inspects_a_sighting_and_then_searches_on():
    flight = searching(inspect_time=10)
    place = Point(*(np.array(position(flight, "uav2")[:2]) * 0.9 + 20))
    flight.mission.report(Sighting("coat", place))
    fly_while(flight, lambda: not over(flight, place))
    assert over(flight, place) == ["uav2"] and flight.now < 35
    assert 8 < len(fly_while(flight, lambda: over(flight, place))) / 10 < 16
    assert "inspected" in lines(flight)["sighting coat"]
    flight.mission.report(Sighting("coat", place._replace(x=place.x + 2), confidence=0.9))
    assert "inspected" in lines(flight)["sighting coat"]


def test_confirmed_sighting_keeps_one_uav_overhead_and_brings_the_other_home(tmp_path):
    flight, place = searching(), Point(150.0, 150.0)
    flight.mission.report(Sighting("coat", place))
    flight.mission.command("confirm")
    fly_for(flight, 5)
    restart(flight, tmp_path)
    flight.fly_until(65)
    assert len(flying(flight)) == 1 and over(flight, place)
    flight.mission.command("dismiss")
    fly_for(flight, 8)
    assert not over(flight, place)


def test_sighting_that_no_uav_can_reach_is_reported_and_the_search_goes_on():
    flight = searching()
    before = len(flight.plans)
    flight.mission.report(Sighting("far", Point(5000.0, 0.0)))
    fly_for(flight, 3)
    assert "off the map" in lines(flight)["sighting far"] and len(flight.plans) == before
    flight.mission.set_zone("fire", zone_mask(np.zeros((1, 2)), 100))
    flight.mission.report(Sighting("barred", Point(0.0, 0.0)))
    fly_for(flight, 10)
    assert lines(flight)["sighting barred"].endswith("no UAV can go")
    assert not any(uav.homing for uav in flight.plans[-1].plan.uavs) and len(flight.plans) < 7


# At 3 m/s², a reversal takes 6.7 s and the 145 m with a stop beyond them 14.8 s.
@pytest.mark.parametrize(("bearing", "limit"), [(0, 20.5), (90, 20.5), (140, 20.5), (180, 21.7)])
def test_uav_is_over_a_sighting_150_m_away_within_the_deadline_and_1_3_flights(bearing, limit):
    values = np.zeros((15, 30))
    values[7] = 1.0
    strip = Scenario.from_array(values, resolution=30, stations=[(7, 0)], endurance=300, **LOW)
    flight = Rehearsal(strip, QUICK)
    fly_while(flight, lambda: position(flight).x < 200)
    began, place = flight.now, complex(*position(flight)[:2])
    place += cmath.rect(150, math.radians(bearing))
    flight.mission.report(Sighting("coat", Point(place.real, place.imag)))
    fly_while(flight, lambda: abs(complex(*position(flight)[:2]) - place) > 5)
    assert flight.now - began <= limit
    assert not any(orders.plan.warnings for orders in flight.plans)
    assert any(note.startswith("uav1 hovers at") for note in flight.plans[-1].plan.notes)


def test_uav_that_is_heading_for_a_sighting_goes_before_a_nearer_one_that_must_turn_round():
    mission = started(
        Status("a", UavState.FLYING, Point(80, 200, 50), Point(-10, 0), HOME),
        Status("b", UavState.FLYING, Point(320, 200, 55), Point(-10, 0), Point(75, 15)),
    )
    settle(mission)
    mission.report(Sighting("coat", Point(190, 200)))
    assert settle(mission)[0].reason == "b is sent to sighting coat"


def test_uav_with_a_clear_way_to_a_sighting_goes_before_a_nearer_one_behind_a_wall():
    mission = started(
        Status("a", UavState.FLYING, Point(135, 315, 50), home=HOME),
        Status("b", UavState.FLYING, Point(345, 315, 55), home=Point(75, 15)),
    )
    wall = np.array([(160.0, 90), (170, 90), (170, 400), (160, 400)])
    mission.set_zone("wall", zone_mask(wall, 0))
    settle(mission)
    mission.report(Sighting("coat", Point(205, 315)))
    assert settle(mission)[0].reason == "b is sent to sighting coat"


@pytest.mark.parametrize(("apart", "kept"), [(15, True), (170, False)])
def test_sighting_that_moves_keeps_its_uav_unless_another_is_much_nearer(apart, kept):
    flight, names = searching(12), ("uav1", "uav2")
    fly_while(flight, lambda: math.dist(*(position(flight, name)[:2] for name in names)) < apart)
    for name, sent in zip(names, ("uav1", "uav1" if kept else "uav2"), strict=True):
        flight.mission.report(Sighting("kayak", Point(*position(flight, name)[:2])))
        fly_for(flight, 0.5)
        assert f"{sent} is sent" in lines(flight)["sighting kayak"]


def test_uav_follows_a_sighting_that_drifts_and_the_other_searches_the_moving_ground():
    first = np.random.default_rng(0).uniform(60, 300, (300, 2))
    drift = Drift(np.array([0.0, 200.0]), np.array([first, first + 100]), np.full(300, 1 / 300))
    flight = Rehearsal(dataclasses.replace(FIELD, drift=drift), QUICK, battery=150)
    flight.fly_until(20)
    flight.mission.report(Sighting("kayak", place := Point(150.0, 150.0)))
    fly_while(flight, lambda: not over(flight, place))
    (visitor,), sent = over(flight, place), flight.plans[-1].plan
    assert sent.probability > 0.05 and not any(uav.homing for uav in sent.uavs)
    flight.mission.command("confirm")
    for _ in range(3):
        flight.mission.report(Sighting("kayak", place := Point(place.x + 10, place.y + 10)))
        fly_for(flight, 12)
        assert over(flight, place) == [visitor]
    assert flying(flight) == [visitor] and "confirmed" in lines(flight)["sighting kayak"]
