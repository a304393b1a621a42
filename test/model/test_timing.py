import math

import numpy as np
import pytest

from uav_planner.flight.waypoints import timed
from uav_planner.geometry.frames import Point
from uav_planner.model.settings import Settings
from uav_planner.model.timing import path_seconds


def test_path_takes_its_legs_and_its_turns_from_the_heading_that_it_arrives_on():
    settings = Settings(endurance=600, speed=10, turn_time=1.5)
    north_then_west = np.array([(0.0, 0), (0, 100), (0, 100), (-200, 100)])
    assert path_seconds(settings, north_then_west) == pytest.approx(30 + 3)
    assert path_seconds(settings, north_then_west, -math.pi / 2) == pytest.approx(30 + 3 + 6)
    assert path_seconds(settings, north_then_west[:1], 0.0) == 0


@pytest.mark.parametrize("wind", [0, 6])
def test_solvers_time_a_path_as_its_waypoints_do(wind):
    settings = Settings(endurance=600, airspeed=9, wind_speed=wind, wind_from=70)
    path = np.random.default_rng(0).uniform(0, 500, (20, 2))
    waypoints, _ = timed(np.column_stack([path, np.zeros(20)]), Point(0, 5), settings)
    assert path_seconds(settings, path, math.pi / 2) == pytest.approx(waypoints[-1, 3])
