"""Whole plans on legs, checked by sampling their waypoints with none of the planner's geometry."""

import dataclasses
import itertools
import math
import re

import numpy as np
import pytest

from planning.inspection import metres, sampled
from uav_planner import InputError, Scenario, load_plan, plan, save_plan
from uav_planner.flight.waypoints import after
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Airborne, Uav
from uav_planner.model.settings import Options, Settings
from uav_planner.planning.drafts import score_of
from uav_planner.planning.preparation import prepare
from uav_planner.planning.searches import search_for

GRID = Grid(30, 30, 30.0, first_row="south")
CENTRES = GRID.centres(np.argwhere(np.ones(GRID.shape)))
MIDDLE = Point(450.0, 450.0)


def field(*fleet, terrain=None, no_fly=(), **settings):
    """Return a search of an even map, 900 m square."""
    settings = {"swath": 50, "climb_rate": 4, "descent_rate": 3} | settings
    settings |= {} if {"range", "horizon"} & settings.keys() else {"endurance": 400} | settings
    even = Raster(GRID, np.full(GRID.shape, 1 / 900))
    fleet = fleet or (Uav("a", MIDDLE),)
    return Scenario(even, fleet, Settings(**settings), no_fly, terrain=terrain)


def quick(scenario, **keywords):
    return plan(scenario, **{"solver": "dijkstra"} | keywords)


def hills(rng, relief):
    x, y = CENTRES.T
    waves = (
        np.sin(x * a + y * b + c) for a, b, c in rng.uniform(-0.012, 0.012, (4, 3)) * [1, 1, 300]
    )
    return Raster(GRID, (500 + relief * sum(waves) / 4).reshape(GRID.shape))


def ground(terrain, places):
    if terrain is None:
        return np.zeros(len(places))
    col, row = (places[:, :2] / 30 - 0.5).clip(0, 29 - 1e-9).T
    r, c, z = row.astype(int), col.astype(int), terrain.values
    south = z[r, c] * (1 - col % 1) + z[r, c + 1] * (col % 1)
    return south + (row % 1) * (z[r + 1, c] * (1 - col % 1) + z[r + 1, c + 1] * (col % 1) - south)


def flights(waypoints):
    cuts = sorted({0, *np.flatnonzero((waypoints[:, :3] == waypoints[-1, :3]).all(axis=1))})
    spells = (waypoints[a : b + 1] for a, b in itertools.pairwise(cuts))
    return [spell for spell in spells if spell[:, 2].max() > waypoints[-1, 2]]


def moving(flight):
    legs = (
        pair for pair in itertools.pairwise(flight) if math.dist(pair[0][:2], pair[1][:2]) > 0.01
    )
    return np.vstack([np.zeros((0, 4)), *(np.linspace(a, b, 100) for a, b in legs)])


def distance_to(mask, places):
    barred = CENTRES[mask.values.ravel()]
    gaps = np.maximum(np.abs(places[:, None, :2] - barred) - 15, 0)
    return np.hypot(gaps[..., 0], gaps[..., 1]).min(initial=math.inf)


def assert_within_limits(scenario, uav, flight, terrain):
    own, places = uav.settings(scenario.settings), moving(flight)
    east, north, up, took = np.diff(flight, axis=0).T
    bearing = math.radians(own.wind_from)
    level = np.hypot(east, north)
    assert (level <= own.speed * took + 1e-6).all()
    assert (up <= own.climb_rate * took + 1e-6).all() and (
        -up <= own.descent_rate * took + 1e-6
    ).all()
    into_wind = (east * math.sin(bearing) + north * math.cos(bearing)) > 0.999 * level
    headway = (own.airspeed or own.speed) - 0.99 * own.wind_speed
    assert (level <= headway * took + 1e-6)[into_wind].all()
    if own.endurance:
        assert took.sum() <= uav.budget(own) * (1 - own.reserve) + (5 if uav.airborne else 0.05)
    elif not uav.airborne:
        assert metres(flight) <= uav.budget(own) + 0.05
    assert np.hypot(*(flight[:, :2] - uav.station[:2]).T).max() <= (own.max_distance or 1e9) + 0.05
    for mask in scenario.no_fly:
        assert distance_to(mask, places) >= own.no_fly_margin - 0.05
    height = places[:, 2] - ground(terrain, places)
    assert (height >= (own.altitude if own.follow_terrain else 30) - 1).all()
    assert (height <= (own.highest or math.inf) + 1).all()


def assert_flyable(scenario, result):
    assert not result.fallback_reason or any(uav.trouble for uav in result.uavs)
    assert result.objective <= result.upper_bound
    places, times = [], np.arange(0, max(uav.waypoints[-1, 3] for uav in result.uavs), 0.2)
    for uav, route in zip(scenario.fleet, result.uavs, strict=True):
        assert not route.trouble or uav.airborne
        if route.trouble:
            continue
        own, sorties = uav.settings(scenario.settings), flights(route.waypoints)
        assert len(sorties) <= own.sorties
        assert all(
            b[0, 3] - a[-1, 3] >= own.swap_time - 1e-6 for a, b in itertools.pairwise(sorties)
        )
        for flight in sorties:
            assert_within_limits(scenario, uav, flight, result.limits.terrain)
        place = sampled(route.waypoints, times)
        places.append(np.where(place[:, 2:] > route.waypoints[-1, 2], place, math.nan))
    for one, other in itertools.combinations(places, 2):
        assert not (np.linalg.norm(one - other, axis=1) < scenario.settings.separation - 0.06).any()


def random_world(seed):
    rng = np.random.default_rng(seed)

    def some(chance, **choices):
        return {
            key: rng.choice(values).item()
            for key, values in choices.items()
            if rng.random() < chance
        }

    settings = some(0.4, wind_speed=[3, 7], wind_from=[10, 200], half_life=[200], sorties=[2])
    settings |= some(0.3, no_fly_margin=[8, 40], range=[900, 2500], ceiling=[100], alpha=[0.98])
    terrain = hills(rng, rng.choice([20, 100, 300])) if rng.random() < 0.6 else None
    follow = terrain is not None and (np.ptp(terrain.values) > 35 or rng.random() < 0.5)
    stations = [Point(*rng.uniform(20, 880, 2)) for _ in range(2)]
    walls = rng.random(GRID.shape) < rng.choice([0, 0.01, 0.05])
    for station in stations:
        walls[GRID.cell_at(station)] = False
    fleet = [
        Uav(
            f"uav{number}",
            stations[rng.integers(2)],
            own=some(0.2, speed=[8, 16], altitude=[42, 73], swath=[90], max_distance=[200]),
        )
        for number in range(rng.integers(1, 6))
    ]
    no_fly = (Raster(GRID, walls),) * int(walls.any())
    return field(*fleet, terrain=terrain, no_fly=no_fly, follow_terrain=bool(follow), **settings)


def under_way(scenario, result, time):
    """Return the scenario as it stands part of the way through a plan's first sorties."""
    fleet, kind = [], scenario.settings.budget_kind
    for uav, route in zip(result.limits.fleet, result.uavs, strict=True):
        first = next(iter(flights(route.waypoints)), None)
        uav = dataclasses.replace(uav, station=Point(*route.waypoints[-1, :3]), fixed_pad=True)
        if first is not None and first[1, 3] < time < first[-2, 3]:
            here, soon = sampled(first, [time, time + 0.01])
            flying = Airborne(Point(*here), Point(*(soon - here) / 0.01), route.layer)
            left = uav.budget(scenario.settings) - time * (kind == "endurance")
            uav = dataclasses.replace(uav, airborne=flying, **{kind: left})
        fleet.append(uav)
    return dataclasses.replace(
        scenario, fleet=fleet, terrain=result.limits.terrain, terrain_placed=True
    )


def check_world(seed, solver):
    scenario = random_world(seed)
    try:
        result = plan(scenario, solver=solver, iterations=5, threads=1)
    except InputError as error:
        assert "by a station is within the clearance" in str(error)
        return
    assert_flyable(scenario, result)
    later = under_way(scenario, result, 70.0)
    again = plan(later, solver=solver, iterations=5, threads=1)
    assert_flyable(later, again)


@pytest.mark.parametrize(("solver", "seeds"), [("dijkstra", range(14)), ("vns", range(14, 18))])
def test_random_world_gets_a_flyable_plan_on_the_ground_and_in_the_air(solver, seeds):
    for seed in seeds:
        print("seed", seed)
        check_world(seed, solver)


def test_flight_is_given_all_its_battery_but_the_reserve():
    result = plan(field(), iterations=0, threads=1)
    (trip,) = prepare(field()).legs.problem.trips
    # 12.5 s up, 16.7 s down, and 3 s to turn out of the one and into the other
    assert (trip.begins, trip.seconds) == pytest.approx((15.5, 320 - 15.5 - 19.667), abs=0.01)
    assert 300 < result.uavs[0].waypoints[-1, 3] <= 320.01


def test_sorties_follow_each_other_after_the_swap_and_each_has_a_full_battery():
    scenario = field(Uav("a", MIDDLE, time_left=200), sorties=3, swap_time=90)
    first, second, third = flights(quick(scenario).uavs[0].waypoints)
    assert second[0, 3] - first[-1, 3] == third[0, 3] - second[-1, 3] == pytest.approx(90)
    assert first[-1, 3] <= 160 < second[-1, 3] - second[0, 3] <= 320


def test_uav_keeps_to_its_own_area_and_altitude():
    east = Raster(GRID, (CENTRES[:, 0] > 480).reshape(GRID.shape))
    fleet = Uav("west", MIDDLE, no_fly=(east,), own={"altitude": 62}), Uav("free", MIDDLE)
    for solver in ("dijkstra", "expanding-square"):
        west, free = quick(field(*fleet), solver=solver, iterations=1).uavs
        assert west.waypoints[:, 0].max() <= 480 < free.waypoints[:, 0].max()
        assert (west.layer, free.layer) == (62, 50)


def test_warm_start_from_a_saved_plan_is_not_made_worse(tmp_path):
    scenario = field(Uav("a", MIDDLE), Uav("b", MIDDLE), half_life=200, sorties=2)
    ridge = np.exp(-(((CENTRES @ [0.8, -0.4] - 100) / 40) ** 2)).reshape(GRID.shape)
    scenario = dataclasses.replace(scenario, map=Raster(GRID, ridge / ridge.sum()))
    best = plan(scenario, iterations=100, threads=1)
    save_plan(best, tmp_path / "plan.json")
    again = plan(scenario, deadline=0, start_from=load_plan(tmp_path / "plan.json"))
    assert again.objective >= best.objective * (1 - 1e-4) > quick(scenario).objective


def test_own_solver_keeps_its_cells_where_routes_are_legs():
    def square(problem, stop, seed, start_from):
        return [np.add(problem.trips[0].start, walk)]

    walk = [(0, 0), (0, 1), (0, 2), (1, 2), (1, 1), (0, 0)]
    result = plan(field(half_life=100), solver=square, deadline=60)
    assert (result.uavs[0].cells - result.uavs[0].cells[0]).tolist() == [list(at) for at in walk]
    assert 0 < result.objective < result.probability


def test_wind_that_a_uav_cannot_beat_keeps_it_down_with_a_warning():
    result = quick(
        field(Uav("slow", MIDDLE), Uav("fast", MIDDLE, own={"airspeed": 16}), wind_speed=11)
    )
    assert [len(uav.waypoints) > 1 for uav in result.uavs] == [False, True]
    assert "slow cannot search: a wind of 11 m/s is too much" in result.warnings[0]


@pytest.mark.parametrize("terrain", [None, Raster(GRID, np.zeros(GRID.shape))])
def test_uav_with_no_layer_under_the_ceiling_stays_down_by_name(terrain):
    fleet = [Uav(name, MIDDLE) for name in "abcd"]
    ceiling = 74 if terrain else 62  # three corridors 4 m deep, or three layers
    result = quick(field(*fleet, terrain=terrain, follow_terrain=bool(terrain), ceiling=ceiling))
    assert [len(uav.waypoints) > 1 for uav in result.uavs] == [True, True, True, False]
    assert result.warnings[0].startswith("d cannot search: no more layers fit")


@pytest.mark.parametrize(
    ("own", "settings", "message"),
    [
        ({}, {"revisit": False, "half_life": 60}, "revisit: false cannot be used with half_life"),
        ({}, {"horizon": 9, "swath": None, "max_distance": 99}, "max_distance cannot be used"),
        ({"detection": 0.5}, {"horizon": 9, "swath": None}, "own detection cannot be used"),
        ({"altitude": 130}, {"follow_terrain": True}, "a: the altitude of 130 m is above"),
    ],
)
def test_settings_that_cannot_be_met_are_refused_by_name(own, settings, message):
    with pytest.raises(InputError, match=message):
        quick(field(Uav("a", MIDDLE, own=own), **settings))


def test_no_revisits_with_a_swath_keeps_to_cells():
    cells = plan(field(revisit=False), iterations=5, threads=1).uavs[0].cells
    assert len(np.unique(cells, axis=0)) == len(cells) - 1 > 20


def block(west, east, south=0, north=900):
    x, y = CENTRES.T
    return Raster(GRID, ((west < x) & (x < east) & (south < y) & (y < north)).reshape(GRID.shape))


def aloft(x, y, **more):
    return Uav("a", MIDDLE, fixed_pad=True, airborne=Airborne(Point(x, y, 50), layer=50), **more)


def test_uav_that_a_no_fly_area_appears_round_leaves_by_the_near_side_and_searches_on():
    result = quick(field(aloft(620, 450), no_fly=(block(600, 750, 300, 600),)))
    (uav,) = result.uavs
    assert re.search(r"flies 2\d m in a no-fly area", uav.trouble)
    assert not uav.homing and metres(uav.waypoints) > 1500


def test_way_home_goes_round_a_wall_by_its_corners():
    (uav,) = quick(field(aloft(800, 450, homing="told to"), no_fly=(block(600, 630, 210),))).uavs
    shortest = math.hypot(170, 240) + 30 + math.hypot(150, 240)
    assert not uav.trouble and shortest < metres(uav.waypoints) < 1.15 * shortest


def test_replan_keeps_what_is_left_of_a_good_plan():
    scenario = field(terrain=hills(np.random.default_rng(1), 100), follow_terrain=True)
    scenario = dataclasses.replace(scenario, fleet=(Uav("a", MIDDLE, fixed_pad=True),))
    first = quick(scenario)
    task, rest = (
        prepare(under_way(scenario, first, 100)),
        {"a": after(first.uavs[0].waypoints, 100)},
    )
    kept = search_for(task, Options(), None, {}).warm(rest)
    assert not kept.violations
    assert kept.score.objective == pytest.approx(score_of(task, rest).objective, rel=0.02)


def test_uav_caught_out_by_the_wind_still_makes_for_home_and_says_that_it_cannot():
    (uav,) = quick(field(aloft(450, 200), wind_speed=12)).uavs
    assert uav.homing and "the wind allows" in uav.trouble and uav.waypoints[-1, 3] < 300


@pytest.mark.parametrize("count", [3, 2000])
def test_particles_that_stand_still_in_three_places_are_all_found(count):
    spots = np.resize([(200.0, 300.0), (700.0, 250.0), (500.0, 750.0)], (count, 2))
    places = spots + np.random.default_rng(0).uniform(-10, 10, (count, 2))
    drift = Drift(np.array([0.0, 3600]), np.array([places, places]), np.full(count, 1 / count))
    scenario = dataclasses.replace(field(Uav("a", MIDDLE)), drift=drift)
    assert plan(scenario, iterations=300, threads=1).probability > 0.97
