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
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.fleet.course import Course
from uav_planner.mission.fleet.tracked import Phase, Spent, TrackedUav
from uav_planner.mission.mission import Mission
from uav_planner.mission.no_fly import NoFlyAreas
from uav_planner.mission.searched import Searched, Track
from uav_planner.mission.situation import Memento
from uav_planner.mission.status import Status, UavState
from uav_planner.mission.supervision.directives import Directives, Mode, Sighting, Verdict
from uav_planner.model.plan import stored_settings

VERSION = 2  # version 1 has no phases, no-fly areas, own detections, forgotten looks or times

_STATE_FILE = "the state file"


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
            mission.ground(_STATE_FILE, f"the no-fly areas in {self.path} cannot be recalled")
            return False
        mission.restore(memento)
        return True

    def save(self, mission: Mission) -> None:
        """Replace the file whole, unless what is there could not be read."""
        if self._unreadable and self.path.exists():
            return
        mission.release(_STATE_FILE)
        try:
            write_whole(self.path, _written(mission.memento()))
            self._unreadable, self.problem = False, ""
        except (InputError, OSError) as error:
            self.problem = f"the mission is not being saved: {error}"


class _OtherVersion(InputError):
    pass


def _written(memento: Memento) -> bytes:
    courses = [uav.course.waypoints for uav in memento.uavs if uav.course]
    tracks, areas = memento.searched.tracks, memento.no_fly
    named = {
        **{f"scenario_{number}": mask for number, mask in enumerate(areas.scenario)},
        **{f"zone_{number}": mask for number, mask in enumerate(areas.zones.values())},
        "published": areas.published,
        "requested": areas.requested,
        "forgotten": memento.searched.forgotten,
    }
    rasters = {name: raster for name, raster in named.items() if raster}
    head = {
        "version": VERSION,
        "time": memento.time,
        "revision": memento.revision,
        "recalled": memento.recalled,
        "grounded": memento.grounded,
        "zones": list(areas.zones),
        "directives": _directives_entry(memento.directives),
        "settings": memento.settings and dataclasses.asdict(memento.settings),
        "uavs": [_entry(uav) for uav in memento.uavs],
        "tracks": [
            {
                "width": track.width,
                "points": len(track.xyt) // 3,
                "detection": track.detection,
                "continued": track.continued,
            }
            for track in tracks
        ],
        "grids": {name: dataclasses.asdict(raster.grid) for name, raster in rasters.items()},
    }
    archive = io.BytesIO()
    points = np.frombuffer(b"".join(track.xyt for track in tracks)).reshape(-1, 3)
    np.savez(
        archive,
        head=np.frombuffer(json.dumps(head, default=float).encode(), np.uint8),
        points=points[:, :2],
        times=points[:, 2],
        waypoints=np.concatenate([np.zeros((0, 4)), *courses]),
        **{name: _runs(raster) for name, raster in rasters.items()},  # type: ignore[arg-type]
    )
    return archive.getvalue()


def _runs(raster: Raster) -> Any:
    """Return the value and the length of each run of equal cells, one run a row."""
    values = raster.values.ravel()
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    return np.column_stack([values[starts], np.diff(starts, append=len(values))]).astype(np.int32)


def _raster(grid: Grid, runs: Any, kind: type) -> Raster:
    if runs[:, 1].sum(dtype=np.int64) != grid.rows * grid.cols:
        raise ValueError("a raster does not match its grid")
    return Raster(grid, np.repeat(runs[:, 0].astype(kind), runs[:, 1]).reshape(grid.shape))


def _entry(uav: TrackedUav) -> dict[str, Any]:
    spent = uav.spent
    return {
        "id": uav.id,
        "position": uav.position,
        "endurance": uav.status.endurance,
        "heard": uav.heard,
        "home": uav.home,
        "charge": uav.charge,
        "layer": uav.layer,
        "resting": uav.resting,
        "phase": uav.phase.name,
        "homing": uav.homing,
        "spent": spent and [spent.took_off, spent.x, spent.y, spent.metres, spent.strides],
        "waypoints": len(uav.course.waypoints) if uav.course else 0,
        "progress": uav.course and uav.course.progress,
    }


def _read(content: bytes) -> Memento:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        head = json.loads(archive["head"].tobytes())
        if head["version"] not in range(1, VERSION + 1):
            raise _OtherVersion(
                f"it has version {head['version']!r}, and this planner reads up to {VERSION}"
            )
        places = archive["points"]
        # Tracks with no times count as flown at the moment that the file was saved.
        times = archive["times"] if "times" in archive else np.full(len(places), head["time"])
        lengths = [each["points"] for each in head["tracks"]]
        points = _cut(np.column_stack([places, times]), 3, lengths)
        courses = _cut(archive["waypoints"], 4, [each["waypoints"] for each in head["uavs"]])
        rasters = {
            name: _raster(Grid(**grid), archive[name], np.int32 if name == "forgotten" else bool)
            for name, grid in head.get("grids", {}).items()
        }
    tracks = [_track(*pair) for pair in zip(head["tracks"], points, strict=True)]
    scenario = tuple(mask for name, mask in rasters.items() if name.startswith("scenario"))
    zones = {str(name): rasters[f"zone_{n}"] for n, name in enumerate(head.get("zones", ()))}
    return Memento(
        time=_number(head["time"]),
        revision=int(head["revision"]),
        recalled=bool(head["recalled"]),
        settings=stored_settings(head["settings"]) if head["settings"] else None,
        uavs=[_tracked(*pair) for pair in zip(head["uavs"], courses, strict=True)],
        searched=Searched(tracks, rasters.get("forgotten")),
        no_fly=NoFlyAreas(scenario, rasters.get("published"), rasters.get("requested"), zones),
        directives=_directives(head["directives"]) if "directives" in head else Directives(),
        grounded={str(what): str(why) for what, why in head.get("grounded", {}).items()},
    )


def _directives_entry(directives: Directives) -> dict[str, Any]:
    return {
        "fleet": directives.fleet.name,
        "own": {name: mode.name for name, mode in directives.own.items()},
        "sightings": [
            [each.id, each.place, each.radius, each.confidence, each.verdict.name]
            for each in directives.sightings.values()
        ],
    }


def _directives(entry: dict[str, Any]) -> Directives:
    sightings = {
        name: Sighting(name, Point(*place), radius, confidence, Verdict[verdict])
        for name, place, radius, confidence, verdict in entry["sightings"]
    }
    own = {name: Mode[mode] for name, mode in entry["own"].items()}
    return Directives(Mode[entry["fleet"]], own, sightings)


def _track(entry: dict[str, Any], points: Floats) -> Track:
    detection = entry.get("detection") and min(abs(_number(entry["detection"])), 1.0)
    width, xyt = abs(_number(entry["width"])), array.array("d", points.tobytes())
    return Track(width, xyt, detection, bool(entry.get("continued")))


def _cut(table: Floats, columns: int, lengths: list[int]) -> list[Floats]:
    """Return the parts of a table, given the rows in each."""
    if table.shape != (sum(lengths), columns) or not np.isfinite(table).all():
        raise ValueError("a table does not match the head")
    return np.split(table.astype(np.float64), np.cumsum(lengths, dtype=int))[:-1]


def _tracked(entry: dict[str, Any], waypoints: Floats) -> TrackedUav:
    endurance, charge, layer = (
        None if entry[key] is None else _number(entry[key])
        for key in ("endurance", "charge", "layer")
    )
    position, home = (Point(*map(_number, entry[key])) for key in ("position", "home"))
    state = UavState.FLYING if entry["spent"] else UavState.LANDED
    uav = TrackedUav(
        Status(str(entry["id"]), state, position, endurance=endurance),
        _number(entry["heard"]),
        home,
        position,
        Phase[entry.get("phase", "SEARCH" if entry["spent"] else "GROUND")],
        homing=bool(entry.get("homing")),
        spent=Spent(*map(_number, entry["spent"])) if entry["spent"] else None,
        charge=charge,
        resting=bool(entry["resting"]),
        layer=layer,
        lowest=math.inf if endurance is None else endurance,
    )
    if len(waypoints) > 1:
        uav.course = Course(waypoints, layer)
        uav.course.resume(_number(entry["progress"]), uav.heard)
    return uav


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a figure is not a number")
    return float(value)
