import numpy as np
import pytest

import uav_planner
from uav_planner.report.figures import found_over_time


@pytest.mark.parametrize("uavs", [1, 2])
def test_last_cell_of_a_route_that_does_not_return_is_found_when_it_is_reached(uavs):
    values = np.zeros((3, 12))
    values[1, 9] = 1
    scenario = uav_planner.Scenario.from_array(
        values, resolution=100.0, stations=[(1, 0)] * uavs, horizon=10, return_home=False
    )
    plan = uav_planner.plan(scenario, solver="dijkstra")
    arrival = min(t for uav in plan.uavs for x, y, _, t in uav.waypoints if (x, y) == (950, 150))
    times, found = found_over_time(scenario, plan, plan.duration).T
    first = (found == 1).argmax()
    assert times[first - 1] < arrival <= times[first] and found[first - 1] == 0
