"""Quality of service: how outputs are offered, and how inputs are heard from any publisher."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

# A message from each of 128 UAVs, three times over. It is also the most that Fast DDS keeps.
FLEET_DEPTH = 400


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, and kept for subscribers that start later."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )


def reliable(depth: int = 1) -> QoSProfile:
    """Reliable and volatile, which is ROS's default."""
    return QoSProfile(
        depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.VOLATILE
    )


def best_effort(depth: int = 1) -> QoSProfile:
    """Matches every publisher, but loses large messages and gets none that were latched."""
    return QoSProfile(
        depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.VOLATILE
    )


def publisher_for_listeners(node: Node, message_type: type, topic: str, qos: QoSProfile) -> Any:
    """Return a publisher that does not warn of the readers of a `Listener` that it cannot match."""
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_type, topic, qos, event_callbacks=quiet)


Profiles = Sequence[Callable[[int], QoSProfile]]
ANY_PUBLISHER: Profiles = (best_effort, reliable, latched)


class _Polled(CallbackGroup):
    """Keeps its subscriptions out of the executor's wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Listener:
    """Hears a topic whatever its publishers' QoS, and gives each message once.

    No one profile serves latched, volatile and best-effort publishers, so it subscribes all three
    ways. It is polled, because waking rclpy's executor for each copy of each status would take
    most of a core under a large fleet. A topic with a standard QoS is given just that in
    `profiles`, which spares its publishers the warnings of a mismatch.
    """

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        depth: int = 1,
        profiles: Profiles = ANY_PUBLISHER,
    ) -> None:
        self._type = message_type
        self._depth = depth
        self._group = _Polled()
        self._readers = [
            node.create_subscription(
                message_type,
                topic,
                lambda _: None,
                profile(depth),
                callback_group=self._group,
                # Some reader mismatches most publishers, by design, which is not worth a warning.
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                raw=True,
            )
            for profile in profiles
        ]
        self.topic: str = self._readers[0].topic_name
        # Where only the newest counts, remembering only the newest lets it win in the end, even if
        # a slow reader slips an older one in after it.
        self._memory = 1 if depth == 1 else 8 * depth
        self._seen: dict[tuple[int, int], None] = {}

    def take(self) -> list[Any]:
        """Return the messages that have come since the last call, oldest first."""
        return [deserialize_message(payload, self._type) for payload in self.take_raw()]

    def take_raw(self) -> list[bytes]:
        """Return those messages still serialised."""
        fresh: dict[tuple[int, int], bytes] = {}
        for reader in self._readers:
            with reader.handle:
                for _ in range(self._depth):
                    if (taken := reader.handle.take_message(self._type, True)) is None:
                        break
                    payload, info = taken
                    key = info["source_timestamp"], hash(payload)
                    if key not in self._seen:
                        fresh[key] = payload
        keys = sorted(fresh, key=lambda key: key[0])[-self._memory :]
        self._seen.update(dict.fromkeys(keys))
        if len(self._seen) > self._memory:
            self._seen = dict.fromkeys(list(self._seen)[-(self._memory + 1) // 2 :])
        return [fresh[key] for key in keys]
