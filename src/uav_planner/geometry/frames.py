"""Points in the map frame, and that frame's place on Earth.

The map frame is metres east, true north and up.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.errors import InputError, require

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]


class Point(NamedTuple):
    """A position in metres, or a velocity in metres a second, in the map frame."""

    x: float
    y: float
    z: float = 0.0

    def __str__(self) -> str:
        return f"(x {self.x:.1f} m, y {self.y:.1f} m)"


@dataclass(frozen=True)
class GeoOrigin:
    """Where the map frame's (0, 0, 0) is: WGS 84 degrees, and metres above mean sea level."""

    lat: float
    lon: float
    alt: float = 0.0

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180 and np.isfinite(self.alt)):
            raise InputError(
                f"latitude {self.lat} and longitude {self.lon} are not on Earth: "
                "latitude runs from -90 to 90, and longitude from -180 to 180"
            )

    @property
    def crs(self) -> str:
        """The map frame as a PROJ string: true to distance and bearing from the origin."""
        lat, lon = float(self.lat), float(self.lon)
        return f"+proj=aeqd +lat_0={lat!r} +lon_0={lon!r} +datum=WGS84 +units=m"

    def to_map(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Any, Any]:
        """Return x and y in metres, for numbers or arrays of degrees."""
        x, y = _projection(self.crs)(lon, lat)
        return x, y

    def to_earth(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Return latitude and longitude in degrees, for numbers or arrays of metres."""
        lon, lat = _projection(self.crs)(x, y, inverse=True)
        return lat, lon


@functools.lru_cache(maxsize=16)
def _projection(crs: str) -> Any:
    return require("pyproj", "Placing a map on Earth").Proj(crs)
