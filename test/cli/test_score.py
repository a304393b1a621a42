import json
from pathlib import Path

import numpy as np
import pytest

from fieldwork import command, refusal, succeeds


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("map.npy", [[0, 0.1, 0.05], [0.2, 0.3, 0.15]])
    Path("s.yaml").write_text(
        "map: {file: map.npy, resolution: 30}\nrange: 170\n"
        "fleet: [{id: a, station: [0, 0]}, {id: b, station: [0, 0]}]\n"
    )


def saved(content):
    Path("p.json").write_text(json.dumps(content))
    return "p.json"


def cells(**routes):
    return saved({"uavs": [{"id": name, "cells": route} for name, route in routes.items()]})


def own_plan(*flags):
    succeeds("plan", "s.yaml", "--iterations", 20, "--threads", 1, "-o", "p.json", *flags)
    return json.loads(Path("p.json").read_text())


def test_bare_cells_are_scored():
    plan = cells(b=[[0, 0]], a=[[0, 0], [1, 0], [1, 1], [0, 0]])
    assert json.loads(succeeds("score", "s.yaml", plan, "--json").out)["probability"] == 0.5
    assert "it has no waypoints" in succeeds("score", "s.yaml", plan).out


def test_on_legs_waypoints_will_do_without_cells():
    plan = own_plan("--swath", 20, "--half-life", 60)
    bare = saved({"uavs": [{key: uav[key] for key in ("id", "waypoints")} for uav in plan["uavs"]]})
    ran = succeeds("score", "s.yaml", bare, "--json", "--swath", 20, "--half-life", 60)
    assert json.loads(ran.out)["objective"] == pytest.approx(plan["objective"], rel=1e-3)
    assert "needs each UAV's cells" in refusal("score", "s.yaml", bare)


@pytest.mark.parametrize("flags", [(), ("--swath", 20)])
def test_own_plan_scores_what_it_says(flags):
    plan = own_plan(*flags)
    figures = json.loads(succeeds("score", "s.yaml", "p.json", "--json", *flags).out)
    assert figures == pytest.approx({name: plan[name] for name in figures}, rel=1e-3)


@pytest.mark.parametrize(
    ("routes", "rule"),
    [
        ({"a": [[0, 0], [0, 2], [0, 0]], "b": [[0, 0]]}, "a jumps over a cell"),
        ({"a": [[0, 0], [0.5, 1], [0, 0]], "b": [[0, 0]]}, "whole [row, col] pairs"),
        ({"a": [[0, 0]]}, "the scenario's are ['a', 'b']"),
    ],
)
def test_broken_rule_exits_with_1(routes, rule):
    ran = command("score", "s.yaml", cells(**routes))
    assert ran.status == 1 and rule in ran.err


@pytest.mark.parametrize(
    ("key", "factor", "rule"),
    [("t", 0.1, "faster than speed"), ("z", 0.5, "below the altitude"), ("x", 0.1, "miss some")],
)
def test_waypoints_are_held_to_the_rules_too(key, factor, rule):
    plan = own_plan()
    for uav in plan["uavs"]:
        for waypoint in uav["waypoints"]:
            waypoint[key] *= factor
    assert rule in command("score", "s.yaml", saved(plan)).err


def test_two_uavs_on_one_track_are_too_close():
    plan = own_plan()
    plan["uavs"][1] = plan["uavs"][0] | {"id": "b"}
    assert "a comes within 0.0 m of b" in command("score", "s.yaml", saved(plan)).err


def test_file_that_is_no_plan_of_this_search_is_bad_input():
    assert 'needs "uavs"' in refusal("score", "s.yaml", saved([1]))
    assert "'cells' is missing" in refusal("score", "s.yaml", saved({"uavs": [{"id": "a"}]}))
    own_plan("--swath", 20)
    assert "the flags that it was made for" in refusal("score", "s.yaml", "p.json")


def test_on_legs_waypoints_that_leave_no_time_to_turn_are_refused():
    plan = own_plan("--swath", 20, "--turn-time", 0)
    assert (
        "too little time for its turns"
        in command("score", "s.yaml", saved(plan), "--swath", 20).err
    )
