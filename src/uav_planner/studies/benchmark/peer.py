"""PyVRP as a peer: the search as prize-collecting routing.

Its stops are the best cells within reach. It is given every allowance: its set-up is not timed,
UAVs may share a cell at a step, and the cells that it crosses between stops count.
"""

import dataclasses
import itertools
import time
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import Unsupported, require
from uav_planner.geometry.grid import Cell, Cells
from uav_planner.geometry.moves import MOVES
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Problem, Route
from uav_planner.scoring.score import score
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.ways import shortest_route

NAME = "pyvrp"

MOST_STOPS = 6000  # its matrices grow with the square
SPARE_STOPS = 100  # beyond one for each move
MOST_FOR_RANDOM_START = 1000  # moves; past this, mending that start takes longer than a search has
MOVE = 100  # its distances are whole numbers
PRIZE = 3.0  # a typical stop is worth this many moves
PRIZES_FAR_APART = (40.0, 400.0)  # likewise, where most stops have none beside them


def load_pyvrp() -> Any:
    """Return PyVRP, or say how to install it."""
    return require("pyvrp", "The benchmark's peer")


def solve(problem: Problem, seconds: float, seed: int) -> tuple[list[Route], float]:
    """Return PyVRP's routes, and the seconds that their search took.

    No one set-up is best everywhere, so each that applies gets all the seconds, and the better
    result counts.
    """
    _refuse_what_it_cannot_take(problem)
    moves = ground_of(problem).moves
    setups = [(moves + SPARE_STOPS, PRIZE, True)]
    if _are_far_apart(_stops(problem, moves + SPARE_STOPS)):
        setups = [(moves + SPARE_STOPS, prize, False) for prize in PRIZES_FAR_APART]
    elif moves <= MOST_FOR_RANDOM_START:
        setups.append((2 * moves, PRIZE, False))
    results = [_search(problem, seconds, seed, *setup) for setup in setups]
    return max(results, key=lambda result: score(problem, result[0]).objective)


def _search(
    problem: Problem, seconds: float, seed: int, count: int, prize: float, from_nothing: bool
) -> tuple[list[Route], float]:
    """Search among this many stops, from no routes or from PyVRP's own random ones."""
    pyvrp, stations = load_pyvrp(), sorted(problem.stations)
    cells = np.vstack([stations, _stops(problem, min(count, MOST_STOPS))])
    data = _model(pyvrp, problem, stations, cells, prize)
    start, began = pyvrp.Solution(data, []) if from_nothing else None, time.monotonic()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of its own penalties; what matters is checked below
        stop = pyvrp.stop.MaxRuntime(seconds)
        result = pyvrp.solve(data, stop, seed % 2**32, collect_stats=False, initial_solution=start)
    took = time.monotonic() - began
    routes = [np.array([trip.end]) for trip in problem.trips]
    for tour in filter(pyvrp.Route.is_feasible, result.best.routes()):
        index = tour.vehicle_type()
        stops = [cells[len(stations) + stop.idx] for stop in tour if stop.is_client()]
        routes[index] = _through(problem, [routes[index][0], *stops, routes[index][0]])
    check_routes(dataclasses.replace(problem, stepped=False), routes)
    return routes, took


def _refuse_what_it_cannot_take(problem: Problem) -> None:
    lacks = {
        "a detection below 1": problem.detection < 1,
        "an alpha below 1": problem.alpha < 1,
        "revisit: false": not problem.revisit,
        "the cost of turns": problem.costs.turn > 0,
        "a swath": problem.corner_loss > 0,
        "a person who moves": problem.drift is not None,
        f"more than {MOST_STOPS:,} moves": ground_of(problem).moves > MOST_STOPS,
    }
    for what in filter(lacks.get, lacks):
        raise Unsupported(f"PyVRP cannot take {what}")


def _stops(problem: Problem, count: int) -> Cells:
    ground = ground_of(problem)
    _, within = ground.distances_from(problem.stations, max(t.budget for t in problem.trips) / 2)
    within = within[ground.reward[within] > 0]
    return ground.cells(within[np.argsort(-ground.reward[within], kind="stable")[:count]])


def _are_far_apart(stops: Cells) -> bool:
    cells = set(map(tuple, stops.tolist()))
    beside = sum(any((row + a, col + b) in cells for a, b in MOVES) for row, col in cells)
    return beside < len(cells) / 2


def _model(pyvrp: Any, problem: Problem, stations: list[Cell], cells: Cells, typical: float) -> Any:
    rewards = problem.reward[tuple(cells[len(stations) :].T)]
    prizes = np.ceil(rewards / (rewards.mean() if len(rewards) else 1.0) * typical * MOVE)
    vehicles = [
        pyvrp.VehicleType(
            start_depot=stations.index(trip.end),
            end_depot=stations.index(trip.end),
            max_distance=int(trip.budget / problem.costs.straight * MOVE),
        )
        for trip in problem.trips
    ]
    distances = _distances(problem, cells)
    return pyvrp.ProblemData(
        [pyvrp.Location(x=col, y=row) for row, col in cells.tolist()],
        [
            pyvrp.Client(location, prize=int(prize), required=False)
            for location, prize in enumerate(prizes, start=len(stations))
        ],
        [pyvrp.Depot(location) for location in range(len(stations))],
        vehicles,
        [distances],
        [np.zeros_like(distances)],
    )


def _distances(problem: Problem, cells: Cells) -> NDArray[np.int64]:
    """Return the cost between each pair of cells, round no-fly areas, rounded up."""
    ground, far = ground_of(problem), max(trip.budget for trip in problem.trips) + 1
    indexes = [ground.index(cell) for cell in cells]
    costs = np.array([ground.distances_from([cell], far)[0][indexes] for cell in cells])
    return np.ceil(np.minimum(costs, 2 * far) / problem.costs.straight * MOVE - 1e-9).astype(int)


def _through(problem: Problem, stops: Sequence[Cells]) -> Route:
    legs = [shortest_route(problem, Cell(*a), Cell(*b)) for a, b in itertools.pairwise(stops)]
    return np.concatenate([[stops[0]], *(leg[1:] for leg in legs if leg is not None)])
