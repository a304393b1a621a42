"""Stand a scenario on its terrain, and bar the ground that cannot be flown over."""

import bisect
import dataclasses
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from uav_planner.errors import CEILING, InputError
from uav_planner.flight.heights.following import LEAST_DEPTH, Band, Corridor
from uav_planner.flight.heights.ground import height_at, lowest_safe
from uav_planner.flight.heights.layers import Layers, lowest_layer
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.margins import highest_within
from uav_planner.geometry.resampling import (
    covering_grid,
    pooled_highest,
    pooled_lowest,
    resample,
    round_outward,
)
from uav_planner.model.scenario import Scenario

_SAME_EDGE = 1.0  # metres: a map and a terrain file of one extent may be placed this far apart
_LARGE = 2048**2  # cells
_MOST_CELLS = 512  # along a side, for level flight and for telling what is out of reach


def on_the_ground(scenario: Scenario) -> Scenario:
    """Return the scenario with its terrain in the map frame, and its stations standing on that.

    Heights then count from the highest station.
    """
    if scenario.terrain is None or scenario.terrain_placed:
        return scenario
    terrain = scenario.terrain
    heights = [_height(terrain, uav.station) for uav in scenario.fleet]
    for uav, height in zip(scenario.fleet, heights, strict=True):
        if math.isnan(height):
            raise InputError(
                f"the terrain has no height at the station of {uav.id}, {uav.station}: "
                "use a terrain file that covers the search"
            )
    datum = max(heights)
    # Fresh memory for a large terrain takes time from the deadline, and this halves it.
    kind = np.float32 if terrain.values.size > _LARGE else float
    return dataclasses.replace(
        scenario,
        fleet=tuple(
            dataclasses.replace(uav, station=uav.station._replace(z=height - datum))
            for uav, height in zip(scenario.fleet, heights, strict=True)
        ),
        origin=scenario.origin and dataclasses.replace(scenario.origin, alt=datum),
        terrain=Raster(terrain.grid, np.subtract(terrain.values, datum, dtype=kind)),
        terrain_placed=True,
    )


def with_terrain(scenario: Scenario) -> Scenario:
    """Return the scenario on the ground, with what is too high for level flight as no-fly."""
    given, scenario = scenario, on_the_ground(scenario)
    if scenario.terrain is None or scenario.settings.follow_terrain:
        return scenario
    terrain, altitude = pooled_highest(scenario.terrain, _MOST_CELLS), _altitude(scenario)
    lowest = lowest_layer(scenario, altitude)
    # A home that is reported a little high lifts the layers, but a flying UAV keeps its own.
    kept = [uav.airborne.layer or lowest for uav in scenario.fleet if uav.airborne]
    datum = max(min([lowest, *kept]), lowest - scenario.settings.separation) - altitude
    needed = Raster(terrain.grid, lowest_safe(terrain, scenario.settings.clearance) - datum)
    reach = _Reach(scenario)
    if not given.terrain_placed:  # a live mission keeps such a UAV down, and flies the others
        _check_stations(scenario, reach, needed)
    return dataclasses.replace(
        scenario,
        no_fly=(*scenario.no_fly, _too_high(needed, altitude), reach.beyond),
        notes=(*scenario.notes, *_level_losses(scenario, reach, needed, terrain)),
    )


def within_ceiling(scenario: Scenario, layers: Layers) -> Scenario:
    """Return the scenario with the ground where these layers would pass the ceiling as no-fly.

    When following terrain that is cliffs. In level flight it is valleys.
    """
    terrain, ceiling = scenario.terrain, scenario.settings.highest
    if terrain is None or ceiling is None:
        return scenario
    reach = _Reach(scenario)
    if layers.corridors:
        cliffs = [corridor.cliffs() for corridor in layers.corridors.values()]
        barred = Raster(cliffs[0].grid, np.logical_or.reduce([each.values for each in cliffs]))
        what = "Cliffs and unknown ground, which cannot be followed between altitude and ceiling,"
    else:
        low = pooled_lowest(terrain, _MOST_CELLS)
        top = max([*layers.held.values(), *layers.spare], default=-math.inf)
        barred = Raster(low.grid, highest_within(top - low.values > ceiling, 1))
        what = f"Valleys where level flight would pass the ceiling of {ceiling:g} m"
    masks = tuple(mask for mask in (barred, reach.beyond) if mask.values.any())
    lost = reach.without() - reach.without(*masks) if masks else 0.0
    notes = [f"{what} put {_percent(lost)} of the probability out of reach."] if lost > 0 else []
    return dataclasses.replace(
        scenario, no_fly=(*scenario.no_fly, *masks), notes=(*scenario.notes, *notes)
    )


def ground_height(scenario: Scenario, x: float, y: float) -> float:
    """Return the z of the ground at a point, in metres, in a scenario that is `on_the_ground`."""
    height = _height(scenario.terrain, Point(x, y)) if scenario.terrain else 0.0
    if math.isnan(height):
        raise InputError(
            f"the terrain has no height at the pad at x {x:.1f} m, y {y:.1f} m: "
            "use a terrain file that covers the search"
        )
    return height


def _height(terrain: Raster, point: Point) -> float:
    """Return the height at a point, or NaN where it is unknown."""
    return float(height_at(terrain, np.array(point))) if terrain.grid.covers(point) else math.nan


def _beyond(terrain: Grid, grid: Grid) -> Raster:
    """Return the cells of a grid that reach past the terrain's edge, where no height is known."""
    if all(terrain.covers(Point(*corner)) for corner in grid.corners):
        return Raster(grid, np.zeros(grid.shape, bool))
    corners = np.ogrid[: grid.rows + 1, : grid.cols + 1]
    slack = _SAME_EDGE / terrain.resolution
    off = np.zeros((grid.rows + 1, grid.cols + 1), bool)
    for at, side in zip(terrain.to_grid(*grid.to_map(*corners)), terrain.shape, strict=True):
        off |= (at < -slack) | (at > side + slack)
    return Raster(grid, off[:-1, :-1] | off[:-1, 1:] | off[1:, :-1] | off[1:, 1:])


def _altitude(scenario: Scenario) -> float:
    return min(uav.settings(scenario.settings).altitude for uav in scenario.fleet)


def _too_high(needed: Raster, altitude: float) -> Raster:
    """`needed` is the altitude that clears each cell."""
    return Raster(needed.grid, ~(needed.values <= altitude))


class _Reach:
    """How much probability the fleet can get to, on cells as wide as its swath."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.terrain is not None
        grid, swath = scenario.map.grid, min(map(scenario.swath_of, scenario.fleet))
        self.beyond = _beyond(scenario.terrain.grid, grid)
        self.grid = covering_grid(grid, max(swath, max(grid.shape) * grid.resolution / _MOST_CELLS))
        self._scenario = scenario

    @cached_property
    def stations(self) -> Flags:
        stations = np.zeros(self.grid.shape, bool)
        for uav in self._scenario.fleet:
            stations[self.grid.nearest_cell(uav.station)] = True
        return stations

    @cached_property
    def _probability(self) -> Floats:
        return resample(self._scenario.map, self.grid)

    @cached_property
    def _no_fly(self) -> list[Flags]:
        return [round_outward(mask, self.grid) for mask in self._scenario.no_fly]

    def without(self, *masks: Raster) -> float:
        """Return the probability that can be reached when these masks are no-fly too."""
        blocked = np.zeros(self.grid.shape, bool)
        for cells in (*self._no_fly, *(round_outward(mask, self.grid) for mask in masks)):
            blocked |= cells
        return float(self._probability[_flood(self.stations, blocked & ~self.stations)].sum())


def _least_altitude(scenario: Scenario, needed: Raster, enough: Callable[[int], bool]) -> int:
    lowest = math.ceil(_altitude(scenario))
    altitudes = range(lowest, math.ceil(max(np.nanmax(needed.values), lowest)) + 1)
    return altitudes[min(bisect.bisect_left(altitudes, True, key=enough), len(altitudes) - 1)]


def _check_stations(scenario: Scenario, reach: _Reach, needed: Raster) -> None:
    def clear(altitude: float) -> bool:
        too_high = Raster(needed.grid, needed.values > altitude)
        return not (round_outward(too_high, reach.grid) & reach.stations).any()

    if not clear(altitude := _altitude(scenario)):
        enough = _least_altitude(scenario, needed, clear)
        advice = f"set altitude to {enough} or more, or " if enough <= CEILING else ""
        raise InputError(
            f"at an altitude of {altitude:g} m, the ground by a station is within the clearance "
            f"of {scenario.settings.clearance:g} m: {advice}set follow_terrain"
        )


def _level_losses(scenario: Scenario, reach: _Reach, needed: Raster, terrain: Raster) -> list[str]:
    """Say what the terrain puts out of reach of level flight, and what would recover it."""
    settings, altitude = scenario.settings, _altitude(scenario)

    def reached(altitude: float) -> float:
        return reach.without(reach.beyond, _too_high(needed, altitude))

    now, at_best = reached(altitude), reached(math.inf)
    notes = ["High ground puts none of the probability out of reach."]
    if at_best > now:
        notes = [
            f"Terrain within {settings.clearance:g} m of the lowest layer puts "
            f"{_percent(at_best - now)} of the probability out of reach."
        ]
        ceiling = settings.highest or CEILING
        if altitude + LEAST_DEPTH <= ceiling:
            band = Band(terrain, dataclasses.replace(settings, ceiling=ceiling), altitude)
            cliffs = Corridor(band, altitude, ceiling, altitude).cliffs()
            if (gain := reach.without(reach.beyond, cliffs) - now) > 0:
                notes[0] += f" With follow_terrain, {_percent(gain)} would be back within reach."
        if reached(ceiling) >= at_best:
            enough = _least_altitude(scenario, needed, lambda tried: reached(tried) >= at_best)
            notes[0] += f" An altitude of {enough} m would recover it."
    if (unknown := reach.without() - at_best) > 0:
        notes.append(
            f"Ground that the terrain file has no height for is no-fly, which puts "
            f"{_percent(unknown)} of the probability out of reach."
        )
    return notes


def _percent(probability: float) -> str:
    return f"{probability:.1%}" if probability >= 0.0005 else "under 0.1%"


def _flood(seeds: Flags, blocked: Flags) -> Flags:
    """Return the cells that can be reached from the seeds. No diagonal squeezes past a corner."""
    # Cells that share a number lie in one unbroken run of a row, or of a column.
    across = blocked.cumsum().reshape(blocked.shape) + np.arange(blocked.shape[0])[:, None]
    down = blocked.T.cumsum().reshape(blocked.T.shape).T + np.arange(blocked.shape[1])
    reached, count = seeds & ~blocked, -1
    while count != (count := int(reached.sum())):
        for runs in (across, down):
            entered = np.zeros(runs[-1, -1] + 1, bool)
            entered[runs[reached]] = True
            reached = entered[runs] & ~blocked
    return reached
