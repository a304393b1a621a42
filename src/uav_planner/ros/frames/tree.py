"""The map's frame, and the transforms into it. Without tf2, no other frame has one."""

from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from uav_planner_msgs.msg import FleetStatus, Sighting

from uav_planner.errors import InputError
from uav_planner.geometry.transform import Transform
from uav_planner.ros.frames.placing import frame_of, moved
from uav_planner.ros.messages.convert import DEFAULT_FRAME, point_from, seconds_from
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener, latched, reliable

try:
    import tf2_py
    from tf2_msgs.msg import TFMessage as TFMessage
except ImportError:
    tf2_py = TFMessage = None

_MEMORY = 60  # seconds for which transforms are kept
_TIMELY = 1.0  # seconds by which a transform may miss a sighting's stamp
_JUMP = 1.0  # seconds that the clock must go back, for the transforms to be of another run
# Metres and radians. A frame that moves less leaves the ground where it was, or a localiser's
# jitter would make each repeat of a map a new one.
_STILL, _UNTURNED = 0.5, 5e-4


class FrameMismatch(InputError):
    """An input cannot be put in the map's frame."""


def mismatch(what: str, frame: str, map_frame: str, why: str = "") -> FrameMismatch:
    """Return the error for an input that is in another frame than the map."""
    why = why or "publish both in one frame, or install tf2 and publish a transform between them"
    return FrameMismatch(f"{what} is in frame {frame!r}, but the map is in {map_frame!r}: {why}")


class Frames:
    """Puts messages in the map's frame. An empty frame, a message's or the map's, agrees with any.

    A `map_frame` that is given is `fixed`. Otherwise it is not `known` until `enter` is called.
    """

    def __init__(self, node: Node, map_frame: str = "") -> None:
        self.map_frame = map_frame.lstrip("/")
        self.fixed = self.known = bool(map_frame)
        self.children: set[str] = set()  # the frames that someone has given a parent
        self._clock, self._polled = node.get_clock(), 0
        self._settled: dict[tuple[str, str], Transform] = {}
        self._buffer = tf2_py and tf2_py.BufferCore(Duration(seconds=_MEMORY))
        self._topics = []
        if tf2_py:
            self._topics = [
                (Listener(node, TFMessage, topic, FLEET_DEPTH, [qos]), add)
                for topic, qos, add in (
                    ("/tf_static", latched, self._buffer.set_transform_static),
                    ("/tf", reliable, self._buffer.set_transform),
                )
            ]

    def enter(self, map_frame: str) -> None:
        """Take a frame for the map's."""
        self.map_frame, self.known = map_frame, True

    def poll(self) -> None:
        """Take in the transforms that have arrived."""
        before, self._polled = self._polled, self._clock.now().nanoseconds
        if self._buffer and self._polled < before - _JUMP * 1e9:
            self._buffer.clear()  # which keeps the static ones
        for listener, add in self._topics:
            for each in (each for message in listener.take() for each in message.transforms):
                add(each, listener.topic)
                self.children.add(each.child_frame_id.lstrip("/"))

    def is_early(self, message: Any) -> bool:
        """Whether a message must wait for the map's frame to be known. The usual one need not."""
        return not self.known and frame_of(message) not in ("", DEFAULT_FRAME)

    def reaches(self, message: Any) -> bool:
        """Whether a message is in the map's frame, or has a transform to it."""
        try:
            self.transform_of("it", message)
        except FrameMismatch:
            return False
        return True

    def placed(self, what: str, message: Any, into: str | None = None) -> Any:
        """Return a message in the map's frame, or `into` another. `what` names it in an error."""
        into = self.map_frame if into is None else into
        if (transform := self.transform_of(what, message, into)) is None:
            return message
        try:
            return moved(message, transform, into)
        except InputError as error:
            raise InputError(f"{what} is in frame {frame_of(message)!r}: {error}") from error

    def transform_of(self, what: str, message: Any, into: str | None = None) -> Transform | None:
        """Return the transform that `placed` uses, or None if the message needs none."""
        frame, into = frame_of(message), self.map_frame if into is None else into
        if not frame or not into or frame == into:
            return None
        if not self._buffer:
            raise mismatch(what, frame, into)
        stamp = message.header.stamp
        found = self._look_up(into, frame, Time.from_msg(stamp) if stamp.sec >= 0 else Time())
        if found is None:  # the stamp is ahead of the transforms, or long before them
            found = self._look_up(into, frame, Time())
            if found is None:
                raise mismatch(what, frame, into, "tf2 has no transform between them")
            missed = abs(seconds_from(found.header.stamp) - seconds_from(stamp))
            if isinstance(message, Sighting) and missed > _TIMELY:  # its frame may be a UAV's body
                raise mismatch(what, frame, into, "tf2 has no transform for the time of its stamp")
        turn, shift = found.transform.rotation, point_from(found.transform.translation)
        transform = Transform.of(shift, (turn.x, turn.y, turn.z, turn.w))
        if isinstance(message, FleetStatus):
            return transform
        last = self._settled.get((frame, into))
        if last is None or _differ(last, transform):
            self._settled[frame, into] = transform
        return self._settled[frame, into]

    def _look_up(self, into: str, frame: str, time: Time) -> Any:
        """Return tf2's transform at a time, or at time 0 its newest, or None."""
        try:
            return self._buffer.lookup_transform_core(into, frame, time)
        except tf2_py.TransformException:
            return None


def _differ(one: Transform, other: Transform) -> bool:
    shifted = np.linalg.norm(one.shift - other.shift) > _STILL
    return bool(shifted or np.abs(one.rotation - other.rotation).max() > _UNTURNED)
