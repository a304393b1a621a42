import numpy as np
import pytest

from uav_planner.flight.heights.following import Band, Corridor, stack
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.settings import Settings

SETTINGS = Settings(range=1e4, follow_terrain=True)
GRID = Grid(5, 100, 20.0)
EASTINGS = np.arange(100) * 20.0 + 10
ACROSS = np.array([[10.0, 50], [1990, 50]])


def corridors(heights, count=1):
    band = Band(Raster(GRID, np.tile(heights, (5, 1))), SETTINGS, 50)
    return [Corridor(band, floor, roof, 50) for floor, roof in stack([50] * count, 120, 5)]


def test_corridors_share_the_band_evenly_above_each_altitude():
    assert stack([50, 50, 50], 120, 5) == [(50, 70), (75, 95), (100, 120)]
    assert stack([50, 110], 120, 5) == [(50, 105), (110, 120)]
    assert len(stack([50] * 20, 120, 5)) == 8


def test_bumps_that_the_band_has_room_for_are_flown_straight_over():
    (corridor,) = corridors(10 * np.sin(EASTINGS / 50))
    route = corridor.heights(ACROSS)
    assert len(route) <= 4 and np.abs(np.diff(route[:, 2])).sum() < 25  # the ground climbs 250 m


def test_route_over_a_hill_climbs_no_more_than_it_must():
    hill = 200 * np.exp(-(((EASTINGS - 1000) / 300) ** 2))
    x, _, z = corridors(hill)[0].heights(ACROSS).T
    above = np.interp(EASTINGS, x, z) - hill
    assert above.min() >= 50 - 1e-6 and above.max() <= 120 + 1e-6 and len(x) < 12
    assert np.abs(np.diff(z)).sum() == pytest.approx(400, abs=6)


def test_routes_in_two_corridors_are_apart_everywhere_on_a_steep_slope():
    fine = np.linspace(10, 1990, 700)
    low, high = (
        np.column_stack([fine, np.interp(fine, *corridor.heights(ACROSS)[:, ::2].T)])
        for corridor in corridors(100 * np.sin(EASTINGS / 90), 4)[:2]
    )
    assert 5 <= np.linalg.norm(low[:, None] - high, axis=2).min() < 20
