import math
from itertools import pairwise

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.items import Command, first_part, is_ours, planned_speed


def items_of(rows, *, limit=500, take_off=False):
    return first_part(np.array(rows, float), 10, limit, take_off=take_off).items


def zigzag(corners):
    level = [(30 * step, 30 * (step % 2), 50, 25 + 5 * step) for step in range(corners)]
    return np.array([(0, 0, 0, 0), *level, (0, 0, 50, 900), (0, 0, 0, 950)], float)


def test_no_waypoint_is_so_far_from_the_last_that_px4_would_not_start():
    items = items_of([(0, 0, 50, 0), (2500, 0, 50, 250), (2500, 0, 0, 300)])
    along = [0, *(item.place.x for item in items if item.command == Command.WAYPOINT)]
    assert along == [0, 625, 1250, 1875, 2500]


def test_vehicle_that_is_only_to_descend_does_not_climb_back():
    items = items_of([(1, 0, 20, 0), (0, 0, 0, 20)])
    assert [item.place for item in items[1:]] == [(0, 0, 20), (0, 0, 0)]
    assert is_ours(items)


def test_hold_over_the_pad_is_waited_before_the_landing():
    items = items_of([(90, 0, 50, 0), (0, 0, 50, 9), (0, 0, 50, 29), (0, 0, 0, 79)])
    assert [item.command for item in items[1:]] == [Command.WAYPOINT, Command.LAND]
    assert items[1].params[0] == 20


@pytest.mark.parametrize("cell", [5, 30, 200])
def test_each_waypoint_is_reached_well_before_the_next_is_in_its_radius(cell):
    items = items_of(zigzag(9) * (cell / 30, cell / 30, 1, 1), take_off=True)[2:-1]
    for item, following in pairwise(items):
        assert item.params[1] <= min(10, math.dist(item.place, following.place) / 2)


@pytest.mark.parametrize("take_off", [False, True])
@pytest.mark.parametrize("corners", range(4, 12))
def test_part_fills_the_item_limit_and_never_passes_it(corners, take_off):
    part = first_part(zigzag(corners), 10, 10, take_off=take_off)
    needed = take_off + 1 + corners + 2  # the speed; over the pad, and the landing
    assert (len(part.items), part.is_whole) == (min(needed, 10), needed <= 10)
    assert part.items[-2].place == (0, 0, 50)


def test_vehicle_that_turned_for_home_goes_back_to_where_its_part_ended():
    route = zigzag(20)
    part = first_part(route, 10, 10, take_off=False)
    assert part.rest(8, Point(60, 10, 50))[0].tolist() == route[8].tolist()


def test_stale_item_number_skips_no_waypoint():
    part = first_part(zigzag(20), 10, 10, take_off=False)
    assert part.rest(6, Point(15, 15, 50))[0, :2].tolist() == [30, 30]


def test_speed_is_the_one_that_the_route_was_timed_for_but_never_over_the_limit():
    # 400 m at 4 m/s, and 1 s for each 45 degrees: a right angle, the start and the stop.
    route = np.array([(0, 0, 50, 0), (200, 0, 50, 53), (200, 200, 50, 106), (200, 200, 0, 156)])
    assert planned_speed(route, Settings(range=1e3, turn_time=1)) == pytest.approx(4)
    assert planned_speed(route, Settings(range=1e3, turn_time=1, speed=3)) == 3
