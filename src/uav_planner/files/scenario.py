"""The scenario file: a map, a fleet and the settings, in YAML."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_planner.errors import MAX_UAVS, InputError, TooLarge
from uav_planner.files.maps.priors.prior import Prior, load_prior
from uav_planner.files.maps.source import MapSettings, MapSource, parse_source
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys, read_yaml
from uav_planner.files.stations import extended_to, parse_station, reach_of
from uav_planner.files.zones.layers import Barred, load_layers
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import BUDGETS, Options, Settings, declared


@dataclass(frozen=True, eq=False)
class Reading:
    """A scenario, with what was understood of the files that it came from."""

    scenario: Scenario
    source: MapSource
    prior: Prior
    barred: tuple[Barred, ...]


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario file and the maps that it names. Any fault in them is an `InputError`."""
    with naming(path):
        return read_document(read_yaml(path), Path(path).parent).scenario


def read_document(document: dict[str, Any], folder: Path) -> Reading:
    """Build a scenario from a scenario file's keys. Its files' names are relative to `folder`."""
    keys = _top_level_keys(document)
    settings = Settings(**_parsed(keys, Settings))
    entries = _fleet_entries(keys.get("fleet"))
    source = parse_source(map_section(document), folder)
    prior = load_prior(source, settings.swath_width)
    fleet = [_uav(entry, number, prior, settings) for number, entry in enumerate(entries, start=1)]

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
    scenario = Scenario(
        prior.map,
        tuple(fleet),
        layers.settings,
        no_fly=layers.no_fly,
        origin=prior.origin,
        terrain=layers.terrain,
        notes=(*notes, *layers.notes),
        warnings=tuple(layers.warnings),
    )
    return Reading(scenario, source, prior, layers.barred)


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
        if key in ("file", "no_fly", "origin", *declared(MapSettings)) and key != "hazard_radius":
            raise InputError(f"{key} belongs under map: indent it there")
    return checked_keys(document, ["map", "fleet", "hazard_radius", *declared(Settings)])


def _parsed(keys: dict[str, Any], group: type) -> dict[str, Any]:
    settings = declared(group)
    return {key: parse_setting(settings[key], keys[key]) for key in keys if key in settings}


def _fleet_entries(fleet: Any) -> list[Any]:
    if not isinstance(fleet, list) or not fleet:
        raise InputError("fleet must list the UAVs, each as `- {id: uav1, station: [0, 0]}`")
    if len(fleet) > MAX_UAVS:
        raise TooLarge(f"the fleet has {len(fleet)} UAVs, and the limit is {MAX_UAVS}")
    return fleet


def _uav(entry: Any, number: int, prior: Prior, settings: Settings) -> Uav:
    name = entry.get("id") if isinstance(entry, dict) else None
    name = f"uav{number}" if name is None else name
    with naming(name if isinstance(name, str) and name else f"fleet entry {number}"):
        keys = checked_keys(entry, ("id", "station", *BUDGETS))
        uav = Uav(name, Point(0, 0), **_parsed(keys, Settings))
        reach = reach_of(uav, settings, prior.map.grid)
        return dataclasses.replace(uav, station=parse_station(keys.get("station"), prior, reach))
