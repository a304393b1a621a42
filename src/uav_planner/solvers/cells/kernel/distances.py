"""How far each cell is from the stations, and which looks those distances leave room for."""

from typing import Any

import cython
import numpy as np
from cython.cimports.uav_planner.solvers.primitives.heap import Entry, Heap, pop, push

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.moves import MOVES


def spread(
    exits: Any, width: int, sources: list[int], straight: float, diagonal: float, limit: float
) -> tuple[Any, Any]:
    """Return the cost of reaching each index, and those within the limit, nearest first.

    Moves have only two lengths, so a queue for each stays sorted and Dijkstra needs no heap.
    """
    size = len(exits)
    distance, order = np.full(size, np.inf), np.empty(size, np.int32)
    queues, settled = np.empty((2, size), np.int32), np.zeros(size, np.uint8)
    offset = [down * width + right for down, right in MOVES]
    length, first, last, count = [straight, diagonal], [0, 0], [0, 0], 0
    for source in sources:
        distance[source], queues[0, last[0]] = 0.0, source
        last[0] += 1
    with cython.nogil:
        while first[0] < last[0] or first[1] < last[1]:
            queue = 0 if first[0] < last[0] else 1
            if queue == 0 and first[1] < last[1]:
                queue = 1 if distance[queues[1, first[1]]] < distance[queues[0, first[0]]] else 0
            index = queues[queue, first[queue]]
            first[queue] += 1
            if settled[index]:
                continue
            settled[index], order[count] = True, index
            count += 1
            for heading in range(8):
                beside, cost = index + offset[heading], distance[index] + length[heading & 1]
                if exits[index] >> heading & 1 and cost < distance[beside] and cost <= limit:
                    distance[beside], queues[heading & 1, last[heading & 1]] = cost, beside
                    last[heading & 1] += 1
    return np.asarray(distance), np.asarray(order)[:count]


def best_looks(
    reward: Floats, distance: Floats, budgets: Floats, straight: float,
    detection: float, once: bool, least: float,
) -> Any:  # fmt: skip
    """Return the worth of the best looks, above `least`, at cells that are given nearest first.

    Only so many looks fit at any distance or beyond. Those limits are nested, so it is exact to go
    from far to near and keep the best that fit.
    """
    memory = np.zeros((_looks_beyond(budgets, 0.0, straight) + 1, 2))
    heap = cython.declare(Heap)
    heap.entries, heap.size = cython.cast(cython.pointer(Entry), cython.address(memory[0, 0])), 0
    room, ring = 0, -1.0
    with cython.nogil:
        for index in range(len(reward) - 1, -1, -1):
            if distance[index] != ring:
                ring = distance[index]
                room = _looks_beyond(budgets, ring, straight)
            worth = reward[index] * detection
            while worth > least and room and (heap.size < room or worth > heap.entries[0].key):
                if heap.size == room:
                    pop(cython.address(heap))
                push(cython.address(heap), worth, 0)
                worth = 0.0 if once else worth * (1 - detection)
    return np.asarray(memory)[: heap.size, 0].copy()


def _looks_beyond(budgets: Floats, distance: float, straight: float) -> int:
    """Return the most looks that the fleet can take this far from its stations, or further."""
    looks = 0
    for index in range(len(budgets)):
        if budgets[index] >= 2 * distance:
            looks += cython.cast(cython.longlong, (budgets[index] - 2 * distance) / straight) + 1
    return looks
