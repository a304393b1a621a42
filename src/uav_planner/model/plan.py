"""A finished plan: each UAV's cells and timed waypoints, and what they are worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Cells, Grid, Raster
from uav_planner.model.knowledge import SegmentResult
from uav_planner.model.limits import Limits
from uav_planner.model.settings import Settings, declared


@dataclass(frozen=True, eq=False)
class UavPlan:
    """One UAV's route.

    `cells` has a (row, col) of the plan's grid in each row. `waypoints` has an (x, y, z, t) in
    each row: metres in the map frame, and seconds from the plan's start. The first is the pad at
    the time of take-off, or where a flying UAV takes up the route. Two in one place are a hold.
    They run on through each landing between sorties. A UAV that stays down has one: its pad.
    """

    id: str
    cells: Cells
    waypoints: Floats
    homing: bool = False  # it is in the air, and flies straight home
    trouble: str = ""  # why a flying UAV's route is not safe; it is among the plan's warnings too
    layer: float | None = None  # the z that it flies at; following terrain, a height above it
    sector: Floats | None = None  # with `sectors`: x and y round the ground that it was given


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
    no_fly: NDArray[np.bool_] | None = None  # the cells of `grid` that routes keep out of
    terrain: bool = False  # whether the heights were checked against a terrain file
    warnings: tuple[str, ...] = ()  # what a pilot must hear before flying; `notes` are the rest
    limits: Limits | None = None  # what its flights are held to; older plan files have none
    found_by: tuple[float, ...] = ()  # the probability, at even steps from 0 to `duration`
    segments: tuple[SegmentResult, ...] = ()  # in the order of the scenario's

    @property
    def duration(self) -> float:
        """Seconds from its start to the last landing."""
        return max((float(uav.waypoints[-1, 3]) for uav in self.uavs), default=0.0)


def no_fly_of(plan: Plan) -> Raster:
    """Return the cells that a plan's routes keep out of."""
    unbarred = np.zeros(plan.grid.shape, bool)
    return Raster(plan.grid, unbarred if plan.no_fly is None else plan.no_fly)


def stored_settings(stored: Mapping[str, Any]) -> Settings:
    """Return the search's settings from among all that a plan records."""
    try:
        return Settings(
            **{name: stored[name] for name in declared(Settings).keys() & stored.keys()}
        )
    except InputError as error:
        raise InputError(f"the plan's settings are damaged: {error}") from None
