"""A map from polygons, each with the probability that the person is somewhere in it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import WEIGHT_NAMES
from uav_planner.files.maps.placement import check_span
from uav_planner.files.maps.polygons import Areas, covered_shares, in_frame
from uav_planner.files.maps.priors.canvas import cell_size, origin_south_west_of
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.vectors.drawing import Feature
from uav_planner.files.parsing.quantities import parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import as_probability


def polygon_map(
    areas: Areas, weight: str | None, cell: float | None, alt: float
) -> tuple[Raster, GeoOrigin, str, tuple[str, ...]]:
    """Return the map, its origin, a summary and notes.

    Each weight is spread evenly over its polygon, and where polygons overlap they add up.
    """
    origin = _origin(areas, alt)
    shapes = in_frame(areas, origin)
    name = _weight_name(areas.features, weight)
    notes: tuple[str, ...] = ()
    if name is None:
        shapes, weights = np.array([shapely.union_all(shapes)]), [1.0]
        if len(areas.features) > 1 or any(feature.properties for feature in areas.features):
            notes = ("No property is named weight, so all of its ground is equally likely.",)
    else:
        weights = [_weight(feature, name) for feature in areas.features]
    width, height = shapely.total_bounds(shapes)[2:]
    size, size_notes = cell_size(max(width, height), cell, finest=max(width, height) / 30)
    rows, cols = (max(1, math.ceil(side / size - 1e-3)) for side in (height, width))
    grid = Grid(rows, cols, size)
    values = np.zeros(grid.shape)
    for shape, amount in zip(shapes, weights, strict=True):
        cells, shares = covered_shares(shape, grid)
        if shares.sum() > 0:
            values[tuple(cells.T)] += amount * shares / shares.sum()
    summary = areas.summary + (f", weighted by {name!r}" if name else "")
    return Raster(grid, as_probability(values)), origin, summary, areas.notes + notes + size_notes


def _origin(areas: Areas, alt: float) -> GeoOrigin:
    """Return the south-west corner of the box round the polygons."""
    points = shapely.get_coordinates(areas.shapes)
    lat, lon = projection(areas.crs).to_earth(*points.T)
    origin = GeoOrigin(float(lat.min()), (float(lon[0]) + 180) % 360 - 180, alt)
    check_span(*origin.to_map(lat, lon))
    for _ in range(3):  # the box turns a little with the frame
        west, south = shapely.total_bounds(in_frame(areas, origin))[:2]
        origin = origin_south_west_of(origin, -west, -south)
    return origin


def _weight_name(features: Sequence[Feature], chosen: str | None) -> str | None:
    names = sorted({name for feature in features for name in feature.properties})
    if chosen is not None:
        if chosen.lower() not in names:
            raise unknown("weight property", chosen, names or ["none: the polygons have none"])
        return chosen.lower()
    found = [name for name in names if name in WEIGHT_NAMES]
    if len(found) > 1:
        raise InputError(
            f"both {found[0]} and {found[1]} could be the weight: "
            "choose with map.weight or --weight"
        )
    return found[0] if found else None


def _weight(feature: Feature, name: str) -> float:
    with naming(feature.name):
        if (value := feature.properties.get(name)) in (None, ""):
            raise InputError(f"it has no {name}: give every polygon one, 0 if need be")
        weight = parse_quantity(value, "", name)
        if not 0 <= weight < 1e300:
            raise InputError(f"its {name} must be a number of 0 or more, not {value!r}")
        return float(weight)
