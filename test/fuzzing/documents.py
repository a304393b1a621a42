"""The project's own files: scenarios, plans, state files and bags."""

import contextlib
import io
import json
import shutil
from pathlib import Path

import numpy as np

from fuzzing.harness import Target
from fuzzing.logs import saved_plan, searched_areas
from uav_planner import load_plan, load_scenario
from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.files.submissions import load_submission
from uav_planner.geometry.frames import Point
from uav_planner.mission.mission import Mission
from uav_planner.model.fleet import Airborne
from uav_planner.model.knowledge import SegmentResult
from uav_planner.model.settings import Settings
from uav_planner.ros.bags.reading import open_bag
from uav_planner.ros.bags.records import DamagedBag

STORED = Path(__file__).parents[1] / "stored" / "1"
SCENARIO = """\
map: {last_seen: "51.117,-2.705", radii: [40m, 0.08km, 120]}
fleet:
  - &first {id: a, station: {lat: 51.117, lon: -2.705}, endurance: 10min}
  - {<<: *first, id: b, station: "x=10,y=20"}
endurance: 900
swath: 40
detection: 80%
"""
WEATHER = """\
map: {file: map.csv, resolution: 30, origin: "51.117,-2.705", no_fly: no-fly.csv}
fleet:
  - {id: a, station: [2, 0], speed: 12, sorties: 2, swap_time: 60, max_distance: 900}
  - {id: b, station: [2, 0], airspeed: 15, camera_fov: 70, altitude: 45, reserve: 0.1}
endurance: 200
swath: 30
sidelap: 0.2
half_life: 900
wind_speed: 4
wind_from: 250
no_fly_margin: 5
searched: [{file: searched.json, pod: 0.5, ago: 60}]
"""
MOTIONS = [
    "",
    "elapsed: 100\ncurrent_speed: 0.4\ncurrent_toward: 80\nleeway: 0.02\ndrift_error: 0.2\n",
    "walk_speed: 0.5\nstart_time: 2025-06-01T10:10Z\n",
]


def scenarios(folder):
    for name in ("map.csv", "no-fly.csv"):
        shutil.copy(STORED / name, folder)
    return [(STORED / "scenario.yaml").read_bytes(), SCENARIO]


def in_the_weather(folder):
    scenarios(folder)
    (folder / "searched.json").write_text(searched_areas(None))
    return [WEATHER + motion for motion in MOTIONS]


def restored(path):
    state, mission = StateFile(path), Mission(Settings(range=100))
    if not state.restore(mission):
        raise InputError(state.problem)
    return mission


def state_head(version, **more):
    def seeds(folder):
        shutil.copy(STORED.with_name(version) / "state.npz", whole := folder / "whole.npz")
        with np.load(whole) as archive:
            return [json.dumps(json.loads(archive["head"].tobytes()) | more)]

    return seeds


def restore_with_head(path):
    """The archive's checksums would stop every change before it reached the head's reader."""
    packed = io.BytesIO()
    with np.load(path.with_name("whole.npz")) as archive:
        np.savez(packed, **dict(archive) | {"head": np.frombuffer(path.read_bytes(), np.uint8)})
    path.write_bytes(packed.getvalue())
    restored(path)


def plans(_):
    plan = json.loads((STORED / "plan.json").read_text())
    for uav in plan["uavs"]:
        uav.update(cells=uav["cells"][:3], waypoints=uav["waypoints"][:3])
    newer = json.loads(saved_plan(None))
    newer["uavs"][0]["sector"] = [[0, 0], [90, 0], [0, 90], [0, 0]]
    newer["segments"] = [vars(SegmentResult("Wood", 0.5, 0.4, 0.2, 0.6, 0.3))]
    newer["limits"]["fleet"][0]["airborne"] = vars(Airborne(Point(9, 9, 50), layer=50))
    return [json.dumps(plan, indent=0), json.dumps(newer | {"found_by": [0, 0.5]})]


def submissions(folder):
    return [*plans(folder), '{"uavs": [{"id": "a", "cells": [[0, 0], [0, 1], [0, 0]]}]}']


def play(path):
    with contextlib.suppress(DamagedBag):
        list(open_bag(path).records())


def bags(storage):
    def seeds(folder):
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

        with Writer(folder / "bag", version=8, storage_plugin=StoragePlugin[storage]) as writer:
            types = get_typestore(Stores.ROS2_JAZZY)
            topic = writer.add_connection("/count", "std_msgs/msg/Int8", typestore=types)
            for count in range(5):
                writer.write(topic, count, bytes([0, 1, 0, 0, count]))
        return [file.read_bytes() for file in (folder / "bag").glob("bag*")]

    return seeds


LATER_STATE = {
    "settings": {"range": 250, "swath": 30},
    "grounded": {"the map": "it cannot be read"},
    "directives": {
        "fleet": "SEARCH",
        "own": {"alpha": "HOLD"},
        "sightings": [["cap", [20, 30, 0], 15, 0.6, "OPEN"]],
    },
}
TARGETS = {
    "scenario": Target("scenario.yaml", load_scenario, scenarios),
    "scenario-weather": Target("scenario.yaml", load_scenario, in_the_weather),
    "plan": Target("plan.json", load_plan, plans),
    "submission": Target("plan.json", load_submission, submissions),
    "state": Target("state.npz", restore_with_head, state_head("2", **LATER_STATE)),
    "state-1": Target("state.npz", restore_with_head, state_head("1")),
    "bag-mcap": Target("bag.mcap", play, bags("MCAP")),
    "bag-sqlite": Target("bag.db3", play, bags("SQLITE3")),
}
