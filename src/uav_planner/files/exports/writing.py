"""Choose the files of an export, make all of them, and only then write any."""

import glob
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_planner.errors import InputError, unknown
from uav_planner.files.exports import caltopo, dji, ground_stations, litchi, tracks
from uav_planner.files.exports.missions import Autopilot, ExportedMission, build_missions
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.output import check_writable, write_whole
from uav_planner.flight.briefing import settings_of
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.plan import Plan


@dataclass(frozen=True)
class _MissionFormat:
    """A format with a file for each flight."""

    suffix: str
    autopilot: Autopilot
    write: Callable[[ExportedMission], str | bytes]
    warnings: Callable[[ExportedMission], list[str]] = lambda mission: []
    fenced: bool = False


_MAVLINK, _STOCK = ground_stations.AUTOPILOT, ground_stations.stock_limit_warnings
_MISSIONS = {
    "qgc": _MissionFormat(".plan", _MAVLINK, ground_stations.qgc_plan, _STOCK, fenced=True),
    "mission-planner": _MissionFormat(
        ".waypoints", _MAVLINK, ground_stations.waypoint_list, _STOCK
    ),
    "dji": _MissionFormat(".kmz", dji.AUTOPILOT, dji.kmz),
    "litchi": _MissionFormat(
        ".litchi.csv", litchi.AUTOPILOT, litchi.waypoint_table, litchi.warnings
    ),
}
# Each of these holds the whole fleet: its suffix, and its writer.
_TRACKS: dict[str, tuple[str, Callable[[Plan], str]]] = {
    "kml": (".kml", tracks.kml),
    "gpx": (".gpx", tracks.gpx),
    "geojson": (".geojson", tracks.geojson),
    "caltopo": (".caltopo.json", caltopo.caltopo),
    "csv": (".csv", tracks.table),
}
FORMATS = (*_MISSIONS, *_TRACKS)
_NOT_FOR_EVERY_PLAN = ("dji", "litchi")
_LONGEST_NAME = 40  # letters of an id in a file's name


@dataclass(frozen=True)
class Exported:
    """The files that were written, and what their user must know before flying them."""

    paths: tuple[Path, ...]
    warnings: tuple[str, ...]


def chosen_formats(words: Iterable[str]) -> dict[str, bool]:
    """Return the formats that words such as "qgc,kml", "waypoints" or "all" ask for.

    Each comes with whether it is required. "all" does without those that do not suit a plan.
    """
    by_suffix = {"plan": "qgc", "waypoints": "mission-planner"}
    chosen: dict[str, bool] = {}
    for word in ",".join(words).lower().replace(",", " ").split() or [""]:
        if word == "all":
            chosen = {name: name not in _NOT_FOR_EVERY_PLAN for name in FORMATS} | chosen
        elif (name := by_suffix.get(word, word)) in FORMATS:
            chosen[name] = True
        else:
            raise unknown("export format", word, [*FORMATS, "all"])
    return chosen


def check_export(
    origin: GeoOrigin | None,
    beside: Path,
    formats: Mapping[str, bool],
    aircraft: Mapping[str, str],
) -> None:
    """Refuse an export that could not be written. Call it before a long solve too.

    `aircraft` has that setting of each UAV, by id.
    """
    if origin is None and (placed := [name for name in formats if name != "csv"]):
        raise InputError(
            f"a {placed[0]} export needs a map with a place on Earth: plan on a GeoTIFF, or set "
            "map.origin: {lat: …, lon: …} in the scenario. Only csv works without"
        )
    if formats.get("dji"):
        for uav, name in aircraft.items():
            dji.model_of(uav, name)
    check_writable(beside)
    for name in _TRACKS.keys() & formats.keys():
        path = beside.with_suffix(_TRACKS[name][0])
        # Maps, areas and flown tracks have these suffixes too, and may be the user's only copy.
        if path == beside or (path.is_file() and not tracks.is_export(path)):
            raise _would_replace(name, path)


def _would_replace(name: str, path: Path) -> InputError:
    return InputError(
        f"the {name} export would replace {path}, which is not an earlier export: "
        "choose another --output"
    )


def export_plan(
    plan: Plan, beside: Path, formats: Mapping[str, bool], limits: ExportSettings
) -> Exported:
    """Write a plan in these formats, in files that are named after `beside` and lie next to it.

    The warnings are those that the plan does not have already.
    """
    aircraft = {uav.id: settings_of(plan, uav.id).aircraft for uav in plan.uavs}
    check_export(plan.origin, beside, formats, aircraft)
    files: dict[Path, str | bytes] = {}
    warnings = [] if plan.terrain else [tracks.ABOVE_THE_PAD]
    for name in (name for name in formats if name in _MISSIONS):
        try:
            made, notes = _mission_files(plan, beside, name, limits)
        except InputError as error:
            if formats[name]:
                raise
            made, notes = {}, [f"No {name} files: {error}."]
        files |= made
        warnings += notes
        others = beside.parent.glob(f"{glob.escape(beside.stem)}-*{_MISSIONS[name].suffix}")
        if stale := sorted(path.name for path in others if path not in files):
            warnings.append(f"Not part of this plan, so not to be flown: {', '.join(stale)}.")
    for suffix, write in (_TRACKS[name] for name in formats if name in _TRACKS):
        files[beside.with_suffix(suffix)] = write(plan)
    for path in files:
        check_writable(path)
    for path, text in files.items():
        write_whole(path, text.encode(errors="replace") if isinstance(text, str) else text)
    news = (warning for warning in dict.fromkeys(warnings) if warning not in plan.warnings)
    return Exported(tuple(files), tuple(news))


def _mission_files(
    plan: Plan, beside: Path, name: str, limits: ExportSettings
) -> tuple[dict[Path, str | bytes], list[str]]:
    """Return the content of a file for each flight, and the warnings that go with them."""
    kind = _MISSIONS[name]
    missions, warnings = build_missions(plan, kind.autopilot, limits, fenced=kind.fenced)
    names, files = file_names([uav.id for uav in plan.uavs]), {}
    several = any(mission.sortie > 1 for mission in missions)
    for mission in missions:
        sortie = f"-sortie{mission.sortie}" if several else ""
        path = beside.with_name(f"{beside.stem}-{names[mission.id]}{sortie}{kind.suffix}")
        if name == "dji" and path.is_file() and not dji.is_export(path):  # areas come as KMZ too
            raise _would_replace(name, path)
        files[path] = kind.write(mission)
        warnings += kind.warnings(mission)
    return files, warnings


def file_names(ids: Sequence[str]) -> dict[str, str]:
    """Return a part of a file name for each id: harmless, and distinct even without its case."""
    names: dict[str, str] = {}
    plain = {name: re.sub(r"[^\w-]+", "_", name)[:_LONGEST_NAME] for name in ids}
    # Ids that need no change go first, so that none finds its own name taken by another UAV.
    for name in sorted(ids, key=lambda name: plain[name] != name):
        chosen, count = plain[name], 1
        while chosen.casefold() in map(str.casefold, names.values()):
            count += 1
            chosen = f"{plain[name]}.{count}"
        names[name] = chosen
    return names
