"""What a UAV's own autopilot allows, as the settings and masks that keep a plan within it."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import MAX_UAVS, InputError
from uav_planner.flight.heights.following import LEAST_DEPTH
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.margins import highest_within
from uav_planner.geometry.resampling import covering_grid, pooled_highest
from uav_planner.model.settings import Settings, declared

# Metres that a plan keeps from a limit, since a vehicle strays and its home shifts with GPS noise.
SIDE_ROOM, HEAD_ROOM = 5.0, 2.0

_FINEST = 2.0  # metres a cell of a mask
_MOST_CELLS = 512  # along a side of one
_ROUNDING = 0.01  # metres of height
_RATES = ("speed", "climb_rate", "descent_rate")


@dataclass(frozen=True)
class Envelope:
    """Speeds are in metres a second. `distance` and `height` are in metres from `home`.

    The UAV stays inside all of the `inclusions` and outside all of the `exclusions`, which are
    Shapely polygons in the map frame.
    """

    home: Point
    speed: float = math.inf
    climb_rate: float = math.inf
    descent_rate: float = math.inf
    distance: float = math.inf
    height: float = math.inf
    inclusions: tuple[Any, ...] = ()
    exclusions: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, self.home)):
            raise InputError("its home is not a number")
        for name in (*_RATES, "distance", "height"):
            least = declared(Settings)[name].low if name in _RATES else 0
            if not (value := getattr(self, name)) >= least:
                raise InputError(f"its greatest {name} is {value:g}, which no flight can keep to")

    @property
    def top(self) -> float:
        """The z that a plan may reach."""
        return self.home.z + self.height - HEAD_ROOM

    def slower(self, settings: Settings) -> dict[str, Any]:
        """Return the settings that must change, for none to ask more than the vehicle gives."""
        changes = {
            name: most for name in _RATES if (most := getattr(self, name)) < getattr(settings, name)
        }
        if "speed" in changes:  # the limit is over the ground, so it still holds against a wind
            changes["airspeed"] = settings.airspeed or settings.speed
        return changes

    def ceiling_over(self, terrain: Raster, altitude: float) -> float:
        """Return a ceiling, for following terrain, that leaves room under `top` for the hills.

        The hills get at most half of the room above `altitude`. Higher ones are `high_ground`.
        """
        room = self.top - self.home.z - altitude
        if room < 2 * LEAST_DEPTH:
            return math.inf  # it stays down, which is no reason to cramp the others
        return max(self.top - float(np.nanmax(_coarse(terrain).values)), altitude + room / 2)


@functools.lru_cache(maxsize=MAX_UAVS)
def fenced_off(envelope: Envelope, over: Grid) -> tuple[Raster, ...]:
    """Return a mask of the ground past a fence or the distance limit, if a map has any."""
    if not (envelope.inclusions or envelope.exclusions or envelope.distance < math.inf):
        return ()
    size = max(max(over.shape) * over.resolution / _MOST_CELLS, _FINEST)
    grid = covering_grid(over, size)
    x, y = grid.centres(np.argwhere(np.ones(grid.shape))).T
    room = SIDE_ROOM + size / math.sqrt(2)  # from a cell's centre, so that all of it is clear
    barred = np.hypot(x - envelope.home.x, y - envelope.home.y) > envelope.distance - room
    for area in envelope.inclusions:
        barred |= ~shapely.intersects_xy(area.buffer(-room), x, y)
    for area in envelope.exclusions:
        barred |= shapely.intersects_xy(area.buffer(room), x, y)
    return (Raster(grid, barred.reshape(grid.shape)),) if barred.any() else ()


def high_ground(envelope: Envelope, terrain: Raster, ceiling: float) -> tuple[Raster, ...]:
    """Return a mask of the ground over which a ceiling is above the height limit, if any is."""
    if envelope.height == math.inf:
        return ()
    coarse = _coarse(terrain)
    high = highest_within(coarse.values + ceiling > envelope.top + _ROUNDING, 1)
    return (Raster(coarse.grid, high),) if high.any() else ()


@functools.lru_cache(maxsize=1)
def _coarse(terrain: Raster) -> Raster:
    return pooled_highest(terrain, _MOST_CELLS)
