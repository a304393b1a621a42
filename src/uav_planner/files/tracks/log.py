"""What a reader finds in a log, before anything is left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.model.declaration import Declaration

MAX_LOG_BYTES = 1_000_000_000
CUT_SHORT = "is cut short, and counts up to the cut"
# What a user may say of searched ground, on the command line or as a feature's property.
KEYS = {
    "swath": Declaration("swath", float, None, "m", "", low=0.1, high=10_000),
    "width": Declaration("width", float, None, "m", "", low=0.1, high=10_000),
    "pod": Declaration("pod", float, None, "", "", low=0, high=1),
    "ago": Declaration("ago", float, None, "s", "", low=0, high=1e7),
}


@dataclass(frozen=True, eq=False)
class Fixes:
    """One vehicle's positions in order, with NaN for whatever the log does not say.

    `time` is in seconds, since 1970 if the log has dates. `height` is in metres, above the take-off
    or the ground if it is `relative`. `flying` is 1 in the air and 0 on the ground.
    """

    lat: Floats
    lon: Floats
    time: Floats
    height: Floats
    flying: Floats | None = None
    relative: bool = False
    planned: bool = False  # a route, whose legs may be of any length
    width: float | None = None  # metres that a ground team swept, if the file says
    pod: float | None = None


@dataclass(frozen=True, eq=False)
class Area:
    """Ground that was searched, as a Shapely shape in the map frame, and the chance of a find."""

    shape: Any
    pod: float


@dataclass(frozen=True, eq=False)
class Log:
    """A file's tracks and areas. Each of `remarks` follows the file's name in a sentence."""

    tracks: Sequence[Fixes]
    remarks: Sequence[str] = ()
    areas: Sequence[Area] = ()


def as_numbers(cells: Sequence[Any]) -> Floats:
    """Return text or numbers as numbers, with NaN for any that is none."""
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except (ValueError, TypeError, OverflowError):
        return np.fromiter(map(_number, cells) if any(cells) else [math.nan] * len(cells), float)


def _number(cell: Any) -> float:
    try:
        return float(str(cell).replace(",", ".").replace("−", "-").removeprefix("'"))
    except ValueError:
        return math.nan
