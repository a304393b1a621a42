"""Take what earlier sorties and ground teams have searched off a scenario."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import covered_shares
from uav_planner.files.maps.source import named_file
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys
from uav_planner.files.tracks.flown import Covered, Source, read_covered
from uav_planner.files.tracks.log import KEYS, Area
from uav_planner.files.tracks.times import DATED
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.people import picture_of
from uav_planner.scoring.remaining import discount

_SLIVER = 1.0  # metres by which hand-drawn neighbours may overlap


def parse_sources(entries: Any, folder: Path) -> list[Source]:
    """Read a scenario's `searched`: each a file's name, or as `{file: team.gpx, width: 20m}`."""
    sources = []
    for entry in entries if isinstance(entries, list) else [entries]:
        with naming("searched"):
            keys = checked_keys(
                entry if isinstance(entry, dict) else {"file": entry}, ["file", *KEYS]
            )
            path = named_file(keys.pop("file", None), folder)
            if {"swath", "width"} <= keys.keys():
                raise InputError("give a camera's swath or a ground team's width, not both")
            sources.append(Source(path, **{k: parse_setting(KEYS[k], keys[k]) for k in keys}))
    return sources


def without_searched(
    scenario: Scenario, sources: Sequence[Source], start: float | None = None
) -> Scenario:
    """Return a scenario less what these files have found, with notes on that and on each file.

    `start` is when the plan starts, in seconds since 1970. It matters only if the person moves.
    """
    files: dict[Source, Covered] = {}
    notes, warnings = [], []
    for source in {each.path.resolve(): each for each in sources}.values():  # each counts once
        with naming(source.path):
            covered = files[source] = read_covered(source, scenario)
            if covered.flown or covered.walked or covered.areas:
                _check_over_the_map(covered, scenario.map.grid)
            else:
                warnings.append(f"Nothing in {source.path.name} counts as searched ground.")
        notes += [f"{source.path.name} {remark}." for remark in covered.remarks]

    starts, guessed = _starts(files, start)
    if scenario.drift and guessed:
        warnings.append(
            f"{', '.join(source.path.name for source in guessed)}: taken to have ended as this "
            "plan starts, which decides where the person was then. Say when each ended, as with "
            "ago=20min after its name or, for logs with dates, set a start_time after them."
        )
    flown = [_shifted(sweep, starts[each]) for each in files for sweep in files[each].flown]
    walked = [_shifted(sweep, starts[each]) for each in files for sweep in files[each].walked]
    left = discount(scenario, flown) if flown else scenario
    if walked:  # what hides a person from above does not hide them from a ground team
        left = discount(dataclasses.replace(left, visibility=None), walked)
    for source, covered in files.items():
        left = _without_areas(left, covered.areas, -(source.ago or 0.0)) if covered.areas else left
    found = max(0.0, _probability(scenario) - _probability(left))
    total = (
        f"Earlier sorties had a {found:.1%} chance of a find. That ground is discounted, "
        "so this plan's probability adds to theirs."
    )
    return dataclasses.replace(
        left,
        visibility=scenario.visibility,
        notes=(*scenario.notes, total, *notes),
        warnings=(*scenario.warnings, *warnings),
    )


def _check_over_the_map(covered: Covered, grid: Grid) -> None:
    ground = shapely.multipoints(grid.corners).convex_hull
    near = (
        ground.distance(shapely.linestrings(sweep.track[:, :2])) <= sweep.swath / 2
        for sweep in (*covered.flown, *covered.walked)
    )
    if not (any(near) or any(ground.intersects(area.shape) for area in covered.areas)):
        raise InputError(
            "none of its tracks passes over the map. Check that it is from this search, "
            "and that latitude and longitude are not swapped"
        )


def _starts(
    files: dict[Source, Covered], start: float | None
) -> tuple[dict[Source, float], list[Source]]:
    """Return when this plan starts on each file's clock, and the files for which that is a guess.

    The guess is that a file ends as the plan starts. Logs with dates still keep their order.
    """
    ends = {
        source: max((sweep.track[-1, -1] for sweep in (*each.flown, *each.walked)), default=0.0)
        for source, each in files.items()
    }
    dated = {source for source, end in ends.items() if end > DATED and source.ago is None}
    latest = max([start or 0.0, *(ends[source] for source in dated)])
    starts = {each: latest if each in dated else ends[each] + (each.ago or 0) for each in ends}
    known = dated if latest == start else ()
    return starts, [source for source in files if source.ago is None and source not in known]


def _without_areas(scenario: Scenario, areas: Sequence[Area], time: float) -> Scenario:
    """Discount areas that were searched at a time on the plan's clock."""
    grid = scenario.map.grid
    if drift := scenario.drift:
        places, weights = drift.at(time), drift.weights.copy()
        for area in areas:
            weights[shapely.contains_xy(area.shape, *places.T)] *= 1 - area.pod
        drift = dataclasses.replace(drift, weights=weights)
        return dataclasses.replace(scenario, drift=drift, map=picture_of(drift, grid))
    # Shares of a cell add up, as those of neighbouring segments should. Ground that lies in two
    # areas was searched twice, so an area that overlaps another goes in a layer of its own.
    values = scenario.map.values.copy()
    for layer in _layers(areas, grid):
        found = np.zeros(grid.shape)
        for area in layer:
            cells, shares = covered_shares(area.shape, grid)
            found[tuple(cells.T)] += area.pod * shares
        values *= 1 - found.clip(0, 1)
    return dataclasses.replace(scenario, map=Raster(grid, values))


def _layers(areas: Sequence[Area], grid: Grid) -> list[list[Area]]:
    """Sort areas into groups, in each of which none overlaps another on a grid but by a sliver."""
    # Cut first, since a mistyped corner makes an area that takes minutes to shrink.
    on_it = shapely.intersection([area.shape for area in areas], shapely.Polygon(grid.corners))
    cores = shapely.buffer(on_it, -_SLIVER)
    tree, depths = shapely.STRtree(cores), np.zeros(len(areas), int)
    for index, core in enumerate(cores):
        earlier = (others := tree.query(core, "intersects"))[others < index]
        depths[index] = depths[earlier].max(initial=-1) + 1
    return [[areas[int(n)] for n in np.flatnonzero(depths == depth)] for depth in np.unique(depths)]


def _shifted(sweep: Sweep, start: float) -> Sweep:
    times = np.maximum.accumulate(sweep.track[:, -1]) - start
    return dataclasses.replace(sweep, track=np.column_stack([sweep.track[:, :2], times]))


def _probability(scenario: Scenario) -> float:
    return float((scenario.drift.weights if scenario.drift else scenario.map.values).sum())
