"""What a PX4 vehicle's own parameters and geofence allow."""

import enum
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import Polygon
from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.envelope import Envelope

PARAMETERS: dict[str, type] = {
    "GF_MAX_HOR_DIST": float, "GF_MAX_VER_DIST": float, "MPC_XY_VEL_MAX": float,
    "MPC_Z_V_AUTO_UP": float, "MPC_Z_V_AUTO_DN": float, "GF_ACTION": int,
    "NAV_DLL_ACT": int, "NAV_RCL_ACT": int, "COM_LOW_BAT_ACT": int, "RTL_TYPE": int,
}  # fmt: skip
REACH = ("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST")  # a mission that passes one is thrown away
# PX4 stores a height with each corner of a fence, and makes no use of it. This one marks the
# bridge's corners, so that they can be told from the operator's after a restart.
SIGNED_HEIGHT = 1 / 32
FRAME_ABOVE_SEA_LEVEL = 5

_RETURNING = {"NAV_DLL_ACT": 2, "NAV_RCL_ACT": 2, "COM_LOW_BAT_ACT": 3, "GF_ACTION": 3}
_RETURN_ALONG_MISSION = 2  # of RTL_TYPE
_ONLY_WARN = 1  # of GF_ACTION; 0 does nothing


class PastLimits(InputError):
    """A route breaks the vehicle's own limits."""


class FenceCommand(enum.IntEnum):
    """The MAV_CMD numbers of a geofence's areas."""

    INCLUSION_CORNER = 5001
    EXCLUSION_CORNER = 5002
    INCLUSION_CIRCLE = 5003
    EXCLUSION_CIRCLE = 5004


class FenceItem(NamedTuple):
    """One item of a geofence, at x and y in the map frame."""

    command: int
    size: float  # the number of corners in its polygon, or its circle's radius
    x: float
    y: float
    height: float = SIGNED_HEIGHT
    frame: int = FRAME_ABOVE_SEA_LEVEL


def fence_items(polygons: Sequence[Polygon]) -> tuple[FenceItem, ...]:
    """Return polygons as the bridge's part of a geofence."""
    return tuple(
        FenceItem(
            FenceCommand.INCLUSION_CORNER if inclusion else FenceCommand.EXCLUSION_CORNER,
            len(corners), x, y,
        )
        for corners, inclusion in polygons
        for x, y in corners.tolist()
    )  # fmt: skip


class Fence:
    """A geofence as PX4 reads it: a vehicle must be inside every inclusion, and in no exclusion."""

    def __init__(self, items: Sequence[FenceItem]) -> None:
        self.items = tuple(items)
        self._areas = list(_areas(self.items))

    def areas(self, *, inclusion: bool) -> tuple[Any, ...]:
        """Return the Shapely polygons that keep a vehicle in, or those that keep it out."""
        return tuple(area for area, keeps_in in self._areas if keeps_in == inclusion)

    def allows(self, path: Floats, room: float = 0.0) -> bool:
        """Return whether a path keeps to the fence, with so many metres to spare."""
        line = shapely.LineString(path[:, :2])
        return all(
            area.contains(line) == inclusion and area.boundary.distance(line) > room
            for area, inclusion in self._areas
        )


def _areas(items: Sequence[FenceItem]) -> Iterator[tuple[Any, bool]]:
    """Yield each polygon and circle, and whether it keeps a vehicle in."""
    index = 0
    while index < len(items):
        item, count = items[index], 1
        if item.command in (FenceCommand.INCLUSION_CIRCLE, FenceCommand.EXCLUSION_CIRCLE):
            inclusion = item.command == FenceCommand.INCLUSION_CIRCLE
            # The polygon lies within its circle, so one that bars ground is made a little larger.
            radius = item.size * (1 if inclusion else 1.0001)
            yield shapely.Point(item.x, item.y).buffer(radius, quad_segs=64), inclusion
        elif item.command in (FenceCommand.INCLUSION_CORNER, FenceCommand.EXCLUSION_CORNER):
            count = max(round(item.size), 1)
            if len(corners := [(at.x, at.y) for at in items[index : index + count]]) >= 3:
                yield shapely.Polygon(corners), item.command == FenceCommand.INCLUSION_CORNER
        index += count


@dataclass(frozen=True, eq=False)
class VehicleLimits:
    """What was read from an autopilot: `PARAMETERS`, and its geofence by who drew it."""

    parameters: Mapping[str, float]
    operators_fence: Fence
    bridges_fence: Fence

    @classmethod
    def of(cls, parameters: Mapping[str, float], fence: Sequence[FenceItem]) -> "VehicleLimits":
        """Return the limits of a vehicle that holds these parameters and this geofence."""
        theirs = [item for item in fence if item.height != SIGNED_HEIGHT]
        ours = [item for item in fence if item.height == SIGNED_HEIGHT]
        return cls(parameters, Fence(theirs), Fence(ours))

    def envelope(self, home: Point) -> Envelope:
        """Return the operator's limits as the planner takes them."""
        most = {name: value if value > 0 else math.inf for name, value in self.parameters.items()}
        distance, height = (most[name] for name in REACH)
        # Noise in a part of its home that no limit counts from must not look like news.
        x, y = home[:2] if distance < math.inf else (0.0, 0.0)
        z = home.z if height < math.inf else 0.0
        return Envelope(
            Point(x, y, z),
            most["MPC_XY_VEL_MAX"], most["MPC_Z_V_AUTO_UP"], most["MPC_Z_V_AUTO_DN"],
            distance, height,
            self.operators_fence.areas(inclusion=True), self.operators_fence.areas(inclusion=False),
        )  # fmt: skip

    @property
    def fence_stops_it(self) -> bool:
        """Whether the vehicle does more than warn when it crosses its geofence."""
        return self.parameters["GF_ACTION"] > _ONLY_WARN

    @property
    def returns_along_mission(self) -> bool:
        """Whether a return makes for the nearest waypoint and flies on, and not straight home."""
        return self.parameters["RTL_TYPE"] == _RETURN_ALONG_MISSION

    @property
    def returning_failsafes(self) -> list[str]:
        """The parameters whose failsafe is to return."""
        return [name for name, value in _RETURNING.items() if self.parameters[name] == value]

    def breach(self, path: Floats, home: Point) -> str:
        """Return which of the operator's limits a path breaks, in words, or nothing."""
        reach = {
            "GF_MAX_HOR_DIST": ("from", np.hypot(*(path[:, :2] - home[:2]).T).max()),
            "GF_MAX_VER_DIST": ("above", path[:, 2].max() - home.z),
        }
        for name, (where, metres) in reach.items():
            if 0 < (most := self.parameters[name]) <= metres:
                return f"goes {metres:.0f} m {where} home, and its {name} is {most:g} m"
        return "" if self.operators_fence.allows(path) else "crosses the geofence that it holds"
