"""Interleaved spirals that wind outward from the likeliest ground.

A spiral turns least for the ground that it covers, sees the richest ground first, and leaves no
gap for a person who walks outward to slip through.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import distances_along
from uav_planner.model.leg_problem import Path
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.cores import Core, RichGround

_SIDES = 8  # in a lap
_COUNTS = (0.25, 0.5, 1.0)  # of spirals, for each UAV
_SHARES = (0.5, 0.15, 1.0)  # of the ground that the fleet can sweep, that cores are fitted to
_FLARES = ((0.5, 3.0), (0.7, 1.2))  # pitches and widenings, for a cloud that spreads
_CHANGED = np.repeat([0.15, 0.5], [5, 3])  # the odds that a change moves each of a spiral's numbers
_MOST_LAPS = 200
_MOST_TRIES = 200
_WORK_IN_A_TRY = 250  # for each swath of route


@dataclass(frozen=True)
class Spiral:
    """An arm for each UAV of a core, wound round it."""

    core: Core
    sense: int = 1  # anticlockwise
    pitch: float = 1.0  # swaths between lanes
    widening: float = 0.0  # added to that by the outermost lane
    hole: float = 0.0  # metres from the core to the first lane's edge


def best_spirals(annealer: Annealer, ground: RichGround, slot: Slot, seed: int) -> Sketch:
    """Try several numbers of spirals, and then change the best for as long as the slot allows.

    The best single spiral gets its share of the changes, since it has the most to gain from them.
    """
    field, random = annealer.field, np.random.default_rng(seed)
    counts = sorted({1, 2, *(math.ceil(len(ground.uavs) * share) for share in _COUNTS)})
    plain = [
        (count, share, 1.0, 0.0)
        for share in _SHARES
        for count in counts
        if count <= len(ground.uavs)
    ]
    if field.drift:
        plain[1:1] = [(1, _SHARES[0], *flare) for flare in _FLARES]
    best: dict[bool, tuple[list[Spiral], Sketch]] = {}  # by whether there are several
    for number in range(int(np.clip(slot.work / _WORK_IN_A_TRY / field.size, 1, _MOST_TRIES))):
        if number < len(plain):
            count, share, pitch, widening = plain[number]
            shapes = [Spiral(c, 1, pitch, widening) for c in ground.cores(count, share, random)]
        else:
            leader = max(best.values(), key=lambda pair: pair[1].value)
            shapes = list((best[False] if number % 2 else leader)[0])
            one = random.integers(len(shapes))
            shapes[one] = _changed(shapes[one], field.narrowest, random)
        sketch, several = annealer.sketch(_paths(field, shapes)), len(shapes) > 1
        if several not in best or sketch.value > best[several][1].value:
            best[several] = shapes, sketch
        if not slot.seconds:
            break
    return max((sketch for _, sketch in best.values()), key=lambda sketch: sketch.value)


def _changed(shape: Spiral, swath: float, random: np.random.Generator) -> Spiral:
    steps = random.normal(size=8) * (random.random(8) < _CHANGED)
    east, north, along, across, turned, pitch, widening, hole = steps.tolist()
    centre = shape.core.centre + 0.4 * swath * complex(east, north)
    return Spiral(
        Core(centre, shape.core.half + 0.4 * swath * complex(along, across), shape.core.uavs),
        -shape.sense if turned > 0 else shape.sense,
        max(shape.pitch + 0.15 * pitch, 0.3),
        max(shape.widening + 0.3 * widening * (1 + shape.widening / 2), -0.25),
        max(shape.hole + 0.6 * swath * hole, 0.0),
    )


def _paths(field: Field, shapes: list[Spiral]) -> list[Path]:
    """A later sortie takes up its spiral where the last ones left it."""
    paths = [craft.trip.way_home for craft in field.crafts]
    for shape in shapes:
        inner = shape.hole
        for wave in field.waves:
            if own := [index for index in wave if field.crafts[index].trip.id in shape.core.uavs]:
                arms, radii = zip(*_arms(shape, [field.crafts[i] for i in own], inner), strict=True)
                inner = float(np.mean(radii))
                for index, arm in zip(own, arms, strict=True):
                    paths[index] = arm
    return paths


def _arms(shape: Spiral, crafts: list[Craft], inner: float) -> Iterator[tuple[Path, float]]:
    """Yield each trip's path from this far out, and how far out it gets."""
    swaths = np.array([craft.trip.swath for craft in crafts])
    lap = float(swaths.sum())
    laps = min(math.sqrt(max(craft.reach for craft in crafts) / math.pi / lap), _MOST_LAPS)
    sides = np.arange(-_SIDES, math.ceil((2 * laps + 2) * _SIDES), dtype=float)
    for craft, offset in zip(crafts, swaths.cumsum() - swaths / 2, strict=True):
        lanes = offset + lap * sides / _SIDES
        first = int(lanes.searchsorted(lap / _SIDES / 6))
        outward = np.minimum(lanes[first:] / (laps * lap), 1.0)
        radii = inner + lanes[first:] * (shape.pitch + shape.widening * outward / 2)
        yield _within_budget(craft, _corners(shape, sides[first:], radii), radii)


def _corners(shape: Spiral, sides: Floats, radii: Floats) -> Floats:
    """Return where an arm's sides meet, as x + iy, given each one's distance from the core.

    All arms have their sides at the same angles, so their lanes are parallel and leave no wedges.
    """
    step = shape.sense * math.tau / _SIDES
    axis, outward = np.exp(1j * np.angle(shape.core.half)), np.exp(1j * step * sides)
    distance = radii + abs(shape.core.half) * np.abs(outward.real)
    along = (distance[1:] - distance[:-1] * math.cos(step)) / math.sin(step)
    return shape.core.centre + axis * outward[:-1] * (distance[:-1] + 1j * along)


def _within_budget(craft: Craft, corners: Floats, radii: Floats) -> tuple[Path, float]:
    """Return as much of an arm as leaves the budget to get home, and how far out that is."""
    way = craft.trip.way_home
    path = np.vstack([way[:1], np.column_stack([corners.real, corners.imag])])
    home = np.hypot(*(path - way[-1]).T)
    seconds = craft.times_along(path) + home * craft.mean_pace(0.0)
    metres = distances_along(path) + home
    loads = np.maximum(seconds / craft.trip.seconds, metres / craft.trip.metres)
    count = max(int(np.append(loads <= 1, False).argmin()), 1)
    last = path[count : count + 1] if loads[count - 1] < 1 else path[:0]
    if len(last):  # a side of a wide spiral is too long to drop whole
        share = (1 - loads[count - 1]) / (loads[count] - loads[count - 1])
        last = path[count - 1] + share * (last - path[count - 1])
    return np.vstack([path[:count], last, way[-1:]]), float(radii[max(count - 2, 0)])
