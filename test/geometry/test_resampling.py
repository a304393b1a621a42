import math

import numpy as np
import pytest
import shapely

from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import (
    covering_grid,
    pooled_highest,
    pooled_lowest,
    resample,
    round_outward,
    window,
)


def squares(grid):
    rows, cols = np.indices(grid.shape).reshape(2, -1, 1)
    x, y = grid.to_map(rows + np.array([0, 0, 1, 1]), cols + np.array([0, 1, 1, 0]))
    return shapely.polygons(np.stack([x, y], axis=-1))


def overlaps(source, target):
    """The share of each source cell that lies in each target cell, from polygon geometry."""
    shared = shapely.intersection(squares(target)[:, None], squares(source))
    return shapely.area(shared) / source.resolution**2


def random_grid(rng, yaw):
    rows, cols = map(int, rng.integers(1, 8, 2))
    x, y = rng.uniform(-15, 15, 2)
    return Grid(rows, cols, rng.uniform(4, 20), x, y, yaw, rng.choice(["north", "south"]))


@pytest.mark.parametrize("seed", range(24))
def test_probability_goes_where_the_cells_overlap(seed):
    rng = np.random.default_rng(seed)
    parallel = seed % 2
    source = random_grid(rng, 0.3)
    target = random_grid(rng, 0.3 + (seed // 2 * math.pi / 2 if parallel else rng.uniform(0, 7)))
    values = rng.random(source.shape)
    expected = overlaps(source, target) @ values.ravel()
    slack = 1e-9 if parallel else 0.1 * (target.resolution / source.resolution) ** 2
    assert resample(Raster(source, values), target).ravel() == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize("yaw", [0, 0.02, 0.78, 2, -1.5])
@pytest.mark.parametrize("resolution", [3, 37])
def test_probability_is_conserved_and_empty_ground_stays_empty(yaw, resolution):
    values = np.zeros((9, 14))
    values[2:5, 3:9] = np.random.default_rng(0).random((3, 6))
    target = covering_grid(Grid(1, 1, 400, -200, -200), resolution)
    result = resample(Raster(Grid(9, 14, 10, yaw=yaw), values), target)
    assert result.sum() == pytest.approx(values.sum(), rel=1e-12)
    assert result.min() == 0
    assert np.count_nonzero(result) * resolution**2 < (30 + 3 * resolution) * (60 + 3 * resolution)


@pytest.mark.parametrize("seed", range(40))
def test_a_mask_blocks_exactly_the_cells_that_it_overlaps(seed):
    rng = np.random.default_rng(seed)
    source = random_grid(rng, 0.0)
    target = random_grid(rng, seed // 2 * math.pi / 2 if seed % 2 else rng.uniform(-1, 2))
    mask = rng.random(source.shape) < rng.choice([0.1, 0.4, 1])
    expected = overlaps(source, target) @ mask.ravel() > 1e-11
    assert round_outward(Raster(source, mask), target).ravel().tolist() == expected.tolist()


def test_a_shared_edge_blocks_nothing():
    mask = np.zeros((6, 6), bool)
    mask[3:, :3] = True
    blocked = round_outward(Raster(Grid(6, 6, 0.1), mask), Grid(2, 2, 0.3, first_row="south"))
    assert blocked.tolist() == [[True, False], [False, False]]


@pytest.mark.parametrize("first_row", ["north", "south"])
def test_a_covering_grid_overhangs_equally(first_row):
    grid = covering_grid(Grid(3, 10, 10, x=5, y=7, first_row=first_row), 40)
    assert grid == Grid(1, 3, 40, x=-5, y=2, first_row=first_row)


@pytest.mark.parametrize("first_row", ["north", "south"])
def test_window_keeps_each_cell_in_its_place(first_row):
    grid = Grid(9, 12, 10.0, 300.0, -40.0, 0.7, first_row)
    part = window(Raster(grid, np.arange(108).reshape(9, 12)), grid.centres([(2, 10)]), 20.0)
    assert part.grid.shape == (5, 4)
    assert part.values[part.grid.cell_at(grid.centre((3, 11)))] == 3 * 12 + 11


@pytest.mark.parametrize("first_row", ["north", "south"])
def test_pooled_cell_is_the_highest_of_the_ground_under_it(first_row):
    grid = Grid(10, 7, 2.0, 5.0, -3.0, 0.4, first_row)
    values = np.random.default_rng(0).random(grid.shape)
    pooled = pooled_highest(Raster(grid, values), 4)
    expected = np.zeros((4, 3))
    for cell in np.ndindex(grid.shape):
        under = pooled.grid.cell_at(grid.centre(cell))
        expected[under] = max(expected[under], values[cell])
    assert (pooled.values == expected).all()
    assert (pooled_lowest(Raster(grid, -values), 4).values == -expected).all()
