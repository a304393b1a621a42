"""Turn the parts that a file draws into Shapely shapes, all at once, and find the broken ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_planner.errors import InputError, TooLarge
from uav_planner.files.maps.projection import Projection
from uav_planner.files.maps.vectors.drawing import Part
from uav_planner.geometry.frames import Floats

Shapes = NDArray[np.object_]

_NO_GROUND = "its outline encloses no ground"
INSIDE_OUT = f"{_NO_GROUND}, since its hole is the larger"
_UNREADABLE = "each corner must be a longitude and a latitude, as numbers with decimal points"
_MOST_CROSSINGS = 20_000  # of an outline with itself
_SAMPLED_SIDES = 100  # by which those are counted


def shapes_of(
    parts: Sequence[Part], system: Projection, *, outward: bool = False
) -> tuple[Shapes, list[str]]:
    """Return each part's valid shape in the file's coordinates, and its fault if it has one.

    A broken part's shape is a box in which it must lie, or None if nothing says where it is.
    That of one which is `INSIDE_OUT` is all that its rings go round. With `outward`, as for a
    hazard, a hole that is out of place counts as ground.
    """
    rings = [ring for part in parts for ring in part.rings]
    points = np.concatenate([np.zeros((0, 4)), *rings])[:, :2]
    sizes = np.array([len(ring) for ring in rings], int)
    owners = np.repeat(np.arange(len(parts)), [len(part.rings) for part in parts])
    ring_at, part_at = np.repeat(np.arange(len(rings)), sizes), np.repeat(owners, sizes)
    starts = np.searchsorted(part_at, np.arange(len(parts) + 1))
    usable = system.is_on_earth(*points.T)
    points[~usable] = np.nan
    if system.in_degrees:
        jumps = (np.abs(np.diff(points[:, 0])) > 180) & (np.diff(part_at) == 0)
        for index in np.unique(part_at[1:][jumps]):
            _unwrap(points[starts[index] : starts[index + 1], 0])

    kinds = np.array([part.kind for part in parts], "U7")
    faults = [part.fault for part in parts]
    for index in np.unique(part_at[~usable]):
        faults[index] = faults[index] or _why_unusable(parts[index], system)
    too_few = np.diff(starts) == 0
    too_few[owners[(sizes < 3) & (kinds[owners] == "polygon")]] = True
    for index in np.flatnonzero(too_few):
        wanted = "three corners or more" if kinds[index] == "polygon" else "a position"
        faults[index] = faults[index] or f"it needs {wanted}"

    shapes = np.full(len(parts), None)
    kinds[np.diff(starts) == 1] = "point"
    kinds[[bool(fault) for fault in faults]] = "other"
    for kind, build in (("point", shapely.points), ("line", shapely.linestrings)):
        if (chosen := kinds[part_at] == kind).any():
            build(points[chosen], indices=part_at[chosen], out=shapes)
    if (chosen := kinds[part_at] == "polygon").any():
        used, numbers = np.unique(ring_at[chosen], return_inverse=True)
        outlines = shapely.linearrings(points[chosen], indices=numbers)
        shapely.polygons(outlines, indices=owners[used], out=shapes)
    for index in np.flatnonzero((kinds == "polygon") & ~shapely.is_valid(shapes)):
        area = valid_area(shapes[index])
        if area.is_empty:
            area = shapely.union_all([_enclosed(ring) for ring in shapely.get_rings(shapes[index])])
            faults[index] = _NO_GROUND if area.is_empty else INSIDE_OUT
            kinds[index] = "other" if area.is_empty else "polygon"
        elif outward:
            area = shapely.union_all([area, *_misplaced_outlines(shapes[index])])
        shapes[index] = area
    for index in np.flatnonzero(kinds == "other"):
        shapes[index] = _whereabouts(points[starts[index] : starts[index + 1]])
    return shapes, faults


def _misplaced_outlines(polygon: Any) -> list[Any]:
    """Return the ground of those "holes" that lie mostly outside the outline, or in another hole.

    Converters list a zone's further outlines and its islands so.
    """
    outline, *others = (_enclosed(ring) for ring in shapely.get_rings(polygon))
    rings = np.array(others, object)
    ground = shapely.area(shapely.intersection(rings, outline)) < shapely.area(rings) / 2
    inner, outer = shapely.STRtree(rings).query(rings, "within")
    ground[inner[~ground[outer] & (shapely.area(rings[inner]) < shapely.area(rings[outer]))]] = True
    return list(rings[ground])


def _unwrap(longitudes: Floats) -> None:
    """Take the short way over the date line, but for a shape that goes round the world."""
    known = ~np.isnan(longitudes)
    if np.ptp(longitudes[known]) < 360:
        longitudes[known] = np.unwrap(longitudes[known], period=360)


def _why_unusable(part: Part, system: Projection) -> str:
    points = np.concatenate(part.rings)[:, :2]
    try:
        if np.isfinite(points).all():
            system.to_earth(*points.T)
    except InputError as error:
        return str(error)
    return _UNREADABLE


def _whereabouts(points: Floats) -> Any:
    """Corners that cannot be read may lie as far out again as the others span."""
    known = points[~np.isnan(points[:, 0])]
    if len(known) <= len(points) / 2:
        return None
    spare = np.ptp(known, axis=0).max() * (len(known) < len(points))
    return shapely.box(*known.min(axis=0) - spare, *known.max(axis=0) + spare)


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
    _refuse_if_tangled(shapely.get_coordinates(ring))
    return shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.union_all([ring])])))


def _refuse_if_tangled(corners: Floats) -> None:
    """Crossings can be as many as pairs of sides, and untangling those could take gigabytes."""
    if len(corners) ** 2 / 2 <= _MOST_CROSSINGS:
        return
    ends = np.stack([corners[:-1], corners[1:]], axis=1)
    sides = shapely.linestrings(ends[(ends[:, 0] != ends[:, 1]).any(axis=1)])
    sample = np.random.default_rng(0).permutation(sides)[:_SAMPLED_SIDES]
    # Each side meets itself and its two neighbours.
    met = shapely.STRtree(sides).query(sample, "intersects").shape[1] - 3 * len(sample)
    if met * len(sides) / 2 > _MOST_CROSSINGS * len(sample):
        raise TooLarge(
            f"its outline from {corners[0, 0]:g}, {corners[0, 1]:g} crosses or repeats itself over "
            f"{_MOST_CROSSINGS:,} times: draw it once round"
        )
