"""Read a plan that another planner may have written: only its routes are taken from it."""

from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.parsing.json_file import read_json
from uav_planner.files.parsing.text import naming
from uav_planner.files.plans import MAX_PLAN_BYTES, reading_part
from uav_planner.planning.audit import Submission


def load_submission(path: str | Path) -> Submission:
    """Read each UAV's id, its cells or waypoints or both, and the grid's size if it is there."""
    with naming(path):
        content = read_json(path, MAX_PLAN_BYTES)
        if not isinstance(content, dict) or not isinstance(content.get("uavs"), list):
            raise InputError('a plan needs "uavs": [{"id": …, "cells": [[row, col], …]}, …]')
        cells, waypoints, shape = {}, {}, None
        for index, entry in enumerate(content["uavs"]):
            with reading_part(f"uavs[{index}]"):
                name = str(entry["id"])
                if name in cells or name in waypoints:
                    raise InputError(f"the id {name!r} is used twice")
                if points := entry.get("waypoints"):
                    waypoints[name] = np.array([[at[k] for k in "xyzt"] for at in points], float)
                if "cells" in entry or not points:
                    cells[name] = np.array(entry["cells"])
        if isinstance(grid := content.get("grid"), dict) and {"rows", "cols"} <= grid.keys():
            shape = grid["rows"], grid["cols"]
        return Submission(cells, waypoints, shape)
