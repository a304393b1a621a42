"""The cells and the frame of a map that comes with neither: polygons, or a last-seen point."""

from uav_planner.errors import MAX_SIDE, TooLarge
from uav_planner.geometry.frames import GeoOrigin

_USUAL_CELL = 30.0  # metres
_USUAL_SIDE = 1024  # cells, at most, unless finer ones are asked for


def cell_size(span: float, wanted: float | None, finest: float) -> tuple[float, tuple[str, ...]]:
    """Return the side of a cell, and notes, for a map that is `span` metres across.

    With none `wanted`, it is small enough to show detail of the size `finest`.
    """
    if wanted is None:
        size = float(f"{max(min(_USUAL_CELL, finest), span / _USUAL_SIDE):.2g}")
        return size, (f"No swath is set, so the camera is taken to cover one cell of {size:g} m.",)
    if span / wanted > MAX_SIDE - 2:
        raise TooLarge(
            f"the map is {span:.0f} m across, which at {wanted:g} m a cell passes the limit of "
            f"{MAX_SIDE} x {MAX_SIDE} cells: set a resolution of {span / _USUAL_SIDE:.2g} m or so"
        )
    return wanted, ()


def origin_south_west_of(place: GeoOrigin, x: float, y: float) -> GeoOrigin:
    """Return the origin of the map frame in which a place lies at (x, y) metres."""
    east, north = -x, -y
    for _ in range(6):  # north at the origin is not quite north at the place, so close in on it
        lat, lon = place.to_earth(east, north)
        origin = GeoOrigin(round(lat, 10), round(lon, 10), place.alt)
        found_x, found_y = origin.to_map(place.lat, place.lon)
        east, north = east + found_x - x, north + found_y - y
    return origin
