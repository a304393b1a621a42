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
from uav_planner.ros.bags.salvage import is_cut_database, plain, salvage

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
        topics = _indexed_topics(reader, [path, *filter(_is_bare, files)])
        if not topics:
            raise DamagedBag("its index is empty")
    except PermissionError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
    except Exception as error:  # whatever the library trips over, the messages may be there
        # A lone file needs no metadata, so reading it to its end is no sign of damage.
        cause = f"its index cannot be used ({error})" if path.is_dir() or _is_bare(path) else ""
        return _salvaged(path, functools.partial(_salvaged_records, files, cause))
    return Bag(frozenset(topics.values()), functools.partial(_records, reader, files, topics))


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
    # rosbag2 may leave an unpacked copy beside a compressed file.
    files = [file for file in files if _is_bare(file) or file.with_suffix("") not in files]
    # By number, so that part 10 follows part 9.
    return sorted(files, key=lambda file: [int(part) for part in re.findall(r"\d+", file.stem)])


def _indexed_topics(reader: Any, paths: list[Path]) -> dict[tuple[str, str], Topic]:
    """Return topics by name and type. One is latched if the metadata or any file says so."""
    latched: dict[tuple[str, str], bool] = {}
    for path in dict.fromkeys(paths):
        with reader(path) as opened:
            for each in (each for each in opened.connections if each.msgcount):
                offered = (qos.durability.name for qos in each.ext.offered_qos_profiles)
                key = each.topic, each.msgtype
                latched[key] = latched.get(key, False) or "TRANSIENT_LOCAL" in offered
    return {key: Topic(*key, latched[key]) for key in latched}


def _records(
    reader: Any, files: list[Path], topics: dict[tuple[str, str], Topic]
) -> Iterator[Record]:
    """Read file by file. Given the folder, rosbags drops what the metadata gives another QoS."""
    for file in files:
        for topic, time, payload in _indexed(reader, file) if _is_bare(file) else salvage(file):
            yield Record(topics.get(topic[:2], topic), time, payload)


def _indexed(reader: Any, file: Path) -> Iterator[Record]:
    try:
        with reader(file) as opened:
            for each, time, payload in opened.messages():
                yield Record(Topic(each.topic, each.msgtype, False), time, plain(bytes(payload)))
    except Exception as error:
        raise DamagedBag(f"{file.name} is damaged: {error}") from error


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
