"""Each UAV's trip on cells: where it joins the grid, and what is left of its budget for moves."""

import dataclasses
import functools
import math
from collections.abc import Mapping

import numpy as np

from uav_planner.errors import MAX_MOVES
from uav_planner.flight import budgets
from uav_planner.flight.heights.layers import Layers
from uav_planner.flight.task import CellAssignment
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.geometry.resampling import resample
from uav_planner.model.problem import CellDrift, Problem, Trip
from uav_planner.model.scenario import Scenario
from uav_planner.planning.homing import Base, WayFinder, is_in, waiting_time

CORNER_LOSS = 0.03  # of a cell as wide as the swath, for each 45° of turn


def on_cells(
    scenario: Scenario, layers: Layers, pads: Mapping[int, tuple[Point, ...]], grid: Grid
) -> tuple[Problem, tuple[CellAssignment, ...]]:
    """Return the problem on a grid, and how its routes join the ground."""
    settings, finder = scenario.settings, WayFinder(scenario.no_fly, grid)
    ground = Problem(
        grid,
        resample(scenario.map, grid),
        finder.blocked,
        trips=(),
        costs=budgets.budget_costs(settings, grid.resolution),
        stepped=settings.horizon is not None,
        alpha=settings.alpha,
        detection=settings.detection,
        revisit=settings.revisit,
        corner_loss=CORNER_LOSS if settings.swath_width else 0.0,
        return_home=settings.return_home,
    )
    bases: dict[int, Base] = {}  # of each group, by the identity of its pads
    parts = []
    for index, uav in enumerate(scenario.fleet):
        if (group := id(pads[index])) not in bases:
            bases[group] = finder.base(uav.station, pads[index])
            ground.reward[bases[group].cell] = 0.0
        joiner = _Joiner(scenario, layers, ground, index, bases[group])
        parts.append(joiner.flying(finder) if uav.airborne else joiner.landed())
    trips, assignments = zip(*parts, strict=True)
    problem = dataclasses.replace(ground, trips=trips)
    if scenario.drift and problem.stepped:
        problem = dataclasses.replace(problem, drift=CellDrift.of(scenario.drift, problem))
    return problem, assignments


class _Joiner:
    """Joins one UAV to the grid."""

    def __init__(
        self, scenario: Scenario, layers: Layers, ground: Problem, index: int, base: Base
    ) -> None:
        self.scenario, self.layers, self.ground = scenario, layers, ground
        self.index, self.base, self.uav = index, base, scenario.fleet[index]
        self.settings = self.uav.settings(scenario.settings)
        self.time = budgets.time_costs(self.settings, ground.grid.resolution)
        self.assignment = functools.partial(
            CellAssignment,
            uav=self.uav,
            settings=self.settings,
            pads=base.pads,
            lead_out=base.approach,
            time=self.time,
        )

    def landed(self) -> tuple[Trip, CellAssignment]:
        uav, base = self.uav, self.base
        pad = min(pad.z for pad in base.pads)
        layer = max(self.layers.heights(self.index, uav.station))
        vertical = budgets.vertical_time(self.settings, pad, layer)
        vertical += budgets.vertical_time(self.settings, layer, pad)
        budget, seconds = self._budget(2 * base.metres, 2 * base.turns, vertical)
        trip = Trip(uav.id, base.cell, base.cell, budget if base.open and not uav.homing else 0.0)
        stuck = not (base.open or uav.homing)
        trouble = "no-fly areas leave no free cell that it can reach from its pad" if stuck else ""
        return trip, self.assignment(lead_in=base.approach[::-1], seconds=seconds, trouble=trouble)

    def flying(self, finder: WayFinder) -> tuple[Trip, CellAssignment]:
        uav, base, grid, costs = self.uav, self.base, self.ground.grid, self.ground.costs
        assert uav.airborne is not None
        position = uav.airborne.position
        way, trouble, stranded = finder.way_back(position, base, self.time)
        start = Cell(*way[0].tolist())
        centre = grid.centre(start)
        # It flies on to the centre that it is making for, so that the cell gets its look.
        closing = np.dot(np.subtract(centre, position)[:2], uav.airborne.velocity[:2]) > 0
        on_its_way = closing and start != base.cell
        lead_in = (centre,) if on_its_way or not is_in(grid, start, position) else ()
        vertical = max(
            budgets.vertical_time(self.settings, position.z, layer)
            + budgets.vertical_time(self.settings, self._over_the_pad(layer), uav.station.z)
            for layer in self.layers.heights(self.index, position, position.z)
        )
        budget, seconds = self._budget(
            math.dist(position[:2], centre[:2]) + base.metres,
            2 * budgets.ABOUT_TURN + base.turns,
            vertical,
        )
        needed = costs.of(way)
        homing = bool(uav.homing) or stranded or budget < needed + costs.straight
        trip = Trip(uav.id, start, base.cell, needed if homing else budget, flying=True)
        return trip, self.assignment(
            lead_in=lead_in,
            seconds=seconds,
            homing=homing,
            way_home=way if homing else None,
            trouble=trouble,
        )

    def _over_the_pad(self, layer: float) -> float:
        following = self.index in self.layers.corridors
        return self.layers.heights(self.index, self.uav.station)[0] if following else layer

    def _budget(self, metres: float, turns: int, seconds: float) -> tuple[float, float]:
        """Return the budget, and the seconds, that are left for moves once these are taken off."""
        uav, settings, time, costs = self.uav, self.settings, self.time, self.ground.costs
        resolution = self.ground.grid.resolution
        seconds += metres / resolution * time.straight + turns * time.turn
        seconds += waiting_time(self.scenario, self.layers, self.index)
        budget = budgets.moves_budget(uav, settings, resolution, budgets.Overhead(metres, seconds))
        if settings.endurance is not None:  # solvers count every UAV's moves at the fleet's pace
            budget *= costs.straight / time.straight
        return min(budget, MAX_MOVES * costs.straight), budgets.flight_time(uav, settings) - seconds
