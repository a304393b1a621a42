"""Follow the terrain: the band from `altitude` to `ceiling`, and each UAV's corridor within it.

Corridors are stacked, and no two come within `separation`. So routes that meet are parted by
height whenever they get there, and a route's heights depend on no other route.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight.heights.ground import interpolator, lowest_safe
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import along, distances_along, line_crossings
from uav_planner.geometry.margins import highest_within
from uav_planner.geometry.resampling import pooled_highest, pooled_lowest
from uav_planner.model.settings import Settings

LEAST_DEPTH = 4.0  # metres from a corridor's floor to its roof, over flat ground

_PINCHED = 1.0  # metres of depth, below which the ground counts as a cliff
_FINEST = 10.0  # metres a cell, to which a large and finer terrain is pooled
_SMALL = 256  # cells along the side of a terrain that is taken as it is
_SAME_STOP = 0.1  # metres along a path
_PLAY = 0.2  # of a corridor's depth, left on each side of the quickest line to save waypoints
_MOST_PLAY = 3.0  # metres
_SMOOTHING_PASSES = 4


class Band:
    """The heights that may be flown over a terrain, from `altitude` metres above it.

    It is narrower where the ground bends, since the cells may miss a crease.
    `bottom` is lifted beside steep ground, for the clearance. `gap` is the height that parts two
    corridors by the separation, which is more on a slope.
    """

    def __init__(self, terrain: Raster, settings: Settings, altitude: float) -> None:
        assert settings.highest is not None
        self.altitude, self.ceiling = altitude, settings.highest
        self.separation = settings.separation
        side = max(terrain.grid.shape) * terrain.grid.resolution
        pooled = pooled_highest(terrain, most := max(_SMALL, math.ceil(side / _FINEST)))
        grid, high, low = pooled.grid, pooled.values, pooled.values
        if grid != terrain.grid:
            high = highest_within(high, 1)
            low = -highest_within(-pooled_lowest(terrain, most).values, 1)
        else:
            high, low = high + _unseen(-high), low - _unseen(low) - _unseen(-low)
        self.unknown = np.isnan(pooled.values)
        self.ground = Raster(grid, high)
        above = settings.clearance * _stretch(self.ground, settings.clearance)
        if (above > altitude).any():  # that bound is tight on a slope, and this one at a step
            above = np.fmin(above, lowest_safe(self.ground, settings.clearance) - high)
        self.bottom = Raster(grid, high + np.fmax(above, altitude))
        self.top = Raster(grid, low + self.ceiling)
        stretches = (_stretch(edge, self.separation) for edge in (self.bottom, self.top))
        self.gap = Raster(grid, self.separation * np.fmax(*stretches))

    def surface(self, depth: float) -> Raster:
        """Return the band's bottom, as smooth as a corridor of this depth lets a route be."""
        bottom = np.nan_to_num(self.bottom.values, nan=float(np.nanmean(self.bottom.values)))
        smooth = bottom
        for _ in range(_SMOOTHING_PASSES):
            edged = np.pad(smooth, 1, mode="edge")
            around = edged[:-2, 1:-1] + edged[2:, 1:-1] + edged[1:-1, :-2] + edged[1:-1, 2:]
            smooth = np.clip((smooth + around) / 5, bottom - depth / 2, bottom + depth / 2)
        return Raster(self.bottom.grid, smooth)


def _unseen(heights: Floats) -> Floats:
    """Return how far the ground may dip below the straight lines between the cells' centres.

    A crease that lies between two centres is at most half their second difference deep.
    """
    edged = np.pad(heights, 1, mode="reflect", reflect_type="odd")
    bends = edged[2:, 1:-1] + edged[:-2, 1:-1], edged[1:-1, 2:] + edged[1:-1, :-2]
    return np.asarray(sum(np.fmax(bend - 2 * heights, 0) for bend in bends) / 2)


def _stretch(surface: Raster, radius: float) -> Floats:
    """Return the height over each cell that keeps a metre from the steepest slope nearby."""
    edged, resolution = np.pad(surface.values, 1, mode="edge"), surface.grid.resolution
    down, across = np.abs(np.diff(edged[:, 1:-1], axis=0)), np.abs(np.diff(edged[1:-1], axis=1))
    rise = np.fmax(down[1:], down[:-1]) ** 2 + np.fmax(across[:, 1:], across[:, :-1]) ** 2
    steepest = highest_within(np.nan_to_num(rise), math.ceil(radius / resolution))
    return np.asarray(np.sqrt(1 + steepest / resolution**2))


def stack(
    altitudes: Sequence[float], ceiling: float, separation: float
) -> list[tuple[float, float]]:
    """Return the floor and roof of as many corridors as fit, for altitudes in rising order."""
    for count in range(len(altitudes), 0, -1):
        depth = min(
            (ceiling - altitude + separation) / (count - below) - separation
            for below, altitude in enumerate(altitudes[:count])
        )
        if depth >= LEAST_DEPTH:
            break
    floors = [altitudes[0]]
    for altitude in altitudes[1:count]:
        floors.append(max(altitude, floors[-1] + depth + separation))
    roofs = [floor - separation for floor in floors[1:]]
    return list(zip(floors, [*roofs, ceiling], strict=True))


@dataclass(frozen=True, eq=False)
class Corridor:
    """One UAV's share of a band: from `floor` to `roof` metres above flat ground."""

    band: Band
    floor: float
    roof: float
    altitude: float  # the UAV's own

    def cliffs(self) -> Raster:
        """Return the cells over which this corridor is pinched shut, or the ground is unknown."""
        floor, roof = self._edges(None)
        shut = self.band.unknown | ~(roof - floor >= _PINCHED)
        return Raster(self.band.top.grid, highest_within(shut, 1))

    def _edges(self, points: Floats | None) -> tuple[Floats, Floats]:
        """Return the z of the floor and of the roof, over points or else over each cell."""
        band = self.band
        at = np.asarray if points is None else interpolator(band.top.grid, points)
        floor, roof, half_gap = at(band.bottom.values), at(band.top.values), at(band.gap.values) / 2
        bottom, squeeze = floor, (roof - floor) / (band.ceiling - band.altitude)
        if self.floor > band.altitude:
            floor = bottom + (self.floor - band.separation / 2 - band.altitude) * squeeze + half_gap
        if self.roof < band.ceiling:
            roof = bottom + (self.roof + band.separation / 2 - band.altitude) * squeeze - half_gap
        if self.altitude > band.altitude:
            floor = np.maximum(floor, at(band.ground.values) + self.altitude)
        return floor, roof

    def heights(self, path: Floats, start: float = -math.inf) -> Floats:
        """Return rows of x, y and z along a path, with little climbing and few waypoints.

        They begin as near the z of `start` as the corridor allows, and end low.
        """
        stops, metres = _stops(self.band.top, path)
        points = along(path, stops)
        floor, roof = self._straight_edges(points)
        play = np.minimum(_PLAY * (roof - floor), _MOST_PLAY)
        low, high = floor + play, roof - play
        low[0] = high[0] = low[0] if start < floor[0] else min(start, roof[0])
        high[-1] = low[-1]
        z = _taut_string(metres, low, high)
        kept = _fewest(metres, z, floor, roof, stops % 1 == 0)
        return np.column_stack([points, z])[kept]

    def _straight_edges(self, points: Floats) -> tuple[Floats, Floats]:
        """Return a floor and a roof that hold when they run straight from point to point."""
        edges = np.array(self._edges(np.concatenate([points, (points[1:] + points[:-1]) / 2])))
        if np.isnan(edges).any():  # only a UAV that has strayed is over unknown ground
            edges = np.nan_to_num(edges, nan=float(np.nanmax(self.band.bottom.values)))
        ends, middles = edges[:, : len(points)], edges[:, len(points) :]
        # Across a cell the ground is a parabola, which is furthest from its chord in the middle.
        bulge = np.pad(middles - (ends[:, 1:] + ends[:, :-1]) / 2, ((0, 0), (1, 1)))
        floor = ends[0] + np.maximum(bulge[0, 1:], bulge[0, :-1]).clip(min=0)
        roof = ends[1] + np.minimum(bulge[1, 1:], bulge[1, :-1]).clip(max=0)
        return floor, np.maximum(roof, floor)


def _stops(terrain: Raster, path: Floats) -> tuple[Floats, Floats]:
    """Return a path's corners and the ground's creases, as fractional rows and as metres flown."""
    stops = np.unique(line_crossings(terrain.grid, path, offset=0.5))
    metres = np.interp(stops, np.arange(len(path)), distances_along(path))
    corner, step = stops % 1 == 0, np.diff(metres, prepend=-math.inf)
    before_corner = np.append(corner[1:] & (step[1:] < _SAME_STOP), False)
    kept = np.where(corner, step > 0, (step >= _SAME_STOP) & ~before_corner)
    kept[1:] |= corner[1:] & ~corner[:-1]
    return stops[kept], metres[kept]


def _taut_string(x: Floats, low: Floats, high: Floats) -> Floats:
    """Return the heights of the shortest line between two bounds, which meet at both ends.

    No other line takes less time at given rates of climb and descent. This is the funnel
    algorithm: from the last point that is settled, one chain bends round each bound.
    """
    if len(x) < 3:
        return low
    # The line can touch a bound only where that bends away from it.
    bends = np.diff(np.diff([low, high]) / np.diff(x)) * np.array([[-1], [1]]) > 0
    index, side = np.nonzero(np.pad(bends, ((0, 0), (0, 1)), constant_values=True).T)
    bounds = np.array([low, high])[side, index + 1]
    settled = [(float(x[0]), float(low[0]))]
    chains: tuple[deque[tuple[float, float]], ...] = (deque(), deque())
    for at, z, upper in zip(x[index + 1].tolist(), bounds.tolist(), side.tolist(), strict=True):
        own, other, sign = chains[upper], chains[1 - upper], 2 * upper - 1
        while own:  # drop the points of its own chain that it no longer bends round
            (x0, z0), (x1, z1) = own[-2] if len(own) > 1 else settled[-1], own[-1]
            if sign * ((x1 - x0) * (z - z0) - (z1 - z0) * (at - x0)) > 0:
                break
            own.pop()
        while other and not own:  # and settle those of the other chain that are in its way
            (x0, z0), (x1, z1) = settled[-1], other[0]
            if sign * ((x1 - x0) * (z - z0) - (z1 - z0) * (at - x0)) >= 0:
                break
            settled.append(other.popleft())
        own.append((at, z))
    line = np.array([*settled, *chains[1]])
    return np.interp(x, line[:, 0], line[:, 1])


def _fewest(*columns: Floats) -> list[int]:
    """Return the stops to keep, each as far from the last as a straight leg stays in bounds.

    The columns are each stop's distance, height, floor and roof, and whether it is a corner.
    """
    x, z, floor, roof, corner = (column.tolist() for column in columns)
    kept = [0]
    while (last := kept[-1]) < len(x) - 1:
        least, most, best = -math.inf, math.inf, last + 1
        for stop in range(last + 1, len(x)):
            run = x[stop] - x[last]
            if (slope := (floor[stop] - z[last]) / run) > least:
                least = slope
            if (slope := (roof[stop] - z[last]) / run) < most:
                most = slope
            if least <= (z[stop] - z[last]) / run <= most:
                best = stop
            if least > most or corner[stop]:
                break
        kept.append(best)
    return kept
