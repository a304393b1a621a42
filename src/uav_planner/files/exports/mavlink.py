"""A path as MAVLink mission items: the one builder, for exported missions and the PX4 bridge."""

import enum
import math
from dataclasses import dataclass

import numpy as np

from uav_planner.files.exports.mission_path import MissionPath
from uav_planner.geometry.frames import Point

# It must exceed the cut of the last corner, or PX4 takes itself to be off track, and stops.
PAD_RADIUS = 5.0
STRAIGHT_DOWN = -90.0  # the camera's pitch, in degrees

_GROUND_SPEED, _ANY_THROTTLE, _POINTED_BY_MISSION = 1.0, -1.0, 2.0
_ANY_YAW = math.nan


class Command(enum.IntEnum):
    """The MAV_CMD numbers in a mission."""

    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    CHANGE_SPEED = 178
    MOUNT_CONTROL = 205
    TRIGGER_BY_DISTANCE = 206


@dataclass(frozen=True)
class Item:
    """One mission item. `place` is in the map frame, and None for a command that has none."""

    command: int
    place: Point | None = None
    params: tuple[float, float, float, float] = (0.0, 0.0, 0.0, _ANY_YAW)
    param7: float = 0.0  # stands where an item with a place has its height


def items_by_row(
    path: MissionPath, photo_spacing: float, *, take_off: bool, pad_radius: float = PAD_RADIUS
) -> list[list[Item]]:
    """Return, for each row of a path, the items that take a vehicle there from the row before.

    The camera points down, and takes a picture every `photo_spacing` metres up to the landing.
    """
    places = [Point(*row) for row in path.rows[:, :3].tolist()]
    camera = [
        Item(Command.MOUNT_CONTROL, None, (STRAIGHT_DOWN, 0, 0, 0), _POINTED_BY_MISSION),
        Item(Command.TRIGGER_BY_DISTANCE, None, (photo_spacing, 0, 1, 0)),  # 1: and one at once
    ]
    # Older ArduCopter forgets a speed that is set straight after the take-off. So there is a
    # waypoint at the top of the climb, and the speed is set after that.
    first_leg = 2 if take_off else 1
    # A mission that is taken up in flight may be entered at any leg, which must not rely on a
    # change of speed that was skipped.
    restate = not take_off and np.ptp(path.speeds) > 0
    groups: list[list[Item]] = [[]]
    for row in range(1, path.over_pad + 1):
        group = [Item(Command.TAKE_OFF, places[row])] if row < first_leg else []
        speed = float(path.speeds[row])
        if row == first_leg or (row > first_leg and (restate or speed != path.speeds[row - 1])):
            group.append(Item(Command.CHANGE_SPEED, None, (_GROUND_SPEED, speed, _ANY_THROTTLE, 0)))
        if row == first_leg:
            group += camera
        radius = pad_radius if row == path.over_pad else round(float(path.radii[row]), 2)
        hold = round(float(path.holds[row]), 2)
        groups.append([*group, Item(Command.WAYPOINT, places[row], (hold, radius, 0, _ANY_YAW))])
    stop_camera = Item(Command.TRIGGER_BY_DISTANCE, None, (0, 0, 0, 0))
    return [*groups, [stop_camera, Item(Command.LAND, places[-1])]]
