"""Whether a zone's floor is above all that the fleet may fly. Any doubt counts against that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.files.maps.vectors.drawing import Floor
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.resampling import window
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings

_BUFFER = 10.0  # metres under a floor, for the error of a UAV's height
_HIGHEST_GROUND = 8850.0  # metres above the sea, where nothing says how high the ground is
_HIGHEST_GEOID = 90.0  # metres that the sea stands above the ellipsoid anywhere
# A flight level sinks in a deep low, by about 8 m for each hPa, and in cold air in proportion.
_DEEP_LOW, _COLD_AIR = 500.0, 0.85


@dataclass(frozen=True)
class HeightsFlown:
    """The most that any UAV may be above the ground, and above the sea if that is known."""

    above_ground: float
    above_sea: float | None

    def headroom(self, floor: Floor) -> float:
        """Return the metres by which flight could rise and stay under a floor: under 0 if none."""
        if floor.datum == "ground":
            return floor.height - _BUFFER - self.above_ground
        lowest = {
            "sea": floor.height,
            "ellipsoid": floor.height - _HIGHEST_GEOID,
            "pressure": floor.height * _COLD_AIR - _DEEP_LOW,
        }[floor.datum]
        flown = _HIGHEST_GROUND + self.above_ground if self.above_sea is None else self.above_sea
        return lowest - _BUFFER - flown


def heights_flown(
    settings: Settings, fleet: Sequence[Uav], terrain: Raster | None, pad: float | None
) -> HeightsFlown:
    """Return the bounds of flight. `pad` is the pads' height above the sea, if that is given."""
    altitudes = [uav.settings(settings).altitude for uav in fleet] or [settings.altitude]
    top = max(altitudes) + (len(altitudes) - 1) * settings.separation  # a layer for each UAV
    if settings.follow_terrain:
        assert settings.highest is not None
        top = settings.highest
    if terrain is None:
        return HeightsFlown(top, None if pad is None else pad + top)
    lowest, highest = float(np.nanmin(terrain.values)), float(np.nanmax(terrain.values))
    if settings.follow_terrain:
        return HeightsFlown(top, highest + top)
    # Level flight counts from the highest station, and may cross the deepest valley.
    near = [
        window(terrain, np.array([uav.station[:2]]), 2 * terrain.grid.resolution) for uav in fleet
    ]
    known = [ground.values for ground in near if not np.isnan(ground.values).all()]
    level = top + max((float(np.nanmax(ground)) for ground in known), default=highest)
    return HeightsFlown(min(level - lowest, settings.ceiling or np.inf), level)
