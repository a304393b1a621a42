import dataclasses

import numpy as np
import pytest

from uav_planner import Scenario, load_plan, plan, save_plan
from uav_planner.flight.briefing import limits_of
from uav_planner.flight.gate import Rule, harm, violations
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.fleet import Airborne, Uav
from uav_planner.model.limits import Limits
from uav_planner.model.settings import Settings

GRID = Grid(10, 10, 100.0, first_row="south")
UAV = Uav("a", Point(50, 50, 0))
# 25 s up, 80 s east, 80 s back and 50 s down
OUT_AND_BACK = np.array(
    [[50, 50, 0, 0], [50, 50, 50, 25], [850, 50, 50, 105], [50, 50, 50, 185], [50, 50, 0, 235.0]]
)


def raster(*cells, value=True):
    values = np.zeros(GRID.shape, type(value))
    for cell in cells:
        values[cell] = value
    return Raster(GRID, values)


def broken(track=OUT_AND_BACK, uav=UAV, no_fly=(), terrain=None, traffic=None, **settings):
    limits = Limits((uav,), Settings(**settings or {"endurance": 600}), no_fly, terrain)
    return {v.rule: v.amount for v in violations(limits, {"a": track}, traffic)}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {}),
        ({"endurance": 250}, {Rule.RESERVE: 35}),
        ({"endurance": 200}, {Rule.ENDURANCE: 35}),
        ({"range": 1500}, {Rule.RANGE: 100}),
        ({"range": 1e4, "max_distance": 700}, {Rule.MAX_DISTANCE: 100}),
        ({"range": 1e4, "wind_speed": 5, "wind_from": 90}, {Rule.PACE: 80}),
        ({"range": 1e4, "altitude": 60}, {Rule.ALTITUDE: 9}),
        ({"range": 1e4, "altitude": 30, "ceiling": 40}, {Rule.CEILING: 9}),
        ({"no_fly": (raster((0, 4)),)}, {Rule.NO_FLY: 200}),
        ({"uav": dataclasses.replace(UAV, no_fly=(raster((0, 4)),))}, {Rule.AREA: 200}),
        ({"no_fly": (raster((1, 4)),), "range": 1e4, "no_fly_margin": 50}, {}),
        (
            {"no_fly": (raster((1, 4)),), "range": 1e4, "no_fly_margin": 60},
            {Rule.NO_FLY_MARGIN: 10},
        ),
        ({"no_fly": (raster((0, 9)),), "range": 1e4, "no_fly_margin": 55}, {Rule.NO_FLY_MARGIN: 5}),
        (
            {"traffic": {"b": np.array([[400, 50, 52, 0], [400, 50, 52, 90.0]])}},
            {Rule.SEPARATION: 3},
        ),
        ({"track": OUT_AND_BACK[[0, 2, 1, 3, 4]]}, {Rule.WAYPOINTS: 1}),
    ],
)
def test_each_rule_is_named_with_how_far_it_is_broken(change, expected):
    assert broken(**change) == pytest.approx(expected)


def test_a_hill_between_two_waypoints_is_seen():
    hill = raster((0, 4), value=15.0)
    assert broken(terrain=hill) == {}
    assert broken(terrain=hill, range=1e4, follow_terrain=True) == {Rule.ALTITUDE: 14}
    assert Rule.CLEARANCE in broken(terrain=raster((0, 4), value=25.0))


def test_a_cliff_beside_the_route_counts_against_the_clearance():
    def cliff(row):
        heights = np.zeros((20, 100))
        heights[row:, 40:50] = 300.0
        return Raster(Grid(20, 100, 10.0, first_row="south"), heights)

    assert broken(terrain=cliff(7)).keys() == {Rule.CLEARANCE}  # 25 m to the side
    assert broken(terrain=cliff(8)) == {}


def test_each_sortie_has_its_own_battery_and_waits_for_the_swap():
    def twice(rest):
        return np.vstack([OUT_AND_BACK, OUT_AND_BACK + np.array([0, 0, 0, 235 + rest])])

    assert broken(twice(120), endurance=300, sorties=2) == {}
    assert broken(twice(100), endurance=300, sorties=2) == {Rule.SORTIES: 20}
    assert broken(twice(120), endurance=300) == {Rule.SORTIES: 1}


def test_what_is_flown_before_the_start_is_not_charged_to_a_flying_uav():
    uav = dataclasses.replace(UAV, airborne=Airborne(Point(850, 50, 50)), time_left=140, reserve=10)
    limits, routes = Limits((uav,), Settings(endurance=600)), {"a": OUT_AND_BACK[1:]}
    assert violations(limits, routes, start=105) == []
    assert str(violations(limits, routes, start=25)[0]).startswith("a cannot get home")


def test_a_flat_battery_does_more_harm_than_a_long_way_through_a_no_fly_area():
    flat = Limits((UAV,), Settings(endurance=230))
    barred = Limits((UAV,), Settings(endurance=600), (raster((0, 4), (0, 5)),))
    worse, bad = (harm(violations(each, {"a": OUT_AND_BACK})) for each in (flat, barred))
    assert worse > bad > harm([])


def test_a_saved_plan_can_be_put_through_the_gate_again(tmp_path):
    wall = raster((0, 4)).values
    scenario = Scenario.from_array(
        np.ones(GRID.shape), resolution=100, stations=[(0, 0)], no_fly=wall, first_row="south",
        endurance=600,
    )  # fmt: skip
    scenario = dataclasses.replace(
        scenario, terrain=raster((0, 6), value=25.0), warnings=("Mind.",)
    )
    save_plan(plan(scenario, solver="dijkstra"), tmp_path / "plan.json")
    saved = load_plan(tmp_path / "plan.json")
    assert saved.warnings == ("Mind.",)
    assert violations(limits_of(saved), {"uav1": saved.uavs[0].waypoints}) == []
    found = violations(limits_of(saved), {"uav1": OUT_AND_BACK})
    assert [violation.rule for violation in found] == [Rule.CLEARANCE, Rule.NO_FLY]
