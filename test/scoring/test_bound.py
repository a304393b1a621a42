import dataclasses
import math

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import is_clear
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Uav
from uav_planner.model.leg_problem import LegProblem, LegTrip
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds
from uav_planner.scoring.bound import upper_bound
from uav_planner.scoring.finds import Scorer
from uav_planner.scoring.looks import Sweep

GRID = Grid(100, 100, 20.0)
EVEN = Raster(GRID, np.full(GRID.shape, 1e-4))
DISC = math.pi * 25**2


def trip(at=(1000, 1000), seconds=300, swath=50, no_fly=(), begins=0.0, name="a", **settings):
    return LegTrip(
        id=name, settings=Settings(endurance=1, separation=0.1, **settings), swath=swath,
        station=Point(*at), way_home=np.array([at], float), begins=begins, seconds=seconds,
        no_fly=no_fly,
    )  # fmt: skip


def bound(*trips, prior=EVEN, **rest):
    return upper_bound(LegProblem(map=prior, trips=trips, **rest))


def test_on_even_ground_it_is_the_area_that_can_be_swept():
    assert bound(trip()) == pytest.approx((3000 * 50 + DISC) / 4e6, rel=0.01)
    assert bound(trip(), alpha=0.5) == pytest.approx(bound(trip()) / 2)
    both = bound(trip(detection=0.9), trip(detection=0.3, name="b"))
    assert both == pytest.approx(1.2 * bound(trip()), rel=0.01)
    assert bound(trip(), visibility=Raster(Grid(2, 2, 1000.0), np.full((2, 2), 0.25))) == (
        pytest.approx(bound(trip()) / 4, rel=0.01)
    )


def test_late_ground_counts_for_less():
    swept = 500 * 100 / math.log(2) * (1 - 0.5**3) * 0.5
    assert bound(trip(begins=100), half_life=100) == pytest.approx((swept + DISC) / 4e6, rel=0.03)


def test_wind_shortens_a_round_trip():
    across = math.sqrt(10**2 - 8**2)
    assert bound(trip(wind_speed=8, wind_from=33)) == pytest.approx(
        (300 * across * 50 + DISC) / 4e6, rel=0.02
    )


def test_ground_that_is_barred_walled_off_or_too_far_is_left_out():
    wall = np.zeros(GRID.shape, bool)
    wall[:, 20:23] = True
    assert 0.2125 < bound(trip((100, 1000), 9000, no_fly=(Raster(GRID, wall),))) < 0.221
    near = math.pi * 325**2 / 4e6
    assert near < bound(trip(seconds=9000, max_distance=300)) < 1.15 * near
    corner = Raster(GRID, np.pad([[1.0]], (0, 99)))
    assert bound(trip(seconds=250), prior=corner) == 0 < bound(trip(seconds=290), prior=corner)


def greedy_paths(rng, own, goals):
    """Yield paths that dash from one likely place to the next for as long as the rules allow."""
    for _ in range(6):
        path = [own.way_home[0]]
        for goal in goals[rng.integers(len(goals), size=25)]:
            longer = np.array([*path, goal, own.way_home[-1]])
            if (
                leg_seconds(own.settings, np.diff(longer, axis=0)).sum() <= own.seconds
                and is_clear(own.no_fly, longer)
                and math.dist(goal, own.station[:2]) <= (own.settings.max_distance or math.inf)
            ):
                path.append(goal)
        path = np.array([*path, own.way_home[-1]])
        times = np.append(0, leg_seconds(own.settings, np.diff(path, axis=0)).cumsum())
        yield Sweep(np.column_stack([path, own.begins + times]), own.swath, own.settings.detection)


@pytest.mark.parametrize("seed", range(30))
def test_no_paths_beat_it(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(30, 40, 20.0, 5, -9, rng.uniform(-1, 1), rng.choice(["north", "south"]))
    values = rng.random(grid.shape) ** rng.choice([1, 30, 1000])
    prior = Raster(grid, values / values.sum())
    goals = grid.centres(np.argwhere(values >= np.sort(values, axis=None)[-30]))
    barred = (Raster(Grid(9, 9, 70.0), rng.random((9, 9)) < 0.1),) * (seed % 2)
    trips = [
        trip(
            goals[number], rng.uniform(20, 400), rng.uniform(10, 120), barred, rng.uniform(0, 30),
            str(number), detection=rng.choice([0.3, 0.8, 1]), wind_speed=rng.choice([0, 7]),
            wind_from=rng.uniform(0, 360), max_distance=rng.choice([None, 200]),
        )
        for number in range(rng.integers(1, 4))
    ]  # fmt: skip
    if seed % 5 == 0:
        trips[0] = dataclasses.replace(trips[0], way_home=goals[[9, 0]], no_fly=())
    cloud = goals[rng.integers(5, size=500)] + rng.normal(0, 40, (3, 500, 2)).cumsum(axis=0)
    world = {
        "visibility": Raster(grid, rng.random(grid.shape)) if seed % 3 == 0 else None,
        "drift": Drift(np.array([0, 100, 300.0]), cloud, np.full(500, 2e-3)) if seed > 23 else None,
    }
    half_life = rng.choice([None, 30, 300])
    settings = Settings(endurance=900, swath=min(each.swath for each in trips))
    scorer = Scorer(Scenario(prior, (Uav("a", Point(0, 0)),), settings, **world))
    tries = zip(*(greedy_paths(rng, each, goals) for each in trips), strict=True)
    best = max(scorer.finds_under(sweeps).worth(half_life) for sweeps in tries)
    assert 0 < best <= 1.003 * bound(*trips, prior=prior, half_life=half_life, **world) <= 1.004
