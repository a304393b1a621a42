"""Take what earlier sorties and ground teams have searched off a scenario."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from uav_planner.errors import InputError, unknown
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.parsing.text import naming
from uav_planner.files.tracks.flown import Covered, Source, read_covered
from uav_planner.files.tracks.times import DATED
from uav_planner.geometry.grid import Grid
from uav_planner.model.declaration import Declaration
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.remaining import discount

_KEYS = {
    "swath": Declaration("swath", float, None, "m", "", low=0.1, high=10_000),
    "width": Declaration("width", float, None, "m", "", low=0.1, high=10_000),
    "pod": Declaration("pod", float, None, "", "", low=0, high=1),
    "ago": Declaration("ago", float, None, "s", "", low=0, high=1e7),
}


def parse_sources(words: Sequence[str]) -> list[Source]:
    """Read the names of files, among which a word such as `width=20m` holds for them all."""
    paths, keys = [], {}
    for word in words:
        if not (pair := re.fullmatch(r"([a-z_]+)=(.*)", word)) or Path(word).exists():
            paths.append(Path(word))
        elif pair[1] not in _KEYS:
            raise unknown("key", pair[1], _KEYS)
        else:
            keys[pair[1]] = parse_setting(_KEYS[pair[1]], pair[2])
    if not paths:
        raise InputError(f"name the file that {words[0]} is for, before it")
    if {"swath", "width"} <= keys.keys():
        raise InputError("give a camera's swath or a ground team's width, not both")
    return [Source(path, **keys) for path in paths]


def without_searched(scenario: Scenario, sources: Sequence[Source]) -> Scenario:
    """Return a scenario less what these files have found, with notes on that and on each file."""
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

    starts = _starts(files)
    flown = [_shifted(sweep, starts[each]) for each in files for sweep in files[each].flown]
    walked = [_shifted(sweep, starts[each]) for each in files for sweep in files[each].walked]
    left = discount(scenario, flown) if flown else scenario
    if walked:  # what hides a person from above does not hide them from a ground team
        left = discount(dataclasses.replace(left, visibility=None), walked)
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


def _starts(files: dict[Source, Covered]) -> dict[Source, float]:
    """Return when this plan starts, on each file's clock.

    Logs with dates keep their order, and the last of them ends as the plan starts. So does any
    other file, unless it says how long `ago` that was.
    """
    ends = {
        source: max((sweep.track[-1, -1] for sweep in (*each.flown, *each.walked)), default=0.0)
        for source, each in files.items()
    }
    latest = max(ends.values())
    return {
        source: latest if end > DATED and source.ago is None else end + (source.ago or 0.0)
        for source, end in ends.items()
    }


def _shifted(sweep: Sweep, start: float) -> Sweep:
    times = np.maximum.accumulate(sweep.track[:, -1]) - start
    return dataclasses.replace(sweep, track=np.column_stack([sweep.track[:, :2], times]))


def _probability(scenario: Scenario) -> float:
    return float((scenario.drift.weights if scenario.drift else scenario.map.values).sum())
