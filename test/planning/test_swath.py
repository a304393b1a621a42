import numpy as np
import pytest
import shapely

import uav_planner
from uav_planner import Scenario

PRIOR = np.exp(-((np.indices((30, 40)) - 17.0) ** 2).sum(axis=0) / 150)
PRIOR /= PRIOR.sum()


def plan_for(**settings):
    scenario = Scenario.from_array(PRIOR, resolution=20, stations=[(2, 3)] * 2, **settings)
    return scenario, uav_planner.plan(scenario, iterations=20, threads=1)


@pytest.mark.parametrize(
    "settings", [{"swath": 55, "range": 2000}, {"swath": 13, "endurance": 500}]
)
def test_probability_is_what_lies_under_the_legs(settings):
    scenario, plan = plan_for(**settings)
    lines = shapely.MultiLineString([uav.waypoints[:, :2] for uav in plan.uavs])
    swept = lines.buffer(settings["swath"] / 2)
    x, y = scenario.map.grid.centres(np.argwhere(PRIOR >= 0)).T
    shares = shapely.area(shapely.box(x - 10, y - 10, x + 10, y + 10) & swept) / 400
    assert plan.probability == pytest.approx(shares @ PRIOR.ravel(), rel=0.005)
    assert 0.1 < plan.probability <= plan.upper_bound <= 1
    assert plan.grid.resolution == pytest.approx(settings["swath"], rel=0.1)


def test_camera_gives_the_swath():
    scenario, plan = plan_for(camera_fov=90, altitude=40, range=2000)
    assert scenario.settings.swath_width == pytest.approx(80)
    assert plan.grid.resolution == pytest.approx(80, rel=0.1)


def test_no_fly_cell_narrower_than_the_swath_is_still_kept_out_of():
    wall = np.zeros(PRIOR.shape, bool)
    wall[:25, 11] = True
    _, plan = plan_for(swath=55, range=3000, no_fly=wall)
    lines = shapely.MultiLineString([uav.waypoints[:, :2] for uav in plan.uavs])
    assert lines.bounds[2] > 240
    assert not lines.intersects(shapely.box(220, 100, 240, 600))


def test_bound_on_a_fine_map_is_the_best_ground_that_the_range_could_sweep():
    prior = np.zeros((900, 900))
    prior[300:600, 300:600] = 1 / 300**2
    scenario = Scenario.from_array(prior, resolution=2, stations=[(450, 450)], swath=30, range=1000)
    plan = uav_planner.plan(scenario, solver="dijkstra")
    assert plan.upper_bound == pytest.approx((1000 * 30 + np.pi * 15**2) / 600**2, rel=0.01)


def test_bound_leaves_out_ground_that_is_walled_off():
    wall = np.zeros(PRIOR.shape, bool)
    wall[:, 10:14] = True
    _, plan = plan_for(swath=30, range=9000, no_fly=wall)
    assert plan.probability <= plan.upper_bound <= PRIOR[:, :13].sum()
