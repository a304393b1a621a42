import dataclasses
import re

import numpy as np
import pytest

import uav_planner
from uav_planner import InputError, Scenario
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.fleet import Airborne, Uav

DEM = Grid(60, 90, 10.0)
GROUND = DEM.centres(np.argwhere(np.ones(DEM.shape)))


def ridge(length):
    """Return a plain at 100 m with a 70 m ridge, which runs this far south from the north edge."""
    x, y = GROUND.T
    off = np.hypot(x - 450, np.maximum(600 - length - y, 0))
    return (100 + 70 * np.exp(-((off / 50) ** 2))).reshape(DEM.shape)


def search(heights, **settings):
    prior = np.zeros((20, 30))
    prior[2:5, 25:28] = 0.1
    scenario = Scenario.from_array(prior, resolution=30, stations=[(3, 2)], range=4000, **settings)
    scenario = dataclasses.replace(scenario, terrain=Raster(Grid(*heights.shape, 10.0), heights))
    return uav_planner.plan(scenario, iterations=20, threads=1)


def least_clearance(plan, heights):
    """Return the least distance, in any direction, from the level legs to the ground."""
    level = plan.uavs[0].waypoints[1:-1]
    times = np.arange(level[0, 3], level[-1, 3], 0.5)
    along = np.column_stack([np.interp(times, level[:, 3], axis) for axis in level.T[:3]])
    ground = np.column_stack([GROUND, heights.ravel() - 100])
    return min(np.linalg.norm(ground - point, axis=1).min() for point in along)


@pytest.mark.parametrize("settings", [{}, {"swath": 45}])
def test_route_goes_round_a_ridge_and_keeps_its_clearance_along_the_legs(settings):
    plan = search(ridge(300), **settings)
    assert plan.probability > 0.8
    assert least_clearance(plan, ridge(300)) >= 30


def test_plan_says_what_a_ridge_cuts_off_and_what_altitude_recovers_it():
    notes = " ".join(search(ridge(600)).notes)
    assert "90.0% of the probability out of reach" in notes
    altitude = int(re.search(r"altitude of (\d+) m", notes)[1])
    assert altitude == 100
    plan = search(ridge(600), altitude=altitude)
    assert plan.probability == pytest.approx(0.9)
    assert least_clearance(plan, ridge(600)) >= 30


def test_ground_of_unknown_height_is_no_fly():
    heights = np.full(DEM.shape, 100.0)
    heights[:, 40:45] = np.nan
    plan = search(heights)
    assert plan.probability == 0
    assert any("has no height for" in note for note in plan.notes)


def test_altitude_within_the_clearance_is_refused_with_one_that_would_do():
    with pytest.raises(InputError, match="set altitude to 30 or more"):
        search(np.full(DEM.shape, 100.0), altitude=20)


def test_ground_past_the_edge_of_the_terrain_is_no_fly():
    plan = search(np.full((60, 70), 100.0))
    assert plan.probability == 0
    assert any("has no height for" in note and "90.0%" in note for note in plan.notes)


def valley(west, east):
    """Return a plain at 300 m, with a valley 100 m deep between two eastings."""
    return np.where((GROUND[:, 0] > west) & (GROUND[:, 0] < east), 200.0, 300.0).reshape(DEM.shape)


def test_only_a_valley_that_is_flown_over_gets_a_warning():
    crossed = search(valley(400, 500))
    assert "uav1 flies up to 150 m above the ground" in crossed.warnings[0]
    assert "Height above the ground: uav1 50 to 150 m." in crossed.notes
    assert search(valley(0, 30)).warnings == ()


def test_level_flight_keeps_out_of_a_valley_that_would_take_it_past_the_ceiling():
    plan = search(valley(400, 500), ceiling=120)
    assert plan.probability == 0
    assert any("Valleys" in note and "90.0%" in note for note in plan.notes)


def test_hill_too_high_for_any_legal_altitude_is_left_to_follow_terrain():
    slope = (100 + 0.6 * np.maximum(GROUND[:, 0] - 200, 0)).reshape(DEM.shape)
    notes = " ".join(search(slope).notes)
    assert "With follow_terrain, 90.0% would be back" in notes and "An altitude" not in notes
    assert search(slope, follow_terrain=True).probability > 0.8


def test_following_goes_round_a_cliff_with_its_clearance_to_the_side():
    x, y = GROUND.T
    tower = np.where((abs(x - 450) < 60) & (y > 250), 400.0, 100.0).reshape(DEM.shape)
    plan = search(tower, follow_terrain=True)
    assert plan.probability > 0.8 and least_clearance(plan, tower) >= 30
    assert plan.uavs[0].waypoints[:, 2].max() <= 120


def test_pads_on_a_slope_stand_on_the_ground():
    slope = Raster(DEM, (0.5 * GROUND[:, 1]).reshape(DEM.shape))
    scenario = Scenario.from_array(
        np.ones((20, 30)), resolution=30, stations=[(9, 9)] * 3, range=300, altitude=80
    )
    plan = uav_planner.plan(dataclasses.replace(scenario, terrain=slope), solver="dijkstra")
    _, y, z, _ = np.array([uav.waypoints[-1] for uav in plan.uavs]).T
    assert z == pytest.approx(0.5 * (y - 315)) and not plan.fallback_reason


def test_flying_uav_keeps_its_clearance_on_a_layer_below_those_now_on_offer():
    prior = np.zeros((20, 30))
    prior[10, 15] = 1.0  # on a mesa that is clear of the layer at 55 m, but not of that at 50 m
    mesa = np.where(np.hypot(*(GROUND - [465, 285]).T) < 60, 23.0, 0.0).reshape(DEM.shape)
    flying = Uav("a", Point(75, 285, 2), airborne=Airborne(Point(135, 285, 50), layer=50))
    scenario = Scenario.from_array(prior, resolution=30, stations=[(10, 2)], range=4000)
    scenario = dataclasses.replace(
        scenario, fleet=(flying,), terrain=Raster(DEM, mesa), terrain_placed=True
    )
    assert uav_planner.plan(scenario, solver="dijkstra").probability == 0
