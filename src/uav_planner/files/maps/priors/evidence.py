"""Reshape a map by what the team knows: the features that draw people, and then the clues."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import Window, covered_shares, to_metres
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.source import Evidence, MapFile, MapSource
from uav_planner.files.maps.vectors.circles import read_circles
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, listed
from uav_planner.files.maps.vectors.formats import read_drawing
from uav_planner.files.maps.vectors.properties import radius_of
from uav_planner.files.maps.vectors.shapes import Shapes, shapes_of
from uav_planner.files.parsing.quantities import parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.files.stations import extended_to, parse_place
from uav_planner.files.zones.rasters import origin_of
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.knowledge import Clue

# Each figure's unit, its least, its most and an example.
_FIGURES = {
    "factor": ("", 0, 1e6, "5"),
    "width": ("m", 0.1, 1e5, "30m"),
    "radius": ("m", 0.1, 1e5, "200m"),
    "confidence": ("", 0, 1, "60%"),
}
_PLACE_KEYS = ("lat", "lon", "x", "y", "row", "col")
_CLUE_REACH = 5000.0  # metres off the map: a clue that is further off is taken for a mistake
_FEATURE_REACH = 1000.0  # metres off the map, beyond which features are not looked at
_LEAST_BLOCK, _MOST_BLOCKS = 16, 32  # cells along a block of the map, and blocks along the map
_LEAST_DOUBT = 1e-9  # in a clue, so that its odds are finite


def with_evidence(prior: Prior, source: MapSource, swath: float | None) -> Prior:
    """Return a map with its source's features and clues taken into account."""
    if not (source.features or source.clues):
        return prior
    clues: list[Clue] = []
    notes: list[str] = []
    for number, entry in enumerate(source.clues, start=1):
        if entry.file:
            drawing = _drawing(entry.file, prior)
            clues += _drawn_clues(entry, entry.file, drawing, prior)
            notes += _unread(entry.file, drawing, ("point",))
        else:
            clues.append(_clue(entry, number, prior))
    corners = [
        Point(c.x + s * c.radius, c.y + t * c.radius)
        for c in clues
        for s in (-1, 1)
        for t in (-1, 1)
    ]
    # A clue may hang over the edge of a map that was drawn to stop there, at a shore.
    beyond = any(not prior.map.grid.covers(Point(clue.x, clue.y)) for clue in clues)
    raster = extended_to(prior.map, corners, swath) if beyond else prior.map
    factors = np.ones(raster.grid.shape)
    for entry in source.features:
        assert entry.file
        drawing = _drawing(entry.file, prior)
        own, summary = _factors(entry, entry.file, drawing, prior, raster.grid)
        factors *= own
        notes += _unread(entry.file, drawing, ("point", "line", "polygon"))
        notes.append(f"{entry.file.path.name}: {summary}")
    values = raster.values * factors
    if raster.values.any():
        if not values.any():
            raise InputError("map.features leave no probability on the map: raise a factor of 0")
        values *= raster.values.sum() / values.sum()
    values = _with_clues(values, factors, clues, raster.grid)
    return dataclasses.replace(
        prior,
        map=Raster(raster.grid, values),
        summary=prior.summary + f"; {len(clues)} clue{'s' * (len(clues) > 1)}" * bool(clues),
        notes=(*prior.notes, *notes),
        clues=tuple(clues),
    )


def _with_clues(values: Floats, factors: Floats, clues: Sequence[Clue], grid: Grid) -> Floats:
    """Mix each clue's disc into a map at the odds of its confidence, in whatever order."""
    values, total = values.copy(), 1.0
    for clue in clues:
        cells, shares = covered_shares(shapely.Point(clue.x, clue.y).buffer(clue.radius), grid)
        weighted = shares * factors[tuple(cells.T)]
        shares = weighted if weighted.any() else shares
        odds = clue.confidence / max(1 - clue.confidence, _LEAST_DOUBT)
        values[tuple(cells.T)] += odds * shares / shares.sum()
        total += odds
    return values / total


def _clue(entry: Evidence, number: int, prior: Prior) -> Clue:
    keys = entry.keys
    name = " ".join(str(keys.get("name", f"clue {number}")).split())
    with naming(name):
        place = {key: keys[key] for key in _PLACE_KEYS if key in keys}
        if place and "at" in keys:
            raise InputError(f"give its place once: as at, or as {' and '.join(place)}")
        x, y, _ = parse_place(place or keys.get("at"), prior, _CLUE_REACH, "its place")
        return Clue(name, x, y, _figure("radius", keys), _figure("confidence", keys))


def _drawing(file: MapFile, prior: Prior) -> Drawing:
    with naming(file.path):
        return read_circles(file, origin_of(prior)) or read_drawing(file.path, file.settings)


def _unread(file: MapFile, drawing: Drawing, kinds: tuple[str, ...]) -> list[str]:
    """Return notes on what a file has lost, or draws as none of these kinds of shape."""
    notes = [*drawing.warnings, *drawing.notes]
    if others := [
        each for each in drawing.features if not any(p.kind in kinds for p in each.parts)
    ]:
        notes.append(f"Left out, as no {' or '.join(kinds)}: {listed(others)}.")
    return [f"{file.path.name}: {note}" for note in notes]


def _drawn_clues(entry: Evidence, file: MapFile, drawing: Drawing, prior: Prior) -> Iterator[Clue]:
    """Yield a clue for each point of a file."""
    count = 0
    with naming(file.path):
        system, origin = projection(drawing.crs), origin_of(prior)
        for feature in drawing.features:
            for part in (part for part in feature.parts if part.kind == "point"):
                with naming(feature.name):
                    (point,), (fault,) = shapes_of([part], system)
                    if fault:
                        raise InputError(fault)
                    x, y = origin.to_map(*system.to_earth(point.x, point.y))
                    x, y, _ = parse_place({"x": x, "y": y}, prior, _CLUE_REACH, "its place")
                    keys = {"radius": part.radius or radius_of(feature.properties)}
                    keys = {**feature.properties, **keys, **entry.keys}
                    figures = _figure("radius", keys), _figure("confidence", keys)
                count += 1
                yield Clue(feature.short_title or feature.label, x, y, *figures)
        if not count:
            raise InputError("it has no points: mark each clue with one")


def _factors(
    entry: Evidence, file: MapFile, drawing: Drawing, prior: Prior, grid: Grid
) -> tuple[Floats, str]:
    """Return what a file multiplies each cell by, and a summary.

    Shapes with the same factor count once where they overlap, as paths do at a junction.
    """
    ground: dict[float, list[Any]] = {}
    with naming(file.path):
        system, origin = projection(drawing.crs), origin_of(prior)
        drawn = [
            (feature, part)
            for feature in drawing.features
            for part in feature.parts
            if not feature.stray and part.kind not in ("picture", "link")
        ]
        shapes, faults = shapes_of([part for _, part in drawn], system)
        window = Window(grid, system, origin)
        shapes = window.this_side(shapes)
        near = window.may_reach(shapes, np.full(len(shapes), _FEATURE_REACH)) | shapely.is_missing(
            shapes
        )
        for index in np.flatnonzero(near):
            if faults[index]:
                raise InputError(f"{drawn[index][0].name}: {faults[index]}")
        shapes = to_metres(window.cut(shapes[near], _FEATURE_REACH), system, origin)
        for index, shape in zip(np.flatnonzero(near), shapes, strict=True):
            feature, part = drawn[index]
            with naming(feature.name):
                keys = {**feature.properties, **entry.keys}
                margin = _margin(feature, part.kind, part.radius, keys)
                ground.setdefault(_figure("factor", keys), []).append(shape.buffer(margin, 4))
        factors, covered = np.ones(grid.shape), 0.0
        for factor, areas in ground.items():
            shares = _shares_under(np.array(areas), grid)
            factors *= 1 + (factor - 1) * shares
            covered += shares.sum() * grid.resolution**2
        if not covered:
            raise InputError("nothing in it is on the map: check that it is the right file")
    return factors, f"Its features cover {covered / 10_000:,.1f} ha of the map."


def _shares_under(areas: Shapes, grid: Grid) -> Floats:
    """Return the share of each cell that any of some areas covers.

    They are joined a block at a time: a whole network of paths is too slow to cut into cells.
    """
    areas = shapely.transform(areas, lambda points: np.column_stack(grid.to_grid(*points.T)))
    tree, shares = shapely.STRtree(areas), np.zeros(grid.shape)
    side = max(_LEAST_BLOCK, max(grid.shape) // _MOST_BLOCKS)
    for row, col in itertools.product(range(0, grid.rows, side), range(0, grid.cols, side)):
        block = shares[row : row + side, col : col + side]
        box = shapely.box(row, col, row + block.shape[0], col + block.shape[1])
        if len(near := tree.query(box, "intersects")):
            joined = shapely.union_all(shapely.intersection(areas[near], box))
            local = shapely.transform(joined, np.fliplr)
            own = Grid(block.shape[0], block.shape[1], 1.0, x=col, y=row, first_row="south")
            cells, covered = covered_shares(local, own)
            block[tuple(cells.T)] = covered.clip(0, 1)
    return shares


def _margin(feature: Feature, kind: str, radius: float | None, keys: Mapping[str, Any]) -> float:
    """Return the metres round a shape that count as on it."""
    if kind == "polygon":
        return radius or 0.0
    if kind == "point":
        radius = radius or radius_of(feature.properties)
    return radius or _figure("width", keys) / 2


def _figure(name: str, keys: Mapping[str, Any]) -> float:
    unit, least, most, example = _FIGURES[name]
    if (value := keys.get(name)) in (None, ""):
        raise InputError(f"it has no {name}: give one, such as {name}: {example}")
    if not least <= (figure := parse_quantity(value, unit, name)) <= most:
        span = f"{least:g} to {most:,.0f} {unit}".rstrip()
        raise InputError(f"{name} must be from {span}, such as {example}, not {value!r:.40}")
    return float(figure)
