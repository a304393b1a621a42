import math

import numpy as np
import pytest

import uav_planner
from uav_planner.errors import InputError
from uav_planner.geometry.grid import Cell, Grid
from uav_planner.model.scenario import Scenario, as_probability


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([[0.1, 0.3]], [0.1, 0.3]),
        ([[1, 3]], [0.25, 0.75]),
        ([[math.nan, 0.5]], [0, 0.5]),
        ([[1e308, 1e308]], [0.5, 0.5]),
    ],
)
def test_map_is_normalised_only_when_it_sums_to_more_than_one(values, expected):
    assert as_probability(values)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"probability": [[0.1, -1]]}, "negative or infinite .* row 0, column 1"),
        ({"probability": [0.1, 0.2]}, "2-D array"),
        ({"resolution": 0}, "resolution must be above 0"),
        ({"stations": [(0, 2)]}, "off the 1 x 2 map"),
        ({"stations": []}, "the fleet is empty"),
        ({"range": 100}, "horizon and range are set"),
        ({"alpha": 2}, "alpha must be a number from 0 to 1"),
        ({"detecton": 0.5}, "did you mean 'detection'"),
    ],
)
def test_bad_scenario_is_refused_with_its_cause(changes, message):
    good = {"probability": [[0.1, 0.2]], "resolution": 30, "stations": [(0, 0)], "horizon": 5}
    with pytest.raises(InputError, match=message):
        Scenario.from_array(**good | changes)


def test_cell_of_a_turned_and_offset_grid_is_where_geometry_puts_it():
    # Turned a quarter, columns run north and rows, from the south edge, run west.
    grid = Grid(2, 3, 10.0, x=100, y=200, yaw=math.pi / 2, first_row="south")
    assert grid.centre(Cell(1, 2))[:2] == pytest.approx((85, 225))
    assert grid.nearest_cell(grid.centre(Cell(1, 2))) == (1, 2)


def test_library_plans_from_an_array_and_every_public_name_is_there():
    assert all(getattr(uav_planner, name) for name in uav_planner.__all__)
    scenario = Scenario.from_array(np.eye(3) / 4, resolution=30, stations=[(0, 0)], horizon=5)
    assert uav_planner.plan(scenario, iterations=5).probability == pytest.approx(0.5)
