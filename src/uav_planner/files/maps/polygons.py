"""Bring polygons into the map frame, and find the cells that they cover."""

from typing import Any

import numpy as np
import shapely

from uav_planner.files.maps.content import Drawing
from uav_planner.files.maps.projection import projection
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Cells, Grid
from uav_planner.geometry.resampling import Mask

_LONGEST_EDGE = 500.0  # metres: an edge that is straight in a file bends by a centimetre in this
_METRES_A_DEGREE = 111_000.0
_GRAZE = 0.02  # metres: an overlap this thin is the rounding of a file's degrees


def in_frame(drawing: Drawing, origin: GeoOrigin, near: Grid | None = None) -> list[Any]:
    """Return each feature's shape in metres. With `near`, what is far from that grid is cut off."""
    system = projection(drawing.crs)
    step = _LONGEST_EDGE / (_METRES_A_DEGREE if system.in_degrees else system.unit)

    def to_metres(points: Floats) -> Floats:
        return np.column_stack(origin.to_map(*system.to_earth(*points.T)))

    shapes = []
    for feature in drawing.features:
        shape = feature.shape
        if near is not None:
            # Before projecting, since the far side of a country-sized area has no place here.
            lat, lon = origin.to_earth(*near.corners.T)
            x, y = system.from_earth(lat, lon, near_x=(shape.bounds[0] + shape.bounds[2]) / 2)
            shape = shape & shapely.MultiPoint(np.column_stack([x, y])).envelope.buffer(10 * step)
        shapes.append(valid_area(shapely.transform(shapely.segmentize(shape, step), to_metres)))
    return shapes


def valid_area(shape: Any) -> Any:
    """Return the ground that a shape encloses, however its outline crosses itself."""
    if shape.is_valid and shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    areas = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if part.geom_type == "Polygon" and not part.is_empty:
            holes = shapely.union_all([_enclosed(ring) for ring in part.interiors])
            areas.append(_enclosed(part.exterior) - holes)
    return shapely.union_all(areas) if areas else shapely.Polygon()


def _enclosed(ring: Any) -> Any:
    """All that a ring goes round, where the even-odd rule would leave a hole in a double loop."""
    return shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.union_all([ring])])))


def touched_cells(shape: Any, grid: Grid) -> Mask:
    """Return which cells a shape in metres overlaps. A shared edge is no overlap."""
    mask = np.zeros(grid.shape, bool)
    local, inside, edge = _sort_cells(shape, grid)
    mask[tuple(inside.T)] = True
    boxes = _boxes(edge, inset=min(_GRAZE / grid.resolution, 0.01))
    mask[tuple(edge[shapely.intersects(local, boxes)].T)] = True
    return mask


def covered_shares(shape: Any, grid: Grid) -> tuple[Cells, Floats]:
    """Return the cells that a shape in metres may overlap, and the share of each that it covers."""
    local, inside, edge = _sort_cells(shape, grid)
    shares = np.zeros(len(edge))
    for row in np.unique(edge[:, 0]):
        # Cutting a row out first spares each cell the whole of a long outline.
        strip, chosen = local & shapely.box(row, 0, row + 1, grid.cols), edge[:, 0] == row
        shares[chosen] = shapely.area(shapely.intersection(valid_area(strip), _boxes(edge[chosen])))
    return np.concatenate([inside, edge]), np.concatenate([np.ones(len(inside)), shares])


def _sort_cells(shape: Any, grid: Grid) -> tuple[Any, Cells, Cells]:
    """Return a shape in (row, col), the cells wholly inside it, and those about its outline."""
    local = shapely.transform(shape, lambda points: np.column_stack(grid.to_grid(*points.T)))
    local = valid_area(valid_area(local) & shapely.box(0, 0, grid.rows, grid.cols))
    if local.is_empty:
        return local, np.zeros((0, 2), np.int64), np.zeros((0, 2), np.int64)
    shapely.prepare(local)
    first = np.floor(local.bounds[:2]).astype(np.int64)
    size = np.ceil(local.bounds[2:]).astype(np.int64) - first
    # Every point of the outline is within a quarter cell of one of these samples.
    samples = shapely.get_coordinates(shapely.segmentize(local.boundary, 0.5)) - first
    on_edge = np.zeros(size, bool)
    for shift in ((-0.25, -0.25), (-0.25, 0.25), (0.25, -0.25), (0.25, 0.25)):
        on_edge[tuple(np.clip(samples + shift, 0, size - 1).astype(np.int64).T)] = True
    rest = np.argwhere(~on_edge) + first
    inside = shapely.contains_xy(local, rest[:, 0] + 0.5, rest[:, 1] + 0.5)
    return local, rest[inside], np.argwhere(on_edge) + first


def _boxes(cells: Cells, inset: float = 0.0) -> Any:
    return shapely.box(*(cells + inset).T, *(cells + 1 - inset).T)
