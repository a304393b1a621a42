"""The memory of one search on legs. The fields are in state.pxd."""

import dataclasses
import math
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    MENU,
    PERIODS,
    Coverage,
    Frame,
    Leg,
    LegData,
    Mask,
    Route,
    RouteData,
    Slice,
    Xy,
)

from uav_planner.geometry.grid import Grid, Raster
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.people import Lattice, Swarm
from uav_planner.solvers.legs.tuning import LegTuning


class LegState:
    """Routes start with no legs. One thread at a time may use a state."""

    memory: list[Any]
    field_memory: list[Any]
    floors: list[float]
    spans: list[float]
    splices: Any
    undo: Any
    spare: Any
    out_of_memory: bool

    def __init__(self, field: Field, tuning: LegTuning, seed: int) -> None:
        self.field, self.memory, self.seed, self.until = field, [], seed, math.inf
        self.bounds, self.urgency = _frame(field.bounds), field.urgency
        self.routes = cython.cast(
            Route, _zeros(self.memory, len(field.crafts) * cython.sizeof(RouteData))
        )
        self.route_count = len(field.crafts)
        for index, craft in enumerate(field.crafts):
            _describe(self.routes + cython.cast(cython.int, index), craft, self.memory)
        self.banks = len(field.discounts) // PERIODS
        for period in range(self.banks * PERIODS):
            self.floors[period] = field.discounts[period + 1]
            self.spans[period] = field.discounts[period] - field.discounts[period + 1]
        self.shapings, self.rewirings = _menu(tuning.shapings), _menu(tuning.rewirings)
        self.least_step, self.warm_step = tuning.least_step, tuning.warm_step
        self.waypoint_price = tuning.waypoint_price
        self.rewiring_rate, self.tries = tuning.rewiring_rate, tuning.tries
        self.price_rate, self.crowding_price = tuning.price_rate, tuning.crowding_price
        self.hopeless, self.length_price = tuning.hopeless, tuning.length_price
        self.momentum, self.stride = tuning.momentum, tuning.stride
        self.least_mass = tuning.least_mass

    def populate(self, people: Lattice | Swarm) -> None:
        """Look for these people from now on. No leg may hold sights of the earlier ones."""
        kept = self.field_memory = [people]
        size = self.banks * people.weight.size * cython.sizeof(Coverage)
        self.patch, self.population = people.patch, people.weight.size
        self.weight = cython.cast(cython.p_float, _address(people.weight))
        self.looks = cython.cast(cython.pointer(Coverage), _zeros(kept, size))
        self.visibility = cython.NULL
        if people.visibility is not None:
            self.visibility = cython.cast(cython.p_float, _address(people.visibility))
            self.chances = cython.cast(cython.pointer(Coverage), _zeros(kept, size))
        self.prospects = cython.cast(cython.pointer(Xy), _address(people.prospects))
        self.prospect_count = len(people.prospects)
        if isinstance(people, Lattice):
            self.lattice = _frame(people.grid)
            return
        self.slice_count, self.slice_seconds = len(people.slices), people.slice_seconds
        self.slices = cython.cast(
            cython.pointer(Slice), _zeros(kept, self.slice_count * cython.sizeof(Slice))
        )
        for index, given in enumerate(people.slices):
            own = self.slices + cython.cast(cython.int, index)
            own.frame, own.time, own.flow = _frame(given.grid), given.time, _xy(given.flow)
            own.speed_x, own.speed_y = given.spread
            own.first = cython.cast(cython.p_int, _address(given.first))
            own.person = cython.cast(cython.p_int, _address(given.person))
            own.x = cython.cast(cython.p_float, _address(given.motion))
            own.y = own.x + cython.cast(cython.int, len(given.person))
            own.vx = own.y + (own.y - own.x)
            own.vy = own.vx + (own.y - own.x)

    def lay_ground(self, density: Raster, grain: float) -> None:
        """Take the value of a square metre in each cell of a map, for gradient ascent."""
        self.memory.append(bordered := np.pad(density.values.astype(np.float32), 1))
        self.ground = cython.cast(cython.p_float, _address(bordered))
        self.ground_frame, self.ground_side = _frame(density.grid), density.grid.resolution
        self.grain = grain

    def __dealloc__(self) -> None:
        for index in range(self.route_count):
            route = self.routes + index
            for number in range(route.count):
                free_leg(self, route.legs[number])
            free(route.legs)
        while self.spare:
            leg, self.spare = self.spare, self.spare.next_spare
            free(leg.sights)
            free(leg.neighbours)
            free(leg)
        free(self.splices[0].pieces)
        free(self.splices[1].pieces)
        free(self.undo)


def grown(state: LegState, block: Any, room: Any, needed: int, size: int) -> Any:
    """Return a block with room for this many items. If memory is short, `room` stays too small."""
    if needed <= room[0]:
        return block
    larger = realloc(block, (needed + needed // 2 + 16) * size)
    if not larger:
        state.out_of_memory = True
        return block
    room[0] = needed + needed // 2 + 16
    return larger


def new_leg(state: LegState) -> Leg:
    """Return a leg with no sights, or NULL if memory is short."""
    leg = state.spare
    if leg:
        state.spare, leg.count = leg.next_spare, 0
        return leg
    leg = cython.cast(Leg, calloc(1, cython.sizeof(LegData)))
    state.out_of_memory |= not leg
    return leg


def free_leg(state: LegState, leg: Leg) -> None:
    """Keep a leg, and its room for sights, to be used again."""
    leg.next_spare, state.spare = state.spare, leg


@cython.cfunc
@cython.locals(route=Route)
def _describe(route: Route, craft: Craft, memory: list[Any]) -> None:
    trip, settings = craft.trip, craft.trip.settings
    route.begins, route.heading = craft.begins, math.nan if trip.heading is None else trip.heading
    route.time_price, route.metre_price = craft.time_price, craft.metre_price
    route.kind, route.swath, route.detection = craft.kind, trip.swath, settings.detection
    route.turn_time = craft.turn_time
    route.climb_rate, route.descent_rate = settings.climb_rate, settings.descent_rate
    route.pace, route.paces = cython.cast(cython.p_double, _address(craft.pace)), len(craft.pace)
    route.station, route.max_distance = _xy(trip.station), settings.max_distance or math.inf
    route.standoff, route.spacing = craft.standoff, craft.spacing
    route.mask_count = len(craft.masks)
    route.masks = cython.cast(
        cython.pointer(Mask), _zeros(memory, route.mask_count * cython.sizeof(Mask))
    )
    for index in range(route.mask_count):
        raster, sums = craft.masks[index]
        route.masks[index] = Mask(_frame(raster.grid), cython.cast(cython.p_int, _address(sums)))
    if craft.surface is not None:
        route.surface = cython.cast(cython.p_float, _address(craft.surface.values))
        route.surface_frame = _frame(craft.surface.grid)


@cython.cfunc
@cython.returns(Frame)
def _frame(grid: Grid) -> Frame:
    (r0, rx, ry), (c0, cx, cy) = grid.to_grid([0.0, 1e3, 0.0], [0.0, 0.0, 1e3])
    across, down = (np.array([cx, cy]) - c0) / 1e3, (np.array([rx, ry]) - r0) / 1e3
    return Frame(across[0], across[1], c0, down[0], down[1], r0, grid.rows, grid.cols)


@cython.cfunc
@cython.returns(Xy)
def _xy(point: Any) -> Xy:
    return Xy(point[0], point[1])


@cython.cfunc
@cython.returns(cython.p_void)
def _address(array: Any) -> Any:
    assert array.flags.c_contiguous
    return cython.cast(cython.p_void, cython.cast(cython.size_t, array.ctypes.data))


@cython.cfunc
@cython.returns(cython.p_void)
def _zeros(owner: list[Any], size: int) -> Any:
    owner.append(np.zeros(size // 8 + 1))
    return _address(owner[len(owner) - 1])


def _menu(weights: Any) -> list[int]:
    """Return the moves' numbers, each as often as its weight asks."""
    ends = np.cumsum(dataclasses.astuple(weights))
    return np.searchsorted(ends, (np.arange(MENU) + 0.5) / MENU * ends.max()).tolist()
