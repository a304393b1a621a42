"""Each segment's probability of area (POA), of detection (POD) and of success (POS)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid
from uav_planner.model.drift import Drift
from uav_planner.model.knowledge import Segment, SegmentResult
from uav_planner.scoring.finds import Finds

_MOST_POINTS, _MOST_PARTS = 200_000, 64  # that stand for all cells, and for the side of one


def segment_results(
    segments: Sequence[Segment], finds: Finds, drift: Drift | None = None, cells: Grid | None = None
) -> tuple[SegmentResult, ...]:
    """Share a plan's finds among segments, by where each person is as the plan starts.

    `drift` has the particles that were scored, if the person moves. `cells` is given where a look
    takes in a whole cell of that grid, which a segment's edge may cut.
    """
    if not segments or finds.places is None:
        return ()
    places, chances = _over_cells(finds, cells) if cells else (finds.places, finds.chances)
    results = []
    for segment in segments:
        poa = segment.poa - segment.found
        if drift:
            poa = sum_within(segment.outline, drift.at(0.0), drift.weights)
        pos = sum_within(segment.outline, places, chances)
        so_far = segment.found + pos
        pod, pod_so_far = _share(pos, poa), _share(so_far, segment.found + poa)
        results.append(SegmentResult(segment.name, poa, pod, pos, pod_so_far, so_far))
    return tuple(results)


def sum_within(outline: Any, places: Floats, values: Floats) -> float:
    """Return the sum of the values whose x and y lie inside a Shapely area."""
    (west, south, east, north), (x, y) = outline.bounds, places.T
    near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
    shapely.prepare(outline)
    return float(values[near][shapely.contains_xy(outline, x[near], y[near])].sum())


def _share(part: float, whole: float) -> float:
    """Finds are a sample, so in a segment that is wholly swept they may come to a little over."""
    return min(part / whole, 1.0) if whole > 0 else 0.0


def _over_cells(finds: Finds, grid: Grid) -> tuple[Floats, Floats]:
    """Spread each find evenly over the cell at whose centre it is."""
    assert finds.places is not None
    parts = int(np.clip(math.isqrt(_MOST_POINTS // (len(finds.chances) + 1)), 1, _MOST_PARTS))
    down, right = (np.indices((parts, parts)).reshape(2, -1) + 0.5) / parts
    offsets = np.column_stack(grid.to_map(down, right))
    places = finds.places[:, None] + (offsets - offsets.mean(axis=0))
    return places.reshape(-1, 2), finds.chances.repeat(parts**2) / parts**2
