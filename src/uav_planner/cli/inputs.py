"""Read a search from the command line: a scenario file, or a bare map, and the flags over it."""

import argparse
import contextlib
import dataclasses
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uav_planner.cli.flags import add_settings, flag_name, given
from uav_planner.errors import MAX_UAVS, InputError, TooLarge
from uav_planner.files.drift.settings import DriftSettings
from uav_planner.files.maps.source import MapSettings, as_list
from uav_planner.files.maps.vectors.formats import READERS
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import read_yaml
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import BUDGETS, RIVALS, Settings, declared

if TYPE_CHECKING:
    from uav_planner.files.scenario import Reading


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    """Add SCENARIO, and the flags that stand in for a scenario's keys or override them."""
    parser.add_argument(
        "scenario", nargs="?", type=Path, metavar="SCENARIO", help="a scenario file, or a map"
    )
    fleet = parser.add_argument_group("fleet")
    fleet.add_argument(
        "--station", action="append", metavar="LAT,LON",
        help="Where UAVs take off and land; or a grid reference, x=120,y=45 in metres, "
        "or row=3,col=4. Repeat it for more stations.",
    )  # fmt: skip
    fleet.add_argument(
        "--uavs", type=int, metavar="N",
        help="UAVs in all, shared among the stations in turn. Default: one at each.",
    )  # fmt: skip
    ground = parser.add_argument_group("map")
    ground.add_argument("--last-seen", metavar="LAT,LON", help="Make the map round this point.")
    ground.add_argument(
        "--radii", metavar="R25,R50,R75",
        help="Distances within which 25%%, 50%% and 75%% of such people are found: "
        "0.7km,1.6km,3.2km.",
    )  # fmt: skip
    ground.add_argument("--area", type=Path, metavar="FILE", help="Fly only inside this area.")
    ground.add_argument(
        "--no-fly", type=Path, action="append", metavar="FILE",
        help="Keep out of these areas, and the scenario's. May be repeated.",
    )  # fmt: skip
    ground.add_argument(
        "--leave-out", action="append", metavar="NAME",
        help="A zone or a link in the no-fly files that is not to be barred. May be repeated.",
    )  # fmt: skip
    ground.add_argument(
        "--terrain", type=Path, action="append", metavar="FILE",
        help="Heights of the ground, to keep clear of. Repeat it for more tiles.",
    )  # fmt: skip
    ground.add_argument(
        "--terrain-unit", metavar="UNIT", help="The unit of the terrain's heights: m or ft."
    )
    ground.add_argument(
        "--visibility", type=Path, metavar="FILE",
        help="How easily each place is seen, from 0 to 1; or land cover, with the next flag.",
    )  # fmt: skip
    ground.add_argument(
        "--visibility-classes", metavar="CLASS=SHARE,…",
        help="The visibility of each class of land cover: 3=0.25,4=0.5.",
    )  # fmt: skip
    ground.add_argument(
        "--drift", type=Path, metavar="FILE",
        help="In place of a map: particles over time, as a table or OpenDrift's NetCDF.",
    )  # fmt: skip
    ground.add_argument(
        "--searched",
        nargs="+",
        action="append",
        metavar="FILE",
        help="Ground to discount: earlier plans, flight logs (GPX, KML, GeoJSON, CSV, ULog, tlog), "
        "or polygons with a pod. Among the files, swath=80m, pod=60%% or ago=20min holds for them "
        "all, and width=20m makes them a ground team's tracks. May be repeated.",
    )
    ground.add_argument(
        "--clue", nargs="+", action="append", metavar="PLACE",
        help="Where the person may be, or a file of such points: 51.12,-2.70 radius=200m "
        "confidence=60%% name=glove. May be repeated.",
    )  # fmt: skip
    ground.add_argument(
        "--features", nargs="+", action="append", metavar="FILE",
        help="Paths, rivers or areas that are more or less likely than the ground beside them: "
        "paths.geojson factor=5 width=30m. May be repeated.",
    )  # fmt: skip
    ground.add_argument(
        "--segments", type=Path, metavar="FILE",
        help="Polygons for which to give POA, POD and POS, this sortie and so far.",
    )  # fmt: skip
    ground.add_argument(
        "--origin", metavar="LAT,LON", help="The south-west corner of a map that does not say."
    )
    add_settings(parser, MapSettings, "reading the map")
    add_settings(parser, DriftSettings, "a person who moves")
    add_settings(parser, Settings, "search (numbers may have units, as 25min or 10km)")


def read_scenario(args: argparse.Namespace) -> Scenario:
    """Return the scenario that the arguments of `add_scenario_arguments` describe."""
    return read_input(args).scenario


def read_input(args: argparse.Namespace) -> "Reading":
    """Return the scenario, with what was understood of its files."""
    from uav_planner.files.scenario import read_document

    document = merged_document(args)
    if not is_scenario_file(args.scenario) and (missing := still_needed(document)):
        raise InputError(f"a map alone is not enough: add {missing}")
    with naming_scenario(args):
        reading = read_document(document, folder_of(args))
    warnings = (*reading.scenario.warnings, *_overruled(given(args, Settings), reading.scenario))
    scenario = dataclasses.replace(reading.scenario, warnings=warnings)
    return dataclasses.replace(reading, scenario=scenario)


def _overruled(flags: Iterable[str], scenario: Scenario) -> list[str]:
    """Return a warning for each flag that some UAV's own figure stands in the way of."""
    warnings = []
    for name in flags:
        figures = []
        for uav in scenario.fleet:
            own = vars(uav.settings(scenario.settings))[name]
            own = uav.budget(scenario.settings) if name in BUDGETS else own
            if own != getattr(scenario.settings, name):
                value = f"{own:g}" if isinstance(own, float) else own or "another camera"
                figures.append(f"{uav.id} ({value} {declared(Settings)[name].unit}".rstrip() + ")")
        if figures:
            warnings.append(
                f"{flag_name(name)} does not apply to {', '.join(figures)}: a UAV's own "
                "figure in the scenario file comes first."
            )
    return warnings


def naming_scenario(args: argparse.Namespace) -> AbstractContextManager[None]:
    """Put the scenario file's name, if there is one, in front of errors."""
    return naming(args.scenario) if is_scenario_file(args.scenario) else contextlib.nullcontext()


def folder_of(args: argparse.Namespace) -> Path:
    """Return the folder that a scenario's file names are relative to."""
    return args.scenario.parent if args.scenario else Path()


def still_needed(document: dict[str, Any]) -> str:
    """Return the flags that it would take to plan on a bare map, or nothing."""
    needed = [] if document.get("fleet") else ["--station LAT,LON"]
    if not any(name in document for name in BUDGETS):
        needed.append("a budget such as --endurance 25min or --range 10km")
    return ", and ".join(needed)


def is_scenario_file(path: Path | None) -> bool:
    """Whether a path names a scenario. A ROS map is YAML too, with an `image`."""
    if path is None or path.suffix.lower() not in (".yaml", ".yml"):
        return False
    return "image" not in read_yaml(path)


def merged_document(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keys of the scenario file, if there is one, with the flags laid over them."""
    from uav_planner.files.scenario import map_section

    if not (args.scenario or args.drift or args.last_seen or args.radii or args.area):
        raise InputError("name a scenario file or a map, or give --last-seen and --radii")
    in_file = is_scenario_file(args.scenario)
    bare: dict[str, Any] = {"map": {"file": args.scenario}}
    document = read_yaml(args.scenario) if in_file else bare
    settings = given(args, Settings)
    for rivals in RIVALS:
        if settings.keys() & set(rivals):
            document = {key: value for key, value in document.items() if key not in rivals}
    document |= settings | given(args, DriftSettings)
    if isinstance(section := map_section(document), dict):
        document["map"] = _map_with_flags(section, args)
    if args.searched:
        listed = document.get("searched") or []
        flagged = [entry for words in args.searched for entry in _files("--searched", words)]
        document["searched"] = [*(listed if isinstance(listed, list) else [listed]), *flagged]
    if args.station or args.uavs is not None or (args.last_seen and not in_file):
        document["fleet"] = _fleet(args, document.get("fleet"))
    return document


def _files(flag: str, words: list[str]) -> list[dict[str, Any]]:
    """Return an entry for each file, with the keys of any words such as `width=20m` among them."""
    pairs = [word for word in words if re.match("[a-z_]+=", word) and not Path(word).exists()]
    if len(pairs) == len(words):
        raise InputError(f"{flag}: name the file that {words[0]} is for, before it")
    keys = dict(pair.split("=", 1) for pair in pairs)
    return [keys | {"file": Path(word)} for word in words if word not in pairs]


def _clues(words: list[str]) -> list[dict[str, Any]]:
    """Return the entries for files of clues, or for a place, which may be several words."""
    if any(Path(word).suffix.lower() in READERS for word in words if "=" not in word):
        return _files("--clue", words)
    pairs = [word for word in words if re.match("(?![xy]=|row=|col=|lat=|lon=)[a-z]+=", word)]
    place = " ".join(word for word in words if word not in pairs)
    return [dict(pair.split("=", 1) for pair in pairs) | {"at": place or None}]


def _map_with_flags(section: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    names = ("last_seen", "radii", "area", "terrain", "origin", "visibility", "drift", "segments")
    flags = {name: value for name in names if (value := getattr(args, name)) is not None}
    for name in ("no_fly", "leave_out"):
        flags[name] = [*as_list(section.get(name) or None), *(getattr(args, name) or [])]
    clues = [entry for words in args.clue or [] for entry in _clues(words)]
    features = [entry for words in args.features or [] for entry in _files("--features", words)]
    for name, entries in (("clues", clues), ("features", features)):
        flags[name] = [*as_list(section.get(name)), *entries]
    section = section | flags | given(args, MapSettings)
    if args.visibility_classes:
        file = section.get("visibility")
        file = file if isinstance(file, dict) else {"file": file}
        section["visibility"] = file | {"classes": args.visibility_classes}
    if args.terrain_unit:
        tiles = (t if isinstance(t, dict) else {"file": t} for t in as_list(section.get("terrain")))
        section["terrain"] = [tile | {"unit": args.terrain_unit} for tile in tiles]
    return section


def _fleet(args: argparse.Namespace, in_file: Any) -> Any:
    """Return the fleet that `--station` and `--uavs` make of the file's."""
    entries = in_file if isinstance(in_file, list) else []
    if not all(isinstance(entry, dict) for entry in entries):
        return in_file  # for the scenario's reader to refuse
    stations = args.station or []
    for entry in [] if stations else entries:
        if entry.get("station") not in stations:
            stations.append(entry.get("station"))
    stations = stations or ([args.last_seen] if args.last_seen else [])
    if not stations:
        return in_file
    count = max(len(stations), len(entries)) if args.uavs is None else args.uavs
    if count > MAX_UAVS:
        raise TooLarge(f"the fleet has {count} UAVs, and the limit is {MAX_UAVS}")
    if count < (least := len(args.station or "1")):
        raise InputError(f"--uavs must be at least {least}, one for each station, not {count}")
    fleet = []
    for index in range(count):
        entry = entries[index] if index < len(entries) else {}
        moved = args.station or not entry
        fleet.append(entry | {"station": stations[index % len(stations)]} if moved else entry)
    return fleet
