"""Turn a scenario into the problem that solvers take, and keep what turns routes into flights."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from uav_planner.errors import MAX_MOVES, MAX_SIDE, InputError, OutsideMap
from uav_planner.flight import budgets
from uav_planner.flight.heights.layers import Layers, offer_layers
from uav_planner.flight.pads import groups, place_pads
from uav_planner.flight.task import Task
from uav_planner.flight.terrain import with_terrain, within_ceiling
from uav_planner.flight.wind import too_windy
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import ROUNDING, in_no_fly
from uav_planner.geometry.margins import with_margin
from uav_planner.geometry.resampling import covering_grid
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.problem import Problem
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import PICTURES_ONLY
from uav_planner.model.wording import listed
from uav_planner.planning.cell_trips import on_cells
from uav_planner.planning.leg_trips import on_legs

_PASSES = 4  # over the whole map, which the longest route must have moves enough for
# The settings in which UAVs may differ under a horizon.
_CELLS_TAKE = {
    "speed",
    "airspeed",
    "climb_rate",
    "descent_rate",
    "turn_time",
    "altitude",
    "reserve",
}


def build_problem(scenario: Scenario) -> Problem:
    """Return a scenario as solvers on cells see it."""
    return prepare(scenario).problem


def prepare(scenario: Scenario) -> Task:
    """Bar what cannot be flown, place pads and layers, and work out each UAV's trips."""
    legs = needs_legs(scenario)
    for uav in scenario.fleet:
        check_station(scenario, uav)
    margin = scenario.settings.no_fly_margin
    given = scenario.no_fly
    widened = tuple(with_margin(mask, margin, scenario.map.grid) for mask in given)
    scenario = with_terrain(dataclasses.replace(scenario, no_fly=widened))
    limits = Limits(scenario.fleet, scenario.settings, given, scenario.terrain)
    scenario = _kept_down(scenario, [too_windy(u.settings(limits.settings)) for u in limits.fleet])
    layers = offer_layers(scenario, book=legs)
    scenario = within_ceiling(scenario, layers)
    reasons = [_no_room(scenario, layers, widened, index) for index in range(len(limits.fleet))]
    scenario = _kept_down(scenario, reasons)
    scenario, grid = _with_grid(scenario)

    spread, pads = place_pads(scenario), dict[int, tuple[Point, ...]]()
    for group in groups(scenario):
        pads |= dict.fromkeys(group, tuple(spread[index] for index in group))
    problem, assignments = on_cells(scenario, layers, pads, grid)
    leg_task = on_legs(scenario, layers, pads, grid) if legs else None
    return Task(scenario, limits, layers, problem, assignments, leg_task)


def needs_legs(scenario: Scenario) -> bool:
    """Whether routes are free legs. Settings that need both legs and cells are refused."""
    fleet = scenario.settings
    needs = {"map.visibility"} if scenario.visibility else set()
    own = set()
    for uav in scenario.fleet:
        settings = uav.settings(fleet)
        needs |= set(settings.needing_legs)
        if uav.no_fly:
            needs.add("area")
        if settings.max_distance:
            needs.add("max_distance")
        own |= {key for key in uav.own if getattr(settings, key) != getattr(fleet, key)}
    own -= set(PICTURES_ONLY)
    if fleet.horizon is not None:
        if refused := needs | {f"a UAV's own {key}" for key in own - needs - _CELLS_TAKE}:
            raise InputError(
                f"{listed(sorted(refused))} cannot be used with a horizon, which counts map "
                "cells: give a range or an endurance"
            )
        return False
    needs |= {f"a UAV's own {key}" for key in own} | ({"map.drift"} if scenario.drift else set())
    if not fleet.revisit and (refused := needs - {"swath"}):
        raise InputError(
            f"revisit: false cannot be used with {listed(sorted(refused))}, for which routes are "
            "legs at any angle: leave revisit on"
        )
    return bool(needs)


def check_station(scenario: Scenario, uav: Uav) -> None:
    """Refuse a take-off from a station that is off the map, or in a no-fly area."""
    grid = scenario.map.grid
    if uav.airborne:
        return
    # Pads that were laid out round a point by the map's edge come back as reported homes.
    spread = 2 * scenario.settings.separation * math.sqrt(len(scenario.fleet))
    if _metres_off(grid, uav.station) > uav.fixed_pad * spread + ROUNDING:
        raise OutsideMap(
            f"the station of {uav.id}, at {uav.station}, is outside the map, which covers "
            f"{grid.extent}: move the station, or extend the map"
        )
    for masks, where in ((scenario.no_fly, "in a no-fly area"), (uav.no_fly, "outside its area")):
        if in_no_fly(masks, uav.station)[0]:
            raise InputError(
                f"the station of {uav.id}, at {uav.station} in cell "
                f"{grid.nearest_cell(uav.station)}, is {where}: "
                "move the station, or open a way to it"
            )


def _metres_off(grid: Grid, point: Point) -> float:
    if grid.covers(point):
        return 0.0
    place = np.array(grid.to_grid(point.x, point.y))
    return math.hypot(*(place - place.clip(0, grid.shape))) * grid.resolution


def _no_room(scenario: Scenario, layers: Layers, widened: Sequence[Raster], index: int) -> str:
    """Return why a UAV on the ground has no airspace to take off into, or nothing."""
    uav, settings = scenario.fleet[index], scenario.settings
    if uav.airborne or uav.homing:
        return ""
    if index in layers.left_out and uav.top is not None and not settings.follow_terrain:
        return (
            f"no layer is free between the altitude and the {uav.top - uav.station.z:.0f} m that "
            "its autopilot's height limit leaves"
        )
    if index in layers.left_out:
        return (
            f"no more layers fit between the altitude and the ceiling of {settings.highest:g} m, "
            f"at a separation of {settings.separation:g} m"
        )
    if in_no_fly(widened, uav.station)[0]:
        return f"the station is within the no_fly_margin of {settings.no_fly_margin:g} m"
    if in_no_fly(scenario.no_fly, uav.station)[0]:
        return (
            "the ground by the station is unknown, or too steep for the clearance and the ceiling"
        )
    return ""


def _kept_down(scenario: Scenario, reasons: list[str]) -> Scenario:
    """Send each UAV that has a reason home, or keep it there, with a warning."""
    pairs = list(zip(scenario.fleet, reasons, strict=True))
    warnings = [
        f"{listed([uav.id for uav, own in pairs if own == reason])} cannot search: {reason}."
        for reason in dict.fromkeys(filter(None, reasons))
    ]
    if not warnings:
        return scenario
    fleet = tuple(dataclasses.replace(uav, homing=uav.homing or reason) for uav, reason in pairs)
    return dataclasses.replace(scenario, fleet=fleet, warnings=(*scenario.warnings, *warnings))


def _with_grid(scenario: Scenario) -> tuple[Scenario, Grid]:
    """Return the scenario, with any note on its planning grid, and that grid.

    It is the map's own or one at the swath's spacing, made coarser if a route would otherwise run
    out of moves before it had either spent its budget or covered the map.
    """
    settings, grid = scenario.settings, scenario.map.grid
    if settings.horizon is not None:
        return scenario, grid
    swath = min(map(scenario.swath_of, scenario.fleet))
    spacing = max(swath, max(grid.shape) * grid.resolution / MAX_SIDE)
    reach = max(budgets.reach(uav, settings) for uav in scenario.fleet)
    notes = []
    if reach > MAX_MOVES * spacing:
        cells = grid.rows * grid.cols * (grid.resolution / spacing) ** 2
        factor = math.ceil(min(reach / spacing / MAX_MOVES, math.sqrt(_PASSES * cells / MAX_MOVES)))
        if factor > 1:
            notes.append(
                f"The plan uses cells of {spacing * factor:g} m: with cells of {spacing:g} m, a "
                f"route could pass the limit of {MAX_MOVES:,} moves."
            )
        spacing *= factor
    if reach > MAX_MOVES * spacing:
        notes.append(f"The budget is more than the {MAX_MOVES:,} moves that a route may have.")
    scenario = dataclasses.replace(scenario, notes=(*scenario.notes, *notes))
    return scenario, grid if spacing == grid.resolution else covering_grid(grid, spacing)
