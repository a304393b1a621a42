"""A geofence of few corners that bars all no-fly ground and cuts no route.

Every simplification only takes flyable ground away, and none that is near the route.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats

TRACKING_ERROR = 3.0  # metres by which PX4 strays from a route, at worst

_MARGIN = 15.0  # metres between a simplified fence and the route, where the no-fly areas allow it
_ROOM = 100.0  # metres round the route, when the fence has to enclose it
_CORNERS_AN_AREA = 5  # that separate areas are merged to afford
_MOST_AREAS = 1000  # that are tried pair by pair


class Polygon(NamedTuple):
    """Corners as rows of x and y, with flyable ground to the left. `inclusion` keeps a UAV in."""

    corners: Floats
    inclusion: bool


def fence_round(name: str, path: Floats, no_fly: Any, most: int) -> tuple[list[Polygon], list[str]]:
    """Return a fence of at most `most` corners for the UAV that flies a path, and any warnings."""
    if no_fly.is_empty:
        return [], []
    route = shapely.LineString(np.vstack([path, path[-1]]))
    warnings = []
    if route.distance(no_fly) < 0.1:
        no_fly = no_fly.difference(route.buffer(2.0, quad_segs=1))
        warnings.append(f"{name}: its route touches a no-fly cell, so the fence has a gap there.")
    elif (gap := route.distance(no_fly)) < TRACKING_ERROR:
        warnings.append(
            f"{name}: its route passes {gap:.1f} m from its geofence, so the autopilot may stop it "
            f"there. Plan with a no_fly_margin of {TRACKING_ERROR:g} m or more."
        )
    corridor = route.buffer(min(_MARGIN, 0.9 * route.distance(no_fly)))
    shapely.prepare(corridor)
    needed = []
    for polygons in _candidates(route, corridor, no_fly, most):
        fence = _simplified(polygons, corridor, most)
        needed.append(sum(len(polygon.corners) for polygon in fence))
        if needed[-1] <= most:
            return fence, warnings
    raise InputError(
        f"{name}: a fence that cuts no route needs {min(needed)} corners, but max_fence_points is "
        f"{most}. Raise --max-fence-points if the flight controller holds more, join small no-fly "
        "areas into larger ones and plan again, or leave the fence out with --max-fence-points 0"
    )


def _candidates(route: Any, corridor: Any, no_fly: Any, most: int) -> Iterator[list[Polygon]]:
    """Yield fences that take more and more flyable ground away, to have fewer parts."""
    everywhere = shapely.union(no_fly.envelope, route.envelope).envelope.buffer(_ROOM).envelope
    nearby = route.convex_hull.buffer(_ROOM, quad_segs=2)
    for bounds in (everywhere, nearby):
        parts = shapely.get_parts(bounds.difference(no_fly))
        flyable = shapely.geometry.polygon.orient(parts[shapely.distance(parts, route).argmin()])
        shell = shapely.Polygon(flyable.exterior)
        inclusion = [] if shell.equals(everywhere) else [_polygon(shell, inclusion=True)]
        areas = [shapely.Polygon(ring) for ring in flyable.interiors]
        yield inclusion + [_polygon(area, inclusion=False) for area in areas]
        if 1 < len(areas) <= _MOST_AREAS:
            areas = _merged(areas, corridor, most // _CORNERS_AN_AREA - len(inclusion))
            yield inclusion + [_polygon(area, inclusion=False) for area in areas]


def _polygon(area: Any, *, inclusion: bool) -> Polygon:
    corners = np.array(area.exterior.coords)[:-1]
    return Polygon(corners if area.exterior.is_ccw == inclusion else corners[::-1], inclusion)


def _merged(areas: list[Any], corridor: Any, wanted: int) -> list[Any]:
    """Replace near pairs of areas by their hulls, until `wanted` are left or no hull is clear."""
    while len(areas) > wanted:
        centres = shapely.get_coordinates(shapely.centroid(areas))
        one, other = np.triu_indices(len(areas), 1)
        nearest = np.argsort(np.hypot(*(centres[one] - centres[other]).T))[: 8 * len(areas)]
        single = dict(enumerate(areas))
        hulls: list[Any] = []
        for a, b in zip(one[nearest].tolist(), other[nearest].tolist(), strict=True):
            if a in single and b in single and len(single) + len(hulls) > wanted:
                hull = shapely.GeometryCollection([single[a], single[b]]).convex_hull
                if not corridor.intersects(hull):
                    hulls.append(hull)
                    del single[a], single[b]
        if not hulls:
            break
        areas = [*single.values(), *hulls]
    return areas


class _Ring:
    """A polygon from which corners are being taken."""

    def __init__(self, polygon: Polygon) -> None:
        self.points, self.inclusion = polygon.corners.copy(), polygon.inclusion
        self.count = len(self.points)
        self.kept = np.ones(self.count, bool)
        self.before = np.roll(np.arange(self.count), 1)
        self.after = np.roll(np.arange(self.count), -1)

    def cut_at(self, index: int) -> tuple[float, Floats, Floats] | None:
        """Return what dropping a corner loses, as an area and a triangle, and the next corner.

        A corner that juts into no-fly ground is cut off. Two in a row that jut out of it become
        one, where the sides before and after them meet.
        """
        following = self.after[index]
        a, b, c, d = self.points[[self.before[index], index, following, self.after[following]]]
        if (area := _cross(b - a, c - b) / 2) >= -1e-6:
            return area, np.array([a, b, c]), c
        if _cross(c - b, d - c) < 0 and (turn := _cross(b - a, d - c)) < -1e-6:
            tip = b + (b - a) * _cross(c - b, d - c) / turn
            return _cross(c - b, tip - b) / 2, np.array([b, tip, c]), tip
        return None

    def drop(self, index: int, next_point: Floats) -> bool:
        """Drop a corner and move the next, unless the outline would then cross itself."""
        previous, following = self.before[index], self.after[index]
        points, kept = self.points.copy(), self.kept.copy()
        points[following], kept[index] = next_point, False
        ring = shapely.linearrings(points[kept])
        if not ring.is_simple or ring.is_ccw != self.inclusion:
            return False
        self.points, self.kept, self.count = points, kept, self.count - 1
        self.after[previous], self.before[following] = following, previous
        return True


def _cross(a: Floats, b: Floats) -> float:
    return float(a[0] * b[1] - a[1] * b[0])


def _simplified(polygons: list[Polygon], corridor: Any, most: int) -> list[Polygon]:
    """Drop the corners that cost the least ground, until `most` are left or none can go."""
    rings = [_Ring(polygon) for polygon in polygons]
    left = sum(ring.count for ring in rings)
    queue: list[tuple[float, int, _Ring, int]] = []
    order = itertools.count()

    def offer(ring: _Ring, index: int) -> None:
        if cut := ring.cut_at(index):
            heapq.heappush(queue, (cut[0], next(order), ring, index))

    for ring in rings:
        for index in range(ring.count):
            offer(ring, index)
    while queue and left > most:
        offered, _, ring, index = heapq.heappop(queue)
        if ring.count == 3 or not ring.kept[index] or not (cut := ring.cut_at(index)):
            continue
        area, triangle, next_point = cut
        if area != offered or corridor.intersects(shapely.multipoints(triangle).convex_hull):
            continue
        previous, following = ring.before[index], ring.after[index]
        if ring.drop(index, next_point):
            left -= 1
            for near in (ring.before[previous], previous, following, ring.after[following]):
                offer(ring, near)
    return [Polygon(ring.points[ring.kept], ring.inclusion) for ring in rings]
