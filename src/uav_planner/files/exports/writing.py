"""Choose the files of an export, make all of them, and only then write any."""

import glob
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_planner.errors import InputError, unknown
from uav_planner.files.exports import ground_stations, tracks
from uav_planner.files.exports.missions import Mission, build_missions
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.output import check_writable, write_whole
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.plan import Plan, no_fly_of

# Each format's suffix, and its writer. A mission is one file a UAV; the others hold the fleet.
_MISSIONS: dict[str, tuple[str, Callable[[Mission], str]]] = {
    "qgc": (".plan", ground_stations.qgc_plan),
    "mission-planner": (".waypoints", ground_stations.waypoint_list),
}
_TRACKS: dict[str, tuple[str, Callable[[Plan], str]]] = {
    "kml": (".kml", tracks.kml),
    "gpx": (".gpx", tracks.gpx),
    "geojson": (".geojson", tracks.geojson),
    "csv": (".csv", tracks.table),
}
FORMATS = (*_MISSIONS, *_TRACKS)
_LONGEST_NAME = 40  # letters of an id in a file's name


@dataclass(frozen=True)
class Exported:
    """The files that were written, and what their user must know before flying them."""

    paths: tuple[Path, ...]
    warnings: tuple[str, ...]


def chosen_formats(words: Iterable[str]) -> list[str]:
    """Return the formats that words such as "qgc,kml", "waypoints" or "all" ask for."""
    by_suffix = {suffix[1:]: name for name, (suffix, _) in _MISSIONS.items()}
    chosen: list[str] = []
    for word in ",".join(words).lower().replace(",", " ").split() or [""]:
        if word != "all" and by_suffix.get(word, word) not in FORMATS:
            raise unknown("export format", word, [*FORMATS, "all"])
        chosen += FORMATS if word == "all" else [by_suffix.get(word, word)]
    return list(dict.fromkeys(chosen))


def check_export(origin: GeoOrigin | None, beside: Path, formats: Sequence[str]) -> None:
    """Refuse an export that could not be written. Call it before a long solve too."""
    if origin is None and (placed := [name for name in formats if name != "csv"]):
        raise InputError(
            f"a {placed[0]} export needs a map with a place on Earth: plan on a GeoTIFF, or set "
            "map.origin: {lat: …, lon: …} in the scenario. Only csv works without"
        )
    check_writable(beside)
    for name in _TRACKS.keys() & formats:
        path = beside.with_suffix(_TRACKS[name][0])
        # Maps, areas and flown tracks have these suffixes too, and may be the user's only copy.
        if path == beside or (path.is_file() and not tracks.is_export(path)):
            raise InputError(
                f"the {name} export would replace {path}, which is not an earlier export: "
                "choose another --output"
            )


def export_plan(
    plan: Plan, beside: Path, formats: Sequence[str], limits: ExportSettings
) -> Exported:
    """Write a plan in these formats, in files that are named after `beside` and lie next to it."""
    check_export(plan.origin, beside, formats)
    files: dict[Path, str] = {}
    warnings = [] if plan.terrain else [tracks.ABOVE_THE_PAD]
    if wanted := [_MISSIONS[name] for name in formats if name in _MISSIONS]:
        if not plan.settings.get("return_home", True):
            raise InputError(
                "this plan has return_home: false, so its UAVs would never come back: "
                "plan without it to export a mission"
            )
        missions, notes = build_missions(plan, limits, fenced="qgc" in formats)
        warnings += notes
        names = file_names([uav.id for uav in plan.uavs])
        for suffix, render in wanted:
            for mission in missions:
                path = beside.with_name(f"{beside.stem}-{names[mission.id]}{suffix}")
                files[path] = render(mission)
            others = beside.parent.glob(f"{glob.escape(beside.stem)}-*{suffix}")
            if stale := sorted(path.name for path in others if path not in files):
                warnings.append(f"Not part of this plan, so not to be flown: {', '.join(stale)}.")
    if "mission-planner" in formats and no_fly_of(plan).values.any():
        warnings.append("A .waypoints file holds no geofence: the qgc export does.")
    for suffix, write in (_TRACKS[name] for name in formats if name in _TRACKS):
        files[beside.with_suffix(suffix)] = write(plan)
    for path in files:
        check_writable(path)
    for path, text in files.items():
        write_whole(path, text.encode(errors="replace"))
    return Exported(tuple(files), tuple(warnings))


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
