"""Seeded properties of whole plans, waypoints included."""

import dataclasses

import numpy as np
import pytest

from planning.inspection import assert_flyable, random_scenario
from uav_planner.geometry.frames import Point
from uav_planner.geometry.moves import MOVES
from uav_planner.model.fleet import Airborne
from uav_planner.planning.planner import plan
from uav_planner.planning.preparation import build_problem


def planned(scenario, solver):
    result = plan(scenario, solver=solver, iterations=20, threads=1)
    in_trouble = any(uav.trouble for uav in result.uavs)  # then another plan may do less harm
    assert in_trouble or (result.solver, result.fallback_reason) == (solver, "")
    return result


def has_a_find_next_door(problem):
    """Whether some UAV can fly to a neighbouring cell that has probability, and back."""
    for trip in problem.trips:
        row, col = trip.end
        for down, right in MOVES:
            cell = row + down, col + right
            if cell in problem.grid and problem.reward[cell] > 0:
                walls = problem.blocked[[cell[0], row, cell[0]], [cell[1], cell[1], col]]
                there_and_back = problem.costs.of(np.array([trip.end, cell, trip.end]))
                if not walls.any() and there_and_back <= trip.budget:
                    return True
    return False


def has_a_find_in_reach(problem):
    """With revisits: whether a cell with probability is near enough however the way turns."""
    step = problem.costs.straight + 4 * problem.costs.turn
    for trip in problem.trips:
        reached = np.zeros(problem.grid.shape, bool)
        reached[trip.end] = True
        for _ in range(int(trip.budget / step / 2)):
            edged = np.pad(reached, 1)
            beside = edged[2:, 1:-1] | edged[:-2, 1:-1] | edged[1:-1, 2:] | edged[1:-1, :-2]
            reached |= beside & ~problem.blocked
        if problem.reward[reached].any():
            return True
    return False


def with_some_in_the_air(scenario, seed):
    """Put UAVs on layers of their own, anywhere over the map or just beyond it."""
    rng, grid, settings = np.random.default_rng(seed), scenario.map.grid, scenario.settings
    fleet = list(scenario.fleet)
    for index, uav in enumerate(fleet):
        if rng.random() < 0.7:
            layer = settings.altitude + index * settings.separation
            x, y = grid.to_map(*rng.uniform(-0.5, np.add(grid.shape, 0.5)))
            airborne = Airborne(Point(x, y, layer), Point(*rng.uniform(-7, 7, 2)), layer)
            fleet[index] = dataclasses.replace(uav, airborne=airborne)
    return dataclasses.replace(scenario, fleet=tuple(fleet))


def check_from_the_ground(seed, solver):
    scenario = random_scenario(seed)
    result, problem = planned(scenario, solver), build_problem(scenario)
    assert_flyable(scenario, result)
    assert not any(uav.trouble for uav in result.uavs)
    in_reach = has_a_find_next_door(problem) or (problem.revisit and has_a_find_in_reach(problem))
    capped = any(uav.time_left for uav in scenario.fleet) and scenario.settings.endurance is None
    if problem.alpha == 1 and in_reach and not capped:
        assert result.probability > 0
    for uav in result.uavs:
        if len(uav.waypoints) == 1:
            assert any(uav.id in note and "on the ground" in note for note in result.notes)


def check_from_the_air(seed, solver):
    scenario = with_some_in_the_air(random_scenario(seed, most_uavs=5), seed)
    result = planned(scenario, solver)
    assert_flyable(scenario, result)
    for uav, flight in zip(scenario.fleet, result.uavs, strict=True):
        if uav.airborne:
            assert flight.waypoints[-1, :3] == pytest.approx(uav.station)
            assert flight.waypoints[:, 2].max() == uav.airborne.layer
            assert not flight.trouble or flight.trouble in result.warnings


@pytest.mark.parametrize("solver", ["dijkstra", "vns"])
@pytest.mark.parametrize("check", [check_from_the_ground, check_from_the_air])
def test_random_scenario_gets_a_flyable_plan(check, solver):
    for seed in range(100):
        print("seed", seed)
        check(seed, solver)
