"""The scenario file: a map, a fleet and the settings, in YAML."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_planner.errors import MAX_UAVS, InputError, TooLarge
from uav_planner.files.drift.cloud import load_whereabouts
from uav_planner.files.drift.settings import DriftSettings
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.source import MapFile, MapSettings, MapSource, parse_layer, parse_source
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.times import unix_time
from uav_planner.files.parsing.yaml_file import checked_keys, read_yaml
from uav_planner.files.segments import with_segments
from uav_planner.files.stations import extended_to, parse_station, reach_of
from uav_planner.files.visibility import Visibility, load_visibility
from uav_planner.files.zones.layers import Barred, load_layers, within_own_areas
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import BUDGETS, PER_UAV, Options, Settings, declared
from uav_planner.scoring.finds import longest_search

_MAP_KEYS = (
    "file",
    "drift",
    "no_fly",
    "visibility",
    "origin",
    "clues",
    "features",
    "segments",
    *declared(MapSettings),
)
_LAST_SEEN_RADII = (40, 60, 85)  # metres, of a point that is set in motion: known to about 50 m


@dataclass(frozen=True, eq=False)
class Reading:
    """A scenario, with what was understood of the files that it came from."""

    scenario: Scenario
    source: MapSource
    prior: Prior
    barred: tuple[Barred, ...]
    known: DriftSettings
    visibility: Visibility | None
    searched: tuple[Path, ...]


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario file and the maps that it names. Any fault in them is an `InputError`."""
    with naming(path):
        return read_document(read_yaml(path), Path(path).parent).scenario


def read_document(document: dict[str, Any], folder: Path) -> Reading:
    """Build a scenario from a scenario file's keys. Its files' names are relative to `folder`."""
    keys = _top_level_keys(document)
    settings = Settings(**_parsed(keys, Settings))
    entries = _fleet_entries(keys.get("fleet"))
    fleet = [_uav(entry, number) for number, entry in enumerate(entries, start=1)]
    source, known, prior = read_map(document, folder, settings, longest_search(fleet, settings))
    fleet = [_stationed(*pair, prior, settings) for pair in zip(fleet, entries, strict=True)]

    extended = extended_to(prior.map, [uav.station for uav in fleet], settings.swath_width)
    notes = list(prior.notes)
    if extended is not prior.map:
        rows, cols = extended.grid.shape
        notes.append(
            f"A station lies off the map, which was extended to {rows} x {cols} cells "
            f"of {extended.grid.resolution:.4g} m."
        )
    prior = dataclasses.replace(prior, map=extended)

    layers = load_layers(source, prior, settings, fleet)
    files = [
        _area(*pair, map_section(document), folder) for pair in zip(fleet, entries, strict=True)
    ]
    fleet, area_notes = within_own_areas(fleet, files, prior)
    scenario = Scenario(
        prior.map,
        tuple(fleet),
        layers.settings,
        no_fly=layers.no_fly,
        origin=prior.origin,
        terrain=layers.terrain,
        notes=(*notes, *layers.notes, *area_notes),
        warnings=tuple(layers.warnings),
        drift=prior.drift,
        last_seen=Point(*prior.origin.to_map(*source.last_seen))
        if source.last_seen and prior.origin
        else None,
        clues=prior.clues,
    )
    visibility = None
    if source.visibility:
        if settings.horizon is not None:
            raise InputError("visibility needs a range or an endurance: a horizon counts map cells")
        visibility = load_visibility(source.visibility, prior, min(map(scenario.swath_of, fleet)))
        scenario = dataclasses.replace(
            scenario, visibility=visibility.raster, notes=scenario.notes + visibility.notes
        )
    searched, unsearched = [], scenario
    if keys.get("searched"):
        from uav_planner.files.tracks.searched import parse_sources, without_searched

        searched, start = parse_sources(keys["searched"], folder), known.start()
        scenario = without_searched(scenario, searched, unix_time(start) if start else None)
    if source.segments:
        scenario = with_segments(source.segments, prior, unsearched, scenario)
    paths = tuple(each.path for each in searched)
    return Reading(scenario, source, prior, layers.barred, known, visibility, paths)


def read_map(
    document: dict[str, Any], folder: Path, settings: Settings, seconds: float
) -> tuple[MapSource, DriftSettings, Prior]:
    """Return where a scenario's person may be, for a search that lasts so many seconds."""
    section, keys = map_section(document), document
    if isinstance(section, dict):  # how the person moves may be said there too
        keys = section | document
        section = {key: section[key] for key in section if key not in declared(DriftSettings)}
    known = DriftSettings(
        **_parsed({k: v for k, v in keys.items() if v is not None}, DriftSettings)
    )
    if known.moves and isinstance(section, dict) and "last_seen" in section:
        section = {"radii": list(_LAST_SEEN_RADII)} | section
    source = parse_source(section, folder)
    return source, known, load_whereabouts(source, known, settings, seconds)


def map_section(document: dict[str, Any]) -> Any:
    """Return the keys under `map`, which may be given as just a file's name."""
    section = document.get("map") or {}
    section = {"file": section} if isinstance(section, str) else section
    if isinstance(section, dict) and "hazard_radius" in document:  # beside no_fly_margin
        return {"hazard_radius": document["hazard_radius"]} | section
    return section


def _top_level_keys(document: dict[str, Any]) -> dict[str, Any]:
    if "image" in document:
        raise InputError("this is a ROS map, not a scenario: name it as map.file in one")
    for key in document:
        if key in declared(Options):
            raise InputError(f"{key} is not a scenario's key: give it when planning, as --{key}")
        if key in _MAP_KEYS and key != "hazard_radius":
            raise InputError(f"{key} belongs under map: indent it there")
    settings = [*declared(Settings), *declared(DriftSettings)]
    return checked_keys(document, ["map", "fleet", "searched", "hazard_radius", *settings])


def _parsed(keys: dict[str, Any], group: type) -> dict[str, Any]:
    settings = declared(group)
    return {key: parse_setting(settings[key], keys[key]) for key in keys if key in settings}


def _fleet_entries(fleet: Any) -> list[Any]:
    if not isinstance(fleet, list) or not fleet:
        raise InputError("fleet must list the UAVs, each as `- {id: uav1, station: [0, 0]}`")
    if len(fleet) > MAX_UAVS:
        raise TooLarge(f"the fleet has {len(fleet)} UAVs, and the limit is {MAX_UAVS}")
    return fleet


def _uav(entry: Any, number: int) -> Uav:
    name = entry.get("id") if isinstance(entry, dict) else None
    name = f"uav{number}" if name is None else name
    with naming(name if isinstance(name, str) and name else f"fleet entry {number}"):
        own = _parsed(checked_keys(entry, ("id", "station", "area", *BUDGETS, *PER_UAV)), Settings)
        budget = {kind: own.pop(kind) for kind in BUDGETS if kind in own}
        return Uav(name, Point(0, 0), own=own, **budget)


def _stationed(uav: Uav, entry: dict[str, Any], prior: Prior, settings: Settings) -> Uav:
    with naming(uav.id):
        given = entry.get("station")
        station = parse_station(given, prior, reach_of(uav, settings, prior.map.grid))
        return dataclasses.replace(uav, station=station)


def _area(uav: Uav, entry: dict[str, Any], section: Any, folder: Path) -> MapFile | None:
    with naming(uav.id):
        given = entry.get("area")
        return None if given is None else parse_layer("area", given, section, folder)
