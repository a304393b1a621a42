"""The ground that has been searched, and what that leaves of a map.

The record is the tracks that were flown, so it holds for any map. Looks are counted at sample
points: the centres of the map's cells, as the solvers on cells count them, or else a finer lattice.
The tracks keep their times, so under a drift the looks are counted at its particles, where those
were then. What has been searched then moves with the person.
"""

import array
import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Ints
from uav_planner.geometry.resampling import resample
from uav_planner.mission.world import World
from uav_planner.model.drift import Drift
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.remaining import drift_after, lattice, missed_at_centres, spread

_LEAST_STEP = 1.0  # metres between the points of a track
_EVIDENCE = 10.0  # times its old share, which a cell must get from a new map


@dataclass(eq=False)
class Track:
    """An unbroken stretch of flight. A `width` of 0 metres is one cell of the first map to come.

    `xyt` has each point's x, y and time on the mission's clock. `detection` is the UAV's own, if
    it has one. A `continued` track starts where another ends.
    """

    width: float
    xyt: "array.array[float]" = field(default_factory=lambda: array.array("d"))
    detection: float | None = None
    continued: bool = False

    def points(self, first: int = 0) -> Floats:
        """Return the x, y and time of each point from this one on, one a row."""
        return np.array(self.xyt[3 * first :]).reshape(-1, 3)

    def sweep(self, counted: int, detection: float) -> Sweep:
        """Return the track past its first `counted` points. `detection` is the fleet's."""
        continued = counted > 0 or self.continued
        points = self.points(max(counted - 1, 0))
        return Sweep(points, self.width, self.detection or detection, continued)


class Searched:
    """The record of a mission. It grows with the distance flown, not with the rate of reports.

    `forgotten` has, for each of its cells, the number of the first track whose looks count there.
    """

    def __init__(self, tracks: Iterable[Track] = (), forgotten: Raster | None = None) -> None:
        self.tracks, self.forgotten = list(tracks), forgotten
        self._cuts = np.unique(forgotten.values[forgotten.values > 0] if forgotten else [])
        self._open: dict[str, tuple[Track, Sequence[float]]] = {}  # with each UAV's newest point
        self._basis: tuple[Grid | Drift, float, Raster | None] | None = None  # of the tally
        self._counted: dict[Track, int] = {}  # the points of each that are in the tally
        self._missed = np.ones(0)  # the chance that a person at each sample has been overlooked
        self._left: tuple[Raster, Raster] | None = None  # a map, and what is left of it
        self._adrift: Drift | None = None  # the tally under a drift: what is left of that

    def add(
        self, uav: str, position: Point, now: float, width: float, detection: float | None = None
    ) -> None:
        """Trace a UAV's track on to a position. `width` is its swath in metres."""
        point = position.x, position.y, now
        track, newest = self._open.get(uav, (None, point))
        if track is None or track.width not in (width, 0.0) or track.detection != detection:
            self.end(uav)
            track = Track(width, array.array("d", newest), detection, track is not None)
            self.tracks.append(track)
        self._open[uav] = track, point
        # Shorter steps would be mostly noise, which takes the swath's edge on and off a point.
        if math.dist(track.xyt[-3:-1], point[:2]) >= max(width / 4, _LEAST_STEP):
            track.xyt.extend(point)

    def end(self, uav: str) -> None:
        """End a UAV's track, because it has landed or its way from here on is unknown."""
        if uav in self._open:
            track, newest = self._open.pop(uav)
            track.xyt.extend(newest)

    def end_all(self) -> None:
        """End every track."""
        for uav in list(self._open):
            self.end(uav)

    def shift(self, seconds: float) -> None:
        """Move every time with a clock that has been stepped by this much."""
        for track in self.tracks:
            np.frombuffer(track.xyt)[2::3] += seconds
        for uav, (track, (x, y, time)) in self._open.items():
            self._open[uav] = track, (x, y, time + seconds)

    def after_evidence(self, old: Raster, world: World) -> "Searched":
        """Return the record without the looks so far where a world's map has ten times the share.

        That is new evidence, such as a sighting. Where there is none, it is this very record.
        """
        new = world.map
        if new is None or not self.tracks:
            return self
        samples = self._count(new.grid, world)
        before = old.values if old.grid == new.grid else resample(old, new.grid)
        shares = new.values * old.values.sum(), before * new.values.sum()
        raised = (shares[0] >= _EVIDENCE * (1 - 1e-6) * shares[1]) & (shares[0] > 0)
        raised &= _mean_by_cell(self._missed, samples, new.grid) < 1
        if not raised.any():
            return self
        first = np.zeros(new.grid.shape, np.int32)
        if self.forgotten and self.forgotten.grid == new.grid:
            first[:] = self.forgotten.values
        elif self.forgotten:
            first.flat[:] = self._first_tracks(new.grid, np.arange(first.size))
        first[raised] = len(self.tracks)
        record = Searched(self.tracks, Raster(new.grid, first))
        record._basis, record._counted = self._basis, dict(self._counted)
        reset = spread(Raster(new.grid, raised * 1.0), samples).values.ravel() > 0
        record._missed = np.where(reset, 1.0, self._missed)
        for uav, (track, newest) in self._open.items():
            closed = record.tracks[self.tracks.index(track)] = copy.deepcopy(track)
            record._counted[closed] = record._counted.pop(track, 0)
            continued = len(track.xyt) > 3 or track.continued
            record.tracks.append(Track(track.width, track.xyt[-3:], track.detection, continued))
            record._open[uav] = record.tracks[-1], newest
        return record

    def _first_tracks(self, grid: Grid, cells: Ints) -> Ints:
        """Return the first track that counts at the centre of each of a grid's flat cells."""
        assert self.forgotten is not None
        rows, cols = np.divmod(cells, grid.cols)
        on, under = self.forgotten.grid.locate(*grid.to_map(rows + 0.5, cols + 0.5))
        first = np.zeros(len(cells), np.int64)
        first[on] = self.forgotten.values[under]
        return first

    def remaining(self, world: World) -> Raster:
        """Return what is left of the map, on its own grid: the same object until that changes."""
        prior = world.map
        assert prior is not None
        samples = self._count(prior.grid, world)
        if self._left is None or self._left[0] is not prior:
            missed = _mean_by_cell(self._missed, samples, prior.grid)
            self._left = prior, Raster(prior.grid, prior.values * missed)
        return self._left[1]

    def found(self, world: World) -> float:
        """Return the probability, by the world's map, that the looks have found."""
        if world.map is None or not self.tracks:
            return 0.0
        if world.drift:
            return float((world.drift.weights - self.drift_left(world).weights).sum())
        return max(float(world.map.values.sum() - self.remaining(world).values.sum()), 0.0)

    def left_after(self, world: World, ahead: Mapping[str, Floats]) -> Raster:
        """Return the map to plan on, once UAVs have flown on along these rows of x, y, z and t.

        Under the fleet's swath its cells are finer than the map's, to show which part is left.
        """
        prior = world.map
        assert prior is not None
        if not self.tracks and not ahead:
            return prior
        samples = self._count(prior.grid, world)
        cells, chance = missed_at_centres(samples, self._sweeps(world, ahead), world.visibility)
        missed = self._missed.copy()
        missed[cells] *= chance
        left = spread(prior, samples if world.settings.swath_width else prior.grid)
        return Raster(left.grid, left.values * _mean_by_cell(missed, samples, left.grid))

    def drift_left(self, world: World, ahead: Mapping[str, Floats] | None = None) -> Drift:
        """Return what is left of the world's drift, after any rows as `left_after` takes them."""
        assert world.drift is not None
        if self._starts_afresh(world.drift, world) or self._adrift is None:
            self._adrift = world.drift
        if sweeps := [sweep for _, sweep in self._uncounted(world)]:
            self._adrift = drift_after(self._adrift, sweeps, world.visibility)
        if not ahead:
            return self._adrift
        return drift_after(self._adrift, self._sweeps(world, ahead), world.visibility)

    def _sweeps(self, world: World, ahead: Mapping[str, Floats]) -> list[Sweep]:
        """Return the ways that UAVs are about to fly, each from the end of its track."""
        sweeps = []
        for uav, way in ahead.items():
            last = [self._open[uav][0].xyt[-3:]] if uav in self._open else []
            points = np.vstack([*last, way[:, [0, 1, -1]]])
            sweeps.append(
                Sweep(points, world.swath_of(uav), world.settings_of(uav).detection, True)
            )
        return sweeps

    def _starts_afresh(self, people: Grid | Drift, world: World) -> bool:
        """Whether the tally was of other people or other looks, so that nothing is counted now."""
        basis = people, world.settings.detection, world.visibility
        if afresh := basis != self._basis:
            self._basis, self._counted, self._left = basis, {}, None
        return afresh

    def _uncounted(self, world: World) -> Iterator[tuple[int, Sweep]]:
        """Yield each track's number and what is new of it, which the caller must count."""
        for number, track in enumerate(self.tracks):
            if (length := len(track.xyt) // 3) > max(counted := self._counted.get(track, 0), 1):
                track.width = track.width or world.swath_of("")
                self._counted[track] = length
                yield number, track.sweep(counted, world.settings.detection)

    def _count(self, grid: Grid, world: World) -> Grid:
        """Bring the tally up to date, afresh if it was for another map, and return its grid."""
        settings = world.settings
        for track in self.tracks:
            track.width = track.width or grid.resolution
        narrowest = min([settings.swath_width or grid.resolution, *(t.width for t in self.tracks)])
        by_cell = not settings.needing_legs and narrowest >= grid.resolution
        samples = grid if by_cell else lattice(grid, narrowest)
        if self._starts_afresh(samples, world):
            self._missed = np.ones(samples.rows * samples.cols)
        # Tracks between two pieces of evidence count at the same samples, so they go together.
        groups: dict[int, list[Sweep]] = {}
        for number, sweep in self._uncounted(world):
            first = int(self._cuts[self._cuts <= number].max(initial=0))
            groups.setdefault(first, []).append(sweep)
        for number, sweeps in groups.items():
            cells, missed = missed_at_centres(samples, sweeps, world.visibility)
            if self.forgotten:
                missed[self._first_tracks(samples, cells) > number] = 1.0
            self._missed[cells] *= missed
            self._left = None if len(cells) else self._left
        return samples


def _mean_by_cell(values: Floats, samples: Grid, grid: Grid) -> Floats:
    parts = samples.rows // grid.rows
    if parts == 1:
        return values.reshape(grid.shape)
    return values.reshape(grid.rows, parts, grid.cols, parts).mean(axis=(1, 3))
