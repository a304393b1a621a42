"""Which nodes a mission needs, with which parameters. The launch file and the demo share it."""

import contextlib
import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.parsing.yaml_file import read_yaml
from uav_planner.files.scenario import load_scenario, map_section, read_document
from uav_planner.flight.terrain import with_terrain
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.mission.no_fly import same_raster
from uav_planner.mission.rules import MissionRules
from uav_planner.model.declaration import Declaration, declared
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import RIVALS, Options, Settings
from uav_planner.ros.bags.writing import check_new_bag
from uav_planner.ros.runtime.parameters import default_of
from uav_planner.ros.runtime.settings import Framing, Origin, Recording
from uav_planner.vehicles.px4.settings import Px4Settings
from uav_planner.vehicles.settings import SIMULATORS, BridgeSettings, OdometrySettings


def _under(prefix: str, group: type) -> dict[str, Declaration]:
    return {f"{prefix}.{name}": declaration for name, declaration in declared(group).items()}


_SHARED = {**declared(Settings), **_under("origin", Origin)}
_BRIDGE = {
    **declared(BridgeSettings),
    **_under("px4", Px4Settings),
    **_under("odometry", OdometrySettings),
    **_SHARED,
}
PLANNER = {**_SHARED, **declared(Options), **declared(MissionRules), **declared(Framing)}
ARGUMENTS = {**_BRIDGE, **PLANNER, **declared(Recording)}
_SAME_ORIGIN = {"lat": 1e-6, "lon": 1e-6, "alt": 0.1}  # degrees and metres, as they get typed


def nodes_for(arguments: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the parameters of each executable to start, which override its YAML file.

    `arguments` are those of `ARGUMENTS` that were given. They override the scenario's settings.
    """
    given = {name: _parsed(name, value) for name, value in arguments.items()}
    values: dict[str, Any] = {}
    if "scenario" in given:
        given["scenario"] = str(Path(given["scenario"]).expanduser().absolute())
        scenario = with_terrain(load_scenario(given["scenario"]))
        place = {name: given[key] for name in _SAME_ORIGIN if (key := f"origin.{name}") in given}
        check_origin(given["scenario"], scenario, place)
        values = _alone(_parameters_of(scenario))
    values.update(_alone(given))

    nodes = {"planner_node": {name: values[name] for name in values if name in PLANNER}}
    if "scenario" in given:
        publish_fleet = "backend" not in given
        nodes["scenario_publisher"] = {
            "scenario": given["scenario"],
            "publish_fleet": publish_fleet,
        }
        if "map_frame" in given:
            nodes["scenario_publisher"]["frame_id"] = given["map_frame"]
    if "backend" in given:
        nodes["fleet_bridge"] = {name: values[name] for name in values if name in _BRIDGE}
    if "record" in given:
        nodes["mission_recorder"] = {"record": _bag_folder(given["record"])}
    if given.get("backend") in SIMULATORS:  # the bridge keeps the time, and the others follow it
        for name in nodes.keys() - {"fleet_bridge"}:
            nodes[name]["use_sim_time"] = True
    return nodes


def _bag_folder(text: str) -> str:
    if text.lower() in ("true", "false"):
        raise InputError(f"record takes the folder for a bag, not {text}: leave it out for none")
    folder = Path(text).expanduser().absolute()
    check_new_bag(folder)
    return str(folder)


def check_origin(path: str, scenario: Scenario, place: Mapping[str, float]) -> None:
    """Refuse an origin that would move a scenario's ground from where its files put it on Earth.

    `place` has any of lat, lon and alt. A map in plain metres may be put anywhere.
    """
    if scenario.origin is None:
        return
    own = vars(scenario.origin)
    wanted = own | dict(place)
    # With no terrain, nothing in a scenario is tied to a height above the sea.
    tied = [name for name in _SAME_ORIGIN if name != "alt" or scenario.terrain]
    if all(abs(wanted[name] - own[name]) <= _SAME_ORIGIN[name] for name in tied):
        return
    document = read_yaml(path)
    document["map"] = {**map_section(document), "origin": wanted}
    with contextlib.suppress(InputError):
        moved = with_terrain(read_document(document, Path(path).parent).scenario)
        if moved.origin == GeoOrigin(**wanted) and _has_same_ground(moved, scenario):
            return
    raise InputError(
        f"{path} has its own place on Earth, with its origin at lat {own['lat']:.7f}, lon "
        f"{own['lon']:.7f} and alt {own['alt']:.1f} m. Another origin would move its map and its "
        "no-fly areas: leave origin.lat, origin.lon and origin.alt out"
    )


def _has_same_ground(one: Scenario, other: Scenario) -> bool:
    rasters = [(each.map, each.terrain, *each.no_fly) for each in (one, other)]
    stations = [[uav.station for uav in each.fleet] for each in (one, other)]
    alike = len(rasters[0]) == len(rasters[1]) and all(map(same_raster, *rasters))
    return alike and stations[0] == stations[1]


def _parsed(name: str, value: Any) -> Any:
    declaration = dataclasses.replace(ARGUMENTS[name], name=name)
    unset = default_of(declaration)
    if declaration.default is None and value in ("-1", "-1.0") and unset is not None:
        return unset
    return parse_setting(declaration, value)


def _alone(values: dict[str, Any]) -> dict[str, Any]:
    """Add "unset" for the rivals of what is set, so that it replaces them rather than clashes."""
    unset = {name: default_of(ARGUMENTS[name]) for rivals in RIVALS for name in rivals}
    chosen = {name for name in unset if values.get(name, unset[name]) != unset[name]}
    replaced = {name: unset[name] for rivals in RIVALS if chosen & {*rivals} for name in rivals}
    return {**replaced, **values}


def _parameters_of(scenario: Scenario) -> dict[str, Any]:
    """Return what a scenario sets. What it leaves at the default is left to the YAML file."""
    values = {
        name: value
        for name, declaration in declared(Settings).items()
        if (value := getattr(scenario.settings, name)) != declaration.default
    }
    if scenario.origin is not None:
        values |= {f"origin.{name}": float(at) for name, at in vars(scenario.origin).items()}
    return values
