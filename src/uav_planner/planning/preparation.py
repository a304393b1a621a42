"""Turn a scenario into the problem that solvers take, and keep what turns routes into flights."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import MAX_MOVES, InputError, OutsideMap
from uav_planner.flight import budgets
from uav_planner.flight.holds import PAD_BERTH
from uav_planner.flight.layers import offer_layers
from uav_planner.flight.pads import groups, place_pads
from uav_planner.flight.task import Sortie, Task
from uav_planner.flight.terrain import with_terrain
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.geometry.legs import ROUNDING, distances_along, in_no_fly, is_clear
from uav_planner.geometry.resampling import covering_grid, resample, round_outward
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.problem import Problem, Route, Trip
from uav_planner.model.scenario import Scenario
from uav_planner.planning.homing import nearest_cells, quickest_way
from uav_planner.scoring import swath
from uav_planner.solvers.cells.ways import reachable

_GATES_TRIED = 16  # free cells, for a station whose own cell is partly no-fly


def build_problem(scenario: Scenario) -> Problem:
    """Return a scenario as solvers see it."""
    return prepare(scenario).problem


def prepare(scenario: Scenario) -> Task:
    """Lay the planning grid, place pads and layers, and work out each UAV's trip."""
    given, scenario = scenario, with_terrain(scenario)
    settings = scenario.settings
    limits = Limits(scenario.fleet, settings, given.no_fly, scenario.terrain)
    for uav in scenario.fleet:
        check_station(scenario, uav)
    grid, notes = _planning_grid(scenario)
    blocked = np.zeros(grid.shape, bool)
    for mask in scenario.no_fly:
        blocked |= round_outward(mask, grid)
    if blocked.all():  # routes need a cell to end in, even when nobody can leave it
        blocked[grid.nearest_cell(scenario.fleet[0].station)] = False
    ground = Problem(
        grid,
        resample(scenario.map, grid),
        blocked,
        trips=(),
        costs=budgets.budget_costs(settings, grid.resolution),
        stepped=settings.horizon is not None,
        alpha=settings.alpha,
        detection=settings.detection,
        revisit=settings.revisit,
        corner_loss=swath.CORNER_LOSS if settings.swath_width else 0.0,
    )
    time = budgets.time_costs(settings, grid.resolution)
    task = Task(
        scenario, ground, (), offer_layers(scenario), time, (*scenario.notes, *notes), limits
    )
    pads, parts = place_pads(scenario), {}
    for group in groups(scenario):
        base = _base(task, scenario.fleet[group[0]].station, tuple(pads[i] for i in group))
        for index in group:
            parts[index] = (_flying if scenario.fleet[index].airborne else _landed)(
                task, index, base
            )
        ground.reward[base.cell] = 0.0
    trips, sorties = zip(*(parts[index] for index in range(len(parts))), strict=True)
    problem = dataclasses.replace(ground, trips=trips)
    return dataclasses.replace(task, problem=problem, sorties=sorties)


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
    if in_no_fly(scenario.no_fly, uav.station)[0]:
        raise InputError(
            f"the station of {uav.id}, at {uav.station} in cell {grid.nearest_cell(uav.station)}, "
            "is in a no-fly area: move the station, or open a way to it"
        )


def _metres_off(grid: Grid, point: Point) -> float:
    if grid.covers(point):
        return 0.0
    place = np.array(grid.to_grid(point.x, point.y))
    return math.hypot(*(place - place.clip(0, grid.shape))) * grid.resolution


def _planning_grid(scenario: Scenario) -> tuple[Grid, list[str]]:
    """Return the map's own grid, or one at the swath's spacing, coarse enough for the budget."""
    settings, grid = scenario.settings, scenario.map.grid
    if settings.horizon is not None:
        return grid, []
    width = settings.swath_width
    spacing = swath.spacing(grid, width) if width else grid.resolution
    moves = max(budgets.reach(uav, settings) for uav in scenario.fleet) / spacing
    notes = []
    if moves > MAX_MOVES:
        coarser = spacing * math.ceil(moves / MAX_MOVES)
        notes.append(
            f"The plan uses cells of {coarser:g} m: with cells of {spacing:g} m, a route could "
            f"pass the limit of {MAX_MOVES:,} moves."
        )
        spacing = coarser
    return (grid if spacing == grid.resolution else covering_grid(grid, spacing)), notes


@dataclass(frozen=True)
class _Base:
    """A station's pads, the cell where its routes end, and the points between the two."""

    pads: tuple[Point, ...]
    cell: Cell
    approach: tuple[Point, ...]  # from that cell to a pad; none where a straight leg is safe
    metres: float  # from the cell's centre to the furthest pad
    turns: int  # of 45°, that this can add to a route
    open: bool  # whether the approach keeps out of no-fly areas


def _base(task: Task, station: Point, pads: tuple[Point, ...]) -> _Base:
    grid, blocked, no_fly = task.problem.grid, task.problem.blocked, task.scenario.no_fly
    cell = grid.nearest_cell(station)
    own = grid.covers(station) and not blocked[cell]
    is_open = True
    if not own:
        # Rounding no-fly areas outward can take the cell of a station that is not in one.
        nearest = nearest_cells(grid, ~blocked, station, _GATES_TRIED)
        clear = [near for near in nearest if is_clear(no_fly, [station, grid.centre(near)])]
        cell, is_open = (clear or nearest)[0], bool(clear)
    centre = grid.centre(cell)
    direct = not no_fly or (own and all(_is_in(grid, cell, pad) for pad in pads))
    approach = () if direct else (centre, station)
    paths = [distances_along(np.array([centre, *approach, pad])) for pad in pads]
    legs = max(int(np.count_nonzero(np.diff(path) > ROUNDING)) for path in paths)
    metres = max(float(path[-1]) for path in paths) if legs else 0.0
    return _Base(pads, cell, approach, metres, budgets.ABOUT_TURN * legs, is_open)


def _is_in(grid: Grid, cell: Cell, point: Point) -> bool:
    return grid.covers(point) and grid.nearest_cell(point) == cell


def _landed(task: Task, index: int, base: _Base) -> tuple[Trip, Sortie]:
    uav, settings = task.scenario.fleet[index], task.scenario.settings
    pad, layer = min(pad.z for pad in base.pads), max(task.layers.choices(index))
    vertical = budgets.vertical_time(settings, pad, layer)
    vertical += budgets.vertical_time(settings, layer, pad)
    budget, seconds = _budget(task, uav, 2 * base.metres, 2 * base.turns, vertical)
    trip = Trip(uav.id, base.cell, base.cell, budget if base.open and not uav.homing else 0.0)
    trouble = "" if base.open else "no-fly areas leave no free cell that it can reach from its pad"
    return trip, Sortie(uav, base.pads, base.approach[::-1], base.approach, seconds, None, trouble)


def _flying(task: Task, index: int, base: _Base) -> tuple[Trip, Sortie]:
    scenario, problem = task.scenario, task.problem
    uav, settings, grid = scenario.fleet[index], scenario.settings, problem.grid
    assert uav.airborne is not None
    position = uav.airborne.position
    start, way, trouble = _way_back(task, position, base)
    centre = grid.centre(start)
    # It flies on to the centre that it is making for, so that the cell gets its look.
    closing = np.dot(np.subtract(centre, position)[:2], uav.airborne.velocity[:2]) > 0
    on_its_way = closing and start != base.cell
    lead_in = (centre,) if on_its_way or not _is_in(grid, start, position) else ()
    vertical = max(
        budgets.vertical_time(settings, position.z, layer)
        + budgets.vertical_time(settings, layer, uav.station.z)
        for layer in task.layers.choices(index)
    )
    metres = math.dist(position[:2], centre[:2]) + base.metres
    turns = 2 * budgets.ABOUT_TURN + base.turns
    budget, seconds = _budget(
        task, uav, metres, turns, vertical + _queue(task, index) + uav.caution
    )
    needed = problem.costs.of(way)
    homing = bool(uav.homing or trouble) or budget < needed + problem.costs.straight
    trip = Trip(uav.id, start, base.cell, needed if homing else budget, flying=True)
    return trip, Sortie(
        uav, base.pads, lead_in, base.approach, seconds, way if homing else None, trouble
    )


def _way_back(task: Task, position: Point, base: _Base) -> tuple[Cell, Route, str]:
    """Return where a flying UAV joins the grid, its way home from there, and what is amiss."""
    problem, no_fly = task.problem, task.scenario.no_fly
    grid, start = problem.grid, problem.grid.nearest_cell(position)
    way = None if problem.blocked[start] else quickest_way(problem, task.time, start, base.cell)
    if way is None:
        start = nearest_cells(grid, reachable(problem, base.cell), position, 1)[0]
        way = quickest_way(problem, task.time, start, base.cell)
        assert way is not None
    # Pads by the map's edge may lie just beyond it, and so may the legs to them.
    by_pad = math.dist(position[:2], base.pads[0][:2]) < grid.resolution + base.metres
    trouble = ""
    if in_no_fly(no_fly, position)[0]:
        trouble = "is inside a no-fly area, and takes the shortest way out and home"
    elif not _is_in(grid, start, position) and not is_clear(no_fly, [position, grid.centre(start)]):
        trouble = "is cut off from its station, and crosses a no-fly area where that is shortest"
    elif not grid.covers(position) and not by_pad:
        trouble = "is outside the map, and takes the shortest way back"
    elif not base.open:
        trouble = "has to cross a no-fly area to reach its pad"
    return start, way, trouble


def _queue(task: Task, index: int) -> float:
    """Return the seconds that a flying UAV may wait while lower ones land on pads close by."""
    fleet, settings, held = task.scenario.fleet, task.scenario.settings, task.layers.held
    pad, berth = fleet[index].station, PAD_BERTH * settings.separation
    return sum(
        budgets.vertical_time(settings, layer, fleet[other].station.z) + budgets.TIME_MARGIN
        for other, layer in held.items()
        if layer < held[index] and math.dist(fleet[other].station[:2], pad[:2]) < berth
    )


def _budget(task: Task, uav: Uav, metres: float, turns: int, seconds: float) -> tuple[float, float]:
    """Return the budget, and the seconds, that are left for moves once these are taken off."""
    scenario, settings = task.scenario, task.scenario.settings
    seconds += metres / settings.speed + turns * settings.turn_time + budgets.TIME_MARGIN
    if len(scenario.fleet) > 1 or scenario.reserved_layers:
        seconds += budgets.hold_allowance(settings)
    overhead = budgets.Overhead(metres, seconds)
    budget = budgets.moves_budget(uav, settings, task.problem.grid.resolution, overhead)
    return budget, budgets.flight_time(uav, settings) - seconds
