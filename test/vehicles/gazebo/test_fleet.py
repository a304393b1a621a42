"""The world's wind and terrain, as a quadrotor feels them in Gazebo."""

import dataclasses
import time

import numpy as np
import pytest

from uav_planner import Scenario
from uav_planner.geometry.grid import Raster
from uav_planner.vehicles.gazebo.fleet import GazeboFleet
from uav_planner.vehicles.simulation.simulators import airframes_of

pytestmark = pytest.mark.usefixtures("gazebo")


def test_wind_pushes_a_quadrotor_and_a_hill_holds_it_up():
    flat = Scenario.from_array(
        np.ones((9, 9)), resolution=30, stations=[(4, 1)],
        endurance=500, airspeed=14, wind_speed=8, wind_from=270,
    )  # fmt: skip
    plateau = Raster(flat.map.grid, np.tile([0.0] * 4 + [12.0] * 5, (9, 1)))
    scenario = dataclasses.replace(flat, terrain=plateau, terrain_placed=True)
    fleet = GazeboFleet(scenario, airframes_of(scenario), time_factor=50)

    def position_at(seconds):
        while fleet.now() < seconds:  # which raises if Gazebo stops, or never starts
            time.sleep(0.01)
        return fleet.reports(seconds)[0].position

    def fly(*corners):
        now = fleet.now()
        fleet.fly("uav1", np.array([[*corner, now] for corner in corners]), now)
        return now

    try:
        position_at(0.1)
        start = fly((45, 135, 0), (45, 135, 20), (200, 135, 20))
        x, y, _ = position_at(start + 40)
        assert 0.2 < x - 200 < 1 and abs(y - 135) < 0.2
        fleet.configure("uav1", dataclasses.replace(scenario.settings, wind_from=0))
        x, y, _ = position_at(fleet.now() + 20)
        assert abs(x - 200) < 0.2 and 0.2 < 135 - y < 1
        start = fly((200, 135, 20), (200, 135, 5))
        assert position_at(start + 20).z == pytest.approx(12, abs=0.5)
    finally:
        fleet.close()
