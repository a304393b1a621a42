"""A live mission against a person who moves."""

import dataclasses

import numpy as np
import pytest

from uav_planner import Scenario
from uav_planner.files.mission_state import StateFile
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.mission import Mission
from uav_planner.mission.status import Status, UavState
from uav_planner.model.drift import Drift
from uav_planner.model.settings import Options, Settings
from uav_planner.studies.rehearsal import Rehearsal

GRID = Grid(10, 40, 10.0, first_row="south")
SETTINGS = Settings(endurance=600, swath=20, detection=0.5)


def two_swimmers(start):
    """They go east at 1 m/s from x = 5 and x = 105, along y = 55, from a time on."""
    first = np.array([[5.0, 55.0], [105.0, 55.0]])
    places = np.array([first, first + np.array([200, 0])])
    return Drift(np.array([start, start + 200.0]), places, np.array([0.5, 0.5]))


def crossed_at_x_105(start=1000.0):
    """Return a mission whose UAV has crossed x = 105 just as the first swimmer got there."""
    mission = Mission(SETTINGS)
    mission.tick(start)
    mission.set_drift(two_swimmers(start), GRID)
    for second in range(11):
        place = Point(105.0, 5.0 + 10 * second, 30.0)
        mission.update([Status("a", UavState.FLYING, place)], start + 95 + second)
    return mission


def left_by_column(mission):
    row = mission.remaining_map().values.sum(axis=0)
    return {int(col): row[col] for col in np.flatnonzero(row)}


def test_searched_ground_moves_with_the_person():
    mission = crossed_at_x_105()
    mission.tick(1150.0)
    assert left_by_column(mission) == {15: 0.25, 25: 0.5}
    assert mission.probability_found() == 0.25


def test_looks_keep_their_place_in_the_drift_when_the_clock_is_stepped():
    mission = crossed_at_x_105()
    mission.step_clock(3600.0)
    mission.tick(4750.0)
    assert left_by_column(mission) == {15: 0.25, 25: 0.5}


def test_state_file_keeps_the_times_of_the_looks(tmp_path):
    StateFile(tmp_path / "state.npz").save(crossed_at_x_105())
    mission = Mission(SETTINGS)
    assert StateFile(tmp_path / "state.npz").restore(mission)
    mission.tick(1150.0)
    mission.set_drift(two_swimmers(1000.0), GRID)
    assert left_by_column(mission) == {15: 0.25, 25: 0.5}


def test_a_repeated_drift_changes_nothing():
    mission = crossed_at_x_105()
    before = mission.world
    mission.set_drift(two_swimmers(1000.0), GRID)
    assert mission.world is before


def test_a_map_takes_the_place_of_a_drift_and_is_searched_where_the_uav_flew():
    mission = crossed_at_x_105()
    mission.set_map(Raster(GRID, np.full(GRID.shape, 1 / 400)))
    assert mission.world.drift is None
    assert mission.remaining_map().values[1, [10, 30]] * 400 == pytest.approx([0.5, 1])


@pytest.mark.parametrize("budget", [{"endurance": 200, "swath": 40}, {"horizon": 40}])
def test_a_plan_goes_where_the_person_is_by_then(budget):
    still = Scenario.from_array(np.ones((20, 20)), resolution=30, stations=[(10, 10)], **budget)
    first = np.random.default_rng(0).normal((100, 300), 15, (200, 2))
    places = np.array([first, first + np.array([400, 0])])
    drift = Drift(np.array([0.0, 10.0]), places, np.full(200, 1 / 200))
    flight = Rehearsal(dataclasses.replace(still, drift=drift), Options(iterations=300, threads=1))
    flight.fleet.step(60.0)  # by when they have long been in the east
    flight.fly_to_the_end(400)
    assert flight.plans[0].plan.uavs[0].waypoints[:, 0].min() > 250
    assert flight.mission.probability_found() > 0.8
