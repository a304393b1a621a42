import itertools
import threading

import numpy as np
import pytest

from uav_planner.solvers.interface import Stop
from uav_planner.solvers.tours import Traveller, solve_tours


def cost_of(traveller, stops):
    nodes = [traveller.start, *stops, traveller.end]
    return traveller.costs[nodes[:-1], nodes[1:]].sum()


def worth(prizes, travellers, tours, price=0.0):
    visited = [stop for stops in tours for stop in stops]
    assert len(set(visited)) == len(visited) and (prizes[visited] > 0).all()
    costs = [cost_of(*pair) for pair in zip(travellers, tours, strict=True)]
    for traveller, stops, cost in zip(travellers, tours, costs, strict=True):
        assert not stops or cost <= traveller.budget + 1e-9
    return prizes[visited].sum() - price * sum(costs)


def brute_force(prizes, travellers, price):
    def best(rest, unvisited):
        if not rest:
            return 0.0
        return max(
            prizes[list(stops)].sum() - price * cost + best(rest[1:], unvisited - set(stops))
            for count in range(len(unvisited) + 1)
            for stops in itertools.permutations(unvisited, count)
            if (cost := cost_of(rest[0], stops)) <= rest[0].budget or not stops
        )

    return best(travellers, set(np.flatnonzero(prizes).tolist()))


def scattered(seed, nodes, count):
    """Return prizes and travellers that each have their own ends, budget and wind."""
    rng = np.random.default_rng(seed)
    places, prizes, travellers = rng.random((nodes, 2)), rng.random(nodes), []
    prizes[:2] = 0
    legs = places - places[:, None]
    for _ in range(count):
        costs = np.hypot(*legs.T) + np.maximum(legs @ rng.normal(0, 0.4, 2), 0)
        start, end = rng.integers(2, size=2).tolist()
        travellers.append(Traveller(start, end, rng.uniform(0.2, 3), costs))
    return prizes, travellers


def test_tiny_problems_are_solved_exactly():
    for seed in range(40):
        prizes, travellers = scattered(seed, 7, 1 + seed % 2)
        price = [0.0, 0.0, 0.8][seed % 3]
        tours = solve_tours(prizes, travellers, Stop(iterations=40), seed, cost_price=price)
        found = worth(prizes, travellers, tours, price)
        assert found == pytest.approx(brute_force(prizes, travellers, price)), seed


def test_points_on_a_circle_are_visited_in_order():
    angles = np.random.default_rng(0).permutation(40) * np.pi / 20
    costs = np.abs(np.exp(1j * angles) - np.exp(1j * angles)[:, None])
    traveller = Traveller(0, 0, 2 * np.pi, costs)
    (stops,) = solve_tours(np.sign(np.arange(40.0)), [traveller], Stop(iterations=100), 0)
    assert len(stops) == 39


def test_far_group_is_preferred_to_near_stops_that_are_each_richer():
    places = np.array([0, -1, -2, -3, 20, 20.1, 20.2, 20.3, 20.4])
    traveller = Traveller(0, 0, 41.0, np.abs(places - places[:, None]))
    prizes = np.array([0, 3, 3, 3, 2, 2, 2, 2, 2.0])
    (stops,) = solve_tours(prizes, [traveller], Stop(iterations=20), 0, [[1, 2, 3]])
    assert sorted(stops) == [4, 5, 6, 7, 8]


def test_barred_legs_and_a_start_past_the_budget_give_valid_tours():
    for seed in range(20):
        prizes, travellers = scattered(seed, 30, 3)
        travellers[0].costs[2:, 2:][np.random.default_rng(seed).random((28, 28)) < 0.3] = np.inf
        tours = solve_tours(prizes, travellers, Stop(iterations=5), seed, [range(30), [5], []])
        assert worth(prizes, travellers, tours) > 0


def test_same_iterations_and_seed_give_the_same_tours():
    problem = scattered(1, 80, 3)
    one, again, other = (
        solve_tours(*problem, Stop(iterations=10), s, threads=2) for s in (1, 1, 2)
    )
    assert one == again != other


def test_cancelled_search_returns_its_start():
    cancel = threading.Event()
    cancel.set()
    traveller = Traveller(0, 0, 2.0, np.ones((3, 3)))
    assert solve_tours(np.array([0, 1, 2.0]), [traveller], Stop(cancel=cancel), 0, [[2]]) == [[2]]
