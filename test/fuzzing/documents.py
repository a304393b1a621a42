"""The project's own files: scenarios, plans, state files and bags."""

import contextlib
import io
import json
import shutil
from pathlib import Path

import numpy as np

from fuzzing.harness import Target
from uav_planner import load_plan, load_scenario
from uav_planner.errors import InputError
from uav_planner.files.mission_state import StateFile
from uav_planner.files.submissions import load_submission
from uav_planner.mission.mission import Mission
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


def scenarios(folder):
    for name in ("map.csv", "no-fly.csv"):
        shutil.copy(STORED / name, folder)
    return [(STORED / "scenario.yaml").read_bytes(), SCENARIO]


def restored(path):
    state, mission = StateFile(path), Mission(Settings(range=100))
    if not state.restore(mission):
        raise InputError(state.problem)
    return mission


def state_head(saved_again):
    def seeds(folder):
        shutil.copy(STORED / "state.npz", whole := folder / "whole.npz")
        if saved_again:  # in today's version
            StateFile(whole).save(restored(whole))
        with np.load(whole) as archive:
            return [archive["head"].tobytes()]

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
    return [json.dumps(plan, indent=0)]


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


TARGETS = {
    "scenario": Target("scenario.yaml", load_scenario, scenarios),
    "plan": Target("plan.json", load_plan, plans),
    "submission": Target("plan.json", load_submission, submissions),
    "state": Target("state.npz", restore_with_head, state_head(saved_again=True)),
    "state-1": Target("state.npz", restore_with_head, state_head(saved_again=False)),
    "bag-mcap": Target("bag.mcap", play, bags("MCAP")),
    "bag-sqlite": Target("bag.db3", play, bags("SQLITE3")),
}
