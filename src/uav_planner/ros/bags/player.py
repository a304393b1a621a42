"""Publish a bag's messages at the pace that they were recorded, with `/clock`."""

import contextlib
import importlib
import sys
import threading
import time
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from ament_index_python.resources import has_resource
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException, NameValidationException
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from uav_planner.errors import InputError
from uav_planner.ros.bags.records import Record, Topic
from uav_planner.ros.runtime.qos import FLEET_DEPTH, latched, publisher_for_listeners, reliable

_CLOCK = "/clock"
_TICK = 0.01  # wall-clock seconds between clock messages
_SETTLE = 0.3  # seconds without a new subscriber, after which discovery is taken to be over
_LATCHED_DEPTH = 10


def _message_type(name: str) -> Any:
    """Return a message class, or None. A bag's text imports only ROS interface packages."""
    package, _, message = name.replace("/msg/", "/").partition("/")
    if not package.isidentifier() or not has_resource("rosidl_interfaces", package):
        return None
    try:
        kind = getattr(importlib.import_module(f"{package}.msg"), message, None)
    except ImportError:
        return None
    return kind if isinstance(kind, type) else None


class Player:
    """Plays some topics of a bag. `played` counts the messages that it has published."""

    def __init__(self, node: Node, topics: Collection[Topic], stop: threading.Event) -> None:
        self.played = 0
        self._stop = stop
        self._publishers: dict[Topic, Any] = {}
        for topic in sorted(topics):
            try:
                self._publishers[topic] = _publisher(node, topic)
            except InputError as error:
                print(f"Skipping {topic.name}: {error}.", file=sys.stderr)
        if not self._publishers:
            raise InputError("none of the bag's topics can be played")
        # A bag with a clock of its own was recorded from a simulator, and its stamps follow that.
        has_clock = any(topic.name == _CLOCK for topic in self._publishers)
        self._clock = None if has_clock else node.create_publisher(Clock, _CLOCK, reliable())

    def wait_for_subscribers(self, patience: float) -> bool:
        """Wait until subscribers have connected, for at most `patience` seconds if none does."""
        give_up, count = time.monotonic() + patience, 0
        while not self._stop.is_set() and (count or time.monotonic() < give_up):
            self._stop.wait(_SETTLE if count else _TICK)
            before, count = (
                count,
                sum(p.get_subscription_count() for p in self._publishers.values()),
            )
            if count and count == before:
                return True
        return False

    def play(self, records: Iterable[Record], rate: float) -> None:
        """Play the records once, `rate` times as fast as they were recorded."""
        began, first, clock = 0.0, None, -1
        for record in records:
            if first is None:
                began, first = time.monotonic(), record.time
            due = began + (record.time - first) * 1e-9 / rate
            while (early := due - time.monotonic()) > _TICK and not self._stop.is_set():
                clock = self._tick(clock, record.time - int(early * rate * 1e9))
                self._stop.wait(_TICK)
            if self._stop.wait(max(0.0, due - time.monotonic())):
                return
            clock = self._tick(clock, record.time)
            if publisher := self._publishers.get(record.topic):
                publisher.publish(record.payload)
                self.played += 1

    def _tick(self, clock: int, nanoseconds: int) -> int:
        """Move the clock on, but never back for a message that was written out of order."""
        if self._clock is not None and nanoseconds > clock:
            self._clock.publish(Clock(clock=Time(nanoseconds=nanoseconds).to_msg()))
        return max(clock, nanoseconds)

    def flush(self) -> None:
        """Give subscribers a second to get the last messages, which would die with the process."""
        end = time.monotonic() + 1.0
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=max(0.0, end - time.monotonic())))


@contextlib.contextmanager
def open_player(topics: Collection[Topic], stop: threading.Event) -> Iterator[Player]:
    """Give a player on a node of its own. Setting `stop` ends whatever it is doing."""
    node = Node("uav_planner_replay", start_parameter_services=False)
    try:
        player = Player(node, topics, stop)
        yield player
        player.flush()
    finally:
        node.destroy_node()


def _publisher(node: Node, topic: Topic) -> Any:
    if (kind := _message_type(topic.type)) is None:
        raise InputError(f"its type, {topic.type}, is not installed")
    # Always reliable, which every subscriber accepts.
    qos = latched(_LATCHED_DEPTH) if topic.latched else reliable(FLEET_DEPTH)
    try:
        return publisher_for_listeners(node, kind, topic.name, qos)
    except (InvalidTopicNameException, NameValidationException) as error:
        raise InputError("it is not a valid topic name") from error
