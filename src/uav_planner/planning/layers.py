"""The heights at which UAVs fly.

Layers lie on a fixed lattice, `separation` apart through `altitude`, so that they stay where they
are from one plan to the next. Each UAV has its own while they fit under the ceiling. Past that,
routes that never come near each other share one.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from uav_planner.model.frames import Floats
from uav_planner.model.limits import CEILING
from uav_planner.model.scenario import Scenario
from uav_planner.planning.geometry import ROUNDING, points_along

_HOME_NOISE = 1.0  # metres by which a reported home may be too high without lifting every layer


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

    separation = scenario.settings.separation
    ground = {index: _footprint(path, separation, resolution) for index, path in paths.items()}
    used: dict[float, set[int]] = {z: set(ground[index]) for index, z in assigned.items()}

    def take(index: int, heights: Iterable[float]) -> None:
        z = assigned[index] = next(z for z in heights if ground[index].isdisjoint(used.get(z, ())))
        used.setdefault(z, set()).update(ground[index])

    for index in sorted(layers.shared):
        held = layers.held[index]
        take(index, sorted([held, *layers.spare], key=lambda z: abs(z - held)))
    lowest = lowest_layer(scenario)
    for index in climbing:
        if crowded:
            take(index, sorted({*layers.spare, *(z for z in used if z >= lowest)}))
        else:
            take(index, (z for z in layers.spare if z not in used))
    return assigned


def _footprint(path: Floats, separation: float, resolution: float) -> set[int]:
    """Return squares of ground, of which two paths that come within the separation share one."""
    step = max(separation, resolution / 2)
    side = separation + step
    col, row = np.floor(points_along(path, step) / side - 0.5).astype(np.int64).T
    width = 1 << 31
    return set((np.unique(row * width + col)[:, None] + [0, 1, width, width + 1]).ravel().tolist())
