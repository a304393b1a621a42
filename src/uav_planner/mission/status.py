"""What a UAV reports about itself."""

import enum
import math
from dataclasses import dataclass

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import STILL

NOWHERE = Point(math.nan, math.nan, math.nan)
OFF_THE_GROUND = 3.0  # metres: more than a standing vehicle's height drifts
FURTHEST = 1e8  # metres: more than the way round the Earth


class UavState(enum.IntEnum):
    """What a UAV is doing, numbered as in the UavStatus message."""

    LANDED = 0
    FLYING = 1
    UNAVAILABLE = 2


@dataclass(frozen=True)
class Status:
    """One report, in metres and seconds in the map frame. None means unknown."""

    id: str
    state: UavState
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
        for name, unknown in (("position", NOWHERE), ("velocity", STILL), ("home", None)):
            point = getattr(self, name)
            if point is None or math.hypot(*point) < FURTHEST:
                continue
            if self.state != UavState.UNAVAILABLE:  # which it may be for want of a position
                raise InputError(f"{self.id}: its {name} is not a number, or is far too large")
            object.__setattr__(self, name, unknown)

    @property
    def located(self) -> bool:
        """Whether it has a position, which only an unavailable UAV may lack."""
        return not math.isnan(self.position.x)

    def is_above(self, home: Point) -> bool:
        """Whether it is known to be off the ground, over its own home or else over this one."""
        return self.position.z > (self.home or home).z + OFF_THE_GROUND
