"""Turn one file into sweeps and areas in the map frame, and say what was left out of it."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.exports.tracks import is_export
from uav_planner.files.parsing.text import check_file
from uav_planner.files.plans import load_plan
from uav_planner.files.tracks import autopilots, cleaning, csv_log, drawn, gpx
from uav_planner.files.tracks.log import MAX_LOG_BYTES, Area, Log
from uav_planner.flight.briefing import settings_of
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.looks import Sweep, flights_of

_READERS: dict[str, Callable[[Path], Log]] = {
    ".gpx": gpx.read,
    **dict.fromkeys((".csv", ".tsv", ".txt"), csv_log.read),
    ".ulg": autopilots.read_ulog,
    ".tlog": autopilots.read_tlog,
}
_DRAWINGS = (".kml", ".kmz", ".geojson", ".json", ".shp", ".gpkg", ".zip")
_STEPS_IN_A_SWATH = 4
_WORTH_SAYING = 10  # metres: a receiver at rest wanders this far
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Source:
    """A file of searched ground, and what its user adds to it.

    `swath` is a camera's and `width` a ground team's, in metres. `pod` is the chance that a look,
    or the search of an area, finds a person. It ended `ago` seconds before this plan starts.
    """

    path: Path
    swath: float | None = None
    width: float | None = None
    pod: float | None = None
    ago: float | None = None


@dataclass(frozen=True, eq=False)
class Covered:
    """What a file says was searched, on its own clock. `remarks` follow its name in a sentence."""

    flown: Sequence[Sweep]
    walked: Sequence[Sweep] = ()
    areas: Sequence[Area] = ()
    remarks: Sequence[str] = ()


def read_covered(source: Source, scenario: Scenario) -> Covered:
    """Read a saved plan, a log or a drawing."""
    check_file(source.path)
    suffix = source.path.suffix.lower()
    if suffix == ".json" and _is_plan(source.path):
        return Covered(_planned(source, scenario.origin))
    if suffix not in _READERS and suffix not in _DRAWINGS:
        known = ", ".join([*_READERS, *_DRAWINGS])
        raise InputError(f"searched ground comes from a saved plan (.json), or from {known}")
    if scenario.origin is None:
        raise InputError("a track needs a map with a place on Earth: set map.origin")
    check_file(source.path, MAX_LOG_BYTES)
    if suffix in _DRAWINGS:
        log = drawn.read(source.path, scenario.origin, source.pod)
    else:
        log = _READERS[suffix](source.path)
    return _logged(log, source, scenario, scenario.origin)


def _is_plan(path: Path) -> bool:
    """A drawing names its features or its coordinates early on, and a plan has neither."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"")  # of UTF-16
    return b'"features"' not in head and b'"coordinates"' not in head


def _planned(source: Source, origin: GeoOrigin | None) -> list[Sweep]:
    """Return a plan's flights, each with the camera that it was planned for."""
    plan = load_plan(source.path)
    if (plan.origin is None) != (origin is None):
        placed, other = ("the map", "this plan") if origin else ("this plan", "the map")
        raise InputError(
            f"{placed} has a place on Earth and {other} has none, so they cannot be laid over "
            "each other: give both the same map.origin"
        )
    sweeps = []
    for uav in plan.uavs:
        settings, waypoints = settings_of(plan, uav.id), uav.waypoints.copy()
        if origin and plan.origin:
            waypoints[:, :2].T[:] = origin.to_map(*plan.origin.to_earth(*waypoints[:, :2].T))
        swath = source.swath or source.width or settings.counted_swath(plan.grid.resolution)
        detection = settings.detection if source.pod is None else source.pod
        sweeps += [Sweep(flight, swath, detection) for flight in flights_of(waypoints)]
    return sweeps


def _logged(log: Log, source: Source, scenario: Scenario, origin: GeoOrigin) -> Covered:
    """A log does not say what camera it carried, so it is given the least of the fleet's."""
    swath = source.swath or min(map(scenario.swath_of, scenario.fleet))
    detection = min(uav.settings(scenario.settings).detection for uav in scenario.fleet)
    flown: list[Sweep] = []
    walked: list[Sweep] = []
    left_out: Counter[str] = Counter()
    exported = is_export(source.path)
    for fixes in log.tracks:
        width = source.width or fixes.width
        pod = next(each for each in (source.pod, fixes.pod, detection) if each is not None)
        fixes = dataclasses.replace(fixes, planned=fixes.planned or exported)
        step = (width or swath) / _STEPS_IN_A_SWATH
        for stretch in cleaning.searched_stretches(fixes, step, left_out, on_foot=bool(width)):
            track = np.column_stack([*origin.to_map(*stretch.T[:2]), stretch[:, 2]])
            (walked if width else flown).append(Sweep(track, width or swath, pod))
    fixes_in_all = sum(len(fixes.lat) for fixes in log.tracks)
    if fixes_in_all - left_out[cleaning.EMPTY] < 2 and not log.areas:
        raise InputError(_why_empty(log, fixes_in_all))
    areas = () if exported else log.areas  # an export's polygons are no-fly areas, or its routes'
    return Covered(flown, walked, areas, [*log.remarks, *_omissions(left_out)])


def _why_empty(log: Log, fixes: int) -> str:
    if fixes > 1 and any((np.abs(each.lat) > 90).any() for each in log.tracks):
        return "its latitudes pass 90 degrees: they must be degrees, and may be swapped"
    if fixes > 1:
        return f"its {fixes} points have no position: each needs a latitude and a longitude"
    also = "".join(f". It {remark}" for remark in log.remarks)
    return f"it has no track or route of two points or more, and no polygon with a pod{also}"


def _omissions(left_out: Counter[str]) -> list[str]:
    def length(kind: str, words: str) -> str:
        metres = left_out[kind]
        amount = f"{metres / 1000:.1f} km" if metres >= 100 else f"{metres} m"
        return f"{amount} {words}" if metres >= _WORTH_SAYING else ""

    def count(kind: str, words: str) -> str:
        points = left_out[kind]
        return f"{points} point{'s' * (points > 1)} {words}" if points else ""

    parts = [
        count(cleaning.EMPTY, "with no fix"),
        count(cleaning.STRAY, "that the position jumps to and back from"),
        length(cleaning.JUMP, "of jumps in position"),
        length(cleaning.PAUSE, "across pauses in the log"),
        length(cleaning.GROUND, "that looks to be on the ground"),
    ]
    return [f"has these left out: {'; '.join(filter(None, parts))}"] if any(parts) else []
