import math
from collections import Counter

import numpy as np
import pytest
import shapely

from uav_planner.geometry.grid import Grid
from uav_planner.scoring.sweeping import looks_at_centres, swept_share

GRID = Grid(20, 30, 10.0)


def area(tracks, width, *args, **options):
    return swept_share(GRID, tracks, width, *args, **options).sum() * GRID.resolution**2


@pytest.mark.parametrize("seed", range(8))
def test_swept_ground_is_the_buffer_of_the_tracks(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(6, 9, 25.0, 10, -20, rng.uniform(-0.5, 0.5), ["north", "south"][seed % 2])
    tracks, width = rng.uniform(-40, 240, (2, 5, 2)), rng.uniform(5, 70)
    seen = shapely.MultiLineString(list(tracks)).buffer(width / 2, quad_segs=64)
    expected = np.zeros(grid.shape)
    for row, col in np.ndindex(grid.shape):
        corners = grid.to_map([row, row, row + 1, row + 1], [col, col + 1, col + 1, col])
        expected[row, col] = shapely.Polygon(np.column_stack(corners)).intersection(seen).area
    assert swept_share(grid, tracks, width) == pytest.approx(expected / 25**2, abs=0.01)


@pytest.mark.parametrize("end", [(250, 100), (50, 170), (110, 20)])
def test_a_leg_is_one_look_however_finely_it_is_cut(end):
    expected = 0.5 * (math.dist((50, 100), end) * 20 + math.pi * 10**2)
    for points in (2, 50):
        track = np.linspace((50, 100), end, points)
        assert area([track], 20, 0.5) == pytest.approx(expected, rel=2e-3)


def test_flying_back_along_a_lane_is_a_second_look():
    share = swept_share(GRID, [[(15, 105), (255, 105), (15, 105)]], 10, 0.6)
    assert share[9, 3:23] == pytest.approx(1 - 0.4**2)
    assert not share[:9].any() and not share[10:].any()


def test_nothing_is_swept_by_a_uav_on_the_ground_or_off_the_map():
    assert area([], 20) == area([[(50, 50)]], 20) == area([[(-90, 0), (-90, 900)]], 20) == 0
    assert not len(looks_at_centres(GRID, [], 20)[0])


def test_looks_add_up_over_the_pieces_of_a_track():
    track = np.random.default_rng(1).uniform(-20, 220, (12, 2))
    added = Counter()
    for leg in range(11):
        cells, looks = looks_at_centres(GRID, [track[leg : leg + 2]], 35, continued=leg > 0)
        added.update(dict(zip(cells, looks, strict=True)))
    cells, looks = looks_at_centres(GRID, [track], 35)
    assert added == dict(zip(cells, looks, strict=True))
    centres = shapely.points(GRID.centres(list(np.ndindex(GRID.shape))))
    near = shapely.distance(centres, shapely.LineString(track)) < 17.5
    assert cells.tolist() == np.flatnonzero(near).tolist()
    assert looks.max() > 1
