"""What every flight is held to."""

from dataclasses import dataclass

from uav_planner.geometry.grid import Raster
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Limits:
    """The part of a scenario that keeps flights safe. Heights are z in the map frame.

    `no_fly` has the areas as they were given, with no margin added and no rounding.
    """

    fleet: tuple[Uav, ...]
    settings: Settings
    no_fly: tuple[Raster, ...] = ()
    terrain: Raster | None = None
