"""The heights at which UAVs fly.

Layers lie on a fixed lattice, `separation` apart through `altitude`, so that they stay where they
are from one plan to the next. Each UAV has its own while they fit under 120 m. Past that, routes
that never come near each other share one. Following terrain, a layer is a corridor above it.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_planner.errors import CEILING, InputError
from uav_planner.flight.budgets import reach, recharged
from uav_planner.flight.heights.following import LEAST_DEPTH, Band, Corridor, stack
from uav_planner.flight.heights.ground import height_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import ROUNDING, columns, points_along
from uav_planner.geometry.resampling import window
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario

_HOME_NOISE = 1.0  # metres by which a reported home may be too high without lifting every layer
_MOST_SQUARES = 1024  # along a side of the ground, in telling which routes meet


@dataclass(frozen=True)
class Layers:
    """The heights on offer before any route is known, as z in metres, by index in the fleet.

    `held` has the layer of each flying UAV. Those in `shared` have it in common with another, and
    leave it if their new routes meet. `spare` has a free layer for each of them, and for each UAV
    on the ground. Which of those it gets is left until the routes are known, unless it is in
    `booked`. Those in `left_out` have none, since the ceiling leaves no room.

    Following terrain, each UAV has one of the `corridors`, and heights are above the ground.
    """

    held: Mapping[int, float]
    shared: frozenset[int] = frozenset()
    spare: tuple[float, ...] = ()
    booked: Mapping[int, float] = field(default_factory=dict)
    left_out: frozenset[int] = frozenset()
    corridors: Mapping[int, Corridor] = field(default_factory=dict)

    def heights(self, index: int, place: Point, start: float = -math.inf) -> tuple[float, ...]:
        """Return the z between which a UAV's layer will lie over a place.

        In a corridor, that is as near to the z of `start` as may be.
        """
        if index in self.corridors:
            return (float(self.corridors[index].heights(np.array([place[:2]] * 2), start)[0, 2]),)
        if index in self.booked or index in self.left_out:
            return (self.booked.get(index, place.z),)
        spare = self.spare[:1] + self.spare[-1:]
        if index not in self.held:
            return spare
        return (self.held[index], *spare) if index in self.shared else (self.held[index],)


def lowest_layer(scenario: Scenario, altitude: float) -> float:
    """Return the z of the first layer that is at least `altitude` above every station."""
    separation = scenario.settings.separation
    highest = max(uav.station.z for uav in scenario.fleet)
    return altitude + separation * math.ceil(
        (highest - min(_HOME_NOISE, separation / 2)) / separation
    )


def offer_layers(scenario: Scenario, book: bool) -> Layers:
    """Let flying UAVs keep their layers, or take the nearest, and set enough aside for the rest.

    With `book`, or where not every layer suits every UAV, each on the ground is given its own now.
    """
    fleet, settings, separation = scenario.fleet, scenario.settings, scenario.settings.separation
    altitudes = [uav.settings(settings).altitude for uav in fleet]
    if settings.follow_terrain and scenario.terrain is not None:
        return _offer_corridors(scenario, scenario.terrain, altitudes)
    lowest = [lowest_layer(scenario, altitude) for altitude in altitudes]
    roof = min(uav.station.z for uav in fleet) + (settings.highest or math.inf) + _HOME_NOISE / 2
    top = [min(roof, _own_top(uav)) for uav in fleet]
    flying = {index: uav.airborne for index, uav in enumerate(scenario.fleet) if uav.airborne}
    held: dict[int, float] = {}
    shared = set()
    spare: dict[int, float] = {}

    def free(heights: Iterable[float]) -> Iterator[float]:
        taken = [*scenario.reserved_layers, *held.values(), *spare.values()]
        return (z for z in heights if all(abs(z - t) > separation - ROUNDING for t in taken))

    def lattice(index: int, first: int = 0) -> Iterator[float]:
        return (lowest[index] + step * separation for step in itertools.count(first))

    for index, airborne in flying.items():
        # One step of grace, since a home that shifts by a little GPS noise can lift the lowest.
        if airborne.layer is None or airborne.layer < lowest[index] - separation - ROUNDING:
            continue
        if airborne.layer > _own_top(fleet[index]):
            continue
        if airborne.layer in held.values():
            shared.add(index)
        if index in shared or list(free([airborne.layer])):
            held[index] = airborne.layer
    for index in sorted(flying.keys() - held.keys(), key=lambda i: flying[i].position.z):
        z = min(flying[index].position.z, top[index])
        crowd = 2 * (len(held) + len(scenario.reserved_layers)) + 1
        nearby = lattice(index, max(round((z - lowest[index]) / separation) - crowd, 0))
        choices = free(itertools.islice(nearby, 2 * crowd + 1))
        held[index] = min(choices, key=lambda height: (height > top[index], abs(height - z)))
    waiting = [index for index in range(len(fleet)) if index in shared or index not in held]
    left_out, tried = set(), dict.fromkeys(lowest, 0)
    waiting.sort(key=lambda i: (i in shared or bool(fleet[i].homing), lowest[i], top[i]))
    for index in waiting:
        z = next(free(lattice(index, tried[lowest[index]])))
        tried[lowest[index]] = round((z - lowest[index]) / separation)
        if z <= top[index]:
            spare[index] = z
        elif index not in shared:
            left_out.add(index)
    book = book or len(set(lowest)) > 1 or any(z > top[i] for i in spare for z in spare.values())
    booked = {i: z for i, z in spare.items() if i not in shared and book}
    return Layers(held, frozenset(shared), (*sorted(spare.values()),), booked, frozenset(left_out))


def _own_top(uav: Uav) -> float:
    return math.inf if uav.top is None else uav.top


def _offer_corridors(scenario: Scenario, terrain: Raster, altitudes: Sequence[float]) -> Layers:
    """Stack a corridor for each UAV, and give those in the air the nearest to their last."""
    fleet, settings, ceiling = scenario.fleet, scenario.settings, scenario.settings.highest
    assert ceiling is not None
    if (altitude := max(altitudes)) + LEAST_DEPTH > ceiling:
        raise InputError(
            f"follow_terrain needs {LEAST_DEPTH:g} m between the altitude and the ceiling, which "
            f"are {altitude:g} m and {ceiling:g} m"
        )
    near = window(
        terrain, _within_reach(scenario), settings.clearance + 3 * terrain.grid.resolution
    )
    band = Band(near, settings, min(altitudes))
    outside = [band.altitude] * len(scenario.reserved_layers)
    every = stack(sorted([*altitudes, *outside]), ceiling, settings.separation)
    free, corridors = list(every), {}

    def take(
        height: float, altitude: float, choices: Sequence[tuple[float, float]]
    ) -> Corridor | None:
        fitting = [each for each in choices if each[1] - altitude >= LEAST_DEPTH - ROUNDING]
        if not fitting:
            return None
        nearest = min(fitting, key=lambda each: abs(sum(each) / 2 - height))
        free[:] = [each for each in free if each != nearest]
        return Corridor(band, *nearest, altitude)

    for height in scenario.reserved_layers:
        take(height, band.altitude, free)
    flying = {}
    for index, uav in enumerate(fleet):
        if air := uav.airborne:
            above = air.position.z - float(height_at(terrain, np.array(air.position)))
            flying[index] = above if air.layer is None else air.layer
    for index in sorted(flying, key=flying.__getitem__):
        # With more in the air than fit, some share a corridor, and the gate says if they meet.
        wanted = flying[index], altitudes[index]
        corridors[index] = take(*wanted, free) or take(*wanted, every)
    landed = [index for index in range(len(fleet)) if index not in flying]
    for index in sorted(landed, key=lambda i: (bool(fleet[i].homing), altitudes[i])):
        corridors[index] = take(0.0, altitudes[index], free)
    given = {index: corridor for index, corridor in corridors.items() if corridor}
    middles = {index: (corridor.floor + corridor.roof) / 2 for index, corridor in given.items()}
    return Layers(
        held={index: middles[index] for index in flying},
        booked={index: middles[index] for index in landed if index in given},
        left_out=frozenset(corridors.keys() - given.keys()),
        corridors=given,
    )


def _within_reach(scenario: Scenario) -> Floats:
    """Return the corners of a box round all the ground that the fleet can fly over."""
    corners, boxes = scenario.map.grid.corners, []
    for uav in scenario.fleet:
        station, metres = np.array(uav.station[:2]), reach(recharged(uav), scenario.settings)
        boxes += [station, np.clip(station - metres, corners.min(axis=0), None)]
        boxes += [np.clip(station + metres, None, corners.max(axis=0))]
        boxes += [np.array(uav.airborne.position[:2])] if uav.airborne else []
    (west, south), (east, north) = np.min(boxes, axis=0), np.max(boxes, axis=0)
    return np.array([[west, south], [west, north], [east, south], [east, north]])


def assign_layers(
    scenario: Scenario, layers: Layers, paths: Mapping[int, Floats], resolution: float
) -> dict[int, float]:
    """Return the layer of each UAV that flies. `paths` are seen from above, the lowest first."""
    assigned = {i: z for i, z in layers.held.items() if i not in layers.shared}
    climbing = [index for index in paths if index not in layers.held]
    own = layers.booked or dict(zip(climbing, layers.spare, strict=False))
    ceiling = min(uav.station.z for uav in scenario.fleet) + CEILING
    crowded = not layers.corridors and any(own[index] > ceiling for index in climbing)
    if not crowded and not layers.shared:
        return assigned | {index: own[index] for index in climbing}

    heights = sorted({*layers.spare, *layers.held.values()})
    occupancy = _Occupancy(paths, heights, scenario.settings.separation, resolution)
    for index, z in assigned.items():
        occupancy.take(index, [z])
    for index in sorted(layers.shared):
        held = layers.held[index]
        top = _own_top(scenario.fleet[index])
        unbooked = [z for z in layers.spare if z not in layers.booked.values() and z <= top]
        assigned[index] = occupancy.take(
            index, sorted([held, *unbooked], key=lambda z: abs(z - held))
        )
    for index in climbing:
        lowest = lowest_layer(scenario, scenario.fleet[index].settings(scenario.settings).altitude)
        choices = heights if crowded else sorted({*layers.spare} - {*assigned.values()})
        choices = [z for z in choices if lowest <= z <= _own_top(scenario.fleet[index])]
        assigned[index] = occupancy.take(index, choices or [own[index]])
    return assigned


class _Occupancy:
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
        points = columns(np.concatenate(list(paths.values())))
        (west, south), span = points.min(axis=1), np.ptp(points, axis=1)
        step = max(separation, resolution / 2, span.max() / _MOST_SQUARES)
        side = separation + step
        cols, rows = (span / side).astype(int) + 3
        self._squares, block = {}, np.array([[0], [1], [cols], [cols + 1]])
        for index, path in paths.items():
            x, y = points_along(path, step).T
            col, row = ((at / side + 0.5).astype(np.int64) for at in (x - west, y - south))
            self._squares[index] = (row * cols + col + block).ravel()
        self._bits = {z: divmod(number, 8) for number, z in enumerate(heights)}
        self._used = np.zeros((len(heights) // 8 + 1, rows * cols), np.uint8)

    def take(self, index: int, choices: Sequence[float]) -> float:
        """Put a path on the first of these layers where it meets no other, and return that."""
        squares = self._squares[index]
        met = [int(np.bitwise_or.reduce(byte.take(squares))) for byte in self._used]
        free = (z for z in choices if not met[self._bits[z][0]] >> self._bits[z][1] & 1)
        z = next(free, choices[-1])
        byte, bit = self._bits[z]
        self._used[byte][squares] |= np.uint8(1 << bit)
        return z
