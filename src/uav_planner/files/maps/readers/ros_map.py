"""A ROS map: a YAML file that places a picture, read as `map_server` would publish it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.readers.image import OCCUPIED, as_weights, read_picture
from uav_planner.files.maps.source import MapSettings, named_file
from uav_planner.files.parsing.quantities import parse_quantity, parse_setting, split_list
from uav_planner.files.parsing.yaml_file import read_yaml
from uav_planner.model.declaration import Declaration

_SETTINGS = (
    Declaration("resolution", float, None, "m", "", low=0.001, high=100_000),
    Declaration("negate", bool, False, "", ""),
    Declaration("occupied_thresh", float, OCCUPIED, "", "", low=0, high=1),
    Declaration("free_thresh", float, 0.196, "", "", low=0, high=1),
    Declaration("mode", str, "trinary", "", ""),
)
_MODES = ("trinary", "scale", "raw")


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a map. Unknown cells have no probability, and may be flown over."""
    keys = read_yaml(path)
    for key in ("image", "resolution", "origin"):
        if keys.get(key) is None:
            raise InputError(f"it has no {key}: a ROS map has an image, a resolution and an origin")
    # Nav2 passes over keys that it does not know. Each is noted, in case it is a slip.
    known = ["image", "origin", *(each.name for each in _SETTINGS)]
    notes = tuple(
        f"It has an {unknown('key', key, known)}. That key is not used."
        for key in keys
        if key not in known
    )
    keys = {key: value for key, value in keys.items() if value is not None}
    size, negate, occupied, free, mode = (
        parse_setting(each, keys.get(each.name, each.default)) for each in _SETTINGS
    )
    if (mode := mode.lower()) not in _MODES:
        raise unknown("mode", mode, _MODES)
    if free >= occupied:
        raise InputError(f"free_thresh, {free:g}, must be under occupied_thresh, {occupied:g}")
    shade = read_picture(named_file(keys["image"], path.parent)).shade
    occupancy = shade if negate else 1 - shade
    if mode == "raw":
        weights = occupancy = np.where(shade <= 100.5 / 255, shade * 2.55, np.nan)
    elif mode == "scale":
        weights = np.clip((occupancy - free) / (occupied - free), 0, 1)
    else:
        weights = (occupancy > occupied).astype(float)
        if len(np.unique(occupancy[(occupancy > free) & (occupancy <= occupied)])) > 3:
            notes += ("Its middle greys count as unknown: `mode: scale` would give them weights.",)
    transform = _transform(keys["origin"], size, len(shade))
    summary = f"ROS map, {mode}"
    return Sheet(as_weights(weights), summary, transform, None, notes, occupancy > occupied)


def _transform(origin: Any, size: float, rows: int) -> Affine:
    """The origin is the picture's lower left corner, about which it is turned."""
    parts = split_list(origin)
    if len(parts) != 3:
        raise InputError(f"origin must be [x, y, yaw], in metres and radians, not {origin!r}")
    x, y = (parse_quantity(part, "m", "origin") for part in parts[:2])
    if not math.isfinite(yaw := parse_quantity(parts[2], "rad", "origin's yaw")):
        raise InputError("origin's yaw is not a finite number")
    cos, sin = size * math.cos(yaw), size * math.sin(yaw)
    return Affine(cos, sin, x - rows * sin, sin, -cos, y + rows * cos)
