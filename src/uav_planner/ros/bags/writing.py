"""Write a rosbag2 folder that `ros2 bag` and Foxglove can read."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory

from uav_planner.errors import InputError, require
from uav_planner.ros.bags.records import Record, Topic

_PURPOSE = "Writing a bag"
_VERSION = 8  # the last whose QoS Humble can parse
_FOREVER = (9223372036, 854775807)  # seconds and nanoseconds, as rosbag2 writes "no limit"


def check_new_bag(path: Path) -> None:
    """Refuse a bag that could not be written, or that would replace more than an empty folder."""
    require("rosbags.rosbag2", _PURPOSE)
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} exists already, and a bag is never overwritten: name another")
    above = next(folder for folder in path.absolute().parents if folder.exists())
    if not (above.is_dir() and os.access(above, os.W_OK)):
        raise InputError(f"cannot make the bag {path}: {above} is a file, or is read-only")


@contextlib.contextmanager
def bag_writer(path: Path, storage: str = "mcap") -> Iterator[Callable[..., None]]:
    """Make a new bag, in `mcap` or `sqlite3` storage, and give the function that adds records.

    In MCAP, what each call adds is in the file when it returns, so a kill does not lose it.
    """
    check_new_bag(path)
    rosbag2 = require("rosbags.rosbag2", _PURPOSE)
    types = _type_store()
    connections: dict[Topic, Any] = {}

    def write(*records: Record) -> None:
        for topic, time, payload in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic.name, topic.type, typestore=types, offered_qos_profiles=[_offered(topic)]
                )
            writer.write(connections[topic], time, payload)
        if storage == "mcap":
            if writer.storage.chunk.msgs:  # rosbags would keep them until they make a megabyte
                writer.storage.close_chunk()
            writer.storage.bio.flush()

    try:
        if path.exists():
            path.rmdir()  # rosbags insists on making the folder
        plugin = rosbag2.StoragePlugin[storage.upper()]
        writer = rosbag2.Writer(path, version=_VERSION, storage_plugin=plugin)
        writer.open()
    except OSError as error:
        raise InputError(f"cannot make the bag {path}: {error.strerror}") from error
    try:
        yield write
    finally:
        writer.close()  # also after an error, so that what was recorded is kept


def _type_store() -> Any:
    """Return the standard message definitions and this project's."""
    typesys = require("rosbags.typesys", _PURPOSE)
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    ours = {}
    for file in Path(get_package_share_directory("uav_planner_msgs"), "msg").glob("*.msg"):
        name = f"uav_planner_msgs/msg/{file.stem}"
        ours.update(typesys.get_types_from_msg(file.read_text(encoding="utf-8"), name))
    store.register(ours)
    return store


def _offered(topic: Topic) -> Any:
    """Return a topic's QoS. Left out, a latched topic would replay as volatile."""
    qos = require("rosbags.interfaces", _PURPOSE)
    forever = qos.QosTime(*_FOREVER)
    return qos.Qos(
        history=qos.QosHistory.KEEP_LAST,
        depth=10,
        reliability=qos.QosReliability.RELIABLE,
        durability=qos.QosDurability["TRANSIENT_LOCAL" if topic.latched else "VOLATILE"],
        deadline=forever,
        lifespan=forever,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=forever,
        avoid_ros_namespace_conventions=False,
    )
