"""Check whole plans from their waypoints, by sampling, with none of the planner's geometry."""

import itertools
import math

import numpy as np

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings


def sampled(waypoints, times):
    return np.column_stack([np.interp(times, waypoints[:, 3], axis) for axis in waypoints.T[:3]])


def metres(waypoints):
    return np.hypot(*np.diff(waypoints[:, :2], axis=0).T).sum()


def seconds(waypoints):
    return waypoints[-1, 3] - waypoints[0, 3]


def least_separation(tracks):
    """Return how near two tracks come while both are in the air, to a tenth of a second."""
    times = np.arange(0.0, max(track[-1, 3] for track in tracks), 0.1)
    places = [sampled(track, times) for track in tracks]
    for place, track in zip(places, tracks, strict=True):
        place[place[:, 2] <= track[-1, 2]] = math.nan
    gaps = (np.linalg.norm(a - b, axis=1) for a, b in itertools.combinations(places, 2))
    return min((gap[~np.isnan(gap)].min(initial=math.inf) for gap in gaps), default=math.inf)


def enters(mask, waypoints):
    """Whether waypoints pass through the inside of a true cell of a mask."""
    places = sampled(waypoints, np.arange(waypoints[0, 3], waypoints[-1, 3], 0.0371))
    cells = np.floor(mask.grid.to_grid(places[:, 0], places[:, 1])).astype(int).T
    cells = cells[((cells >= 0) & (cells < mask.grid.shape)).all(axis=1)]
    return bool(mask.values[tuple(cells.T)].any())


def assert_flyable(scenario, plan):
    """Hold a plan to every rule that its waypoints can show."""
    settings = scenario.settings
    assert [uav.id for uav in plan.uavs] == [uav.id for uav in scenario.fleet]
    assert plan.objective <= plan.upper_bound + 1e-9
    for uav, flight in zip(scenario.fleet, plan.uavs, strict=True):
        points = flight.waypoints
        assert np.isfinite(points).all() and points[-1, 2] == uav.station.z
        if len(points) == 1:
            assert not uav.airborne and len(np.unique(flight.cells, axis=0)) == 1
            continue
        east, north, up, took = np.diff(points, axis=0).T
        assert (np.hypot(east, north) <= settings.speed * took + 1e-6).all()
        assert (up <= settings.climb_rate * took + 1e-6).all()
        assert (-up <= settings.descent_rate * took + 1e-6).all()
        level = np.hypot(east, north) > 1e-6
        assert (points[1:, 2][level] >= settings.altitude).all() and not up[level].any()
        if not uav.airborne:
            assert (points[0, :3] == points[-1, :3]).all()
        if not flight.trouble:
            _assert_within_limits(scenario, uav, flight)
            _assert_over_its_cells(plan.grid, flight)
    sound = [uav.waypoints for uav in plan.uavs if not uav.trouble]
    assert not sound or least_separation(sound) >= settings.separation - 0.01


def _assert_within_limits(scenario, uav, flight):
    settings, points = scenario.settings, flight.waypoints
    assert not any(enters(mask, points) for mask in scenario.no_fly)
    endurance = min(uav.endurance or settings.endurance or math.inf, uav.time_left or math.inf)
    grace = 5.0 if flight.homing else 1e-6
    assert seconds(points) <= endurance * (1 - settings.reserve) + grace
    if settings.range is not None and not flight.homing:
        assert metres(points) <= uav.budget(settings) + 1e-6
    if settings.horizon is not None and not flight.homing:
        assert len(flight.cells) == uav.budget(settings)


def _assert_over_its_cells(grid, flight):
    points = flight.waypoints
    places = sampled(points, np.arange(points[0, 3], points[-1, 3], 0.1))[:, :2]
    searched = flight.cells[1:][(flight.cells[1:] != flight.cells[-1]).any(axis=1)]
    for centre in grid.centres(searched):
        assert np.hypot(*(places - centre).T).min() < 1.0


def random_scenario(seed, *, most_uavs=9):
    """Return an awkward scenario: tiny, walled, empty, crowded, or with too short a budget."""
    rng = np.random.default_rng(seed)
    shape = tuple(int(side) for side in rng.integers(1, 10, 2))
    resolution = float(rng.choice([4, 12, 30, 30, 100]))
    grid = Grid(
        *shape, resolution, *rng.uniform(-500, 500, 2), rng.choice([0, 0, 0.7]),
        str(rng.choice(["north", "south"])),
    )  # fmt: skip
    values = rng.random(shape) ** 3 * (rng.random(shape) < rng.choice([0, 0.1, 0.5, 1, 1]))
    blocked = rng.random(shape) < rng.choice([0, 0, 0.15, 0.4])
    if rng.random() < 0.2:
        blocked[:, rng.integers(shape[1])] = True

    stations = []
    for _ in range(rng.integers(1, 4)):
        row, col = rng.integers(shape)
        blocked[row, col] = False
        offset = rng.uniform(0.02, 0.98, 2) if rng.random() < 0.4 else (0.5, 0.5)
        stations.append(Point(*map(float, grid.to_map(row + offset[0], col + offset[1]))))
    moves = int(rng.choice([0, 1, 2, 3, 8, 20, 30]))
    budget = [
        {"horizon": moves + 1},
        {"range": moves * resolution * 1.3},
        {"endurance": moves * (resolution / 10 + 2) + rng.choice([0, 150, 250])},
    ][rng.integers(3)]
    settings = Settings(
        **budget,
        alpha=rng.choice([1, 1, 1, 0.9]),
        detection=rng.choice([1, 1, 0.6]),
        revisit=bool(rng.random() < 0.6),
        separation=rng.choice([5, 5, 2, 15]),
    )
    reported = rng.random() < 0.3
    fleet = tuple(
        Uav(
            f"uav{number}",
            stations[rng.integers(len(stations))],
            fixed_pad=reported,
            time_left=rng.uniform(100, 400) if reported and rng.random() < 0.5 else None,
        )
        for number in range(rng.integers(1, most_uavs + 1))
    )
    prior = Raster(grid, values / max(values.sum(), 1))
    return Scenario(prior, fleet, settings, (Raster(grid, blocked),) * int(blocked.any()))
