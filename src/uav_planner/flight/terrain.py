"""Keep level flight clear of the ground: what rises too near the lowest layer is no-fly."""

import bisect
import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import CEILING, InputError
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import Mask, covering_grid, resample, round_outward
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.swath import spacing

# A pad's height is the mean over two cells each way, so that two pads a few metres apart do not
# differ by a whole step between the terrain file's pixels.
_SPAN = np.linspace(-1, 1, 33)[1::2]
_SAME_EDGE = 1.0  # metres: a map and a terrain file of one extent may be placed this far apart


def with_terrain(scenario: Scenario) -> Scenario:
    """Return the scenario with its stations on the ground, and high or unknown ground as no-fly.

    Heights then count from the highest station, so the lowest layer is at z = `altitude`.
    """
    if scenario.terrain is None:
        return scenario
    terrain, settings = scenario.terrain, scenario.settings
    heights = [_above_sea(terrain, uav.station.x, uav.station.y) for uav in scenario.fleet]
    for uav, height in zip(scenario.fleet, heights, strict=True):
        if math.isnan(height):
            raise InputError(
                f"the terrain has no height at the station of {uav.id}, {uav.station}: "
                "use a terrain file that covers the search"
            )
    datum = max(heights)
    needed = Raster(terrain.grid, _lowest_safe(terrain, settings.clearance) - datum)
    barred = Raster(terrain.grid, ~(needed.values <= settings.altitude))
    beyond = _beyond(terrain.grid, scenario.map.grid)
    return dataclasses.replace(
        scenario,
        fleet=tuple(
            dataclasses.replace(uav, station=uav.station._replace(z=height - datum))
            for uav, height in zip(scenario.fleet, heights, strict=True)
        ),
        no_fly=(*scenario.no_fly, barred, beyond),
        origin=scenario.origin and dataclasses.replace(scenario.origin, alt=datum),
        terrain=Raster(terrain.grid, terrain.values - datum),
        notes=(*scenario.notes, *_losses(scenario, needed, beyond), *_valleys(scenario, datum)),
    )


def ground_height(scenario: Scenario, x: float, y: float) -> float:
    """Return the z of the ground at a point, in metres, in a scenario from `with_terrain`."""
    height = _above_sea(scenario.terrain, x, y) if scenario.terrain else 0.0
    if math.isnan(height):
        raise InputError(
            f"the terrain has no height at the pad at x {x:.1f} m, y {y:.1f} m: "
            "use a terrain file that covers the search"
        )
    return height


def _above_sea(terrain: Raster, x: ArrayLike, y: ArrayLike) -> float:
    """Return the height at a point, or NaN where it is unknown."""
    row, col = terrain.grid.to_grid(x, y)
    if not (0 <= row <= terrain.grid.rows and 0 <= col <= terrain.grid.cols):
        return math.nan
    rows = np.clip(row + _SPAN, 0, terrain.grid.rows - 1).astype(int)
    cols = np.clip(col + _SPAN, 0, terrain.grid.cols - 1).astype(int)
    near = terrain.values[np.ix_(rows, cols)]
    return math.nan if np.isnan(near[7:9, 7:9]).all() else float(np.nanmean(near, dtype=float))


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


def _lowest_safe(terrain: Raster, clearance: float) -> Floats:
    """Return the least height over each cell that is `clearance` from the ground, sideways too.

    It is NaN where the ground is unknown. The sphere of clearance is bounded by a paraboloid,
    since that can be taken along the rows and then along the columns.
    """
    heights, resolution = terrain.values, terrain.grid.resolution
    for _ in range(2):
        highest = heights.copy()
        for shift in range(1, min(math.ceil(clearance / resolution), len(heights)) + 1):
            lowered = heights - ((shift - 1) * resolution) ** 2 / (2 * clearance)
            np.fmax(highest[shift:], lowered[:-shift], out=highest[shift:])
            np.fmax(highest[:-shift], lowered[shift:], out=highest[:-shift])
        heights = highest.T
    return np.where(np.isnan(terrain.values), np.nan, heights + clearance)


def _losses(scenario: Scenario, needed: Raster, beyond: Raster) -> list[str]:
    """Say what the terrain puts out of reach. `needed` is the altitude that clears each cell."""
    grid, settings = scenario.map.grid, scenario.settings
    if settings.swath_width:
        grid = covering_grid(grid, spacing(grid, settings.swath_width))
    probability = resample(scenario.map, grid)
    blocked = np.zeros(grid.shape, bool)
    for mask in scenario.no_fly:
        blocked |= round_outward(mask, grid)
    stations, uncharted = _stations(scenario, grid), round_outward(beyond, grid)
    highest = math.ceil(max(np.nanmax(needed.values), settings.altitude))

    def too_high(altitude: float) -> Mask:
        return uncharted | round_outward(Raster(needed.grid, ~(needed.values <= altitude)), grid)

    def reached(altitude: float) -> float:
        return float(probability[_flood(stations, blocked | too_high(altitude))].sum())

    def least_altitude(enough: Callable[[int], bool]) -> int:
        altitudes = range(math.ceil(settings.altitude), highest + 1)
        return altitudes[min(bisect.bisect_left(altitudes, True, key=enough), len(altitudes) - 1)]

    if (too_high(settings.altitude) & ~too_high(highest) & stations).any():
        altitude = least_altitude(lambda tried: not (too_high(tried) & stations).any())
        raise InputError(
            f"at an altitude of {settings.altitude:g} m, the ground by a station is within the "
            f"clearance of {settings.clearance:g} m: set altitude to {altitude} or more"
        )
    now, at_best = reached(settings.altitude), reached(highest)
    unknown = float(probability[_flood(stations, blocked)].sum()) - at_best
    notes = []
    if at_best > now:
        altitude = least_altitude(lambda tried: reached(tried) >= at_best)
        notes.append(
            f"Terrain within {settings.clearance:g} m of the lowest layer puts "
            f"{_percent(at_best - now)} of the probability out of reach. "
            f"An altitude of {altitude} m would recover it."
        )
    else:
        notes.append("High ground puts none of the probability out of reach.")
    if unknown > 0:
        notes.append(
            f"Ground that the terrain file has no height for is no-fly, which puts "
            f"{_percent(unknown)} of the probability out of reach."
        )
    return notes


def _valleys(scenario: Scenario, datum: float) -> list[str]:
    assert scenario.terrain is not None
    altitude = scenario.settings.altitude
    height = datum + altitude - float(np.nanmin(scenario.terrain.values))
    if not altitude <= CEILING < height:
        return []
    return [
        f"Flight is level, so the lowest layer is {height:.0f} m above the lowest ground nearby: "
        f"most countries ask for a permit above {CEILING:g} m."
    ]


def _percent(probability: float) -> str:
    return f"{probability:.1%}" if probability >= 0.0005 else "under 0.1%"


def _stations(scenario: Scenario, grid: Grid) -> Mask:
    stations = np.zeros(grid.shape, bool)
    for uav in scenario.fleet:
        stations[grid.nearest_cell(uav.station)] = True
    return stations


def _flood(seeds: Mask, blocked: Mask) -> Mask:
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
