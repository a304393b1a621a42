"""The solvers on legs, held to rules and answers that are worked out here."""

import dataclasses
import math
import threading

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import distances_along, is_clear
from uav_planner.model.drift import Drift
from uav_planner.model.leg_problem import LegProblem, LegTrip
from uav_planner.model.settings import Settings
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs import dijkstra, vns
from uav_planner.solvers.legs.annealer import Annealer
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.fitting import fit
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.aims import far_aims
from uav_planner.solvers.legs.starts.formations import formations_of, in_formation
from uav_planner.solvers.legs.tuning import LEG_TUNING

GRID = Grid(60, 60, 10.0, first_row="south")
X, Y = GRID.to_map(*(np.mgrid[:60, :60] + 0.5))


def trip(station=(300.0, 300.0), seconds=200.0, name="uav1", swath=40.0, settings=None, **rest):
    rest = {"way_home": np.array([station]), "begins": 0.0, **rest}
    settings = Settings(endurance=1000, **(settings or {}))
    return LegTrip(
        id=name, settings=settings, swath=swath, station=Point(*station), seconds=seconds, **rest
    )


def problem_of(values, *trips, **rest):
    return LegProblem(map=Raster(GRID, values / values.sum()), trips=trips or (trip(),), **rest)


def hotspot(x, y, radius):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * radius**2))


def times_of(own, path):
    """Return when each leg starts and ends, by the wind triangle."""
    legs, settings = np.diff(path, axis=0) @ (1, 1j), own.settings
    wind = -settings.wind_speed * np.exp(1j * np.radians(90 - settings.wind_from))
    wind = wind / (legs / abs(legs))
    speed = np.minimum(wind.real + np.sqrt(settings.speed**2 - wind.imag**2), settings.speed)
    first = legs[:1] if own.heading is None else np.exp([1j * own.heading])
    turns = abs(np.angle(legs / np.r_[first, legs[:-1]])) / (math.pi / 4) * settings.turn_time
    ends = own.begins + (abs(legs) / speed + turns).cumsum()
    return ends - abs(legs) / speed, ends


def found(problem, paths, step=0.25):
    """Return the objective, by flying in small steps past a fine lattice of people."""
    if problem.drift:
        where, weight = problem.drift.at, problem.drift.weights
    else:
        rows, cols = np.nonzero(np.kron(problem.map.values > 1e-7, np.ones((3, 3))))
        places = np.column_stack(GRID.to_map((rows + 0.37) / 3, (cols + 0.59) / 3))
        where, weight = (lambda _: places), problem.map.values[rows // 3, cols // 3] / 9
    flights = [
        (own, np.column_stack(times_of(own, path)).ravel(), np.repeat(path, 2, axis=0)[1:-1])
        for own, path in zip(problem.trips, paths, strict=True)
        if len(path) > 1
    ]
    left, total, in_view = weight.copy(), 0.0, np.zeros((len(flights), len(weight)), bool)
    for time in np.arange(0, max(times[-1] for _, times, _ in flights), step):
        people = where(time)
        for number, (own, times, points) in enumerate(flights):
            if times[0] <= time <= times[-1]:
                x, y = (np.interp(time, times, axis) for axis in points.T)
                now = (people[:, 0] - x) ** 2 + (people[:, 1] - y) ** 2 < own.swath**2 / 4
                new = np.flatnonzero(now & ~in_view[number])
                gained = left[new] * own.settings.detection
                total += gained.sum() * 0.5 ** (time / (problem.half_life or math.inf))
                left[new] -= gained
                in_view[number] = now
    return total


def solved(problem, iterations=300, seed=0, threads=2):
    return vns.solve(problem, Stop(iterations=iterations), seed, threads=threads)


def assert_flyable(problem, paths):
    for own, path in zip(problem.trips, paths, strict=True):
        assert (path[[0, -1]] == own.way_home[[0, -1]]).all()
        if np.array_equal(path, own.way_home) or len(path) == 1:
            continue
        assert times_of(own, path)[1][-1] - own.begins <= own.seconds
        assert distances_along(path)[-1] <= own.metres
        assert is_clear(own.no_fly, path)
        added = np.array([at for at in path if not (at == own.way_home).all(axis=1).any()])
        assert all(problem.map.grid.covers(Point(*at)) for at in added)
        furthest = own.settings.max_distance or math.inf
        assert all(math.dist(at, own.station[:2]) <= furthest for at in added)


def random_problem(seed, uavs=None):
    rng = np.random.default_rng(seed)
    values = sum(hotspot(*rng.uniform(0, 600, 2), rng.choice([3, 30, 150])) for _ in range(3))
    values = values * (rng.random(values.shape) < rng.choice([0.02, 1])) + 1e-30
    barred = np.zeros((25, 25), bool)
    for row, col in rng.integers(0, 25, (rng.integers(0, 9), 2)):
        barred[row : row + rng.integers(1, 9), col : col + 2] = True
    no_fly = (Raster(Grid(25, 25, 23.0, 40.0, -30.0, rng.uniform(0, 0.4)), barred),)
    trips = []
    while len(trips) < (uavs or 1 + seed % 5):
        station = tuple(rng.uniform(0, 600, 2))
        offset = rng.normal(size=2) * rng.choice([0, 1e-13, 80])
        way = np.array([station + offset, station][int(rng.random() < 0.6) :])
        settings = {
            "wind_speed": rng.choice([0, 6]),
            "wind_from": rng.uniform(0, 360),
            "detection": rng.choice([1, 1, 0.5]),
            "max_distance": rng.choice([None, None, 250]),
        }
        if is_clear(no_fly, way):
            own = trip(
                station, rng.choice([0, 15, 150, 400]), f"uav{len(trips)}",
                rng.choice([12, 40, 40, 900]), settings,
                way_home=way, no_fly=no_fly, begins=rng.uniform(0, 30),
                metres=rng.choice([math.inf, 1500]), heading=1.0 if len(way) > 1 else None,
            )  # fmt: skip
            trips += [own, dataclasses.replace(own, id=own.id + "b")][: rng.integers(1, 3)]
    drift = None
    if seed % 4 == 3:
        start = rng.normal(300, rng.choice([0, 60]), (rng.choice([1, 200]), 2))
        places = np.array([start, start + rng.normal(rng.choice([0, 200]), 40, start.shape)])
        drift = Drift(np.array([0.0, 300.0]), places, np.full(len(start), 1 / len(start)))
    half_life, alpha = rng.choice([None, 1, 200]), rng.choice([1, 1, 0.7])
    return problem_of(values, *trips, drift=drift, half_life=half_life, alpha=alpha)


@pytest.mark.parametrize("seed", range(24))
def test_every_path_keeps_to_the_airspace_and_its_budget(seed):
    problem = random_problem(seed)
    scribbles = np.random.default_rng(seed).uniform(-100, 700, (len(problem.trips), 12, 2))
    for paths in (dijkstra.solve(problem), solved(problem, 250, seed), fit(problem, scribbles)):
        assert_flyable(problem, paths)


@pytest.mark.parametrize("seed", range(4))
def test_large_fleet_keeps_to_the_airspace_and_its_budgets(seed):
    problem = random_problem(seed, uavs=14)
    assert field_of(problem, LEG_TUNING).is_large
    assert_flyable(problem, solved(problem, 1500, seed))


def test_large_fleet_is_aimed_at_far_hotspots_by_what_they_hold():
    values = 0.2 * hotspot(520, 300, 22) + hotspot(80, 120, 30) + 0.01 * hotspot(300, 540, 30)
    trips = [trip(name=f"uav{n}", seconds=90, swath=8) for n in range(8)]
    aims = far_aims(field_of(problem_of(values, *trips), LEG_TUNING)).values()
    east, south = (sum(abs(aim - at) < 70 for aim in aims) for at in (520 + 300j, 80 + 120j))
    assert east + south == 8
    assert 0 < east < south


def test_fleet_in_the_middle_of_its_hotspot_is_given_no_aims():
    trips = [trip(name=f"uav{n}", seconds=90, swath=8) for n in range(8)]
    assert not far_aims(field_of(problem_of(hotspot(300, 300, 90), *trips), LEG_TUNING))


def test_formations_are_of_alike_uavs_that_set_off_together():
    def formations(*trips):
        return formations_of(field_of(problem_of(hotspot(300, 300, 90), *trips), LEG_TUNING))

    here = [trip(name=f"uav{n}", swath=8) for n in range(6)]
    there = [trip((50.0, 50.0 + n), name=f"far{n}", swath=8) for n in range(2)]
    odd = [trip(name="wide", swath=9), trip(name="tired", swath=8, seconds=60)]
    assert formations(*here, *there, *odd) == [[0, 1, 2], [3, 4, 5], [6, 7], [8], [9]]
    assert not formations(*here[:4])
    assert not formations(*(trip(name=f"uav{n}", swath=8 + n) for n in range(8)))


def test_lanes_of_a_formation_lie_a_swath_apart_in_the_order_of_their_pads():
    trips = [trip((100.0, 100.0 - 5 * n), name=f"uav{n}", swath=10) for n in range(3)]
    field = field_of(problem_of(hotspot(300, 300, 90), *trips), LEG_TUNING)

    def square(wide):
        assert [own.swath for own in wide.trips] == [30]
        return [np.array([[100.0, 100], [400, 100], [400, 400], [100, 400], [100, 100]])]

    inner, middle, outer = in_formation(field, [[0, 1, 2]], square)
    assert inner == pytest.approx(np.array([[390, 110], [390, 390], [110, 390]]))
    assert middle == pytest.approx(np.array([[400, 100], [400, 400], [100, 400]]))
    assert outer == pytest.approx(np.array([[410, 90], [410, 410], [90, 410]]))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("walled", [False, True])
def test_fleet_from_one_station_finds_more_in_formations(threads, walled):
    no_fly = (Raster(GRID, (abs(X - 400) < 20) & (Y > 350)),) if walled else ()
    trips = [trip((200.0, 150.0), 250, f"uav{n}", swath=8, no_fly=no_fly) for n in range(8)]
    problem = problem_of(hotspot(300, 300, 120), *trips, half_life=150)
    paths = solved(problem, 1500, threads=threads)
    assert_flyable(problem, paths)
    assert found(problem, paths, 0.5) > 1.03 * found(problem, dijkstra.solve(problem), 0.5)


def ascended(problem, paths):
    annealer = Annealer(field_of(problem, LEG_TUNING), 0)
    return annealer.finish(annealer.ascend(annealer.sketch(paths), Slot(3e6, math.inf))).paths


def test_ascent_moves_a_stack_of_lanes_that_touch_on_to_its_ground():
    problem = problem_of(((abs(X - 300) < 200) & (abs(Y - 320) < 120)) * 1.0, trip(seconds=1e4))
    ends = [[80.0, 520.0][:: 1 - lane % 2 * 2] for lane in range(6)]
    lanes = np.array([(x, 208.0 + 40 * lane) for lane in range(6) for x in ends[lane]])
    (path,) = ascended(problem, [np.vstack([(80, 300), lanes, (80, 300)])])
    crossings = path[2:-2, 1].reshape(6, 2).mean(axis=1)
    assert crossings == pytest.approx(220 + 40 * np.arange(6), abs=1)


@pytest.mark.parametrize(("half_life", "detection"), [(None, 1), (100, 1), (None, 0.6), (100, 0.6)])
def test_ascent_spends_the_budget_and_finds_more(half_life, detection):
    own = trip((100.0, 300.0), 110, settings={"detection": detection, "wind_speed": 3})
    problem = problem_of(hotspot(400, 330, 70), own, half_life=half_life)
    start = np.array([[100.0, 300], [420, 260], [440, 300], [100, 300]])
    (path,) = ascended(problem, [start])
    assert (105 if half_life else 109.9) < times_of(own, path)[1][-1] <= 110
    assert found(problem, [path]) > 1.3 * found(problem, [start])


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4 != 3])
def test_ascent_keeps_to_the_airspace_and_the_budgets(seed):
    problem = random_problem(seed)
    assert_flyable(problem, ascended(problem, dijkstra.solve(problem)))


def test_search_ends_with_an_ascent_that_moves_its_waypoints(monkeypatch):
    def watched(annealer, sketch, slot):
        moved = ascend(annealer, sketch, slot)
        shifts.append(np.hypot(*(moved.paths[0] - sketch.paths[0])[1:-1].T))
        return moved

    shifts, ascend = [], Annealer.ascend
    monkeypatch.setattr(Annealer, "ascend", watched)
    solved(problem_of(hotspot(400, 330, 70)), 1000)
    (metres,) = shifts
    assert metres.mean() > 0.1


def test_ascent_that_loses_is_undone(monkeypatch):
    def astray(_, sketch, slot):
        tried.append(sketch.paths)
        return dataclasses.replace(sketch, paths=(np.array([[300.0, 300], [9, 9], [300, 300]]),))

    tried = []
    monkeypatch.setattr(Annealer, "ascend", astray)
    (path,) = solved(problem_of(hotspot(400, 330, 70)), 1000)
    assert np.array_equal(path, tried[0][0])


def test_route_just_over_its_budget_keeps_its_far_hotspot_at_any_price():
    problem = problem_of(hotspot(540, 300, 25), trip((40.0, 300.0), seconds=115))
    annealer = Annealer(field_of(problem, LEG_TUNING), 0)
    path = np.array([[40.0, 300], [580, 280], [580, 320], [40, 300]])
    (trimmed,) = annealer.finish(annealer.sketch([path], prices=np.array([5.0]))).paths
    assert_flyable(problem, [trimmed])
    assert trimmed[:, 0].max() > 540


def test_route_far_over_its_budget_loses_to_one_within_it_at_no_price():
    problem = problem_of(hotspot(150, 300, 25) + hotspot(540, 300, 25), trip((40.0, 300.0), 60))
    annealer, price = Annealer(field_of(problem, LEG_TUNING), 0), np.zeros(1)
    near, far = (np.array([[40.0, 300], [x, 280], [x, 320], [40, 300]]) for x in (200, 580))
    assert annealer.sketch([near], price).value > annealer.sketch([far], price).value


@pytest.mark.parametrize(("half_life", "detection"), [(None, 1), (100, 1), (None, 0.6), (100, 0.6)])
def test_kernel_scores_paths_as_flying_them_in_small_steps_does(half_life, detection):
    trips = [trip(name=name, seconds=120, settings={"detection": detection}) for name in "ab"]
    problem = problem_of(hotspot(380, 330, 45), *trips, half_life=half_life)
    paths = solved(problem)
    annealer = Annealer(field_of(problem, LEG_TUNING), 0)
    annealer.judged(annealer.sketch(paths))
    assert annealer.search.found == pytest.approx(found(problem, paths), rel=0.03)


def test_slanting_trail_is_flown_as_one_leg_and_not_as_a_staircase():
    trail = (abs((Y - 50) - 0.45 * (X - 50)) < 10) & (X > 50) & (X < 550)
    problem = problem_of(trail * 1.0, trip((50.0, 50.0), seconds=118))
    (path,) = solved(problem)
    assert found(problem, [path]) > 0.98
    assert len(path) <= 4


def test_half_life_sends_the_uav_to_the_likelier_ground_first():
    for rich, poor in ((100, 500), (500, 100)):
        values = 4 * hotspot(rich, 300, 15) + hotspot(poor, 300, 15)
        (path,) = solved(problem_of(values, trip(seconds=160), half_life=60))
        sides = [x > 300 for x, _ in path if abs(x - 300) > 100]
        assert (sides[0], sides[-1]) == (rich > 300, poor > 300)


def test_uav_flies_to_where_a_drifting_person_will_be():
    start = np.random.default_rng(0).normal((100, 450), 12, (400, 2))
    drift = Drift(
        np.array([0.0, 200.0]), np.array([start, np.add(start, (400, 0))]), np.full(400, 1 / 400)
    )
    problem = problem_of(X * 0 + 1, trip((300.0, 50.0), seconds=150), drift=drift)
    assert found(problem, solved(problem)) > 0.95


def test_lanes_run_across_a_strong_wind():
    windy = trip(seconds=500, settings={"wind_speed": 7, "wind_from": 0})
    (path,) = solved(problem_of(hotspot(300, 300, 200), windy), 1000)
    east, north = abs(np.diff(path, axis=0)).sum(axis=0)
    assert east > 2 * north


def test_true_time_over_hills_is_kept_although_the_surface_shows_less():
    slow = trip(
        true_seconds=lambda path: distances_along(path)[-1] / 4, surface=Raster(GRID, X / 50)
    )
    (path,) = solved(problem_of(hotspot(300, 300, 150), slow))
    assert 0.9 * 800 < distances_along(path)[-1] <= 800


def test_uav_that_may_fly_anywhere_keeps_its_standoff_from_a_no_fly_area():
    barred = (X > 400) & (X < 450)
    problem = problem_of(hotspot(440, 300, 60), trip(no_fly=(Raster(GRID, barred),)))
    assert 380 < solved(problem)[0][:, 0].max() <= 397


def test_paths_that_need_no_mending_come_back_as_they_were():
    path = np.array([[300.0, 300], [500, 310], [480, 90], [300, 300]])
    assert np.array_equal(fit(problem_of(hotspot(400, 200, 80)), [path])[0], path)


def test_same_seed_and_threads_give_the_same_paths():
    trips = [trip(name=name, seconds=80) for name in "abcd"]
    runs = [solved(problem_of(hotspot(350, 300, 99), *trips), seed=seed) for seed in (1, 1, 2)]
    first, again, other = (np.concatenate(paths).tolist() for paths in runs)
    assert first == again != other


def test_cancel_ends_a_long_search_with_flyable_paths():
    problem, cancel = problem_of(hotspot(300, 300, 100)), threading.Event()
    paths = vns.solve(
        problem, Stop(Stop.after(3600).at, cancel=cancel), 0, report=lambda _: cancel.set()
    )
    assert cancel.is_set()
    assert_flyable(problem, paths)


def test_budget_far_beyond_need_sweeps_the_whole_map():
    problem = problem_of(((X < 200) & (Y < 200)) * 1.0, trip((100.0, 100.0), seconds=1e7))
    for (path,) in (dijkstra.solve(problem), solved(problem)):
        assert distances_along(path)[-1] < 3000
        assert found(problem, [path]) > 0.9


def test_large_drift_is_thinned_by_its_weights():
    places = np.repeat([[100.0, 500.0], [500.0, 100.0]], [19_000, 1000], axis=0)
    weights = np.repeat([0.1 / 19_000, 0.9 / 1000], [19_000, 1000])
    problem = problem_of(X * 0 + 1, drift=Drift(np.zeros(1), places[None], weights))
    thinned = field_of(problem, LEG_TUNING).drift
    assert len(thinned.weights) < 20_000
    assert thinned.weights[thinned.places[0, :, 0] > 300].sum() == pytest.approx(0.9, abs=0.01)
