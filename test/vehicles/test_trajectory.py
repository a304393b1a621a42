import math

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.vehicles.trajectory import Trajectory, Waypoint
from vehicles.routes import LIMITS

START = Point(0, 0, 20)


def through(*places, velocity=(0, 0, 0)):
    route = [Waypoint(Point(*place), 0.0) for place in places]
    return Trajectory(0.0, START, Point(*velocity), route, LIMITS)


def sampled(trajectory, step=0.02):
    states = [trajectory.at(t) for t in np.arange(0, trajectory.end_time + 2 * step, step)]
    return np.array(states).swapaxes(0, 1)


def test_straight_leg_takes_its_length_over_the_speed_and_the_time_to_reach_that_speed():
    assert through((300, 0, 20)).end_time == pytest.approx(300 / 10 + 10 / 3)


def test_right_angle_is_taken_slowly_and_costs_time():
    corner = through((150, 0, 20), (150, 150, 20))
    positions, velocities = sampled(corner)
    at_corner = np.linalg.norm(positions - (150, 0, 20), axis=1).argmin()
    assert np.linalg.norm(velocities[at_corner]) == pytest.approx(3.9, abs=0.1)
    # Slowing from v to u and regaining it, at a, loses (v - u)² / (a v).
    lost = corner.end_time - through((300, 0, 20)).end_time
    assert lost == pytest.approx((10 - math.sqrt(15)) ** 2 / 30)


def test_waypoint_is_never_reached_early():
    route = [Waypoint(Point(100, 0, 20), 25.0), Waypoint(Point(100, 0, 20), 40.0)]
    trajectory = Trajectory(0.0, START, Point(0, 0), route, LIMITS)
    assert trajectory.at(24)[0].x < 99
    assert trajectory.at(30) == ((100, 0, 20), (0, 0, 0))
    assert trajectory.end_time == pytest.approx(40)


def test_vehicle_that_is_sent_back_brakes_first():
    positions, _ = sampled(through((-100, 0, 20), velocity=(10, 0, 0)))
    assert positions[:, 0].max() == pytest.approx(10**2 / (2 * 3), abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_any_route_is_flown_within_the_limits_and_through_every_waypoint(seed):
    random = np.random.default_rng(seed)
    steps = random.normal(size=(8, 3)) * (30, 30, 2) * random.choice([0, 0.05, 1], (8, 1))
    places = START + steps.cumsum(axis=0)
    positions, _ = sampled(through(*places, velocity=(*random.uniform(-7, 7, 2), 0)))
    moves = np.diff(positions, axis=0) / 0.02
    assert np.hypot(moves[:, 0], moves[:, 1]).max() <= 10.001
    assert -1.001 <= moves[:, 2].min() <= moves[:, 2].max() <= 2.001
    assert all(np.linalg.norm(positions - place, axis=1).min() < 0.11 for place in places)
