"""The paper's time-expanded graph: a node for each cell at each step, and an arc for each move."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import NoPlan, Unsupported
from uav_planner.geometry.moves import neighbours
from uav_planner.model.problem import CellDrift, Problem, Route

MAX_ARCS = 100_000
MAX_SIGHTINGS = 200_000  # steps times particles


class Flow(NamedTuple):
    """UAVs that are interchangeable, and so share one set of variables. Cells are flat indexes."""

    trips: tuple[int, ...]
    start: int
    end: int
    moves: int
    flying: bool


class Target(NamedTuple):
    """Particles that the same arcs look at, and what a certain find of them adds."""

    worth: float
    arcs: list[int]


@dataclass(frozen=True, eq=False)
class Network:
    """All that the programme needs of a problem. Its size does not depend on the map's.

    Each row of `arcs` is (flow, step, tail, head): a UAV of that flow leaves cell `tail` and is in
    cell `head` at `step`. `worth` is what a certain find in each cell adds to the objective, and
    `step_price` what a step away from the station takes from it. Under drift, `targets` take the
    place of `worth`. `timed` says whether two UAVs can clash in a way that waiting would mend.
    `most_away` caps the fleet's steps away from its stations.
    """

    flows: tuple[Flow, ...]
    arcs: NDArray[np.int64]
    worth: dict[int, float]
    step_price: float
    detection: float
    revisit: bool
    timed: bool
    cols: int
    return_home: bool
    targets: list[Target] | None
    most_away: float = math.inf

    def routes(self, uavs_on_arc: Iterable[float]) -> tuple[Route, ...]:
        """Split whole-numbered flows into a route for each trip."""
        heads: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for (flow, step, tail, head), uavs in zip(self.arcs.tolist(), uavs_on_arc, strict=True):
            heads[flow, step, tail] += [head] * round(uavs)
        routes = {}
        for number, flow in enumerate(self.flows):
            for trip in flow.trips:
                cells = [flow.start]
                while onward := heads[number, len(cells), cells[-1]]:
                    cells.append(onward.pop())
                routes[trip] = np.column_stack(np.divmod(cells, self.cols)).astype(np.int64)
        return tuple(routes[trip] for trip in sorted(routes))


def build_network(problem: Problem) -> Network:
    """Return the moves that some valid route could make, or refuse a problem with too many."""
    if not problem.stepped:
        raise Unsupported(
            "glpk takes only a horizon budget, since its model has a variable for each cell at "
            "each step: set horizon, or use the solver vns for a range or an endurance"
        )
    flows = _flows(problem)
    # With revisit off, the only cells that two UAVs may both enter are stations.
    timed = len(problem.trips) > 1 and (problem.revisit or len(problem.stations) > 1)
    waits = problem.return_home and (timed or problem.drift is not None)
    around = _flat_neighbours(problem)
    arcs: list[tuple[int, int, int, int]] = []
    for number, flow in enumerate(flows):
        layers = _forward(problem, flow, around, waits, room=MAX_ARCS - len(arcs))
        if problem.return_home:
            layers = _leading_home(layers, flow.end)
        own = [(number, step, *move) for step, layer in enumerate(layers, 1) for move in layer]
        if problem.return_home and not own and flow.start != flow.end:
            raise NoPlan(f"{problem.trips[flow.trips[0]].id} cannot get home within its budget")
        arcs += own
    table = np.array(arcs, np.int64).reshape(-1, 4)
    reward = problem.reward.ravel()
    return Network(
        flows=flows,
        arcs=table,
        worth={int(cell): problem.alpha * float(reward[cell]) for cell in np.unique(table[:, 3])},
        step_price=(1.0 - problem.alpha) / problem.fleet_budget,
        detection=problem.detection,
        revisit=problem.revisit,
        timed=timed,
        cols=problem.grid.cols,
        return_home=problem.return_home,
        targets=None if problem.drift is None else _targets(problem, problem.drift, table),
    )


def _targets(problem: Problem, drift: CellDrift, arcs: NDArray[np.int64]) -> list[Target]:
    """Return the particles that some arc looks at, with those that always keep together as one."""
    into = defaultdict(list)
    for arc, (_, step, tail, head) in enumerate(arcs.tolist()):
        if tail != head:  # a wait is no look
            into[step, head].append(arc)
    seen = np.full(drift.cells.shape, -1, np.int32)
    for step in np.unique(arcs[:, 1]).tolist():
        cells, heads = drift.cells[step], arcs[(arcs[:, 1] == step) & (arcs[:, 2] != arcs[:, 3]), 3]
        seen[step] = np.where(np.isin(cells, heads), cells, -1)
    worth: dict[bytes, float] = defaultdict(float)
    for particle in np.flatnonzero((seen >= 0).any(axis=0) & (drift.weights > 0)).tolist():
        worth[seen[:, particle].tobytes()] += problem.alpha * drift.weights.item(particle)
        if len(worth) * len(seen) > MAX_SIGHTINGS:
            raise Unsupported(
                f"this drift is too large for glpk: the horizon times the particles within reach "
                f"is over {MAX_SIGHTINGS:,}. Use the solver vns, or fewer particles"
            )
    tracks = (enumerate(np.frombuffer(key, np.int32).tolist()) for key in worth)
    looks = ([arc for node in track for arc in into.get(node, ())] for track in tracks)
    return list(map(Target, worth.values(), looks))


def _flows(problem: Problem) -> tuple[Flow, ...]:
    """Merge the UAVs that stand at one station with one budget. A flying UAV stays on its own."""
    alike = defaultdict(list)
    for number, trip in enumerate(problem.trips):
        start, end = problem.flat([trip.start, trip.end]).tolist()
        moves = math.floor(trip.budget + 1e-9)
        alike[start, end, moves, number if trip.flying else None].append(number)
    return tuple(
        Flow(tuple(trips), start, end, moves, flying=own is not None)
        for (start, end, moves, own), trips in alike.items()
    )


def _flat_neighbours(problem: Problem) -> Callable[[int], list[int]]:
    """Return a function from a cell to those that one move reaches."""
    cols = problem.grid.cols

    @cache
    def around(cell: int) -> list[int]:
        return [row * cols + col for row, col in neighbours(problem.blocked, divmod(cell, cols))]

    return around


def _forward(
    problem: Problem, flow: Flow, around: Callable[[int], list[int]], waits: bool, room: int
) -> list[list[tuple[int, int]]]:
    """Return each step's (tail, head) moves, but for those that stray too far to get home."""
    end_row, end_col = divmod(flow.end, problem.grid.cols)

    @cache
    def way_home(cell: int) -> int:
        row, col = divmod(cell, problem.grid.cols)
        return max(abs(row - end_row), abs(col - end_col)) if problem.return_home else 0

    layers, cells = [], [flow.start]
    for left in reversed(range(flow.moves)):
        layer = [(a, b) for a in cells for b in around(a) if way_home(b) <= left]
        if waits and flow.end in cells:
            layer.append((flow.end, flow.end))
        if not layer:
            break
        if (room := room - len(layer)) < 0:
            raise Unsupported(
                f"this problem is too large for glpk: its model would have over {MAX_ARCS:,} "
                "variables, one for each move at each step. "
                "Use the solver vns, or a shorter horizon"
            )
        layers.append(layer)
        cells = sorted({head for _, head in layer})
    return layers


def _leading_home(layers: list[list[tuple[int, int]]], end: int) -> list[list[tuple[int, int]]]:
    """Return each step's moves from which the station can be reached in time."""
    kept, safe = [], {end}
    for layer in reversed(layers):
        kept.append([(tail, head) for tail, head in layer if head in safe])
        safe = {end, *(tail for tail, _ in kept[-1])}
    return kept[::-1]
