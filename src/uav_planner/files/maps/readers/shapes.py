"""Gather what a GeoJSON or KML file draws into areas."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Drawing, Feature
from uav_planner.files.maps.polygons import valid_area
from uav_planner.files.maps.projection import projection
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import Floats

Ring = Sequence[Sequence[Any]]  # positions, each starting with x or longitude


@dataclass
class Sketch:
    """One feature as its file has it. Each polygon is an outline, and then its holes."""

    name: str
    properties: dict[str, Any]
    polygons: list[Sequence[Ring]] = field(default_factory=list)
    lines: list[Ring] = field(default_factory=list)


def as_drawing(sketches: Sequence[Sketch], kind: str, crs: str) -> Drawing:
    """Return the polygons or, in a file with none, the lines that end where they start."""
    lines_only = not any(sketch.polygons for sketch in sketches)
    features, unused = [], []
    for sketch in sketches:
        with naming(sketch.name):
            loops = [[line] for line in sketch.lines if len(line) > 3 and line[0] == line[-1]]
            polygons = loops if lines_only else sketch.polygons
            if areas := [_area(rings, crs) for rings in polygons]:
                features.append(Feature(sketch.name, shapely.union_all(areas), sketch.properties))
            else:
                unused.append(sketch.name)
    if not features:
        raise InputError("it has no polygons: draw each area as a polygon, not as points or a path")
    notes: tuple[str, ...] = ()
    if unused:
        more = f" and {len(unused) - 3} more" if len(unused) > 3 else ""
        notes = (f"Only polygons are read, which leaves out {', '.join(unused[:3])}{more}.",)
    count = f"{len(features)} area{'s' * (len(features) > 1)}"
    return Drawing(tuple(features), f"{kind} with {count}", crs, notes)


def _area(rings: Sequence[Ring], crs: str) -> Any:
    shell, *holes = [_corners(ring, crs) for ring in rings or [[]]]
    area = valid_area(shapely.Polygon(shell, holes))
    if area.is_empty:
        raise InputError("its outline encloses no ground")
    return area


def _corners(ring: Ring, crs: str) -> Floats:
    try:
        if any(isinstance(at, str) or len(at) not in (2, 3, 4) for at in ring):
            raise ValueError
        corners = np.array([at[:2] for at in ring], float).reshape(len(ring), 2)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(
            "each corner must be a longitude and a latitude, as numbers with decimal points"
        ) from None
    if len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError("an outline needs three corners or more, each of finite numbers")
    system = projection(crs)
    system.to_earth(*corners.T)  # refuses what is not on Earth
    if system.in_degrees and np.ptp(corners[:, 0]) < 360:
        corners[:, 0] = np.unwrap(corners[:, 0], period=360)  # the short way over the date line
    return corners
