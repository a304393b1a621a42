import dataclasses
import math

import numpy as np
import pytest

from uav_planner import Scenario
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.remaining import discount, missed_at_centres

EVEN = Scenario.from_array(np.ones((20, 20)), resolution=50, stations=[(0, 0)], range=900, swath=40)


def test_each_sweep_discounts_by_its_own_swath_and_detection_and_the_visibility():
    forest = Raster(Grid(1, 1, 500.0), np.array([[0.5]]))
    south = Sweep(np.array([[-99, 203, 0], [1099, 203, 9.0]]), 37, 0.8)
    north = Sweep(np.array([[-99, 700, 0], [1099, 800, 9.0]]), 90, 0.5)
    left = discount(dataclasses.replace(EVEN, visibility=forest), [south, north]).map
    found = 0.037 * 0.8 * 0.75 + 0.09 * 0.5 * math.hypot(1, 100 / 1198)
    assert 1 - left.values.sum() == pytest.approx(found, rel=0.01)
    assert EVEN.map.values.sum() == pytest.approx(1)


def test_misses_multiply_over_the_pieces_of_a_track():
    grid, track = Grid(20, 30, 10.0), np.random.default_rng(1).uniform(-20, 220, (12, 3))
    pieces, whole = np.ones((2, 600))
    for leg in range(11):
        cells, missed = missed_at_centres(grid, [Sweep(track[leg : leg + 2], 35, 0.5, leg > 0)])
        pieces[cells] *= missed
    cells, missed = missed_at_centres(grid, [Sweep(track, 35, 0.5)])
    whole[cells] = missed
    assert (pieces == whole).all() and {1, 0.5, 0.25} <= set(whole)
    assert not len(missed_at_centres(grid, [])[0])


def test_searched_ground_moves_with_the_person():
    places = np.array([[[100, 100], [100, 500]], [[100, 500], [100, 900.0]]])
    drifting = dataclasses.replace(
        EVEN, drift=Drift(np.array([-400.0, 0]), places, np.full(2, 0.5))
    )
    left = discount(drifting, [Sweep(np.array([[0, 500, -400], [200, 500, -380.0]]), 40, 0.8)])
    assert left.drift.weights == pytest.approx([0.5, 0.1])
    assert left.map.values[left.map.values > 0] == pytest.approx([0.1, 0.5])
