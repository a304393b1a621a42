"""What a UAV reports about itself."""

import enum
import math
from dataclasses import dataclass

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import STILL

_LARGEST = 1e8  # metres: more than the way round the Earth


class State(enum.IntEnum):
    """What a UAV is doing, numbered as in the UavStatus message."""

    LANDED = 0
    FLYING = 1
    UNAVAILABLE = 2


@dataclass(frozen=True)
class Status:
    """One report, in metres and seconds in the map frame. None means unknown."""

    id: str
    state: State
    position: Point
    velocity: Point = STILL
    home: Point | None = None  # else: where it last stood on the ground
    endurance: float | None = None  # the flight time left, the reserve included
    stamp: float | None = None  # when the position was measured

    def __post_init__(self) -> None:
        if not self.id:
            raise InputError("a UAV's id is empty: give each UAV a name")
        if self.endurance is not None and not 0 <= self.endurance < math.inf:
            object.__setattr__(self, "endurance", None)
        if self.state == State.UNAVAILABLE:  # it may be so for want of a position
            return
        for name in ("position", "velocity", "home"):
            point = getattr(self, name)
            if point is not None and not math.hypot(*point) < _LARGEST:
                raise InputError(f"{self.id}: its {name} is not a number, or is far too large")
