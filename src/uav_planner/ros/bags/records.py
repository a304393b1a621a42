"""What a bag holds."""

from typing import NamedTuple

from uav_planner.errors import PlannerError


class Topic(NamedTuple):
    """A recorded topic. `type` is written as in `nav_msgs/msg/Path`."""

    name: str
    type: str
    latched: bool


class Record(NamedTuple):
    """One serialised message, and when it was recorded, in nanoseconds."""

    topic: Topic
    time: int
    payload: bytes


class DamagedBag(PlannerError):
    """The rest of a bag cannot be read. What came before is good."""
