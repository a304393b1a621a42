"""Hear a topic whose messages may come before the map's frame, or their transform, is known."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header
from uav_planner_msgs.msg import FleetStatus, NoFlyZones, UavProfiles

from uav_planner.ros.frames.placing import frame_of, replaced
from uav_planner.ros.frames.tree import Frames
from uav_planner.ros.runtime.qos import FLEET_DEPTH, Listener


@dataclass
class _Kept:
    message: Any
    given_for: str | None = None  # the map's frame when it was last given out
    reached: bool = False  # whether it could be put in that


class FramedListener:
    """A `Listener` that gives a message again when its place may have changed.

    That is when its transform has come, or the map's frame is another. Only the newest message is
    kept, or on a topic that is merged by id, the newest of each id.
    """

    def __init__(self, node: Node, frames: Frames, kind: type, topic: str, depth: int = 1) -> None:
        self._listener, self._frames = Listener(node, kind, topic, depth), frames
        self._kept: dict[Hashable, _Kept] = {}
        self.topic = self._listener.topic

    def take(self) -> list[Any]:
        """Return the messages to put in the map's frame now, oldest first."""
        fresh = [part for message in self._listener.take() for part in _parts(message)]
        for key, _ in fresh:
            self._kept.pop(key, None)
        due = [kept.message for kept in self._kept.values() if self._is_due(kept)]
        for key, message in fresh:
            self._kept.pop(key, None)
            if self._is_due(kept := _Kept(message)):
                due.append(message)
            if frame_of(message):
                self._kept[key] = kept
        for key in list(self._kept)[:-FLEET_DEPTH]:
            del self._kept[key]
        return due

    def _is_due(self, kept: _Kept) -> bool:
        frame = self._frames.map_frame or frame_of(kept.message)
        same = frame == kept.given_for
        if (same and kept.reached) or self._frames.is_early(kept.message):
            return False
        kept.given_for, kept.reached = frame, self._frames.reaches(kept.message)
        return kept.reached or not same


def _parts(message: Any) -> Iterator[tuple[Hashable, Any]]:
    """Yield each part of a message that a later message can replace, and the id that says so."""
    if isinstance(message, NoFlyZones):
        for zone in message.zones:
            header = Header() if zone.in_degrees or zone.remove else message.header
            yield zone.id, NoFlyZones(header=header, zones=[zone])
    elif isinstance(message, UavProfiles) and message.uavs:
        yield from ((uav.id, replaced(message, uavs=[uav])) for uav in message.uavs)
    elif isinstance(message, FleetStatus):  # whole, since its ids are checked against each other
        yield tuple(uav.id for uav in message.uavs), message
    else:
        yield getattr(message, "id", None), message
