"""What users stored with a release must open in every later one. Never rewrite test/stored/."""

from pathlib import Path

import numpy as np
import pytest

from uav_planner import GeoOrigin, load_plan, load_scenario
from uav_planner.files.mission_state import StateFile
from uav_planner.mission.mission import Mission

FIRST = Path(__file__).parents[1] / "stored" / "1"


def test_scenario_of_version_1():
    scenario = load_scenario(FIRST / "scenario.yaml")
    assert scenario.map.values[1].tolist() == [0, 0.1, 0.4, 0.05]
    assert np.argwhere(scenario.no_fly[0].values).tolist() == [[0, 3]]
    fleet = [(uav.id, uav.station, uav.budget(scenario.settings)) for uav in scenario.fleet]
    assert fleet == [("alpha", (15, 15, 0), 250), ("bravo", (105, 15, 0), 150)]
    assert (scenario.origin, scenario.settings.detection) == (GeoOrigin(51.1, -2.7), 0.8)


def test_plan_of_version_1():
    plan = load_plan(FIRST / "plan.json")
    assert (plan.solver, plan.origin) == ("dijkstra", GeoOrigin(51.1, -2.7))
    assert (plan.probability, plan.upper_bound) == pytest.approx((0.8048, 0.8608))
    assert (plan.grid.shape, plan.settings["range"]) == ((3, 4), 250)
    assert np.argwhere(plan.no_fly).tolist() == [[0, 3]]
    assert plan.uavs[1].cells.tolist() == [[2, 3], [1, 2], [2, 2], [1, 3], [2, 3]]
    assert plan.uavs[1].waypoints[2].tolist() == [75, 45, 55, 36.9926]


def test_state_file_of_version_2():
    scenario = load_scenario(FIRST / "scenario.yaml")
    mission = Mission(scenario.settings)
    assert StateFile(FIRST.with_name("2") / "state.npz").restore(mission)
    mission.set_map(scenario.map)
    fixed, requested = mission.world.no_fly.masks()
    assert fixed.values.tolist() == scenario.no_fly[0].values.tolist()
    assert (requested.grid.x, requested.values.tolist()) == (-90, [[True, False]])
    assert [phase.name for phase in mission.phases().values()] == ["DESCENT"]
    assert mission.probability_found() > 0


def test_state_file_of_version_1():
    scenario = load_scenario(FIRST / "scenario.yaml")
    mission = Mission(scenario.settings)
    mission.set_map(scenario.map)
    assert StateFile(FIRST / "state.npz").restore(mission)
    assert mission.probability_found() == pytest.approx(0.8 * (0.1 + 0.4 + 0.05))
    fleet = [(each.id, each.home, each.layer) for each in mission.memento().uavs]
    assert fleet == [("alpha", (15, 15, 0), 50), ("bravo", (105, 15, 0), 55)]
