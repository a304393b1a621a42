"""Where each UAV takes off and lands."""

import math
from collections.abc import Iterator

import numpy as np

from uav_planner.flight.terrain import ground_height
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import ROUNDING, in_no_fly, is_clear
from uav_planner.model.scenario import Scenario

_MOST_IN_A_RING = 9  # a larger ring is wider than the same pads packed closely
_LATTICE_RINGS = 12  # 469 places


def groups(scenario: Scenario) -> list[list[int]]:
    """Return the indexes of the UAVs that were given each point. A reported home is its own."""
    found: dict[Point | int, list[int]] = {}
    for index, uav in enumerate(scenario.fleet):
        found.setdefault(index if uav.fixed_pad or uav.airborne else uav.station, []).append(index)
    return list(found.values())


def place_pads(scenario: Scenario) -> tuple[Point, ...]:
    """Return a pad for each UAV, in the fleet's order.

    UAVs that were given one point get pads twice the separation apart around it, clear of no-fly
    cells and of other pads. Those for which there is no room keep the point, and use it in turn.
    """
    fleet = scenario.fleet
    pads = {i: uav.station for i, uav in enumerate(fleet) if uav.fixed_pad or uav.airborne}
    for group in sorted(groups(scenario), key=len):
        if group[0] not in pads:
            station = fleet[group[0]].station
            own = [mask for index in group for mask in fleet[index].no_fly]
            no_fly = [*scenario.no_fly, *own]
            spread = _spread(scenario, no_fly, station, len(group), list(pads.values()))
            pads.update(zip(group, spread + [station] * (len(group) - len(spread)), strict=True))
    return tuple(pads[index] for index in range(len(fleet)))


def _spread(
    scenario: Scenario, no_fly: list[Raster], station: Point, count: int, taken: list[Point]
) -> list[Point]:
    """Return up to `count` pads around a station."""
    separation = scenario.settings.separation

    def usable(offsets: Floats, gap: float) -> Iterator[Point]:
        free = ~in_no_fly(no_fly, offsets + station[:2]) & ~in_no_fly(no_fly, station)
        for east, north in offsets[free].tolist():
            pad = Point(station.x + east, station.y + north, station.z)
            apart = all(math.dist(pad[:2], other[:2]) > gap - ROUNDING for other in taken)
            if apart and is_clear(no_fly, [station, pad]):
                if scenario.terrain is not None and pad != station:
                    pad = pad._replace(z=ground_height(scenario, pad.x, pad.y))
                yield pad

    if count == 1 and any(usable(np.zeros((1, 2)), separation)):
        return [station]
    if 1 < count <= _MOST_IN_A_RING:
        # On a ring, every pad has a side from which it is reached without crossing another.
        angles = 2 * math.pi * np.arange(count) / count
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) / math.sin(math.pi / count)
        if len(pads := list(usable(ring * separation, 2 * separation))) == count:
            return pads
    packed = usable(_lattice() * 2 * separation, 2 * separation)
    return [pad for _, pad in zip(range(count), packed, strict=False)]


def _lattice() -> Floats:
    """Return the closest packing of points that are 1 apart, from the centre outward."""
    steps = np.arange(-_LATTICE_RINGS, _LATTICE_RINGS + 1)
    along, up = (axis.ravel() for axis in np.meshgrid(steps, steps))
    order = np.argsort(along**2 + along * up + up**2, kind="stable")
    points = np.column_stack([along + up / 2, up * math.sqrt(3) / 2])[order]
    return points[np.abs(along + up)[order] <= _LATTICE_RINGS]
