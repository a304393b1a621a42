"""Read a search's segments from a file of polygons, and write a plan's figures for them as CSV."""

import csv
import dataclasses
import io
from collections.abc import Sequence
from typing import Any

import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import areas_of, covered_shares, in_frame
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.vectors.formats import read_drawing
from uav_planner.files.parsing.text import naming
from uav_planner.files.zones.rasters import origin_of
from uav_planner.model.knowledge import Segment, SegmentResult
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.segments import sum_within

_SLIVERS = 0.01  # share of their ground in which hand-drawn neighbours may overlap


def with_segments(file: MapFile, prior: Prior, before: Scenario, now: Scenario) -> Scenario:
    """Return the scenario as it is `now`, with segments. `before` is without earlier sorties."""
    if now.drift and now.settings.horizon is not None:
        raise InputError("segments for a person who moves need a range or an endurance")
    drawing, grid = read_drawing(file.path, file.settings), now.map.grid
    with naming(file.path):
        areas = areas_of(drawing)
        outlines = in_frame(areas, origin_of(prior), near=grid)
        if not shapely.intersects(outlines, shapely.multipoints(grid.corners).convex_hull).any():
            raise InputError("none of its segments is on the map: check that it is the right file")
    segments = []
    for feature, outline in zip(areas.features, outlines, strict=True):
        poa = _held(before, outline)
        found = 0.0 if now is before else max(poa - _held(now, outline), 0.0)
        segments.append(Segment(feature.short_title or feature.label, outline, poa, found))
    notes = list(areas.notes)
    if shapely.area(outlines).sum() > (1 + _SLIVERS) * shapely.union_all(outlines).area:
        notes.append("Some segments overlap, and the ground that they share counts in each.")
    named = (f"{file.path.name}: {note}" for note in notes)
    return dataclasses.replace(now, segments=tuple(segments), notes=(*now.notes, *named))


def _held(scenario: Scenario, outline: Any) -> float:
    """Return the probability inside an area as the plan starts."""
    if scenario.drift:
        return sum_within(outline, scenario.drift.at(0.0), scenario.drift.weights)
    cells, shares = covered_shares(outline, scenario.map.grid)
    return float((scenario.map.values[tuple(cells.T)] * shares).sum())


def segments_csv(results: Sequence[SegmentResult]) -> str:
    """Return a table with a row for each segment, and its figures from 0 to 1."""
    text = io.StringIO("\ufeff")  # the mark by which Excel knows UTF-8
    text.seek(1)
    table = csv.writer(text)
    table.writerow(field.name for field in dataclasses.fields(SegmentResult))
    for name, *figures in map(dataclasses.astuple, results):
        quote = "'" * name.startswith(tuple("=+-@"))  # or a spreadsheet would run it as a formula
        table.writerow([quote + name, *(f"{figure:.6f}" for figure in figures)])
    return text.getvalue()
