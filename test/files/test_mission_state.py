import json

import numpy as np
import pytest

from uav_planner.files.mission_state import StateFile
from uav_planner.geometry.grid import Raster
from uav_planner.mission.mission import Mission
from uav_planner.mission.replanning.orders import Request
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.studies.rehearsal import Rehearsal

OPTIONS = Options(iterations=20, threads=1)
SCENARIO = Scenario.from_array(np.ones((12, 12)), resolution=30, stations=[(6, 6)] * 2, range=900)


def new_mission():
    mission = Mission(SCENARIO.settings, OPTIONS)
    mission.set_map(SCENARIO.map)
    return mission


@pytest.fixture
def flight():
    flight = Rehearsal(SCENARIO, OPTIONS, battery=400)
    flight.fly_until(70)
    return flight


@pytest.fixture
def path(flight, tmp_path):
    StateFile(tmp_path / "state").save(flight.mission)
    return tmp_path / "state"


def test_restarted_mission_carries_on_with_its_record_budgets_and_layers(flight, path):
    before, flight.mission = flight.mission, new_mission()
    assert StateFile(path).restore(flight.mission)
    assert np.array_equal(flight.mission.remaining_map().values, before.remaining_map().values)
    assert flight.mission.probability_found() > 0.1
    flight.fleet.step(3.0)
    flight.fly_to_the_end()
    first, second = flight.plans
    assert (second.revision, second.reason) == (2, "the planner has restarted")
    for old, new in zip(first.plan.uavs, second.plan.uavs, strict=True):
        assert old.waypoints[:, 2].max() == new.waypoints[:, 2].max()
        assert second.epoch + new.waypoints[-1, 3] < first.epoch + old.waypoints[-1, 3] + 30


def test_recall_outlasts_a_restart(flight, path):
    flight.mission.recall(flight.now, 0.0)
    StateFile(path).save(flight.mission)
    flight.mission = new_mission()
    StateFile(path).restore(flight.mission)
    flight.fly_until(73)
    assert all(uav.homing for uav in flight.plans[-1].plan.uavs)


def test_requests_no_fly_map_and_new_evidence_outlast_a_restart(flight, path):
    grid, mission = SCENARIO.map.grid, flight.mission
    published, requested = (Raster(grid, np.eye(12, k=k, dtype=bool)) for k in (10, 8))
    mission.set_no_fly(published)
    flight.job = mission.request(Request(no_fly=requested), flight.now, 1.0)
    flight.fly_until(73)
    values = np.zeros(grid.shape)
    values.flat[mission.remaining_map().values.argmin()] = 1.0
    clue = Raster(grid, values)
    mission.set_map(clue)
    StateFile(path).save(mission)
    restarted = Mission(SCENARIO.settings, OPTIONS)
    StateFile(path).restore(restarted)
    restarted.set_no_fly(published)  # latched, so it is heard again
    restarted.set_map(clue)
    (mask,) = restarted.world.no_fly.masks()
    assert np.array_equal(mask.values, requested.values)
    assert restarted.probability_found() == mission.probability_found() == 0


def test_missing_file_starts_a_new_mission_which_can_be_saved_at_once(tmp_path):
    state = StateFile(tmp_path / "state")
    assert not state.restore(new_mission())
    state.save(new_mission())
    assert state.restore(new_mission()) and not state.problem


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"version: 1\n",
        lambda content: content[: len(content) // 2],
        lambda content: content[:1500] + bytes([content[1500] ^ 1]) + content[1501:],
    ],
)
def test_damaged_file_is_reported_and_left_until_it_is_moved_away(path, damage):
    damaged = damage(path.read_bytes())
    path.write_bytes(damaged)
    state, mission = StateFile(path), new_mission()
    assert not state.restore(mission)
    state.save(mission)
    assert "damaged" in state.problem and str(path) in state.problem
    assert path.read_bytes() == damaged and mission.probability_found() == 0
    assert "cannot be recalled" in mission.grounded
    path.unlink()
    state.save(mission)
    assert path.exists() and not state.problem and not mission.grounded


def test_newer_version_is_named(tmp_path):
    head = np.frombuffer(json.dumps({"version": 3}).encode(), np.uint8)
    np.savez(tmp_path / "state.npz", head=head)
    state = StateFile(tmp_path / "state.npz")
    assert not state.restore(new_mission()) and "it has version 3" in state.problem


def test_folder_that_is_not_there_is_reported(tmp_path):
    state = StateFile(tmp_path / "nowhere" / "state")
    state.save(new_mission())
    assert "there is no folder" in state.problem
