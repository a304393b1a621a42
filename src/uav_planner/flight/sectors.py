"""Give each UAV ground of its own, so that seen from above no two routes meet away from the pads.

The ground that is worth sweeping is the likeliest that the fleet has the budget for. It is shared
out in proportion to what each UAV can sweep: first among the stations, and then in wedges round
each. Both cuts leave every UAV a straight way home from anywhere in its sector.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_planner.flight import budgets
from uav_planner.flight.separation import SHARED_RADIUS
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags, Ints, in_no_fly
from uav_planner.geometry.resampling import merged_blocks
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.people import picture_of

_TURN = 2 * math.pi
_ONE_STATION = 60.0  # metres within which stations are cut from one point
_SIDE = 160  # cells along the picture of the ground that is shared out
_BEARINGS, _RINGS = 360, 96  # of the polar grid round a station
_ROTATIONS = 72  # places for the first cut that are tried
_BALANCING_STEPS = 24
_MOST_LEAD = 0.8  # share of the way to its neighbour by which a station may be favoured
_MASK_SIDE, _MOST_MASK_CELLS = 512, 8_000_000  # along one mask, and in the whole fleet's
_NEAR_CELLS, _NEAR_SIDE = 16, 192  # round a station, cells that get a finer mask; and its side


class Sector(NamedTuple):
    """The x and y round a UAV's ground, and masks that keep it inside, clear of its neighbours."""

    outline: Floats
    no_fly: tuple[Raster, ...]


class _Ground(NamedTuple):
    """Places that are worth sweeping, and the probability at each."""

    places: Floats
    values: Floats


def divide(scenario: Scenario, pads: Mapping[int, Sequence[Point]]) -> dict[int, Sector]:
    """Return a sector for each UAV that may fly, by its index in the fleet, if there are two."""
    fleet = {i: uav for i, uav in enumerate(scenario.fleet) if uav.airborne or not uav.homing}
    if len(fleet) < 2:
        return {}
    groups = _by_station(fleet)
    centres = np.array([np.mean([fleet[i].station[:2] for i in own], axis=0) for own in groups])
    reach = {i: _reach(scenario, uav) for i, uav in fleet.items()}
    sweep = {i: _sweep(scenario, uav) for i, uav in fleet.items()}
    reaches = np.array([max(reach[i] for i in own) for own in groups])
    sweeps = np.array([sum(sweep[i] for i in own) for own in groups])
    ground = _worth_sweeping(scenario, centres, reaches, sweeps.sum())
    leads, owners = _balance(ground.places, centres, reaches, sweeps)

    corners, separation = scenario.map.grid.corners, scenario.settings.separation
    low = np.maximum(corners.min(axis=0), (centres - reaches[:, None]).min(axis=0))
    high = np.minimum(corners.max(axis=0), (centres + reaches[:, None]).max(axis=0))
    grid = _grid_over(low, high, min(_MASK_SIDE, math.isqrt(_MOST_MASK_CELLS // len(fleet))))
    sectors, taken = {}, shapely.Polygon()
    for number, (own, centre) in enumerate(zip(groups, centres, strict=True)):
        far = 2 * float(np.hypot(*(corners - centre).T).max()) + SHARED_RADIUS
        region = _region(centres, leads, number, far) - taken
        taken |= region
        mine = _Ground(*(field[owners == number] for field in ground))
        order, cuts = _cuts(scenario, {i: fleet[i] for i in own}, sweep, centre, mine)
        wedges = _wedges(centre, cuts, far, lane=separation + 4 * grid.resolution + 10)
        shared = shapely.union_all([_by_the_pads(fleet[i], pads[i], separation) for i in own])
        for index, wedge in zip(order, wedges, strict=True):
            free = (wedge & region).buffer(-separation / 2) | shared
            shown = wedge & region & shapely.multipoints(corners).convex_hull
            shown &= shapely.Point(centre).buffer(reaches[number])
            largest = max(shapely.get_parts(shown), key=shapely.area, default=shown)
            outline = shapely.get_coordinates(shapely.get_exterior_ring(largest))
            sectors[index] = Sector(outline, _masks(free, grid, centre))
    return sectors


def _by_station(fleet: Mapping[int, Uav]) -> list[list[int]]:
    groups: list[list[int]] = []
    for index, uav in fleet.items():
        for own in groups:
            if math.dist(uav.station[:2], fleet[own[0]].station[:2]) < _ONE_STATION:
                own.append(index)
                break
        else:
            groups.append([index])
    return groups


def _reach(scenario: Scenario, uav: Uav) -> float:
    """Return metres from its station that a UAV cannot pass."""
    out = math.dist(uav.airborne.position[:2], uav.station[:2]) if uav.airborne else 0.0
    most = uav.settings(scenario.settings).max_distance or math.inf
    return max(min((_metres(scenario, uav) + out) / 2, most), out) + SHARED_RADIUS


def _metres(scenario: Scenario, uav: Uav) -> float:
    """Return the length of a UAV's longest flight."""
    fresh = uav if uav.settings(scenario.settings).sorties == 1 else budgets.recharged(uav)
    return max(budgets.reach(each, scenario.settings) for each in (uav, fresh))


def _sweep(scenario: Scenario, uav: Uav) -> float:
    """Return the square metres that a UAV could sweep, and at least one."""
    sorties = 1 if uav.airborne else uav.settings(scenario.settings).sorties
    metres = budgets.reach(uav, scenario.settings) + (sorties - 1) * _metres(scenario, uav)
    return max(metres * scenario.swath_of(uav) * (not uav.homing), 1.0)


def _worth_sweeping(scenario: Scenario, centres: Floats, reaches: Floats, area: float) -> _Ground:
    """Return the best `area` square metres. Further ground counts for less: it takes getting to."""
    grid, values = scenario.map.grid, scenario.map.values
    if scenario.drift:
        halfway = float(reaches.max()) / scenario.settings.speed
        values = picture_of(scenario.drift, grid, halfway).values
    merged = math.ceil(max(grid.shape) / _SIDE)
    parts = max(_SIDE // max(grid.shape), 1)
    values = merged_blocks(values, merged, np.add).repeat(parts, 0).repeat(parts, 1)
    row, col = np.nonzero(values)
    size = merged / parts
    places = np.column_stack(grid.to_map((row + 0.5) * size, (col + 0.5) * size))
    values = values[row, col]
    nearness = (1 - _distances(places, centres) / reaches).max(axis=1)
    worth = values * nearness * ~in_no_fly(scenario.no_fly, places)
    count = min(math.ceil(area / (size * grid.resolution) ** 2), np.count_nonzero(worth > 0))
    best = np.argsort(-worth)[:count]
    return _Ground(places[best], values[best])


def _distances(places: Floats, centres: Floats) -> Floats:
    return np.hypot(*(places[:, None, axis] - centres[:, axis] for axis in (0, 1)))


def _balance(
    places: Floats, centres: Floats, reaches: Floats, sweeps: Floats
) -> tuple[Floats, Ints]:
    """Return each station's lead in metres, and whose each place is: the nearest, less its lead."""
    distances, leads = _distances(places, centres), np.zeros(len(centres))
    if len(centres) > 1 and len(places):
        nearest = np.sort(_distances(centres, centres), axis=1)[:, 1]
        # No station takes another's own ground, nor any that it would spend its budget reaching.
        most = np.clip(reaches - nearest, 0, _MOST_LEAD * nearest)
        for step in range(_BALANCING_STEPS):
            counts = np.bincount((distances - leads).argmin(axis=1), minlength=len(centres))
            short = np.sign(sweeps / sweeps.sum() - counts / len(places))
            leads = np.clip(leads + short * most * 0.25 * 0.85**step, 0, most)
    return leads, (distances - leads).argmin(axis=1)


def _region(centres: Floats, leads: Floats, own: int, far: float) -> Any:
    """Return the ground that is a station's. Its border with each other station is a hyperbola."""
    angles = np.linspace(0, _TURN, 4 * _BEARINGS, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    others = np.delete(centres - centres[own], own, axis=0)
    lead = np.delete(leads[own] - leads, own)
    closing = np.maximum((rays[:, None] * others).sum(axis=2) - lead, 1e-9)
    radii = (((others**2).sum(axis=1) - lead**2) / (2 * closing)).min(axis=1, initial=far)
    return shapely.Polygon(centres[own] + rays * radii[:, None]).simplify(0.5)


def _cuts(
    scenario: Scenario,
    fleet: Mapping[int, Uav],
    sweep: Mapping[int, float],
    centre: Floats,
    ground: _Ground,
) -> tuple[list[int], Floats]:
    """Return the UAVs in anticlockwise order, and the angle at which each one's wedge starts."""
    bearings = _bearings(fleet, centre)
    order = sorted(bearings, key=bearings.__getitem__) or list(fleet)
    shares = np.array([sweep[index] for index in order]) / sum(sweep[index] for index in order)
    east, north = (ground.places - centre).T
    radii = np.hypot(east, north)
    ring_width = (radii.max(initial=0.0) + 1) / _RINGS
    ray = (np.arctan2(north, east) / _TURN * _BEARINGS // 1 % _BEARINGS).astype(np.int64)
    work, value = np.zeros((2, _BEARINGS, _RINGS))
    for table, amounts in ((work, 1.0), (value, ground.values)):
        np.add.at(table, (ray, (radii / ring_width).astype(np.int64)), amounts)
    edges = np.linspace(0, _TURN, _BEARINGS + 1)
    rays = (
        np.exp(1j * (edges[1:] + edges[:-1]) / 2)[:, None] * (np.arange(_RINGS) + 0.5) * ring_width
    )
    free = ~in_no_fly(scenario.no_fly, centre + rays.view(float).reshape(-1, 2)).reshape(work.shape)

    swept = np.append(0, (work.sum(axis=1) + 1e-3).cumsum())
    marks = np.arange(_ROTATIONS)[:, None] / _ROTATIONS + (shares.cumsum() - shares)
    tried = np.interp(marks % 1, swept / swept[-1], edges) + marks // 1 * _TURN
    if bearings:  # each cut has to pass between two UAVs where they are
        ahead = np.array([bearings[index] for index in order])
        gaps = np.diff(ahead, prepend=ahead[-1] - _TURN)
        tried += np.round((ahead - tried).mean(axis=1, keepdims=True) / _TURN) * _TURN
        tried = tried.clip(ahead - 0.7 * gaps, ahead - 0.3 * gaps)
    return order, min(tried, key=lambda cuts: _loss(cuts, shares, work, value, free))


def _bearings(fleet: Mapping[int, Uav], centre: Floats) -> dict[int, float]:
    """Return the angle of each UAV that is out, with the rest in the widest gaps; or nothing."""
    bearings = {}
    for index, uav in fleet.items():
        if uav.airborne and math.dist(uav.airborne.position[:2], centre) > _ONE_STATION:
            east, north = uav.airborne.position[:2] - centre
            bearings[index] = math.atan2(north, east) % _TURN
    for index in [index for index in fleet if bearings and index not in bearings]:
        angles = np.sort(list(bearings.values()))
        gaps = np.diff(angles, append=angles[0] + _TURN)
        bearings[index] = float(angles[gaps.argmax()] + gaps.max() / 2) % _TURN
    return bearings


def _loss(cuts: Floats, shares: Floats, work: Floats, value: Floats, free: Flags) -> float:
    """Return about what share of the probability some cuts would cost.

    That is the work that UAVs go short of, counting none beyond a no-fly area that closes their
    wedge, and some of what lies along the cuts, where routes have to turn.
    """
    rays = np.round(np.append(cuts, cuts[0] + _TURN) / _TURN * _BEARINGS).astype(np.int64)
    order = np.arange(rays[0], rays[-1]) % _BEARINGS
    starts = np.minimum(rays[:-1] - rays[0], _BEARINGS - 1)
    reached = np.logical_and.accumulate(np.logical_or.reduceat(free[order], starts), axis=1)
    given = (np.add.reduceat(work[order], starts) * reached).sum(axis=1) / (work.sum() or 1.0)
    beside = (rays[:-1, None] + np.arange(-3, 3)) % _BEARINGS
    return float(
        np.maximum(shares - given, 0).sum() + 0.5 * value[beside].sum() / (value.sum() or 1.0)
    )


def _wedges(centre: Floats, cuts: Floats, far: float, lane: float) -> list[Any]:
    """Return the ground from each cut to the next. Near the station, all widen to `lane` metres."""
    if len(cuts) == 1:
        return [shapely.Point(centre).buffer(far)]
    even = np.arange(len(cuts)) * _TURN / len(cuts)
    even += (cuts - even).mean()
    radii = np.geomspace(SHARED_RADIUS / 2, far, 32)[:, None]
    least = np.diff(cuts, append=cuts[0] + _TURN).min()
    blend = np.clip((lane / radii - least) / max(_TURN / len(cuts) - least, 1e-9), 0, 1)
    angles = cuts + blend * (even - cuts)
    angles = np.column_stack([angles, angles[:, 0] + _TURN])
    wedges = []
    for first, last in zip(angles.T[:-1], angles.T[1:], strict=True):
        arc = far * np.exp(1j * np.linspace(first[-1], last[-1], 16)[1:-1])
        out, back = (radii[:, 0] * np.exp(1j * side) for side in (first, last))
        ring = np.concatenate([[0], out, arc, back[::-1]]).view(float).reshape(-1, 2)
        wedges.append(shapely.Polygon(centre + ring).buffer(0))
    return wedges


def _by_the_pads(uav: Uav, pads: Sequence[Point], separation: float) -> Any:
    """Return the ground round a station on which routes may meet."""
    nearest = min(math.dist(pad[:2], uav.station[:2]) for pad in pads)
    radius = max(SHARED_RADIUS - nearest - separation, SHARED_RADIUS / 2)
    return shapely.Point(uav.station[:2]).buffer(radius)


def _grid_over(low: Floats, high: Floats, side: int) -> Grid:
    size = max(float((high - low).max()) / side, 1.0)
    cols, rows = np.maximum(np.ceil((high - low) / size), 0).astype(int) + 2
    west, south = (low - size).tolist()
    return Grid(int(rows), int(cols), size, west, south, first_row="south")


def _masks(free: Any, grid: Grid, centre: Floats) -> tuple[Raster, ...]:
    """Return masks of all but some ground: a fine one round the station, where it is narrow."""
    half = _NEAR_CELLS * grid.resolution + SHARED_RADIUS
    near = _grid_over(centre - half, centre + half, _NEAR_SIDE)
    if near.resolution >= grid.resolution:
        return (_barring_all_but(free, grid),)
    finer = shapely.box(*(centre - half), *(centre + half))
    return _barring_all_but(free | finer, grid), _barring_all_but(free, near)


def _barring_all_but(free: Any, grid: Grid) -> Raster:
    """Return which cells are not wholly inside an area, by the edges crossed along each row."""
    inner = free.buffer(-grid.resolution * 0.72)  # a little over half a cell's diagonal
    crossings = np.zeros((grid.rows, grid.cols + 1), bool)
    for ring in shapely.get_rings(shapely.get_parts(inner)):
        row, col = grid.to_grid(*shapely.get_coordinates(ring).T)
        at, edge = np.nonzero(np.diff(row > np.arange(grid.rows)[:, None] + 0.5, axis=1))
        x = col[edge] + (at + 0.5 - row[edge]) / np.diff(row)[edge] * np.diff(col)[edge]
        np.logical_xor.at(crossings, (at, np.clip(x + 0.5, 0, grid.cols).astype(np.int64)), True)
    return Raster(grid, ~np.logical_xor.accumulate(crossings, axis=1)[:, :-1])
