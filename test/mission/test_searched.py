from itertools import pairwise

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.searched import Searched
from uav_planner.mission.world import World
from uav_planner.model.settings import Settings

HALF = Settings(range=1000, detection=0.5)


def even(rows=6, cols=10, resolution=30.0, **place):
    grid = Grid(rows, cols, resolution, first_row="south", **place)
    return Raster(grid, np.full(grid.shape, 1 / (rows * cols)))


def fly(searched, corners, *, step=1.0, width=30.0, noise=0.0, look=lambda: None):
    rng = np.random.default_rng(1)
    for start, end in pairwise(corners):
        count = int(np.hypot(*np.subtract(end, start)) / step) + 2
        for point in np.linspace(start, end, count) + rng.normal(0, noise, (count, 2)):
            searched.add("uav", Point(*point), 0.0, width)
            look()
    searched.end("uav")
    return searched


def share_left(searched, prior, settings=HALF):
    return searched.remaining(World(settings, map=prior)).values / prior.values


@pytest.mark.parametrize("step", [0.2, 7, 500])
def test_pass_counts_once_however_often_it_is_reported_and_read(step):
    searched, prior, expected = Searched(), even(), np.ones((6, 10))
    expected[2] = 0.5
    fly(searched, [(15, 75), (285, 75)], step=step, look=lambda: share_left(searched, prior))
    assert share_left(searched, prior) == pytest.approx(expected)


def test_second_pass_counts_again():
    searched = fly(Searched(), [(15, 75), (285, 75), (15, 75)])
    assert share_left(searched, even())[2, 1:-1] == pytest.approx(0.25)


def test_hovering_with_noise_is_one_look():
    searched = fly(Searched(), [(45, 75), (45.1, 75)], step=1e-4, noise=1.0)
    left = share_left(searched, even())
    assert left[2, 1] == 0.5 and (left < 1).sum() == 1
    assert len(searched.tracks[0].points()) < 10


def test_diagonal_searches_the_cells_that_the_solvers_count():
    left = share_left(fly(Searched(), [(15, 15), (165, 165)]), even())
    assert left == pytest.approx(1 - np.eye(6, 10) / 2)


def test_record_holds_for_a_finer_a_coarser_and_a_shifted_map():
    searched = fly(Searched(), [(-50, 75), (350, 75)])
    assert share_left(searched, even())[:, 0].tolist() == [1, 1, 0.5, 1, 1, 1]
    finer = share_left(searched, even(18, 30, 10.0))
    assert np.flatnonzero(finer[:, 4] < 1).tolist() == [6, 7, 8]
    assert share_left(searched, even(2, 3, 90.0))[:, 1] == pytest.approx([1 - 0.5 / 3, 1])
    assert share_left(searched, even(y=60.0))[:, 0].tolist() == [0.5, 1, 1, 1, 1, 1]


def test_flight_before_the_first_map_is_one_of_its_cells_wide():
    searched = fly(Searched(), [(15, 75), (285, 75)], width=0.0)
    assert share_left(searched, even())[:, 3].tolist() == [1, 1, 0.5, 1, 1, 1]


def test_swath_covers_parts_of_cells_and_plans_see_which():
    settings, prior = Settings(range=1000, swath=60), even()
    searched = fly(Searched(), [(-50, 75), (350, 75)], width=60.0)
    assert share_left(searched, prior, settings)[:, 3] == pytest.approx([1, 0.5, 0, 0.5, 1, 1])
    fine = searched.left_after(World(settings, map=prior), {})
    assert np.flatnonzero(fine.values[:, 0] == 0).tolist() == [3, 4, 5, 6]
    assert fine.values.sum() == pytest.approx(4 / 6)


def test_remaining_map_is_one_object_until_it_changes():
    searched, prior = fly(Searched(), [(15, 75), (100, 75)]), even()
    first = searched.remaining(World(HALF, map=prior))
    assert searched.remaining(World(HALF, map=prior)) is first
    assert fly(searched, [(15, 15), (100, 15)]).remaining(World(HALF, map=prior)) is not first


def test_ground_that_will_be_flown_before_the_plan_arrives_is_left_out_but_not_recorded():
    searched, prior = Searched(), even()
    for x in (15, 45):
        searched.add("uav", Point(x, 75), 0.0, 30.0)
    left = searched.left_after(World(HALF, map=prior), {"uav": np.array([[45, 75], [105, 75]])})
    assert (left.values / prior.values)[2, :5] == pytest.approx([0.5, 0.5, 0.5, 0.5, 1])
    assert share_left(searched, prior)[2, :3] == pytest.approx([0.5, 0.5, 1])
