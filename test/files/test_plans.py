import json

import pytest

import uav_planner
from drawing import drawn_scenario
from uav_planner import GeoOrigin, InputError, load_plan, save_plan


@pytest.fixture(scope="module")
def plan():
    picture = "S . # # 9\n. 5 . . 3\n# . . 7 #"
    scenario = drawn_scenario(picture, uavs=2, range=400, origin=GeoOrigin(-33.9, 151.2))
    return uav_planner.plan(scenario, solver="dijkstra")


def test_saved_plan_reads_back(plan, tmp_path):
    save_plan(plan, tmp_path / "p.json")
    again = load_plan(tmp_path / "p.json")
    for name in ("grid", "origin", "solver", "probability", "upper_bound", "notes", "settings"):
        assert getattr(again, name) == getattr(plan, name)
    assert (again.no_fly == plan.no_fly).all()
    for new, old in zip(again.uavs, plan.uavs, strict=True):
        assert (new.id, new.cells.tolist()) == (old.id, old.cells.tolist())
        assert new.waypoints == pytest.approx(old.waypoints, abs=1e-4)
    content = json.loads((tmp_path / "p.json").read_text())
    assert content["no_fly"] == [[0, 2, 3], [2, 0, 0], [2, 4, 4]]
    assert list(content["uavs"][0]["waypoints"][0]) == ["x", "y", "z", "t", "lat", "lon"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "upgrade uav_planner"),
        ({"grid": {"rows": 3}}, "grid: the key 'cols' is missing"),
        ({"no_fly": [[0, 2, 99]]}, "no_fly: .* not a run of cells"),
        ({"no_fly": [[0.5, 2, 3]]}, "no_fly: .* not a run of cells"),
        ({"objective": 10**400}, "objective: "),
        ({"no_fly": 7}, "no_fly: "),
        ({"uavs": [{"id": "a", "cells": [[0, 0]], "waypoints": []}]}, "needs waypoints"),
        ({"probability": "high"}, "probability cannot be 'high'"),
    ],
)
def test_damaged_plan_is_refused_by_name(plan, tmp_path, change, cause):
    path = tmp_path / "p.json"
    save_plan(plan, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=f"p.json: .*{cause}"):
        load_plan(path)
