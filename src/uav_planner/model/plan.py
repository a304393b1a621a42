"""A finished plan: each UAV's cells and timed waypoints, and what they are worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uav_planner.model.frames import Floats, GeoOrigin
from uav_planner.model.grid import Cells, Grid


@dataclass(frozen=True, eq=False)
class UavPlan:
    """One UAV's route.

    `cells` has a (row, col) of the plan's grid in each row. `waypoints` has an (x, y, z, t) in
    each row: metres in the map frame, and seconds from the plan's start. A UAV that stays on the
    ground has one waypoint, its pad.
    """

    id: str
    cells: Cells
    waypoints: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Where each UAV flies. The figures mean what they do in a plan file."""

    uavs: tuple[UavPlan, ...]
    grid: Grid
    origin: GeoOrigin | None
    solver: str
    fallback_reason: str  # empty unless the Dijkstra plan stands in for the chosen solver's
    objective: float
    probability: float
    time_used: float
    mean_time_to_find: float  # seconds, given that the person is found
    upper_bound: float  # on the objective
    optimal: bool
    solve_time: float  # seconds
    notes: tuple[str, ...]
    settings: Mapping[str, Any]  # all that reruns it: settings, options and the planner's version
