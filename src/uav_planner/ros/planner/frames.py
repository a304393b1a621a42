"""All inputs must be in the map's frame: the node does not use tf2."""

from typing import Any

from uav_planner.errors import InputError


class FrameMismatch(InputError):
    """Two inputs are in different frames."""


def frame_of(message: Any) -> str:
    """Return a message's frame, without the slash that ROS 1 put before it."""
    return message.header.frame_id.lstrip("/")


def check_frame(what: str, frame: str, map_frame: str) -> None:
    """Refuse something that is not in the map's frame. An empty frame agrees with any."""
    if frame and map_frame and frame != map_frame:
        raise FrameMismatch(
            f"{what} is in frame {frame!r}, but the map is in {map_frame!r}: "
            "publish both in one frame"
        )
