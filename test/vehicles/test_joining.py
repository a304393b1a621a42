import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.vehicles.joining import as_waypoints, change_route, join, take_off
from vehicles.routes import out_and_back, timed


def places(waypoints):
    return [tuple(waypoint.place) for waypoint in waypoints]


@pytest.mark.parametrize(("now", "next_x"), [(22, 300), (58, 0)])
def test_time_tells_apart_two_passes_over_one_spot(now, next_x):
    assert join(out_and_back(), Point(120, 0, 20), now)[0, 0] == next_x


def test_vehicle_that_joins_in_a_hold_keeps_it():
    route = np.array([[0.0, 0, 20, 0], [0, 0, 20, 9], [0, 0, 0, 29]])
    assert join(route, Point(0.1, 0, 20), 1).tolist() == [[0, 0, 20, 1], *route[1:].tolist()]


def test_vehicle_far_from_its_leg_merges_at_45_degrees():
    assert join(out_and_back(), Point(100, 30, 20), 20)[0, :3] == pytest.approx((130, 0, 20))


def test_vehicle_keeps_to_the_old_route_as_far_as_the_start_of_the_new():
    ahead = as_waypoints(timed([(100, 0, 20), (100, 100, 20), (0, 0, 20)], start=2))
    new = timed([(100, 20, 20), (300, 20, 20)], start=4)
    assert places(change_route(Point(80, 0, 20), ahead, new, now=0)) == [
        (100, 0, 20),
        (100, 20, 20),
        (300, 20, 20),
    ]


def test_vehicle_that_has_passed_the_start_of_the_new_route_does_not_turn_back():
    ahead = as_waypoints(np.array([(300.0, 0, 20, 20)]))
    new = timed([(80, 0, 20), (200, 0, 20), (200, 90, 20)], start=-2)
    assert places(change_route(Point(100, 0, 20), ahead, new, now=0))[0] == (200, 0, 20)


def test_take_off_is_straight_up_from_where_the_vehicle_stands():
    climb = places(take_off(Point(1, 2, 0.5), out_and_back()))[:3]
    assert climb == [(1, 2, 0.5), (1, 2, 20), (300, 0, 20)]
