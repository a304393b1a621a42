"""A map from polygons, each with the probability that the person is somewhere in it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import WEIGHT_NAMES, Drawing, Feature
from uav_planner.files.maps.placement import check_span
from uav_planner.files.maps.polygons import covered_shares, in_frame
from uav_planner.files.maps.priors.canvas import cell_size, origin_south_west_of
from uav_planner.files.maps.projection import projection
from uav_planner.files.parsing.quantities import parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import as_probability


def polygon_map(
    drawing: Drawing, weight: str | None, cell: float | None, alt: float
) -> tuple[Raster, GeoOrigin, str, tuple[str, ...]]:
    """Return the map, its origin, a summary and notes.

    Each weight is spread evenly over its polygon, and where polygons overlap they add up.
    """
    origin = _origin(drawing, alt)
    shapes = in_frame(drawing, origin)
    name = _weight_name(drawing.features, weight)
    notes: tuple[str, ...] = ()
    if name is None:
        shapes, weights = [shapely.union_all(shapes)], [1.0]
        if len(drawing.features) > 1 or any(feature.properties for feature in drawing.features):
            notes = ("No property is named weight, so all of its ground is equally likely.",)
    else:
        weights = [_weight(feature, name) for feature in drawing.features]
    width, height = shapely.total_bounds(shapes)[2:]
    size, size_notes = cell_size(max(width, height), cell, finest=max(width, height) / 30)
    rows, cols = (max(1, math.ceil(side / size - 1e-3)) for side in (height, width))
    grid = Grid(rows, cols, size)
    values = np.zeros(grid.shape)
    for shape, amount in zip(shapes, weights, strict=True):
        cells, shares = covered_shares(shape, grid)
        if shares.sum() > 0:
            values[tuple(cells.T)] += amount * shares / shares.sum()
    summary = drawing.summary + (f", weighted by {name!r}" if name else "")
    return Raster(grid, as_probability(values)), origin, summary, notes + size_notes


def _origin(drawing: Drawing, alt: float) -> GeoOrigin:
    """Return the south-west corner of the box round the polygons."""
    points = shapely.get_coordinates([feature.shape for feature in drawing.features])
    lat, lon = projection(drawing.crs).to_earth(*points.T)
    origin = GeoOrigin(float(lat.min()), (float(lon[0]) + 180) % 360 - 180, alt)
    check_span(*origin.to_map(lat, lon))
    for _ in range(3):  # the box turns a little with the frame
        west, south = shapely.total_bounds(in_frame(drawing, origin))[:2]
        origin = origin_south_west_of(origin, -west, -south)
    return origin


def _weight_name(features: Sequence[Feature], chosen: str | None) -> str | None:
    names = sorted({name for feature in features for name in _properties(feature)})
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
        if (value := _properties(feature).get(name)) in (None, ""):
            raise InputError(f"it has no {name}: give every polygon one, 0 if need be")
        weight = parse_quantity(value, "", name)
        if not 0 <= weight < 1e300:
            raise InputError(f"its {name} must be a number of 0 or more, not {value!r}")
        return float(weight)


def _properties(feature: Feature) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in feature.properties.items()}
