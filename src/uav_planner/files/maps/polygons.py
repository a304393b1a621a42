"""Bring shapes into the map frame, and find the cells that they cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.placement import lattice
from uav_planner.files.maps.projection import Projection, projection
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, listed
from uav_planner.files.maps.vectors.shapes import Shapes, shapes_of, valid_area
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Cells, Grid
from uav_planner.geometry.legs import Flags

_LONGEST_EDGE = 500.0  # metres: an edge that is straight in a file bends by a centimetre in this
_METRES_A_DEGREE = 111_000.0
_GRAZE = 0.02  # metres: an overlap this thin is the rounding of a file's degrees
_BATCH = 1_000_000  # crossings of an edge and a row that are worked out at once


@dataclass(frozen=True, eq=False)
class Areas:
    """The features of a drawing that enclose ground, and that ground in the file's coordinates."""

    features: list[Feature]
    shapes: Shapes
    crs: str
    summary: str
    notes: tuple[str, ...]


def areas_of(drawing: Drawing) -> Areas:
    """Return the polygons or, in a file with none, the lines that end where they start."""
    features = [feature for feature in drawing.features if not feature.stray]
    lines_only = not any(part.kind == "polygon" for each in features for part in each.parts)
    owners, parts = [], []
    for feature in features:
        for part in feature.parts:
            if part.kind in ("polygon", "other") or (lines_only and part.is_closed):
                owners.append(feature)
                parts.append(Part("polygon", part.rings, fault=part.fault))
    pieces: dict[Feature, list[Any]] = {}
    for feature, shape, fault in zip(
        owners, *shapes_of(parts, projection(drawing.crs)), strict=True
    ):
        if fault:
            raise InputError(f"{feature.name}: {fault}")
        pieces.setdefault(feature, []).append(shape)
    if not pieces:
        links = (f": {p.fault}" for each in features for p in each.parts if p.kind == "link")
        advice = next(links, ": draw each area as a polygon, not as points or a path")
        raise InputError(f"it has no polygons{advice}")
    notes = drawing.warnings + drawing.notes
    if unused := [feature for feature in features if feature not in pieces]:
        notes += (f"Only polygons are read, which leaves out {listed(unused)}.",)
    shapes = np.array(
        [own[0] if len(own) == 1 else shapely.union_all(own) for own in pieces.values()]
    )
    summary = f"{drawing.kind} with {len(pieces)} area{'s' * (len(pieces) > 1)}"
    return Areas(list(pieces), shapes, drawing.crs, summary, notes)


def in_frame(areas: Areas, origin: GeoOrigin, near: Grid | None = None) -> Shapes:
    """Return each area in metres. With `near`, what is far from that grid is cut off."""
    system = projection(areas.crs)
    if near is None:
        return to_metres(areas.shapes, system, origin)
    window = Window(near, system, origin)
    parts, owners = shapely.get_parts(areas.shapes, return_index=True)
    parts = to_metres(window.cut(window.this_side(parts)), system, origin)
    groups = np.split(parts, np.flatnonzero(np.diff(owners)) + 1)
    return np.array([valid_area(shapely.union_all(group)) for group in groups])


def to_metres(shapes: Shapes, system: Projection, origin: GeoOrigin) -> Shapes:
    """Return shapes in the map frame. Edges that are straight in the file bend as they should."""

    def project(points: Floats) -> Floats:
        return np.column_stack(origin.to_map(*system.to_earth(*points.T)))

    step = _LONGEST_EDGE / (_METRES_A_DEGREE if system.in_degrees else system.unit)
    long = shapely.length(shapes) > step
    shapes = shapes.copy()
    shapes[long] = shapely.segmentize(shapes[long], step)
    shapes = shapely.transform(shapes, project)
    for index in np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)):
        shapes[index] = valid_area(shapes[index])
    return shapes


class Window:
    """The box round a grid in a file's own coordinates.

    Shapes are chosen and cut there, since the far side of a country has no place in the map frame.
    """

    def __init__(self, grid: Grid, system: Projection, origin: GeoOrigin) -> None:
        x, y = grid.to_map(*lattice(grid.shape))
        own = np.column_stack(system.from_earth(*origin.to_earth(x, y), near_x=origin.lon))
        if not (np.abs(own) < 1e12).all():
            raise InputError(f"its coordinate system, {system.name}, does not reach the map")
        self._low, self._high = own.min(axis=0), own.max(axis=0)
        # Half as much again, since the scale changes away from the map.
        self._per_metre = 1.5 * (self._high - self._low) / (min(grid.shape) * grid.resolution)
        self._in_degrees = system.in_degrees

    def this_side(self, shapes: Shapes) -> Shapes:
        """Return shapes with their longitudes on the window's side of the date line."""
        shapes = shapes.copy()
        if self._in_degrees:
            middles = shapely.bounds(shapes)[:, ::2].mean(axis=1)
            turns = np.nan_to_num(np.rint((self._low[0] - middles) / 360))
            for turn in np.unique(turns[turns != 0]):
                shift = np.array([360 * turn, 0]).__add__
                shapes[turns == turn] = shapely.transform(shapes[turns == turn], shift)
        return shapes

    def may_reach(self, shapes: Shapes, metres: Floats) -> Flags:
        """Return which shapes may come within their own distances of the grid."""
        bounds, spare = shapely.bounds(shapes), metres[:, None] * self._per_metre
        near = (bounds[:, :2] <= self._high + spare) & (bounds[:, 2:] >= self._low - spare)
        return np.asarray(near.all(axis=1))

    def cut(self, shapes: Shapes, metres: float = 0.0) -> Shapes:
        """Return what lies within this distance of the grid, and a little more. Points all stay."""
        spare = (metres + _LONGEST_EDGE) * self._per_metre
        low, high, bounds = self._low - spare, self._high + spare, shapely.bounds(shapes)
        beyond = ((bounds[:, :2] < low) | (bounds[:, 2:] > high)).any(axis=1)
        beyond &= shapely.get_dimensions(shapes) > 0
        shapes = shapes.copy()
        shapes[beyond] = shapely.intersection(shapes[beyond], shapely.box(*low, *high))
        return shapes


def touched_cells(shapes: Any, grid: Grid) -> Flags:
    """Return which cells any of some valid areas, in metres, overlaps. A shared edge is no overlap.

    A cell is touched if an edge passes through it, or if the rings wind round its centre. Both are
    counted along each row, so areas that overlap need not be joined first.
    """
    rings, owners = shapely.get_rings(
        shapely.get_parts(shapely.get_parts(shapes)), return_index=True
    )
    turning = np.where(shapely.is_ccw(rings) == (np.diff(owners, prepend=-1) > 0), 1, -1)
    points, ring_at = shapely.get_coordinates(rings, return_index=True)
    corners = np.column_stack(grid.to_grid(*points.T))
    starts = np.flatnonzero(np.diff(ring_at) == 0)
    edges = np.column_stack([corners[starts], corners[starts + 1], turning[ring_at[starts]]])
    inset = min(_GRAZE / grid.resolution, 0.01)
    first, end = _spanned(edges[:, 0], edges[:, 2], inset, grid.rows)
    crossed, winding = np.zeros((2, grid.rows, grid.cols + 1), np.int32)
    batches = np.flatnonzero(np.diff((end - first).cumsum() // _BATCH)) + 1
    for batch in np.split(np.arange(len(edges)), batches):
        counts = (end - first)[batch]
        row = np.arange(counts.sum()) + np.repeat(end[batch] - counts.cumsum(), counts)
        from_row, from_col, to_row, to_col, sign = np.repeat(edges[batch], counts, axis=0).T
        rise = np.where(to_row == from_row, 1e-12, to_row - from_row)
        enters, middle, leaves = (
            from_col + (to_col - from_col) * np.clip((row + part - from_row) / rise, 0, 1)
            for part in (inset, 0.5, 1 - inset)
        )
        for col, change in zip(_spanned(enters, leaves, inset, grid.cols), (1, -1), strict=True):
            np.add.at(crossed, (row, col), change)
        upward = (to_row > row + 0.5).astype(np.int32) - (from_row > row + 0.5)
        col = np.clip(middle + 0.5, 0, grid.cols).astype(np.int64)
        np.add.at(winding, (row, col), upward * sign.astype(np.int32))
    touched = crossed.cumsum(axis=1, dtype=np.int32) | winding.cumsum(axis=1, dtype=np.int32)
    return np.asarray(touched[:, :-1] != 0)


def _spanned(one: Floats, other: Floats, inset: float, count: int) -> tuple[Cells, Cells]:
    """Return the first row or column that each interval enters, and the one after the last."""
    first = np.clip(np.floor(np.minimum(one, other) + inset), 0, count)
    end = np.clip(np.ceil(np.maximum(one, other) - inset), first, count)
    return first.astype(np.int64), end.astype(np.int64)


def covered_shares(shape: Any, grid: Grid) -> tuple[Cells, Floats]:
    """Return the cells that a shape in metres may overlap, and the share of each that it covers."""
    local = shapely.transform(shape, lambda points: np.column_stack(grid.to_grid(*points.T)))
    local = valid_area(valid_area(local) & shapely.box(0, 0, grid.rows, grid.cols))
    if local.is_empty:
        return np.zeros((0, 2), np.int64), np.zeros(0)
    cells, on_edge = _cells_under(local)
    shares, rows = np.ones(len(cells)), cells[on_edge, 0]
    for row in np.unique(rows):
        # Cutting a row out first spares each cell the whole of a long outline.
        strip, chosen = local & shapely.box(row, 0, row + 1, grid.cols), on_edge[rows == row]
        shares[chosen] = shapely.area(
            shapely.intersection(valid_area(strip), _boxes(cells[chosen]))
        )
    return cells, shares


def _cells_under(local: Any) -> tuple[Cells, Cells]:
    """Return the cells under a shape in (row, col), and the indices of those about its outline."""
    shapely.prepare(local)
    first = np.floor(local.bounds[:2]).astype(np.int64)
    size = np.ceil(local.bounds[2:]).astype(np.int64) - first
    # Every point of the outline is within a quarter cell of one of these samples.
    samples = shapely.get_coordinates(shapely.segmentize(local.boundary, 0.5)) - first
    on_edge = np.zeros(size, bool)
    for shift in ((-0.25, -0.25), (-0.25, 0.25), (0.25, -0.25), (0.25, 0.25)):
        on_edge[tuple(np.clip(samples + shift, 0, size - 1).astype(np.int64).T)] = True
    rows, cols = np.ogrid[: size[0], : size[1]]
    under = on_edge | shapely.contains_xy(local, rows + first[0] + 0.5, cols + first[1] + 0.5)
    cells = np.argwhere(under)
    cells += first  # in place, since a whole map's cells take 270 MB
    return cells, np.flatnonzero(on_edge[under])


def _boxes(cells: Cells) -> Any:
    return shapely.box(*cells.T, *(cells + 1).T)
