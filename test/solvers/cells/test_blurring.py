import numpy as np
import pytest

from drawing import drawn
from uav_planner.solvers.cells.kernel.blurring import blurred
from uav_planner.solvers.cells.kernel.ground import Ground


def blur(problem):
    ground = Ground(problem, crop=False)
    return blurred(ground).reshape(-1, ground.width)[1:-1, 1:-1]


def test_one_cell_spreads_by_two_cells_each_way_and_keeps_its_worth():
    empty = ". " * 61 + "\n"
    problem = drawn("S" + (empty * 61)[1:], budget=10)
    problem.reward[30, 30] = 1.0
    spread = blur(problem)
    assert spread.sum() == pytest.approx(1)
    for offsets in np.indices(spread.shape) - 30:
        assert (spread * offsets).sum() == pytest.approx(0, abs=1e-6)
        assert (spread * offsets**2).sum() == pytest.approx(4, rel=1e-4)


def test_nothing_passes_through_a_wall():
    spread = blur(drawn("S 9 # .\n. 9 # .", budget=10))
    assert spread[:, :2].all() and not spread[:, 2:].any()
