import numpy as np
import pytest
import shapely

from uav_planner import InputError
from uav_planner.files.exports.mavlink import Command, items_by_row
from uav_planner.geometry.frames import Point
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.parts import first_part, is_ours

CALM = Settings(endurance=900)


def part_of(rows, limit=500, *, take_off=False, settings=CALM, **more):
    rows = np.array(rows, float)
    return first_part(rows, settings, limit, take_off=take_off, photo_spacing=20, **more)


def places(part):
    return [item.place for item in part.items if item.place]


def zigzag(corners):
    level = [(30 * step, 30 * (step % 2), 50, 25 + 5 * step) for step in range(corners)]
    return np.array([(0, 0, 0, 0), *level, (0, 0, 50, 900), (0, 0, 0, 950)], float)


def test_vehicle_that_is_only_to_descend_does_not_climb_back():
    assert places(part_of([(1, 0, 20, 0), (0, 0, 0, 20)])) == [(0, 0, 20), (0, 0, 0)]


def test_exported_mission_is_not_taken_for_the_bridges_own():
    part = part_of(zigzag(5), take_off=True)
    exported = [item for row in items_by_row(part.path, 20, take_off=True) for item in row]
    assert (is_ours(part.items), is_ours(exported)) == (True, False)


@pytest.mark.parametrize("take_off", [False, True])
@pytest.mark.parametrize("corners", range(4, 12))
def test_part_fills_the_item_limit_and_never_passes_it(corners, take_off):
    part = part_of(zigzag(corners), 13, take_off=take_off)
    needed = take_off + 3 + corners + 3  # speed and camera; over the pad, camera and landing
    assert (len(part.items), part.is_whole) == (min(needed, 13), needed <= 13)
    assert places(part)[-2] == (0, 0, 50)


@pytest.mark.parametrize("limit", range(10, 20))
def test_changes_of_speed_count_towards_the_limit(limit):
    part = part_of(zigzag(20), limit, settings=Settings(endurance=900, wind_speed=4))
    assert limit - 1 <= len(part.items) <= limit


def test_part_ends_with_a_way_home_round_what_is_barred():
    barred = shapely.box(100, -50, 200, 100)
    corners = [
        (0, 0),
        (0, 150),
        (300, 150),
        *((300 + 20 * (n % 2), 100 - 9 * n) for n in range(20)),
    ]
    corners += [(0, -80), (0, 0)]
    route = [(0, 0, 0, 0), *((x, y, 50, 30 + n) for n, (x, y) in enumerate(corners)), (0, 0, 0, 99)]

    def is_clear(leg):
        return not barred.intersects(shapely.LineString(leg[:, :2]))

    part = part_of(route, 16, take_off=True, is_clear=is_clear)
    assert not part.is_whole
    assert is_clear(np.array(places(part)))
    assert not is_clear(np.array(places(part_of(route, 16, take_off=True))))
    with pytest.raises(InputError, match=r"px4\.item_limit is 16"):
        part_of(route, 16, take_off=True, is_clear=lambda leg: False)


def test_vehicle_that_turned_for_home_goes_back_to_where_its_part_ended():
    route = zigzag(20)
    part = part_of(route, 13)
    assert part.items[10].place == (0, 0, 50)
    rest = part.rest(10, Point(60, 10, 50))
    assert rest[:2, :3].tolist() == route[7:9, :3].tolist()


def test_stale_item_number_skips_no_waypoint():
    assert part_of(zigzag(20), 13).rest(8, Point(15, 15, 50))[0, :2].tolist() == [30, 30]


def test_leg_that_is_skipped_to_sets_its_own_speed():
    rows = [(0, 0, 50, 0), (50, 0, 50, 5), (50, 50, 50, 9), (50, 900, 50, 99), (0, 0, 0, 200)]
    part = part_of(rows, settings=Settings(endurance=900, wind_speed=4, wind_from=0))
    item = part.items[part.item_after(16, Point(50, 70, 50))]
    assert (item.command, item.params[1]) == (Command.CHANGE_SPEED, 6)
