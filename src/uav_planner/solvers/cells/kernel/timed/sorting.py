"""Sort particles into a bucket for each index of the ground at each step, and weigh the buckets."""

from typing import Any

import cython
import numpy as np


def sort_particles(cells: Any, index_of: Any, earliest: Any, latest: Any) -> tuple[Any, Any]:
    """Return where each bucket starts in a list of particles, and that list: a counting sort.

    `cells[layer, particle]` is a cell of the grid or -1, and `index_of` has each cell's index on
    the ground or -1. An index keeps its particles only from its earliest layer to its latest.
    """
    size = len(earliest)
    first = np.zeros(cells.shape[0] * size + 2, np.int32)
    members = np.empty(cells.shape[0] * cells.shape[1] + 1, np.int32)
    with cython.nogil:
        for placing in range(2):
            for layer in range(cells.shape[0]):
                for particle in range(cells.shape[1]):
                    cell = cells[layer, particle]
                    index = index_of[cell] if cell >= 0 else -1
                    if index < 0 or not earliest[index] <= layer <= latest[index]:
                        continue
                    if placing:
                        members[first[layer * size + index + 1]] = particle
                    first[layer * size + index + 2 - placing] += 1
            for bucket in range(1, 0 if placing else len(first)):
                first[bucket] += first[bucket - 1]
    return np.asarray(first)[: len(first) - 1], np.asarray(members)


def weigh(first: Any, members: Any, weights: Any, layers: int, count: int) -> tuple[Any, Any]:
    """Return the weight of each particle's heaviest bucket, and each layer's `count` heaviest."""
    size = (len(first) - 1) // layers
    peaks, totals = np.zeros(len(weights)), np.zeros((layers, count))
    with cython.nogil:
        for bucket in range(len(first) - 1):
            if first[bucket] == first[bucket + 1]:
                continue
            total = 0.0
            for at in range(first[bucket], first[bucket + 1]):
                total += weights[members[at]]
            for at in range(first[bucket], first[bucket + 1]):
                peaks[members[at]] = max(peaks[members[at]], total)
            for at in range(count):
                if total > totals[bucket // size, at]:
                    totals[bucket // size, at], total = total, totals[bucket // size, at]
    return np.asarray(peaks), np.asarray(totals)
