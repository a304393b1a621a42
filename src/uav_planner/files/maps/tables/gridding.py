"""Find the cells that a list of points stands for."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.placement import check_span
from uav_planner.files.maps.projection import projection
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import check_size

_SLACK = 0.05  # cells by which rounding may have moved a point off its row or column
_LEAST_FILLED = 0.2  # of a lattice, for its spacing to be believed


class Points(NamedTuple):
    """Values at places, in a file's own coordinates, and the line that each is on."""

    x: Floats
    y: Floats
    values: Floats
    lines: NDArray[np.int64]


class _Axis(NamedTuple):
    first: float
    step: float
    places: NDArray[np.int64]


def on_cells(points: Points, summary: str, crs: str | None, resolution: float | None) -> Sheet:
    """Return a cell for each point of a lattice. Other points are shared among square cells."""
    system = projection(crs) if crs else None
    if not np.isfinite([points.x, points.y]).all():
        raise InputError("a point's position is not a finite number")
    in_metres = system is None or (not system.in_degrees and system.unit == 1)
    if system and system.in_degrees and np.ptp(points.x) > 180:  # across the date line
        points = points._replace(x=points.x % 360)
    across, up = _axis(points.x), _axis(points.y)
    if across and up:
        cells = (float(across.places.max()) + 1) * (float(up.places.max()) + 1)
        # A list of only the likely cells can fall on a coarser lattice than the map's by chance.
        gaps = len(points.x) < cells and resolution and in_metres
        if len(points.x) >= _LEAST_FILLED * cells and not gaps:
            return _on_lattice(points, across, up, summary, crs)
    if resolution and in_metres:
        across, up = _axis(points.x, resolution), _axis(points.y, resolution)
        if across and up:
            return _on_lattice(points, across, up, summary, crs)
    if system and system.on_earth:
        lat, lon = system.to_earth(points.x, points.y)
        middle = GeoOrigin(float(np.median(lat)), (float(np.median(lon)) + 180) % 360 - 180)
        x, y = middle.to_map(lat, lon)
        points, crs = points._replace(x=x, y=y), middle.crs
    check_span(points.x, points.y)
    return _shared_out(points, resolution or _spacing(points), summary, crs)


def _axis(positions: Floats, step: float | None = None) -> _Axis | None:
    """Return the evenly spaced lines that positions lie on, or None if they do not."""
    distinct, which = np.unique(positions, return_inverse=True)
    gaps = np.diff(distinct)
    if step is None and not len(gaps):
        return None
    # Counted gap by gap, so that the rounding of one does not add up along the map.
    counts = np.rint(gaps / (step or np.median(gaps[gaps < 1.5 * gaps.min()])))
    places = np.concatenate([[0], counts.cumsum()])
    step = step or float(distinct[-1] - distinct[0]) / places[-1]
    if places[-1] > 2**31 or np.abs(distinct - distinct[0] - places * step).max() > _SLACK * step:
        return None
    return _Axis(float(distinct[0]), step, places.astype(np.int64)[which])


def _on_lattice(points: Points, across: _Axis, up: _Axis, summary: str, crs: str | None) -> Sheet:
    rows, cols = int(up.places.max()) + 1, int(across.places.max()) + 1
    check_size(rows, cols)
    cells = (rows - 1 - up.places) * cols + across.places
    order = np.argsort(cells, kind="stable")
    if (repeats := np.flatnonzero(np.diff(cells[order]) == 0)).size:
        one, other = points.lines[order[repeats[0] : repeats[0] + 2]]
        raise InputError(f"lines {one} and {other} are for the same place: keep one")
    values = np.full(rows * cols, np.nan)
    values[cells] = points.values
    west, north = across.first - across.step / 2, up.first + (rows - 0.5) * up.step
    transform = Affine(across.step, 0, west, 0, -up.step, north)
    return Sheet(values.reshape(rows, cols), summary, transform, crs, numbered=False)


def _spacing(points: Points) -> float:
    """Return the distance between neighbours, if that is even, as in a lattice that is turned."""
    places = shapely.points(points.x, points.y)
    sample = places[:: max(1, len(places) // 500)]
    gaps = shapely.STRtree(places).query_nearest(sample, return_distance=True, exclusive=True)[1]
    if len(places) >= 9 and len(gaps):
        least, usual, most = np.quantile(gaps, [0.1, 0.5, 0.9])
        if most < 1.25 * least:
            return float(f"{usual:.3g}")
    raise InputError(
        "its points do not fill a grid, so they do not show how large a cell is: "
        "set map.resolution or --resolution, in metres"
    )


def _shared_out(points: Points, size: float, summary: str, crs: str | None) -> Sheet:
    """Take each point as a square of this size, and share its value among the cells under it."""
    if (negative := np.flatnonzero(points.values < 0)).size:
        raise InputError(f"line {points.lines[negative[0]]}: its value is negative")
    west, north = points.x.min(), points.y.max()
    (down, row), (right, col) = (
        np.modf((north - points.y) / size),
        np.modf((points.x - west) / size),
    )
    rows, cols = int(row.max()) + 2, int(col.max()) + 2
    check_size(rows, cols)
    values = np.zeros((rows, cols))
    for below, tall in enumerate((1 - down, down)):
        for beside, wide in enumerate((1 - right, right)):
            cells = row.astype(int) + below, col.astype(int) + beside
            np.add.at(values, cells, np.nan_to_num(points.values, posinf=np.inf) * tall * wide)
    transform = Affine(size, 0, west - size / 2, 0, -size, north + size / 2)
    note = f"Its points are not in rows and columns, so each was spread over a {size:g} m square."
    return Sheet(values, summary, transform, crs, (note,), numbered=False, spread=True)
