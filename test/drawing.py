"""Small problems for tests: drawn as text, drawn at random, and solved by brute force."""

import dataclasses
import itertools
import math

import numpy as np

from uav_planner.geometry.grid import Cell, Grid
from uav_planner.geometry.moves import MOVES
from uav_planner.model.checks import is_valid
from uav_planner.model.problem import CellDrift, Costs, Problem, Trip
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.score import score

METRES = Costs(1.0, math.sqrt(2), 0.0)
SECONDS = Costs(1.0, math.sqrt(2), 0.3)


def _read(picture):
    """`S` is a station, `#` no-fly, `F` a flying UAV, `.` nothing, and a number is hundredths."""
    marks = np.array([line.split() for line in picture.strip().splitlines()])
    reward = np.array([[int(m) / 100 if m.isdigit() else 0.0 for m in row] for row in marks])
    stations, flying = ([Cell(*map(int, at)) for at in np.argwhere(marks == m)] for m in "SF")
    return reward, marks == "#", stations, flying


def drawn(picture, *, horizon=None, budget=None, costs=METRES, uavs=1, **rules):
    """Return a problem with `uavs` at each station, and one flying to the first from each `F`."""
    reward, blocked, stations, flying = _read(picture)
    stepped = horizon is not None
    budget = horizon - 1 if stepped else budget
    ends = [(cell, stations[0], True) for cell in flying]
    ends += [(cell, cell, False) for cell in stations for _ in range(uavs)]
    trips = tuple(Trip(f"uav{n}", a, b, budget, up) for n, (a, b, up) in enumerate(ends, start=1))
    grid = Grid(*reward.shape, 30.0)
    return Problem(grid, reward, blocked, trips, Costs() if stepped else costs, stepped, **rules)


def drawn_scenario(picture, *, uavs=1, resolution=30.0, **settings):
    """Return a scenario with `uavs` at each station."""
    reward, blocked, stations, _ = _read(picture)
    stations = [cell for cell in stations for _ in range(uavs)]
    return Scenario.from_array(
        reward, resolution=resolution, stations=stations, no_fly=blocked, **settings
    )


def random_problem(seed, *, side=7, most_uavs=5, most_moves=16, flying=0.0):
    """Return an awkward problem: walls, empty maps, short budgets, crowded stations."""
    rng = np.random.default_rng(seed)
    shape = tuple(int(n) for n in rng.integers(1, side + 1, 2))
    reward = rng.random(shape) ** 3 * (rng.random(shape) < rng.choice([0, 0.1, 0.5, 1, 1]))
    reward /= max(1.0, reward.sum())
    blocked = rng.random(shape) < rng.choice([0, 0, 0.15, 0.4])

    def anywhere():
        cell = Cell(int(rng.integers(shape[0])), int(rng.integers(shape[1])))
        blocked[cell] = False
        return cell

    stations = [anywhere() for _ in range(rng.integers(1, 3))]
    costs = [Costs(), METRES, SECONDS][rng.integers(3)]
    stepped = costs == Costs()
    trips = []
    for n in range(rng.integers(1, most_uavs + 1)):
        end, up = stations[rng.integers(len(stations))], bool(rng.random() < flying)
        budget = float(rng.integers(most_moves + 1) if stepped else rng.uniform(0, most_moves))
        trips.append(Trip(f"uav{n}", anywhere() if up else end, end, budget, up))
        reward[end] = 0.0
    return Problem(
        Grid(*shape, 30.0), reward, blocked, tuple(trips), costs, stepped,
        alpha=float(rng.choice([1, 1, 0.9, 0.6])),
        detection=float(rng.choice([1, 1, 0.6])),
        revisit=bool(rng.random() < 0.6),
    )  # fmt: skip


def random_timed_problem(seed, **sizes):
    """Return an awkward stepped problem with drift, or routes that do not come home, or both."""
    problem, rng = random_problem(seed, **sizes), np.random.default_rng([seed, 1])
    trips = tuple(dataclasses.replace(trip, budget=int(trip.budget)) for trip in problem.trips)
    drift, count = None, rng.integers(1, 3 * problem.reward.size)
    if seed % 4:
        steps = rng.integers(-1, 2, (max(trip.budget for trip in trips) + 1, count, 2))
        row, col = (rng.integers(problem.grid.shape, size=(count, 2)) + steps.cumsum(axis=0)).T
        is_on = (row >= 0) & (row < problem.grid.rows) & (col >= 0) & (col < problem.grid.cols)
        cells = np.where(is_on, row * problem.grid.cols + col, -1).T.astype(np.int32)
        drift = CellDrift(cells, rng.dirichlet(np.ones(count)))
    return dataclasses.replace(
        problem, trips=trips, costs=Costs(), stepped=True, drift=drift, return_home=seed % 4 > 1
    )


def every_route(problem, trip):
    """Yield each walk from a trip's start to its end within its budget, waits included."""
    costs = problem.costs

    def free(row, col):
        return (row, col) in problem.grid and not problem.blocked[row, col]

    def extend(walk, spent, heading):
        row, col = walk[-1]
        way_home = max(abs(row - trip.end.row), abs(col - trip.end.col)) * costs.straight
        if spent + way_home * problem.return_home > trip.budget + 1e-9:
            return
        if not problem.return_home:
            yield np.array(walk)
        elif walk[-1] == trip.end:
            if walk[-2:] != [trip.end] * 2:
                yield np.array(walk)
            if problem.stepped and (len(problem.trips) > 1 or problem.drift is not None):
                yield from extend([*walk, trip.end], spent + 1, heading)
        for move, (down, right) in enumerate(MOVES):
            if free(row + down, col + right) and free(row + down, col) and free(row, col + right):
                turns = 0 if heading is None else min((move - heading) % 8, (heading - move) % 8)
                cost = (costs.diagonal if down and right else costs.straight) + costs.turn * turns
                yield from extend([*walk, (row + down, col + right)], spent + cost, move)

    yield from extend([trip.start], 0.0, None)


def _every_choice(problem):
    return itertools.product(*(list(every_route(problem, trip)) for trip in problem.trips))


def every_plan(problem):
    """Yield each valid plan of a tiny problem."""
    return (routes for routes in _every_choice(problem) if is_valid(problem, routes))


def brute_force(problem):
    """Return the best objective of a tiny problem, or None where it has no plan."""
    best = None
    for routes in _every_choice(problem):
        objective = score(problem, routes).objective
        if (best is None or objective > best) and is_valid(problem, routes):
            best = objective
    return best
