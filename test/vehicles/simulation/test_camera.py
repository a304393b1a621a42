"""The simulated person, and when a camera sees them."""

import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.drift import Drift
from uav_planner.vehicles.simulation.camera import Camera, draw_person

SWIMMER = Drift(np.array([0.0, 100.0]), np.array([[[0.0, 0.0]], [[100.0, 0.0]]]), np.ones(1))


def test_people_are_drawn_by_the_maps_probability():
    prior = Raster(Grid(2, 2, 10.0), np.array([[0.0, 0.2], [0.6, 0.0]]))
    x, y = np.array([draw_person(prior, seed).at(0.0)[0] for seed in range(400)]).T
    assert ((x > 10) == (y > 10)).all() and (x > 10).mean() == pytest.approx(0.25, abs=0.06)


@pytest.mark.parametrize(("aside", "seen"), [(19, Point(50, 0)), (21, None)])
def test_pass_between_two_reports_sees_half_a_swath_to_the_side_of_it(aside, seen):
    camera = Camera(SWIMMER, swath=40)
    assert camera.look(40.0, {"a": Point(50 + aside, -60)}) is None
    assert camera.look(50.0, {"a": Point(50 + aside, 60)}) == seen and not camera.certain


def test_hover_makes_it_certain_and_a_person_who_moves_is_reported_again():
    camera = Camera(SWIMMER, swath=40)
    places = [camera.look(now, {"a": Point(10, 0)}) for now in range(20)]
    assert [*filter(None, places)] == [Point(0, 0), Point(12, 0)]
    assert camera.certain and camera.first_seen == 0
