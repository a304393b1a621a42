"""The heights at which UAVs fly.

Layers lie on a fixed lattice, `separation` apart through `altitude`, so that they stay where they
are from one plan to the next. Each UAV has its own while they fit under the ceiling. Past that,
routes that never come near each other share one.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import CEILING
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, points_along
from uav_planner.model.scenario import Scenario

_HOME_NOISE = 1.0  # metres by which a reported home may be too high without lifting every layer
_MOST_SQUARES = 1024  # along a side of the ground, in telling which routes meet


@dataclass(frozen=True)
class Layers:
    """The heights on offer before any route is known, as z in metres.

    `held` has the layer of each flying UAV, by its index in the fleet. Those in `shared` have it in
    common with another, and leave it if their new routes meet. `spare` has a free layer for each
    of them, and for each UAV on the ground.
    """

    held: Mapping[int, float]
    shared: frozenset[int]
    spare: tuple[float, ...]

    def choices(self, index: int) -> tuple[float, ...]:
        """Return the heights between which a UAV's layer will lie."""
        if index not in self.held:
            return self.spare[0], self.spare[-1]
        held = self.held[index]
        return (held, self.spare[0], self.spare[-1]) if index in self.shared else (held,)


def lowest_layer(scenario: Scenario) -> float:
    """Return the z of the first layer that is at least `altitude` above every station."""
    settings = scenario.settings
    highest = max(uav.station.z for uav in scenario.fleet)
    steps = math.ceil((highest - min(_HOME_NOISE, settings.separation / 2)) / settings.separation)
    return settings.altitude + steps * settings.separation


def offer_layers(scenario: Scenario) -> Layers:
    """Let flying UAVs keep their layers, or take the nearest, and set enough aside for the rest."""
    lowest, separation = lowest_layer(scenario), scenario.settings.separation
    flying = {index: uav.airborne for index, uav in enumerate(scenario.fleet) if uav.airborne}
    held: dict[int, float] = {}
    shared = set()

    def free(heights: Iterable[float]) -> Iterator[float]:
        taken = [*scenario.reserved_layers, *held.values()]
        return (z for z in heights if all(abs(z - t) > separation - ROUNDING for t in taken))

    def lattice(first: int = 0) -> Iterator[float]:
        return (lowest + step * separation for step in itertools.count(first))

    for index, airborne in flying.items():
        # One step of grace, since a home that shifts by a little GPS noise can lift the lowest.
        if airborne.layer is None or airborne.layer < lowest - separation - ROUNDING:
            continue
        if airborne.layer in held.values():
            shared.add(index)
        if index in shared or list(free([airborne.layer])):
            held[index] = airborne.layer
    for index in sorted(flying.keys() - held.keys(), key=lambda i: flying[i].position.z):
        z = flying[index].position.z
        crowd = 2 * (len(held) + len(scenario.reserved_layers)) + 1
        nearby = lattice(max(round((z - lowest) / separation) - crowd, 0))
        held[index] = min(free(itertools.islice(nearby, 2 * crowd + 1)), key=lambda h: abs(h - z))
    wanted = len(scenario.fleet) - len(held) + len(shared)
    return Layers(held, frozenset(shared), tuple(itertools.islice(free(lattice()), wanted)))


def assign_layers(
    scenario: Scenario, layers: Layers, paths: Mapping[int, Floats], resolution: float
) -> dict[int, float]:
    """Return the layer of each UAV that flies. `paths` are seen from above, the lowest first."""
    assigned = {i: z for i, z in layers.held.items() if i not in layers.shared}
    climbing = [index for index in paths if index not in layers.held]
    ceiling = min(uav.station.z for uav in scenario.fleet) + CEILING
    crowded = bool(climbing) and layers.spare[len(climbing) - 1] > ceiling
    if not crowded and not layers.shared:
        return assigned | dict(zip(climbing, layers.spare, strict=False))

    heights = sorted({*layers.spare, *layers.held.values()})
    airspace = _Airspace(paths, heights, scenario.settings.separation, resolution)
    for index, z in assigned.items():
        airspace.take(index, [z])
    for index in sorted(layers.shared):
        held = layers.held[index]
        nearest_first = sorted([held, *layers.spare], key=lambda z: abs(z - held))
        assigned[index] = airspace.take(index, nearest_first)
    lowest = lowest_layer(scenario)
    for index in climbing:
        used = set(assigned.values())
        choices = [z for z in heights if z >= lowest] if crowded else {*layers.spare} - used
        assigned[index] = airspace.take(index, sorted(choices))
    return assigned


class _Airspace:
    """Which layers are in use over each square of ground, as a bit for each.

    Each path is marked on enough squares that two which come within the separation share one.
    """

    def __init__(
        self,
        paths: Mapping[int, Floats],
        heights: Sequence[float],
        separation: float,
        resolution: float,
    ) -> None:
        points = np.concatenate(list(paths.values()))
        low, span = points.min(axis=0), np.ptp(points, axis=0)
        step = max(separation, resolution / 2, span.max() / _MOST_SQUARES)
        side = separation + step
        cols, rows = (span / side).astype(int) + 3
        self._squares = {}
        for index, path in paths.items():
            col, row = ((points_along(path, step) - low) / side + 0.5).astype(np.int64).T
            self._squares[index] = (row * cols + col + np.c_[[0, 1, cols, cols + 1]]).ravel()
        self._bits = {z: divmod(number, 8) for number, z in enumerate(heights)}
        self._used = np.zeros((len(heights) // 8 + 1, rows * cols), np.uint8)

    def take(self, index: int, choices: Sequence[float]) -> float:
        """Put a path on the first of these layers where it meets no other, and return that."""
        squares = self._squares[index]
        met = [int(np.bitwise_or.reduce(byte[squares])) for byte in self._used]
        free = (z for z in choices if not met[self._bits[z][0]] >> self._bits[z][1] & 1)
        z = next(free, choices[-1])
        byte, bit = self._bits[z]
        self._used[byte][squares] |= np.uint8(1 << bit)
        return z
