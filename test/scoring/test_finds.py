import dataclasses
import math

import numpy as np
import pytest

from uav_planner import Scenario, plan
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Airborne
from uav_planner.scoring.finds import Scorer
from uav_planner.scoring.looks import Sweep, flights_of
from uav_planner.scoring.people import picture_of
from uav_planner.scoring.remaining import drift_after
from uav_planner.scoring.smoothing import cell_side, smoothed
from uav_planner.scoring.still_cloud import still_map


def even(resolution=20, uavs=1, **settings):
    """A square kilometre, all equally likely."""
    prior = np.ones((1000 // resolution,) * 2)
    settings = {"endurance": 900, "swath": 50} | settings
    return Scenario.from_array(prior, resolution=resolution, stations=[(0, 0)] * uavs, **settings)


def flight(*corners, start=0.0):
    """Climb at the first corner at once, fly at 10 m/s, and drop at the last."""
    path = np.array(corners, float)
    times = start + np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum() / 10)
    up = np.column_stack([path, np.full(len(path), 50.0), times])
    return np.vstack([up[0] * (1, 1, 0, 1), up, up[-1] * (1, 1, 0, 1)])


def lane(length, swath=50):
    return (length * swath + math.pi * swath**2 / 4) / 1e6


@pytest.mark.parametrize("resolution", [2, 20, 250])
@pytest.mark.parametrize("end", [(900, 500), (100, 930), (713, 80)])
def test_a_leg_finds_the_ground_within_half_a_swath_less_the_sidelap(resolution, end):
    scorer = Scorer(even(resolution, swath=55, sidelap=0.2, detection=0.7))
    finds = scorer.finds([flight(*np.linspace((100, 500), end, 7))])
    assert finds.probability == pytest.approx(0.7 * lane(math.dist((100, 500), end), 44), rel=3e-3)


def test_looks_are_timed_as_the_swath_arrives_and_late_ones_are_worth_less():
    finds = Scorer(even()).finds([flight((-100, 500), (1100, 500), start=7)])
    first = 7 + (100 - 25 * math.pi / 4) / 10  # the view's mean reach ahead is π/4 of its radius
    assert finds.mean_time == pytest.approx(first + 50, rel=2e-3)
    assert finds.by([0, first + 25, 1e6]) == pytest.approx([0, 0.0125, 0.05], rel=5e-3)
    halved = 0.05 * 0.5 ** (first / 100) * 0.5 / math.log(2)
    assert finds.worth(100) == pytest.approx(halved, rel=3e-3)
    assert finds.worth(None) == finds.probability


def test_the_earlier_look_finds_most_whichever_uav_takes_it():
    scenario = even(uavs=2, detection=0.5)
    keen = dataclasses.replace(scenario.fleet[1], own={"detection": 0.8, "swath": 100})
    scorer = Scorer(dataclasses.replace(scenario, fleet=(scenario.fleet[0], keen)))
    across = (-100, 500), (1100, 500)
    finds = scorer.finds([flight(*across, start=500), flight(*across)])
    assert finds.by([400, 900]) == pytest.approx([0.08, 0.08 + 0.05 * 0.2 * 0.5], rel=3e-3)


def test_visibility_scales_each_look_and_is_1_off_its_raster():
    forest = Raster(Grid(1, 1, 600.0), np.array([[0.25]]))
    scorer = Scorer(dataclasses.replace(even(detection=0.8), visibility=forest))
    finds = scorer.finds([flight((-100, 500), (1100, 500), (-100, 500))])
    expected = 0.03 * (1 - 0.8**2) + 0.02 * (1 - 0.2**2)
    assert finds.probability == pytest.approx(expected, rel=3e-3)


def test_each_sortie_looks_at_the_pad_afresh_and_one_on_the_ground_sees_nothing():
    hops = np.vstack([flight((500, 500), (500, 500), start=start) for start in (0, 200)])
    assert len(flights_of(hops)) == 2
    scorer = Scorer(even(detection=0.5))
    assert scorer.finds([hops]).probability == pytest.approx(0.75 * lane(0), rel=0.01)
    grounded = scorer.finds([hops[:1]])
    assert (grounded.probability, grounded.mean_time) == (0, 0)


def test_a_flying_uav_has_already_seen_what_is_under_it():
    scenario = even()
    flying = dataclasses.replace(scenario.fleet[0], airborne=Airborne(Point(100, 500, 50)))
    scorer = Scorer(dataclasses.replace(scenario, fleet=(flying,)))
    finds = scorer.finds([flight((100, 500), (300, 500))[1:]])
    assert finds.probability == pytest.approx(0.01, rel=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_moving_people_are_found_as_small_steps_in_time_would_find_them(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 600, (1, 300, 2)) + rng.normal(0, 150, (4, 300, 2)).cumsum(axis=0)
    drift = Drift(np.array([20.0, 50, 130, 170]), places, np.full(300, 1 / 300))
    track = flight(*rng.uniform(0, 600, (8, 2)))
    times = np.arange(0, track[-1, 3], 0.1)
    uav = np.column_stack([np.interp(times, track[:, 3], track[:, axis]) for axis in (0, 1)])
    seen = np.hypot(*(np.array([drift.at(t) for t in times]) - uav[:, None]).T) <= 30
    looks = (np.diff(seen.astype(int), prepend=0) > 0).sum(axis=1)
    left = drift_after(drift, [Sweep(track, 60, 0.5)]).weights * 300
    assert looks.max() > 1
    assert np.count_nonzero(~np.isclose(left, 0.5**looks)) <= 1  # steps can miss a graze


def test_chasing_the_given_particles_gains_nothing():
    places = np.random.default_rng(0).uniform(0, 1000, (1, 400, 2))
    drift = Drift(np.zeros(1), places, np.full(400, 1 / 400))
    scorer = Scorer(dataclasses.replace(even(swath=2), drift=drift))
    track = flight(*places[0, :20])
    assert 1 - drift_after(drift, [Sweep(track, 2)]).weights.sum() > 0.05
    assert scorer.finds([track]).probability == pytest.approx(lane(track[-1, 3] * 10, 2), rel=0.3)


def test_particles_along_thin_trails_are_found_as_their_trails_are():
    rng = np.random.default_rng(0)
    trails = np.arange(100, 1000, 200)
    y = rng.choice(trails, 3000) + rng.uniform(-20, 20, 3000)
    places = np.column_stack([rng.uniform(0, 1000, 3000), y])[None]
    drift = Drift(np.zeros(1), places, np.full(3000, 1 / 3000))
    scorer = Scorer(dataclasses.replace(even(swath=50), drift=drift))
    lanes = [(x, y) for n, y in enumerate(trails) for x in (-100, 1100)[:: (-1) ** n]]
    assert scorer.finds([flight(*lanes)]).probability > 0.97


def test_drift_is_a_map_only_for_as_long_as_it_stands_still():
    start = np.random.default_rng(0).uniform(400, 500, (1000, 2))
    out_and_back = np.array([start, start, start + 300, start])
    drift = Drift(np.array([0.0, 600, 900, 1200]), out_and_back, np.full(1000, 8e-4))
    grid = even().map.grid
    assert still_map(drift, grid, 50, until=1500) is None
    still = still_map(drift, grid, 50, until=600)
    near = np.abs(still.grid.centres(np.argwhere(still.values >= 0)) - 450).max(axis=1) < 70
    assert still.values.ravel()[near].sum() == pytest.approx(0.8, abs=1e-3)


def test_still_cloud_is_nearer_to_a_broad_hotspot_than_its_sample_is():
    places = np.random.default_rng(0).normal(2000, 500, (1, 3000, 2))
    drift = Drift(np.zeros(1), places, np.full(3000, 1 / 3000))
    still = still_map(drift, Grid(200, 200, 20.0), 60, until=600)
    centres = still.grid.centres(np.argwhere(still.values >= 0))
    truth = np.exp(-((centres - 2000) ** 2).sum(axis=1) / (2 * 500**2))
    own, raw = (
        np.abs(each.values.ravel() - truth / truth.sum()).sum()
        for each in (still, picture_of(drift, still.grid))
    )
    assert own < 0.5 * raw


def test_still_cloud_keeps_a_trail_thin():
    rng = np.random.default_rng(0)
    field = rng.uniform((0, 0), (1000, 600), (3000, 2))
    trail = rng.uniform((0, 880), (1000, 920), (1000, 2))
    drift = Drift(np.zeros(1), np.vstack([field, trail])[None], np.full(4000, 1 / 4000))
    still = still_map(drift, even().map.grid, 60, until=600)
    north = still.grid.centres(np.argwhere(still.values >= 0))[:, 1]
    assert still.values.ravel()[np.abs(north - 900) < 25].sum() > 0.9 * 0.25


def listed_cells():
    """Return 60 scattered cells of 10 m, as their centres and their weights."""
    rng = np.random.default_rng(0)
    cells = np.column_stack(np.divmod(rng.choice(100 * 100, 60, replace=False), 100))
    return 10.0 * cells + 5, rng.uniform(0.001, 0.02, 60)


def test_only_weighted_places_on_a_lattice_are_taken_for_a_maps_cells():
    places, weights = listed_cells()
    jitter = np.random.default_rng(1).uniform(0, 10, places.shape)
    assert cell_side(places, weights) == pytest.approx(10)
    assert cell_side((places * 3.0012 + 1e5).round(2), weights) == pytest.approx(30.012, abs=1e-3)
    assert not cell_side(places, np.full(60, 0.01))
    assert not cell_side(places + jitter, weights)
    assert not cell_side((places + jitter).round(), weights)
    assert not cell_side(places[[0, *range(59)]], weights)
    assert not cell_side(places * 0, weights)


def test_listed_cells_keep_their_places_and_take_on_the_motion():
    places, weights = listed_cells()
    drift = Drift(np.array([0.0, 600]), np.array([places, np.add(places, (300, 0))]), weights)
    fresh = smoothed(drift, 6000, seed=1)
    away = np.abs(fresh.places[0, :, None] - places).max(axis=2)
    assert away.min(axis=1).max() <= 5
    assert np.bincount(away.argmin(axis=1), fresh.weights) == pytest.approx(weights, abs=1e-3)
    assert fresh.places[1] - fresh.places[0] == pytest.approx(np.tile([300, 0], (6000, 1)))


def test_listed_cells_that_stand_still_are_their_own_map():
    places, weights = listed_cells()
    drift, grid = Drift(np.zeros(1), places[None], weights), even(resolution=10).map.grid
    assert still_map(drift, grid, 60, 600).values == pytest.approx(picture_of(drift, grid).values)


@pytest.mark.parametrize(("jitter", "warned"), [(0, False), (10, True)])
def test_few_still_particles_that_are_no_cells_get_a_warning(jitter, warned):
    places, weights = listed_cells()
    places += np.random.default_rng(1).uniform(0, jitter, places.shape)
    scenario = dataclasses.replace(even(), drift=Drift(np.zeros(1), places[None], weights))
    warnings = plan(scenario, solver="dijkstra").warnings
    assert any("60 particles never move" in each for each in warnings) == warned


def test_smoothing_keeps_only_the_times_of_the_search_and_few_of_those():
    times = np.arange(-500.0, 5000)
    drift = Drift(times, np.broadcast_to(times[:, None, None], (5500, 40, 2)), np.full(40, 0.025))
    fresh = smoothed(drift, 100, seed=1, until=900)
    assert (fresh.times[0], fresh.times[-1]) == (0, 900) and len(fresh.times) < 100
    assert fresh.at(123.0) == pytest.approx(123)


def test_smoothing_keeps_clouds_apart_with_their_weights_spread_and_pace():
    rng = np.random.default_rng(0)
    start = rng.normal(0, 100, (2000, 2)) + np.repeat([[0, 0], [9000, 0]], 1000, axis=0)
    places = np.array([start, start + np.array([0, 600])])
    drift = Drift(np.array([0.0, 600]), places, np.repeat([0.6e-3, 0.2e-3], 1000))
    fresh = smoothed(drift, 8000, seed=1)
    west = fresh.places[0, :, 0] < 1000
    assert fresh.weights[west].sum() == pytest.approx(0.6, abs=0.001)
    assert fresh.places[0, west].std(axis=0) == pytest.approx([100, 100], rel=0.1)
    assert fresh.places[1] - fresh.places[0] == pytest.approx(
        np.tile([0, 600], (8000, 1)), abs=1e-6
    )
    assert len(np.unique(fresh.places[0, :, 0])) > 7500
    assert (smoothed(drift, 8000, seed=1).places == fresh.places).all()
