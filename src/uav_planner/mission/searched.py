"""The ground that has been searched, and what that leaves of a map.

The record is the tracks that were flown, so it holds for any map. Looks are counted at sample
points: the centres of the map's cells, as the solvers count them, or a finer lattice where the
camera's swath is not one cell.
"""

import array
import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.scoring.sweeping import looks_at_centres, swept_share

_SAMPLES_IN_A_SWATH = 4
_MOST_SAMPLES = 1 << 20  # unless the map itself has more cells
_LEAST_STEP = 1.0  # metres between the points of a track


def discount(scenario: Scenario, tracks: Sequence[Floats]) -> Scenario:
    """Return a scenario without what these tracks, whose rows start with x and y, have found."""
    prior, settings = scenario.map, scenario.settings
    if width := settings.swath_width:
        left = _spread(prior, _lattice(prior.grid, width))
        left.values[:] *= 1.0 - swept_share(left.grid, tracks, width, settings.detection)
    else:
        left = _spread(prior, prior.grid)
        cells, looks = looks_at_centres(left.grid, tracks, left.grid.resolution)
        left.values.flat[cells] *= (1.0 - settings.detection) ** looks
    return dataclasses.replace(scenario, map=left)


def _lattice(grid: Grid, width: float) -> Grid:
    """Return the grid with each cell cut into enough parts to show a swath of `width` metres."""
    wanted = math.ceil(_SAMPLES_IN_A_SWATH * grid.resolution / width)
    room = min(math.isqrt(_MOST_SAMPLES // (grid.rows * grid.cols)), MAX_SIDE // max(grid.shape))
    parts = max(min(wanted, room), 1)
    return dataclasses.replace(
        grid, rows=grid.rows * parts, cols=grid.cols * parts, resolution=grid.resolution / parts
    )


def _spread(prior: Raster, lattice: Grid) -> Raster:
    """Return a copy of a map, with each cell's probability shared among its parts."""
    parts = lattice.rows // prior.grid.rows
    values = prior.values / parts**2
    return Raster(lattice, values.repeat(parts, 0).repeat(parts, 1) if parts > 1 else values)


@dataclass(eq=False)
class Track:
    """An unbroken stretch of flight. A `width` of 0 metres is one cell of the first map to come."""

    width: float
    xy: "array.array[float]" = field(default_factory=lambda: array.array("d"))
    counted: int = 0  # points whose looks are in the tally

    def points(self, first: int = 0) -> Floats:
        """Return the x and y of each point from this one on, one a row."""
        return np.array(self.xy[2 * first :]).reshape(-1, 2)


class Searched:
    """The record of a mission. It grows with the distance flown, not with the rate of reports."""

    def __init__(self, tracks: Iterable[Track] = ()) -> None:
        self.tracks = list(tracks)
        self._open: dict[str, tuple[Track, Point]] = {}  # with each UAV's newest position
        self._lattice: Grid | None = None
        self._looks = np.zeros(0, np.int32)
        self._left: tuple[Raster, float, Raster] | None = None  # prior, detection, and the result

    def add(self, uav: str, position: Point, width: float) -> None:
        """Trace a UAV's track on to a position. `width` is its swath in metres."""
        track, newest = self._open.get(uav, (None, position))
        if track is None or track.width not in (width, 0.0):
            self.end(uav)
            track = Track(width, array.array("d", newest[:2]))
            self.tracks.append(track)
        self._open[uav] = track, position
        # Shorter steps would be mostly noise, which takes the swath's edge on and off a point.
        if math.dist(track.xy[-2:], position[:2]) >= max(width / 4, _LEAST_STEP):
            track.xy.extend(position[:2])

    def end(self, uav: str) -> None:
        """End a UAV's track, because it has landed or its way from here on is unknown."""
        if uav in self._open:
            track, newest = self._open.pop(uav)
            track.xy.extend(newest[:2])

    def end_all(self) -> None:
        """End every track."""
        for uav in list(self._open):
            self.end(uav)

    def remaining(self, prior: Raster, settings: Settings) -> Raster:
        """Return what is left of a map, on its own grid: the same object until that changes."""
        self._count(prior.grid, settings)
        if self._left is None or self._left[:2] != (prior, settings.detection):
            rows, cols = prior.grid.shape
            missed = self._missed(settings.detection)
            if (parts := math.isqrt(missed.size // (rows * cols))) > 1:
                missed = missed.reshape(rows, parts, cols, parts).mean(axis=(1, 3))
            left = Raster(prior.grid, prior.values * missed.reshape(rows, cols))
            self._left = prior, settings.detection, left
        return self._left[2]

    def left_after(self, prior: Raster, settings: Settings, ahead: Mapping[str, Floats]) -> Raster:
        """Return the map to plan on, once UAVs have flown on along these rows of x and y.

        Under a swath its cells are finer than the map's, to show which part of each is left.
        """
        if not self.tracks and not ahead:
            return prior
        left, width = self.remaining(prior, settings), settings.swath_width
        if width and self._lattice:
            left = _spread(prior, self._lattice)
            left.values[:] *= self._missed(settings.detection).reshape(left.grid.shape)
        else:
            left = _spread(left, left.grid)
        tracks = [
            np.vstack([self._open[uav][0].xy[-2:], way[:, :2]]) if uav in self._open else way
            for uav, way in ahead.items()
        ]
        width = width or prior.grid.resolution
        cells, looks = looks_at_centres(left.grid, tracks, width, continued=True)
        left.values.flat[cells] *= (1.0 - settings.detection) ** looks
        return left

    def _missed(self, detection: float) -> Floats:
        """Return, for each sample point, the chance that a person there has been overlooked."""
        return ((1.0 - detection) ** np.arange(self._looks.max() + 1))[self._looks]

    def _count(self, grid: Grid, settings: Settings) -> None:
        """Bring the tally of looks up to date, starting afresh if it is for another grid."""
        for track in self.tracks:
            track.width = track.width or grid.resolution
        widths = [settings.swath_width or grid.resolution, *(each.width for each in self.tracks)]
        by_cell = not settings.swath_width and min(widths) >= grid.resolution
        lattice = grid if by_cell else _lattice(grid, min(widths))
        if lattice != self._lattice:
            self._lattice, self._left = lattice, None
            self._looks = np.zeros(lattice.rows * lattice.cols, np.int32)
            for track in self.tracks:
                track.counted = 0
        pieces: dict[tuple[float, bool], list[Floats]] = {}
        for track in self.tracks:
            if (length := len(track.xy) // 2) > max(track.counted, 1):
                piece = track.points(max(track.counted - 1, 0))
                pieces.setdefault((track.width, track.counted > 0), []).append(piece)
                track.counted = length
        for (width, continued), tracks in pieces.items():
            cells, looks = looks_at_centres(lattice, tracks, width, continued=continued)
            self._looks[cells] += looks
            self._left = None if len(cells) else self._left
