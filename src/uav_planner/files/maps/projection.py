"""Go between a file's coordinate system and latitude and longitude."""

import functools
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.errors import InputError, require
from uav_planner.geometry.frames import Floats

WGS84 = "EPSG:4326"
# PROJ opens the grids and lists that a system names, from any path or address.
_NAMES_A_PATH = re.compile(r"""(?i)(init|grids|file|model)\s*=\s*\S*[/\\]|FILE\[[^\]]*[/\\]""")


class Projection:
    """A coordinate system whose x, or longitude, comes first, as it does in GIS files."""

    def __init__(self, crs: str) -> None:
        pyproj = require("pyproj", "Placing a map on Earth")
        if len(crs) > 20_000 or _NAMES_A_PATH.search(crs):
            raise InputError("its coordinate system names another file: give its code as crs")
        try:
            system = pyproj.CRS.from_user_input(int(crs) if crs.isdecimal() else crs)
            self.name: str = system.name if system.name != "unknown" else "a custom projection"
            self.in_degrees: bool = system.is_geographic
            self.unit: float = system.axis_info[0].unit_conversion_factor  # in metres or radians
            up = [axis.unit_name for axis in system.axis_info if axis.direction == "up"]
            self.height_unit: str | None = up[0] if up else None
            self.on_earth: bool = not system.is_engineering
            if self.on_earth:
                self._transformer = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
        except (pyproj.exceptions.ProjError, IndexError, ValueError, TypeError, RecursionError):
            raise InputError(
                f"the coordinate system {crs[:60]!r} is not known: "
                "name it by its code, such as EPSG:32630"
            ) from None

    def to_earth(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Return latitude and longitude. Longitude may run past 180 degrees, as the file's does."""
        lon, lat = self._transformer.transform(x, y)
        if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 360)):
            swapped = self.in_degrees and np.all(np.abs(x) <= 90) and np.all(np.abs(y) <= 180)
            raise InputError(
                "its latitudes pass 90 degrees: latitude and longitude look swapped"
                if swapped
                else f"its coordinates are not on Earth in {self.name}: "
                "check its coordinate system, or name the right one with crs"
            )
        return lat, lon

    def is_on_earth(self, x: Floats, y: Floats) -> NDArray[np.bool_]:
        """Return which of these points `to_earth` takes."""
        lon, lat = self._transformer.transform(x, y)
        return np.asarray(
            (np.abs(lat) <= 90) & (np.abs(lon) <= 360) & (np.abs(x) + np.abs(y) < 1e9)
        )

    def from_earth(self, lat: ArrayLike, lon: ArrayLike, near_x: float) -> tuple[Any, Any]:
        """Return x and y. A longitude is the one within 180 degrees of `near_x`."""
        x, y = self._transformer.transform(lon, lat, direction="INVERSE")
        return (near_x + (x - near_x + 180) % 360 - 180 if self.in_degrees else x), y


def on_earth_or_refused(crs: str) -> Projection:
    """Return the projection of shapes, which have no other way to be placed."""
    if not (system := projection(crs)).on_earth or not 1e-9 < system.unit < 1e4:
        raise InputError(f"its coordinate system, {system.name}, has no place on Earth: set crs")
    return system


@functools.lru_cache(maxsize=8)
def projection(crs: str) -> Projection:
    """Return the projection of a code, a PROJ string or WKT. Making one takes a search."""
    return Projection(crs)
