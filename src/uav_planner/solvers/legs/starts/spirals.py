"""Interleaved spirals that wind outward from the likeliest ground.

A spiral turns least for the ground that it covers, sees the richest ground first, and leaves no
gap for a person who walks outward to slip through.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import distances_along
from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.model.leg_problem import Path
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Craft, Field
from uav_planner.solvers.legs.slots import Slot

_SIDES = 8  # in a lap
_CORES = (0.1, 0.35, 1.0)  # shares of the ground that the fleet can sweep
_MOST_CELLS = 200  # along a side of the map, in looking for a core
_MOST_LAPS = 200
_MOST_TRIES = 200
_WORK_IN_A_TRY = 250  # for each swath of route


@dataclass(frozen=True)
class Spiral:
    """It winds round the line from `centre - half` to `centre + half`, which are x + iy."""

    centre: complex
    half: complex
    sense: int = 1  # anticlockwise
    pitch: float = 1.0  # swaths between lanes
    widening: float = 0.0  # added to that by the outermost lane
    hole: float = 0.0  # metres from the line to the first lane's edge


def best_spiral(annealer: Annealer, slot: Slot, seed: int) -> Sketch:
    """Return the best of a few plain spirals, and of as many changes to it as the slot allows."""
    field, random = annealer.field, np.random.default_rng(seed)
    cores = [*_cores(field)]
    plain = [*cores, *(dataclasses.replace(core, sense=-1) for core in cores)]
    shape, best = cores[0], annealer.sketch(_paths(field, cores[0]))
    for number in range(1, int(min(slot.work / _WORK_IN_A_TRY / field.size, _MOST_TRIES))):
        if not slot.seconds:
            break
        tried = plain[number] if number < len(plain) else _changed(shape, field.narrowest, random)
        if (sketch := annealer.sketch(_paths(field, tried))).value > best.value:
            shape, best = tried, sketch
    return best


def long_axis(field: Field) -> float:
    """Return the angle along which the richest ground stretches."""
    return float(np.angle([*_cores(field)][-1].half))


def _changed(shape: Spiral, swath: float, random: np.random.Generator) -> Spiral:
    east, north, pitch, widening, hole, along, across = random.normal(size=7) * (
        random.random(7) < 0.35
    )
    return Spiral(
        shape.centre + 0.4 * swath * complex(east, north),
        shape.half + 0.4 * swath * complex(along, across),
        shape.sense,
        max(shape.pitch + 0.12 * pitch, 0.3),
        max(shape.widening + 0.2 * widening, -0.8 * shape.pitch),
        max(shape.hole + 0.6 * swath * hole, 0.0),
    )


def _cores(field: Field) -> Iterator[Spiral]:
    """Yield the centre and long axis of the richest ground, for several amounts of it."""
    picture = field.picture
    side = max(field.narrowest, max(picture.grid.shape) * picture.grid.resolution / _MOST_CELLS)
    grid = covering_grid(picture.grid, side)
    values = resample(picture, grid).ravel()
    richest = np.argsort(-values)[: max(np.count_nonzero(values), 1)]
    sweepable = sum(craft.reach * craft.trip.swath for craft in field.crafts) / side**2
    for share in _CORES:
        cells = richest[: math.ceil(share * sweepable) + 1]
        places = grid.centres(np.column_stack(np.divmod(cells, grid.cols))) @ (1, 1j)
        weights = values[cells] + 1e-300
        centre = np.average(places, weights=weights)
        spread = np.average(np.abs(places - centre) ** 2, weights=weights)
        stretch = np.average((places - centre) ** 2, weights=weights)
        # An even ellipse reaches two standard deviations along each axis.
        long, short = (math.sqrt(2 * max(spread + sign * abs(stretch), 0)) for sign in (1, -1))
        yield Spiral(centre, (long - short) * np.exp(0.5j * np.angle(stretch)))


def _paths(field: Field, shape: Spiral) -> list[Path]:
    """Give the UAVs an arm each. A later sortie takes up the ring where the last ones left it."""
    paths = [craft.trip.way_home for craft in field.crafts]
    inner = shape.hole
    for wave in field.waves:
        crafts = [field.crafts[index] for index in wave]
        swaths = np.array([craft.trip.swath for craft in crafts])
        lap = float(swaths.sum())
        laps = min(math.sqrt(max(craft.reach for craft in crafts) / math.pi / lap), _MOST_LAPS)
        reached = []
        for index, craft, offset in zip(wave, crafts, swaths.cumsum() - swaths / 2, strict=True):
            sides = np.arange(-_SIDES, math.ceil((2 * laps + 2) * _SIDES))
            lanes = offset + lap * sides / _SIDES
            sides, lanes = sides[lanes > lap / _SIDES / 6], lanes[lanes > lap / _SIDES / 6]
            outward = np.minimum(lanes / (laps * lap), 1.0)
            radii = inner + lanes * (shape.pitch + shape.widening * outward / 2)
            paths[index], radius = _within_budget(craft, _corners(shape, sides, radii), radii)
            reached.append(radius)
        inner = float(np.mean(reached))
    return paths


def _corners(shape: Spiral, sides: Floats, radii: Floats) -> Floats:
    """Return where an arm's sides meet, as x + iy, given each one's distance from the core.

    All arms have their sides at the same angles, so their lanes are parallel and leave no wedges.
    """
    step = shape.sense * math.tau / _SIDES
    axis, outward = np.exp(1j * np.angle(shape.half)), np.exp(1j * step * sides)
    distance = radii + abs(shape.half) * np.abs(outward.real)
    along = (distance[1:] - distance[:-1] * math.cos(step)) / math.sin(step)
    return shape.centre + axis * outward[:-1] * (distance[:-1] + 1j * along)


def _within_budget(craft: Craft, corners: Floats, radii: Floats) -> tuple[Path, float]:
    """Return as much of an arm as leaves the budget to get home, and how far out that is."""
    way = craft.trip.way_home
    path = np.vstack([way[:1], np.column_stack([corners.real, corners.imag])])
    home = np.hypot(*(path - way[-1]).T)
    seconds = craft.times_along(path) + home * craft.mean_pace(0.0)
    fits = (seconds <= craft.trip.seconds) & (distances_along(path) + home <= craft.trip.metres)
    count = max(int(np.append(fits, False).argmin()), 1)
    return np.vstack([path[:count], way[-1:]]), float(radii[max(count - 2, 0)])
