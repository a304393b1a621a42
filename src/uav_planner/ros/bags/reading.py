"""Open a rosbag2 folder, or one of its MCAP or SQLite files."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError, require
from uav_planner.ros.bags.records import DamagedBag, Record, Topic
from uav_planner.ros.bags.salvage import is_cut_database, salvage

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")


@dataclass(frozen=True)
class Bag:
    """A bag's topics, and its messages in order, which raise `DamagedBag` if they break off."""

    topics: frozenset[Topic]
    records: Callable[[], Iterator[Record]]


def open_bag(path: Path) -> Bag:
    """Return a bag, whole or damaged. One with nothing readable in it is an `InputError`."""
    if path.name == "metadata.yaml":
        path = path.parent
    files = _files_of(path)
    reader = require("rosbags.rosbag2", "Reading a bag").Reader
    try:
        if any(map(is_cut_database, files)):
            raise DamagedBag("a file is cut short")
        with reader(path) as opened:
            topics = frozenset(_topic(each) for each in opened.connections if each.msgcount)
        if not topics:
            raise DamagedBag("its index is empty")
    except PermissionError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
    except Exception as error:  # whatever the library trips over, the messages may be there
        # A lone file needs no metadata, so reading it to its end is no sign of damage.
        cause = f"its index cannot be used ({error})" if path.is_dir() or _is_bare(path) else ""
        return _salvaged(path, functools.partial(_salvaged_records, files, cause))
    return Bag(topics, functools.partial(_indexed_records, reader, path))


def _is_bare(file: Path) -> bool:
    return file.suffix in _ENDINGS


def _files_of(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist: give a rosbag2 folder, or its .mcap or .db3 file")
    if path.suffix == ".bag" and path.is_file():
        raise InputError(f"{path} is a ROS 1 bag: convert it with rosbags-convert")
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.name.endswith(_ENDINGS) and file.is_file()]
    if not files:
        raise InputError(f"{path} is not a bag: it holds no .mcap or .db3 file")
    # By number, so that part 10 follows part 9.
    return sorted(files, key=lambda file: [int(part) for part in re.findall(r"\d+", file.stem)])


def _topic(connection: Any) -> Topic:
    offered = connection.ext.offered_qos_profiles
    latched = any(qos.durability.name == "TRANSIENT_LOCAL" for qos in offered)
    return Topic(connection.topic, connection.msgtype, latched)


def _indexed_records(reader: Any, path: Path) -> Iterator[Record]:
    try:
        with reader(path) as opened:
            topics = {connection.id: _topic(connection) for connection in opened.connections}
            for connection, time, payload in opened.messages():
                yield Record(topics[connection.id], time, bytes(payload))
    except Exception as error:
        raise DamagedBag(f"{path.name} is damaged: {error}") from error


def _salvaged_records(files: list[Path], cause: str) -> Iterator[Record]:
    for file in files:
        yield from salvage(file)
    if cause:
        raise DamagedBag(f"the bag is damaged and may be cut short: {cause}")


def _salvaged(path: Path, records: Callable[[], Iterator[Record]]) -> Bag:
    topics: set[Topic] = set()
    with contextlib.suppress(DamagedBag):  # it is told when playing gets there
        topics.update(record.topic for record in records())
    if not topics:
        try:
            next(records(), None)
        except DamagedBag as damage:
            raise InputError(f"{path} has no message that can be read: {damage}") from damage
        raise InputError(f"{path} holds no messages")
    return Bag(frozenset(topics), records)
