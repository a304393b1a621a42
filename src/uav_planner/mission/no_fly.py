"""A mission's no-fly areas, by where each came from."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_planner.errors import MAX_SIDE
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import in_no_fly
from uav_planner.geometry.resampling import round_outward

_MOST_CELLS = 2048  # along a side of masks that are merged
_PARTS = 8  # along a side of their finest cell, where their lines do not meet


def same_raster(one: Raster | None, other: Raster | None) -> bool:
    """Whether two rasters have the same values on the same grid, or are both None."""
    if one is None or other is None:
        return one is other
    return one.grid == other.grid and np.array_equal(one.values, other.values, equal_nan=True)


@dataclass(frozen=True)
class NoFlyAreas:
    """A scenario's areas stay. A request's stand in for the published ones, until those change.

    `zones`, by id, add to all of those.
    """

    scenario: tuple[Raster, ...] = ()
    published: Raster | None = None
    requested: Raster | None = None
    zones: Mapping[str, Raster] = field(default_factory=dict)

    def masks(self) -> tuple[Raster, ...]:
        """Return all that is barred."""
        live = self.requested or self.published
        adds = live and live.values.any() and not any(same_raster(live, m) for m in self.scenario)
        return (*self.scenario, *([live] if live and adds else []), *self.zones.values())

    def with_published(self, mask: Raster | None) -> "NoFlyAreas":
        """Return the areas with a new map in force, or these very areas if it is a repeat."""
        if same_raster(mask, self.published):
            return self
        return dataclasses.replace(self, published=mask, requested=None)

    def joined(self, requested: Raster | None) -> Raster | None:
        """Return a request's mask together with a map that was published after it was made."""
        if requested is None or self.published is None:
            return requested
        return merged([requested, self.published], requested.grid)

    def warning_of(self, newer: "NoFlyAreas") -> str:
        """Return a warning if ground that is barred here is open under newer areas."""
        freed, kept = 0.0, newer.masks()
        for mask in (mask for mask in self.masks() if mask not in kept):
            barred = np.asarray(mask.values, bool)
            for other in (other for other in kept if other.grid == mask.grid):
                barred = barred & ~np.asarray(other.values, bool)
            still = in_no_fly(kept, mask.grid.centres(np.argwhere(barred)))
            freed += int((~still).sum()) * mask.grid.resolution**2
        cause = "The new no-fly map" if newer.zones == self.zones else "A change of no-fly zones"
        return f"{cause} opens {freed:,.0f} m² that was barred." if freed else ""


def merged(masks: Sequence[Raster], grid: Grid) -> Raster:
    """Return one mask that bars all that some masks do, and as little else as it can.

    Its cells are those of a grid, cut as fine as the masks need and spread as far as they reach.
    """
    if len(masks) == 1:
        return masks[0]
    corners = np.concatenate([grid.corners, *(mask.grid.corners for mask in masks)])
    south_first = dataclasses.replace(grid, first_row="south")
    places = np.column_stack(south_first.to_grid(*corners.T)).round(6)
    low, sides = np.floor(places.min(axis=0)), np.ceil(places.max(axis=0))
    sides -= low
    # Where every mask's lines lie on the finer cells' own, nothing is rounded at all.
    sizes = [mask.grid.resolution / grid.resolution for mask in masks]
    lines, most = np.append(places, sizes), max(int(_MOST_CELLS // sides.max()), 1)
    exact = (n for n in range(1, most) if np.allclose(lines * n, np.rint(lines * n), 0, 1e-4))
    enough = min(math.ceil(_PARTS / min(sizes)), most)
    size = max(1 / next(exact, enough), sides.max() / MAX_SIDE)
    rows, cols = np.ceil(sides / size - 1e-6).astype(int).tolist()
    x, y = map(float, south_first.to_map(*low))
    fine = Grid(rows, cols, grid.resolution * size, x, y, grid.yaw, "south")
    return Raster(fine, np.any([round_outward(mask, fine) for mask in masks], axis=0))
