"""Pads, layers, holds, times and notes, with answers worked out by hand."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from drawing import drawn_scenario
from planning.inspection import assert_flyable, metres, seconds
from uav_planner.flight.pads import place_pads
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import Airborne, Uav
from uav_planner.model.scenario import Scenario
from uav_planner.planning.planner import plan

STRIP = "S 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1"


def quick(scenario):
    result = plan(scenario, solver="dijkstra")
    assert_flyable(scenario, result)
    return result


def plain(side, stations, **settings):
    return Scenario.from_array(np.ones((side, side)), resolution=30, stations=stations, **settings)


def with_fleet(scenario, *fleet, **changes):
    return dataclasses.replace(scenario, fleet=fleet, **changes)


def flying(scenario, cell, *, name="up", z=50.0, **keywords):
    position = scenario.map.grid.centre(cell)._replace(z=z)
    return Uav(name, scenario.fleet[0].station, airborne=Airborne(position, layer=z), **keywords)


def test_waypoints_merge_straight_runs_and_are_timed_with_their_turns():
    result = quick(drawn_scenario("S . . 9", horizon=7, turn_time=0.8))
    # 25 s up, 9 s each way and 50 s down. A right angle takes 1.6 s, half on either side.
    expected = [
        [15, 15, 0, 0], [15, 15, 50, 25.8], [105, 15, 50, 37.2], [15, 15, 50, 48.6],
        [15, 15, 0, 99.4],
    ]  # fmt: skip
    assert result.uavs[0].waypoints == pytest.approx(np.array(expected))
    assert result.mean_time_to_find == pytest.approx(37.2)


def test_range_counts_from_pad_to_pad():
    scenario = drawn_scenario(STRIP, range=300)
    assert metres(quick(scenario).uavs[0].waypoints) == pytest.approx(300)
    aside = with_fleet(scenario, Uav("aside", Point(5, 15)))
    assert metres(quick(aside).uavs[0].waypoints) == pytest.approx(260)


def test_endurance_is_used_down_to_the_reserve():
    flight = quick(drawn_scenario(STRIP, endurance=200, turn_time=0.8)).uavs[0].waypoints
    assert 160 - 5 - 6 - 3 <= seconds(flight) <= 160 - 5  # the margin, a cell and a turn


@pytest.mark.parametrize("budget", [{"horizon": 99}, {"range": 9000}, {"endurance": 9000}])
def test_reported_endurance_caps_every_budget(budget):
    scenario = drawn_scenario(STRIP, **budget)
    weak = with_fleet(scenario, dataclasses.replace(scenario.fleet[0], time_left=200))
    assert 120 < seconds(quick(weak).uavs[0].waypoints) <= 160


@pytest.mark.parametrize("count", [2, 3, 9, 10, 40])
def test_uavs_given_one_point_get_pads_twice_the_separation_apart(count):
    pads = place_pads(plain(9, [(4, 4)] * count, horizon=9))
    assert min(math.dist(*pair) for pair in itertools.combinations(pads, 2)) == pytest.approx(10)
    assert max(math.dist(pad, (135, 135, 0)) for pad in pads) < 6 * math.sqrt(count)


def test_reported_homes_stay_put_and_close_ones_are_used_in_turn():
    homes = [Point(135 + step, 135) for step in range(3)]
    fleet = [Uav(f"uav{n}", home, fixed_pad=True) for n, home in enumerate(homes)]
    result = quick(with_fleet(plain(9, [(4, 4)], horizon=12), *fleet))
    assert [tuple(uav.waypoints[-1, :3]) for uav in result.uavs] == homes
    assert any("used in turn" in note for note in result.warnings)


def test_each_uav_has_its_own_layer_from_the_altitude_up():
    result = quick(plain(9, [(4, 4)] * 4, horizon=12, altitude=40, separation=6))
    assert sorted(uav.waypoints[:, 2].max() for uav in result.uavs) == [40, 46, 52, 58]


def test_routes_that_never_meet_share_a_layer_rather_than_pass_the_ceiling():
    stations = [(row, col) for row in range(3, 40, 8) for col in range(3, 40, 8)]
    result = quick(plain(40, stations, horizon=5))
    assert max(uav.waypoints[:, 2].max() for uav in result.uavs) == 50


def test_layer_above_the_ceiling_gets_a_warning():
    result = quick(plain(9, [(4, 4)] * 2, horizon=12, altitude=118))
    assert any("123 m" in note and "120 m" in note for note in result.warnings)


@pytest.mark.parametrize(
    ("picture", "settings", "reason"),
    [
        ("S 9", {"horizon": 2}, "the horizon is too short"),
        ("S 9", {"range": 59}, "the range is too short"),
        ("S 9", {"endurance": 100}, "the endurance is too short"),
        ("S .", {"horizon": 9}, "no probability left"),
        ("S # 9", {"horizon": 9}, "within reach"),
        ("S . . 9", {"horizon": 7, "alpha": 0.5}, "An alpha of 0.89 would"),
    ],
)
def test_uav_that_stays_on_the_ground_says_why(picture, settings, reason):
    (note,) = quick(drawn_scenario(picture, **settings)).notes
    assert note.startswith("uav1 stays on the ground") and reason in note


WALLED = """
    S . # 9 9
    . . # 9 9
    . . . 9 9
"""


def test_flying_uav_with_nothing_to_spare_goes_straight_home_round_the_wall():
    scenario = drawn_scenario(WALLED, endurance=900)
    result = quick(with_fleet(scenario, flying(scenario, (0, 3), time_left=110)))
    (uav,) = result.uavs
    assert uav.homing and not uav.trouble
    assert uav.cells.tolist()[:5] == [[0, 3], [1, 3], [2, 3], [2, 2], [2, 1]]


@pytest.mark.parametrize(
    ("cell", "time_left", "trouble"),
    [
        ((0, 3), 30, "cannot get home: the way takes"),
        ((0, 2), 900, "is inside a no-fly area"),
        ((9, 0), 900, "is outside the map"),
    ],
)
def test_uav_in_trouble_gets_a_way_back_and_the_others_their_plans(cell, time_left, trouble):
    scenario = drawn_scenario(WALLED, endurance=900)
    other = Uav("other", scenario.map.grid.centre((2, 0)))
    result = quick(with_fleet(scenario, flying(scenario, cell, time_left=time_left), other))
    assert trouble in result.uavs[0].trouble and result.uavs[0].trouble in result.warnings
    assert result.uavs[0].homing == ("no-fly" not in trouble)  # once out, it searches on
    assert result.probability == pytest.approx(0.54)


def test_way_home_overrides_revisit_with_a_note():
    scenario = drawn_scenario("S 1 1 1 1", horizon=9, revisit=False)
    pair = flying(scenario, (0, 4)), flying(scenario, (0, 3), name="high", z=55.0)
    assert any("Revisits are off" in note for note in quick(with_fleet(scenario, *pair)).notes)


def test_reserved_layer_is_left_free():
    scenario = plain(9, [(4, 4)] * 2, horizon=12)
    result = quick(dataclasses.replace(scenario, reserved_layers=(55.0,)))
    assert sorted(uav.waypoints[:, 2].max() for uav in result.uavs) == [50, 60]
