"""The paper's binary programme, written as flows over the time-expanded graph.

The paper has a variable for each UAV in each cell at each step. Here the variable is the move into
that cell, and interchangeable UAVs share it. The plans are the same, but the linear relaxation is
far tighter, and GLPK does not search each plan once for every order of the fleet. Numbers in
brackets are the paper's equations.

Drift extends it: (1) sums over particles in place of cells, each with the moves that meet it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_planner.solvers.exact.network import Network

_NEGLIGIBLE = 1e-13  # a further look that is worth less than this gets no variable
_TELLING_STEPS = (1 / 2, 1 / 3, 2 / 3, 1 / 5, 4 / 5)  # as shares of the horizon


class Variable(NamedTuple):
    """A variable from 0 to `high`, and what each unit of it adds to the objective."""

    gain: float
    high: float = 1.0
    whole: bool = True


class Constraint(NamedTuple):
    """The constraint `low <= sum of weight * column <= high`."""

    weights: dict[int, float]
    low: float = -math.inf
    high: float = math.inf


def _difference(plus: Sequence[int], minus: Sequence[int] = ()) -> dict[int, float]:
    """Return the weights of one sum of columns less another."""
    return dict.fromkeys(plus, 1.0) | dict.fromkeys(minus, -1.0)


@dataclass(frozen=True)
class Programme:
    """Maximise `constant` plus the columns' gains. The first columns are the network's arcs.

    `branch_first` lists the columns that are best decided before the others, in order.
    """

    columns: list[Variable]
    rows: list[Constraint]
    constant: float
    branch_first: list[int]


def build_programme(network: Network) -> Programme:
    """Return the programme whose whole-numbered solutions are the network's valid plans."""
    columns, entries, away = [], defaultdict(list), []
    for arc, (number, _, tail, head) in enumerate(network.arcs.tolist()):
        flow = network.flows[number]
        price = network.step_price * (head != flow.end)  # (2)
        columns.append(Variable(-price, high=len(flow.trips) if tail == head else 1))  # (8)
        entries[head].append(arc)
        if head != flow.end:
            away.append(arc)
    airborne = sum(flow.start != flow.end for flow in network.flows)
    rows = list(_routes(network))
    if network.most_away < math.inf:
        rows.append(Constraint(_difference(away), high=network.most_away - airborne))
    if network.timed:
        rows += _apart(network)
    if not network.revisit and network.return_home:
        rows += _two_gates_each(network)

    def count_looks(arcs: list[int], gains: list[float], high: float = math.inf) -> None:
        """Each look is worth less than the last, so they fill in order with no rule for it."""
        looks = range(len(columns), len(columns) + len(gains))
        columns.extend(Variable(gain, whole=False) for gain in gains)
        rows.append(Constraint(_difference(arcs, looks), low=0, high=high))

    stations = {flow.end for flow in network.flows if network.return_home}
    shared = sum(flow.flying for flow in network.flows) > 1
    for cell, arcs in entries.items():
        if cell in stations:
            continue
        if network.targets is None and not network.revisit and not shared:
            count_looks(arcs, _gains(network, network.worth[cell], 1), high=0)  # (1), (5)
            continue
        if network.targets is None:
            count_looks(arcs, _gains(network, network.worth[cell], _most_looks(network, arcs)))
        if not network.revisit:
            rows += _at_most_one(network, arcs)  # (5)
    for worth, arcs in network.targets or ():
        count_looks(arcs, _gains(network, worth, _most_looks(network, arcs)))

    branch_first, uavs = [], sum(len(flow.trips) for flow in network.flows)
    for arcs in _whereabouts(network):
        rows.append(Constraint(_difference(arcs, [len(columns)]), low=0, high=0))
        branch_first.append(len(columns))
        columns.append(Variable(0.0, high=uavs))
    return Programme(columns, rows, -network.step_price * airborne, branch_first)


def _most_looks(network: Network, arcs: list[int]) -> int:
    """A flow can enter a cell once at each step, but all its UAVs can enter their station."""
    entries = {(flow, step, head) for flow, step, _, head in network.arcs[arcs].tolist()}
    flows = network.flows
    return sum(len(flows[n].trips) if head == flows[n].end else 1 for n, _, head in entries)


def _gains(network: Network, worth: float, looks: int) -> list[float]:
    """Return what the first, second… look at a cell, or at particles, adds to the objective."""
    gains = [worth * network.detection]
    while len(gains) < looks and (gain := gains[-1] * (1 - network.detection)) > _NEGLIGIBLE:
        gains.append(gain)
    return gains


def _routes(network: Network) -> Iterator[Constraint]:
    """(3), (6), (7): a UAV that enters a cell leaves it by one legal move, unless it may end."""
    into, out_of = defaultdict(list), defaultdict(list)
    for arc, (number, step, tail, head) in enumerate(network.arcs.tolist()):
        into[number, step, head].append(arc)
        out_of[number, step - 1, tail].append(arc)
    for (number, step, cell), leaving in out_of.items():
        flow = network.flows[number]
        supply = len(flow.trips) if step == 0 else 0
        weights = _difference(leaving, into[number, step, cell])
        may_end = cell == flow.end or not network.return_home
        yield Constraint(weights, low=-math.inf if may_end else supply, high=supply)


def _apart(network: Network) -> Iterator[Constraint]:
    """(4): no two UAVs away from their stations share a cell at a step."""
    into = defaultdict(list)
    for arc, (number, step, _, head) in enumerate(network.arcs.tolist()):
        if head != network.flows[number].end:
            into[step, head].append(arc)
    for arcs in into.values():
        yield from _at_most_one(network, arcs)


def _at_most_one(network: Network, arcs: list[int]) -> Iterator[Constraint]:
    """Allow one UAV on these arcs, or several that all start in flight and have their layers."""
    grounded: list[int] = []
    flying: dict[int, list[int]] = defaultdict(list)
    for arc, number in zip(arcs, network.arcs[arcs, 0].tolist(), strict=True):
        (flying[number] if network.flows[number].flying else grounded).append(arc)
    for own in list(flying.values()) or [[]]:
        yield Constraint(_difference(grounded + own), high=1)


def _two_gates_each(network: Network) -> Iterator[Constraint]:
    """With revisit off, a UAV that goes past its station's neighbours uses up two of them.

    So a corner station, which has three, has one such UAV out at a time, where the relaxation
    would have one and a half.
    """
    number, step, tail, head = network.arcs.T
    stations = {flow.end for flow in network.flows}
    for station in stations:
        based = [n for n, flow in enumerate(network.flows) if flow.end == station]
        based = [n for n in based if not network.flows[n].flying]
        ours = np.isin(number, based)
        gates = set(head[ours & (tail == station)].tolist()) - {station}
        if gates & stations or sum(len(network.flows[n].trips) for n in based) <= len(gates) // 2:
            continue
        beyond = np.flatnonzero(ours & ~np.isin(head, [station, *gates]))
        at_step = defaultdict(list)
        for arc, at in zip(beyond.tolist(), step[beyond].tolist(), strict=True):
            at_step[at].append(arc)
        for arcs in at_step.values():
            yield Constraint(_difference(arcs), high=len(gates) // 2)


def _whereabouts(network: Network) -> Iterator[list[int]]:
    """Yield the arcs that put a UAV at or past some row, or some column, at a telling step.

    The relaxation cheats by sending half a UAV to each hotspot, twice round its best cells. Ruling
    out one move hardly troubles it, but asking on which side of a line the UAV is halfway through
    its flight does. Branching on that first cuts the hardest proofs to about a second.
    """
    _, step, _, head = network.arcs.T
    for at in dict.fromkeys(round(step.max() * share) for share in _TELLING_STEPS):
        for place in np.divmod(head, network.cols):
            lines = np.unique(place[step == at])[1:]
            for line in sorted(lines, key=lambda line: abs(line - lines.mean())):
                yield np.flatnonzero((step == at) & (place >= line)).tolist()
