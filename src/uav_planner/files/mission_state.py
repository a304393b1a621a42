"""The state file, with which a restarted node carries on its mission.

It is a NumPy .npz archive, whose checksums show damage. `head` is JSON, and has the version.
"""

import array
import dataclasses
import io
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.output import write_whole
from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.course import Course
from uav_planner.mission.member import Member, Spent
from uav_planner.mission.mission import Memento, Mission
from uav_planner.mission.searched import Track
from uav_planner.mission.status import State, Status
from uav_planner.model.settings import Settings

VERSION = 1


class StateFile:
    """Saves and restores one mission. Nothing is raised: `problem` says what is wrong."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""
        self._unreadable = False

    def restore(self, mission: Mission) -> bool:
        """Carry on from the file, and return whether there was one to carry on from."""
        try:
            memento = _read(self.path.read_bytes())
        except FileNotFoundError:
            return False
        except Exception as error:  # zipfile, NumPy and JSON each have several of their own
            why = str(error) if isinstance(error, _OtherVersion | OSError) else "it is damaged"
            self._unreadable = True
            self.problem = (
                f"cannot read the state file {self.path}: {why}. It is left as it is, and this "
                "mission is not being saved: move the file away, or set another state_file"
            )
            return False
        mission.restore(memento)
        return True

    def save(self, mission: Mission) -> None:
        """Replace the file whole, unless what is there could not be read."""
        if self._unreadable and self.path.exists():
            return
        try:
            write_whole(self.path, _written(mission.memento()))
            self._unreadable, self.problem = False, ""
        except (InputError, OSError) as error:
            self.problem = f"the mission is not being saved: {error}"


class _OtherVersion(InputError):
    pass


def _written(memento: Memento) -> bytes:
    courses = [member.course.waypoints for member in memento.members if member.course]
    head = {
        "version": VERSION,
        "time": memento.time,
        "revision": memento.revision,
        "recalled": memento.recalled,
        "settings": memento.settings and dataclasses.asdict(memento.settings),
        "uavs": [_entry(member) for member in memento.members],
        "tracks": [{"width": each.width, "points": len(each.xy) // 2} for each in memento.tracks],
    }
    archive = io.BytesIO()
    np.savez(
        archive,
        head=np.frombuffer(json.dumps(head, default=float).encode(), np.uint8),
        points=np.frombuffer(b"".join(track.xy for track in memento.tracks)).reshape(-1, 2),
        waypoints=np.concatenate([np.zeros((0, 4)), *courses]),
    )
    return archive.getvalue()


def _entry(member: Member) -> dict[str, Any]:
    spent = member.spent
    return {
        "id": member.id,
        "position": member.status.position,
        "endurance": member.status.endurance,
        "heard": member.heard,
        "home": member.home,
        "charge": member.charge,
        "layer": member.layer,
        "resting": member.resting,
        "spent": spent and [spent.took_off, spent.x, spent.y, spent.metres, spent.strides],
        "waypoints": len(member.course.waypoints) if member.course else 0,
        "progress": member.course and member.course.progress,
    }


def _read(content: bytes) -> Memento:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        head = json.loads(archive["head"].tobytes())
        if head["version"] != VERSION:
            raise _OtherVersion(
                f"it has version {head['version']!r}, and this planner reads version {VERSION}"
            )
        tracks = _cut(archive["points"], 2, [each["points"] for each in head["tracks"]])
        courses = _cut(archive["waypoints"], 4, [each["waypoints"] for each in head["uavs"]])
    return Memento(
        time=_number(head["time"]),
        revision=int(head["revision"]),
        recalled=bool(head["recalled"]),
        settings=Settings(**head["settings"]) if head["settings"] else None,
        members=[_member(*pair) for pair in zip(head["uavs"], courses, strict=True)],
        tracks=[
            Track(abs(_number(entry["width"])), array.array("d", points.tobytes()))
            for entry, points in zip(head["tracks"], tracks, strict=True)
        ],
    )


def _cut(table: Floats, columns: int, lengths: list[int]) -> list[Floats]:
    """Return the parts of a table, given the rows in each."""
    if table.shape != (sum(lengths), columns) or not np.isfinite(table).all():
        raise ValueError("a table does not match the head")
    return np.split(table.astype(np.float64), np.cumsum(lengths, dtype=int))[:-1]


def _member(entry: dict[str, Any], waypoints: Floats) -> Member:
    endurance, charge, layer = (
        None if entry[key] is None else _number(entry[key])
        for key in ("endurance", "charge", "layer")
    )
    position, home = (Point(*map(_number, entry[key])) for key in ("position", "home"))
    state = State.FLYING if entry["spent"] else State.LANDED
    member = Member(
        Status(str(entry["id"]), state, position, endurance=endurance),
        _number(entry["heard"]),
        home,
        spent=Spent(*map(_number, entry["spent"])) if entry["spent"] else None,
        charge=charge,
        resting=bool(entry["resting"]),
        layer=layer,
        lowest=math.inf if endurance is None else endurance,
    )
    if len(waypoints) > 1:
        member.course = Course(waypoints)
        member.course.resume(_number(entry["progress"]), member.heard)
    return member


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a figure is not a number")
    return float(value)
