"""A search as its user states it: a map, a fleet and the settings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import MAX_UAVS, InputError, OutsideMap, TooLarge, unknown
from uav_planner.geometry.frames import Floats, GeoOrigin, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Uav
from uav_planner.model.knowledge import Clue, Segment
from uav_planner.model.settings import BUDGETS, Settings, declared
from uav_planner.model.timing import drift_unit

_FINEST, _COARSEST = 1e-3, 1e6  # metres a cell


def as_probability(values: ArrayLike) -> Floats:
    """Return a copy of a map's values as probabilities.

    NaN is 0. A map that sums to 1 or less stays as it is, since the rest lies outside it, and a
    larger one is normalised.
    """
    probability = _as_table(values, "map").astype(np.float64, order="C")
    probability[np.isnan(probability)] = 0.0
    if probability.size and not 0 <= probability.min() <= probability.max() < np.inf:
        bad = (probability < 0) | np.isinf(probability)
        row, col = np.unravel_index(bad.argmax(), bad.shape)
        raise InputError(
            f"the map has {int(bad.sum())} negative or infinite values, the first being "
            f"{probability[row, col]:g} at row {row}, column {col}: "
            "use 0, NaN or no-data for ground with no probability"
        )
    if probability.max(initial=0.0) > 1.0:
        probability /= probability.max()  # first, so that the sum cannot overflow
    probability /= max(1.0, probability.sum())
    return probability


def _as_table(values: ArrayLike, name: str) -> Any:
    try:
        table = np.ma.filled(values, 0) if np.ma.isMaskedArray(values) else np.asarray(values)
    except ValueError:
        raise InputError(f"the {name}'s rows differ in length") from None
    if table.ndim != 2 or table.dtype.kind not in "biuf":
        raise InputError(
            f"the {name} must be a 2-D array of numbers, not {table.ndim}-D of {table.dtype}"
        )
    return table


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that a plan is made from. `map` holds values from `as_probability`.

    Each `no_fly` raster is true where flight is barred, on a grid of its own. `terrain` is the
    ground's height above mean sea level or, with `terrain_placed`, its z in the map frame, where
    the stations then stand already. `notes` and `warnings` are passed on to the plan.

    `visibility` scales each look's chance, from 0 to 1, and is 1 off its grid. With `drift`, that
    is where the person is, and `map` is its picture: it spans all the ground that they may reach.
    """

    map: Raster
    fleet: tuple[Uav, ...]
    settings: Settings
    no_fly: tuple[Raster, ...] = ()
    origin: GeoOrigin | None = None
    terrain: Raster | None = None
    reserved_layers: tuple[float, ...] = ()  # those of UAVs outside the plan, as `UavPlan.layer`
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    visibility: Raster | None = None
    drift: Drift | None = None
    terrain_placed: bool = False
    last_seen: Point | None = None
    clues: tuple[Clue, ...] = ()  # to be shown: `map` has taken account of them already
    segments: tuple[Segment, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "fleet", tuple(self.fleet))
        if not self.fleet:
            raise InputError("the fleet is empty: it needs at least one UAV")
        if len(self.fleet) > MAX_UAVS:
            raise TooLarge(f"the fleet has {len(self.fleet)} UAVs, and the limit is {MAX_UAVS}")
        name, count = Counter(uav.id for uav in self.fleet).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} UAVs have the id {name!r}: give each its own")
        if not _FINEST <= self.map.grid.resolution <= _COARSEST:
            raise InputError(
                f"the map's resolution must be from {_FINEST:g} to {_COARSEST:,.0f} metres a cell, "
                f"not {self.map.grid.resolution:g}"
            )
        kind = self.settings.budget_kind
        for uav in self.fleet:
            uav.settings(self.settings)  # refuses those that do not go together
            for other in BUDGETS:
                if other != kind and getattr(uav, other) is not None:
                    raise InputError(
                        f"{uav.id} sets {other}, but the fleet's budget is {kind}: "
                        "a UAV may override the budget only in the same unit"
                    )

    def swath_of(self, uav: Uav) -> float:
        """Return the width of ground, in metres, that counts as seen by a UAV."""
        settings = uav.settings(self.settings)
        return settings.counted_swath(self.map.grid.resolution)

    def drift_in_seconds(self) -> Drift | None:
        """Return any drift with its times in seconds, which under a horizon they are not."""
        unit = drift_unit(self.settings, self.map.grid.resolution)
        return self.drift and self.drift.retimed(0.0, 1 / unit)

    @classmethod
    def from_array(
        cls,
        probability: ArrayLike,
        *,
        resolution: float,
        stations: Sequence[tuple[int, int]],
        no_fly: ArrayLike | None = None,
        first_row: str = "north",
        origin: GeoOrigin | None = None,
        **settings: Any,
    ) -> "Scenario":
        """Build a scenario with one UAV, named uav1, uav2…, for each (row, col) in `stations`.

        `resolution` is metres a cell, and `settings` are a scenario file's keys, such as `range`.
        """
        for name in settings.keys() - declared(Settings).keys():
            raise unknown("setting", name, declared(Settings))
        table = _as_table(probability, "map")
        grid = Grid(table.shape[0], table.shape[1], resolution, first_row=first_row)
        fleet = []
        for number, station in enumerate(stations, start=1):
            if np.shape(station) != (2,):
                raise InputError(f"each station must be a (row, col) pair, not {station!r}")
            if station not in grid:
                raise OutsideMap(f"station {station} is off the {grid.rows} x {grid.cols} map")
            fleet.append(Uav(f"uav{number}", grid.centre(station)))
        masks = () if no_fly is None else (Raster(grid, _as_table(no_fly, "no-fly mask") != 0),)
        prior = Raster(grid, as_probability(table))
        return cls(prior, tuple(fleet), Settings(**settings), masks, origin)
