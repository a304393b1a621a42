"""Write positions as the team does."""

import re
from typing import Any

from uav_planner.errors import InputError, require, unknown
from uav_planner.geometry.frames import GeoOrigin

_GRIDS = ("degrees", "ddm", "dms", "utm", "mgrs", "usng", "osgb")
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def position(x: float, y: float, origin: GeoOrigin | None, grid: str = "degrees") -> str:
    """Return a point of the map frame in a grid, to about a metre. Off that grid, in degrees."""
    if origin is None:
        return f"x {x:.0f} m, y {y:.0f} m"
    lat, lon = map(float, origin.to_earth(x, y))
    return _in_grid(lat, lon, grid.lower()) or f"{lat:.6f}, {lon:.6f}"


def check_grid(grid: str, origin: GeoOrigin | None) -> None:
    """Refuse a grid that is unknown, or that does not reach the search."""
    if grid.lower() not in _GRIDS and not re.fullmatch(r"(?i)epsg:\d{1,9}", grid):
        raise unknown("grid", grid, [*_GRIDS, "EPSG:NUMBER"])
    if grid.lower() == "degrees":
        return
    if origin is None:
        raise InputError(f"grid {grid} needs a map with a place on Earth: give it an origin")
    if not _in_grid(origin.lat, origin.lon, grid.lower()):
        raise InputError(f"grid {grid} does not reach {origin.lat:.2f}, {origin.lon:.2f}")


def compass_point(bearing: float) -> str:
    """Return the nearest of eight points to a bearing in degrees."""
    return _POINTS[round(bearing / 45) % 8]


def _in_grid(lat: float, lon: float, grid: str) -> str | None:
    if grid == "degrees":
        return None
    if grid in ("ddm", "dms"):
        return f"{_angle(lat, 'NS', grid)} {_angle(lon, 'EW', grid)}"
    if grid.startswith("epsg"):
        return _projected(lat, lon, grid.upper())
    geodesy = require("pygeodesy", "Writing a grid reference")
    try:
        if grid == "osgb":
            british = geodesy.toOsgr(lat, lon)
            on_grid = 49.5 < lat < 61.5 and -9 < lon < 2.5
            return british.toStr(GD=True, prec=0, sep=" ") if on_grid else None
        utm = geodesy.toUtm8(lat, lon)
    except ValueError:
        return None
    if grid == "utm":
        return f"{utm.zone}{utm.band} {utm.easting:.0f}mE {utm.northing:.0f}mN"
    square = utm.toMgrs()
    return f"{utm.zone}{utm.band} {square.EN} {int(square.easting):05} {int(square.northing):05}"


def _angle(degrees: float, sides: str, grid: str) -> str:
    """Rounded before it is split, so that no minute or second reads 60."""
    side = sides[degrees < 0]
    if grid == "ddm":
        whole, minutes = divmod(round(abs(degrees) * 60, 3), 60)
        return f"{whole:.0f}°{minutes:06.3f}'{side}"
    minutes, seconds = divmod(round(abs(degrees) * 3600, 1), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:02.0f}'{seconds:04.1f}\"{side}"


def _projected(lat: float, lon: float, code: str) -> str | None:
    pyproj: Any = require("pyproj", "Writing a grid reference")
    try:
        crs = pyproj.CRS(code)
    except pyproj.exceptions.CRSError:
        raise InputError(f"grid {code} is not a known coordinate system") from None
    if not crs.is_projected:
        raise InputError(f"grid {code} has no eastings and northings: use degrees, ddm or dms")
    if area := crs.area_of_use:  # with a degree to spare, since grids are used past their edges
        across = (area.east - area.west) % 360 or 360
        if not area.south - 1 < lat < area.north + 1 or (lon - area.west + 1) % 360 > across + 2:
            return None
    east, north = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    return f"E {east:.0f} N {north:.0f}"
