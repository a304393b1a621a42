import numpy as np
import pytest

from uav_planner.flight.briefing import Flight
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.report.heights import safe_return_height, side_view

CORNERS = [(50, 50), (950, 50), (950, 950), (940, 60), (50, 50)]
FLIGHT = Flight(
    "a", np.array([(50, 50, 10, 0), *((*at, 70, 0) for at in CORNERS), (50, 50, 10, 0.0)])
)


def ground(**hills):
    heights = np.full((50, 50), 10.0)
    for (x, y), height in zip([(600, 400), (200, 800)], hills.values(), strict=True):
        heights[y // 20, x // 20] = height
    return Raster(Grid(50, 50, 20.0, first_row="south"), heights)


def test_return_height_clears_a_hill_that_the_route_goes_round_and_ignores_one_beyond_it():
    assert safe_return_height(FLIGHT, ground(inside=212, outside=900), clearance=30) == 235
    assert safe_return_height(FLIGHT, ground(inside=np.nan, outside=10), clearance=30) is None


def test_side_view_has_the_heights_under_the_legs_alone():
    side = side_view(FLIGHT, ground(inside=212, outside=900))
    assert [side[key] for key in ("least", "most", "low", "high")] == pytest.approx([60, 60, 0, 60])
