"""Rigid moves, checked on points whose places are plain to see."""

import math

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.transform import NED, NED_TURN, Transform

QUARTER = Transform.of((100, 50, 7), (0, 0, math.sqrt(0.5), math.sqrt(0.5)))  # its x is north


def test_points_are_turned_and_shifted_and_vectors_only_turned():
    assert QUARTER.points((10, 2, 1)) == pytest.approx((98, 60, 8))
    assert QUARTER.points([(10, 2)])[0] == pytest.approx((98, 60))
    assert QUARTER.vectors((10, 2, 1)) == pytest.approx((-2, 10, 1))
    assert QUARTER.inverse().points((98, 60, 8)) == pytest.approx((10, 2, 1))
    assert QUARTER.after(NED).points((2, 10, -1)) == pytest.approx((98, 60, 8))


def test_ned_is_level_and_its_quaternion_is_the_same_turn():
    assert NED.points((1, 2, 3)).tolist() == [2, 1, -3] and NED.tilt == 0
    assert Transform.of((0, 0, 0), NED_TURN).rotation == pytest.approx(NED.rotation)
    rolled = Transform.of((0, 0, 0), (math.sin(0.1), 0, 0, math.cos(0.1)))
    assert rolled.tilt == pytest.approx(0.2)


@pytest.mark.parametrize("first_row", ["north", "south"])
@pytest.mark.parametrize("transform", [QUARTER, QUARTER.after(NED)], ids=["z up", "z down"])
def test_each_cell_of_a_terrain_lands_where_its_own_point_does(transform, first_row):
    terrain = Raster(Grid(2, 3, 10.0, 5.0, -20.0, 0.4, first_row), np.arange(6.0).reshape(2, 3))
    moved = transform.heights(terrain)
    for cell in np.ndindex(2, 3):
        x, y, z = transform.points((*terrain.grid.centre(cell)[:2], terrain.values[cell]))
        there = moved.grid.cell_at(Point(x, y))
        assert (*moved.grid.centre(there)[:2], moved.values[there]) == pytest.approx((x, y, z))
