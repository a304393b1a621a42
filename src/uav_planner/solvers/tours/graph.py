"""The data of a team-orienteering problem, laid out for the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats

_NEAREST = 48  # stops that are listed for each node
_UNREACHABLE = 1e30  # stands in for an infinite cost, which would make differences NaN


@dataclass(frozen=True, eq=False)
class Traveller:
    """One tour's rules. `costs[a, b]` is from node a to node b, the time spent at b included.

    Costs may differ by direction, and be infinite but from `start` to `end`. Those two are nodes
    with no prize, and may be the same. Travellers that are alike should share one matrix.
    """

    start: int
    end: int
    budget: float
    costs: Floats


class Graph:
    """`stops` are the nodes with a prize that some traveller can visit."""

    def __init__(self, prizes: Floats, travellers: Sequence[Traveller]) -> None:
        self.prizes, self.travellers = np.array(prizes, np.float64), tuple(travellers)
        distinct = {id(each.costs): each.costs for each in travellers}
        self.matrix_of = [list(distinct).index(id(each.costs)) for each in travellers]
        self.outward = np.minimum(np.array([*distinct.values()], np.float64), _UNREACHABLE)
        if self.outward.shape[1:] != self.prizes.shape * 2:
            raise ValueError("each matrix of costs needs a row and a column for each prize")
        self.inward = np.ascontiguousarray(self.outward.transpose(0, 2, 1))
        within = np.zeros(len(prizes), bool)
        for each in travellers:
            within |= each.costs[each.start] + each.costs[:, each.end] <= each.budget
        self.stops = np.flatnonzero(within & (self.prizes > 0)).astype(np.int32)
        apart = (self.outward + self.inward).min(axis=0)[:, self.stops]
        apart[self.stops, np.arange(len(self.stops))] = -1.0  # a stop is first in its own list
        self.nearest = np.ascontiguousarray(self.stops[apart.argsort(axis=1)[:, :_NEAREST]])
