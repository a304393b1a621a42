"""Read a bag's file from the front as far as it goes, when its index or its end is missing."""

import contextlib
import io
import os
import re
import shutil
import sqlite3
import struct
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from uav_planner.errors import MissingLibrary, require
from uav_planner.ros.bags.records import DamagedBag, Record, Topic

_PURPOSE = "Reading a damaged bag"
_MCAP, _SQLITE, _ZSTD = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x03, 0x04, 0x05, 0x06, 0x0F  # MCAP's opcodes
_CUT = "it ends in the middle"


def salvage(file: Path) -> Iterator[Record]:
    """Yield a file's messages in the order written. Raise `DamagedBag` where they break off."""
    try:
        with tempfile.TemporaryDirectory() as scratch:
            for record in _records(file, Path(scratch)):
                yield record._replace(payload=plain(record.payload))
    except MissingLibrary:
        raise
    except Exception as error:  # each decoder has errors of its own for bytes that make no sense
        raise DamagedBag(f"{file.name} is damaged: {error or type(error).__name__}") from error


def plain(payload: bytes) -> bytes:
    """Return a message that may have been compressed by itself. CDR starts with a zero."""
    return _unpacked(payload, "zstd") if payload.startswith(_ZSTD) else payload


def is_cut_database(file: Path) -> bool:
    """Whether a file is an SQLite database that is shorter than its header says."""
    with file.open("rb") as stream:
        header = stream.read(32)
    if not header.startswith(_SQLITE):
        return False
    return file.stat().st_size < _page_size(header) * int.from_bytes(header[28:32], "big")


def _page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18], "big")
    return size if size > 1 else 65536


def _records(file: Path, scratch: Path) -> Iterator[Record]:
    with file.open("rb") as stream:
        header = stream.read(32)
        stream.seek(0)
        if header.startswith(_ZSTD):
            with (scratch / "unpacked").open("wb") as unpacked:
                require("zstandard", _PURPOSE).ZstdDecompressor().copy_stream(stream, unpacked)
            yield from _records(scratch / "unpacked", scratch)
        elif header.startswith(_MCAP):
            stream.seek(len(_MCAP))
            yield from _mcap_records(stream)
        elif header.startswith(_SQLITE):
            yield from _sqlite_records(file, scratch / "copy.db3", _page_size(header))
        else:
            raise DamagedBag("it is neither MCAP nor SQLite")


def _topic(name: str, kind: str, offered_qos: str) -> Topic:
    return Topic(name, kind, bool(re.search(r"durability: *(1|transient_local)\b", offered_qos)))


def _sqlite_records(file: Path, copy: Path, page_size: int) -> Iterator[Record]:
    shutil.copyfile(file, copy)
    # SQLite would fill a half-written page with zeros, and pass them off as a message.
    os.truncate(copy, copy.stat().st_size // page_size * page_size)
    with contextlib.suppress(FileNotFoundError):  # a killed recorder's last messages are in here
        shutil.copyfile(f"{file}-wal", f"{copy}-wal")
    with contextlib.closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or it refuses a short file outright
        rows = database.execute("SELECT id, name, type, offered_qos_profiles FROM topics")
        topics = {key: _topic(*columns) for key, *columns in rows}
        rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
        for key, time, payload in rows:
            yield Record(topics[key], time, payload)
    if is_cut_database(file):
        raise DamagedBag(_CUT)


def _mcap_records(stream: IO[bytes]) -> Iterator[Record]:
    mcap = require("mcap.records", _PURPOSE)
    fields_of = require("mcap.data_stream", _PURPOSE).ReadDataStream
    types: dict[int, str] = {}
    topics: dict[int, Topic] = {}
    for opcode, body in _mcap_bodies(stream):
        fields = fields_of(io.BytesIO(body))
        if opcode == _SCHEMA:
            schema = mcap.Schema.read(fields)
            types[schema.id] = schema.name
        elif opcode == _CHANNEL:
            channel = mcap.Channel.read(fields)
            offered = channel.metadata.get("offered_qos_profiles", "")
            topics[channel.id] = _topic(channel.topic, types.get(channel.schema_id, ""), offered)
        elif opcode == _MESSAGE:
            message = mcap.Message.read(fields, len(body))
            yield Record(topics[message.channel_id], message.log_time, message.data)
        elif opcode == _DATA_END:
            return
    raise DamagedBag(_CUT)


def _mcap_bodies(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Yield the opcode and body of each whole record, those inside chunks too.

    The mcap library drops a chunk that is cut short, and a small bag is all one chunk.
    """
    position = stream.tell()
    end = stream.seek(0, os.SEEK_END)
    stream.seek(position)
    while len(head := stream.read(9)) == 9:
        opcode, length = struct.unpack("<BQ", head)
        body = stream.read(min(length, end - stream.tell()))
        if opcode == _CHUNK and len(body) > 32:
            checksum, name_length = struct.unpack_from("<II", body, 24)
            content = _unpacked(body[40 + name_length :], body[32 : 32 + name_length].decode())
            if len(body) == length and checksum not in (0, zlib.crc32(content)):
                raise DamagedBag("a chunk fails its checksum")
            yield from _mcap_bodies(io.BytesIO(content))
        elif len(body) == length:
            yield opcode, body


def _unpacked(packed: bytes, compression: str) -> Any:
    """Decompress as much as there is."""
    if compression == "zstd":
        return require("zstandard", _PURPOSE).ZstdDecompressor().decompressobj().decompress(packed)
    if compression == "lz4":
        return require("lz4.frame", _PURPOSE).LZ4FrameDecompressor().decompress(packed)
    return packed
