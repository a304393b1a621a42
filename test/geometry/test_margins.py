import numpy as np
import pytest

from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import in_no_fly
from uav_planner.geometry.margins import with_margin


@pytest.mark.parametrize("margin", [3, 25, 70, 400])
@pytest.mark.parametrize(("yaw", "first_row"), [(0, "north"), (0.6, "south")])
def test_margin_bars_all_that_is_within_it_and_little_more(margin, yaw, first_row):
    grid = Grid(5, 6, 30.0, 100, -40, yaw, first_row)
    cells = np.zeros(grid.shape, bool)
    cells[0, 4] = True
    row, col = np.random.default_rng(0).uniform(-1, 1, (2, 4000)) * (1 + margin / 15)
    metres = 30 * np.hypot(*np.maximum(np.abs([row, col]) - 0.5, 0))
    points = np.column_stack(grid.to_map(row + 0.5, col + 4.5))
    barred = in_no_fly([with_margin(Raster(grid, cells), margin, grid)], points)
    assert barred[metres < margin].all() and not barred[metres > 1.75 * margin].any()
