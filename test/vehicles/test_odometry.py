import math

import pytest

from uav_planner.errors import InputError
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.mission.status import UavState
from uav_planner.model.fleet import STILL
from uav_planner.vehicles.odometry import OdometryFleet, parse_offsets


def by_odometry():
    return OdometryFleet(["a"], {"a": Point(15, 40, 2)}, None)


def test_odometry_is_moved_by_its_offset():
    fleet = by_odometry()
    fleet.on_odometry("a", Point(1, 2, 30), Point(4, 0, 0), now=7)
    (report,) = fleet.reports(7.5)
    assert (report.position, report.local_origin) == ((16, 42, 32), (15, 40, 2))
    assert (report.state, report.velocity, report.stamp) == (UavState.FLYING, (4, 0, 0), 7)


def test_uav_has_landed_only_once_it_stands_still_near_the_ground():
    fleet, states = by_odometry(), []
    for now, height in enumerate([0, 1, 20, 2.5, 1.5, 0, 0.1, 0]):
        fleet.on_odometry("a", Point(0, 0, height), STILL, now)
        states.append(fleet.reports(now)[0].state)
    assert states == [UavState.LANDED] * 2 + [UavState.FLYING] * 5 + [UavState.LANDED]


def test_old_position_is_not_passed_on_and_nor_is_one_that_is_no_number():
    fleet = by_odometry()
    fleet.on_odometry("a", Point(0, 0, 20), STILL, now=0)
    fleet.on_odometry("a", Point(math.nan, 0, 20), STILL, now=2.5)
    assert fleet.reports(3) == []


def test_fixes_give_a_position_a_height_above_the_first_and_a_velocity():
    fleet = OdometryFleet(["a"], {}, GeoOrigin(47, 8, 400))
    # 0.001 degrees are 111.2 m of latitude, and at 47 degrees north 76.1 m of longitude.
    fleet.on_fix("a", 47.0, 8.001, 447.0, now=0)
    fleet.on_fix("a", 47.001, 8.001, 467.0, now=10)
    (report,) = fleet.reports(10)
    assert report.position == pytest.approx((76.1, 111.2, 20), abs=0.1)
    assert report.velocity == pytest.approx((0, 11.12, 2), abs=0.01)
    assert report.local_origin == pytest.approx((76.1, 0, 0), abs=0.1)


def test_uav_that_nothing_places_on_the_map_is_named():
    with pytest.raises(InputError, match="nothing places b on the map"):
        OdometryFleet(["a", "b"], {"a": Point(0, 0)}, None)


def test_offsets_may_name_ids_with_spaces_and_digits():
    offsets = parse_offsets("uav 1 15 40, uav -2.5 4e1 0.5,", ["uav", "uav 1"])
    assert offsets == {"uav 1": (15, 40, 0), "uav": (-2.5, 40, 0.5)}


@pytest.mark.parametrize("text", ["a 1", "a 1 2 3 4", "a 1 nan", "a x y", "a 1 2, a 3 4", "b 1 2"])
def test_offsets_that_cannot_be_used_are_refused(text):
    with pytest.raises(InputError, match=r"odometry\.offsets"):
        parse_offsets(text, ["a"])
