import numpy as np
import pytest

from uav_planner.geometry.frames import Point
from uav_planner.mission.fleet.course import Course
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import TrackedUav
from uav_planner.mission.replanning.lookout import Lookout
from uav_planner.mission.status import Status, UavState
from uav_planner.mission.world import World
from uav_planner.model.settings import Settings

# The first passes over the second's pad at 30 s, and the second comes down through 50 m at 50 s.
CROSSING = np.array([[-300.0, 0, 50, 0], [100, 0, 50, 40], [100, 0, 0, 90]])
LANDING = np.array([[0.0, 400, 60, 0], [0, 0, 60, 40], [0, 0, 0, 100]])


def tracked(name, waypoints, progress, now):
    flying = TrackedUav.first_heard(Status(name, UavState.FLYING, Point(0, 0, 50)), now)
    flying.course = Course(waypoints)
    flying.course.resume(progress, now)
    return flying


@pytest.mark.parametrize(
    ("late", "found"),
    [(0, []), (10, []), (20, ["low is off schedule, and would come too near high"]), (28, [])],
)
def test_lateness_is_a_reason_only_if_it_brings_two_together(late, found):
    fleet = [tracked("low", CROSSING, 28 - late, 28), tracked("high", LANDING, 28, 28)]
    reasons = Lookout().conflicts(Roster(fleet), World(Settings(range=1000)), 28.0)
    assert list(map(str, reasons)) == found


def test_late_uav_in_a_hold_is_taken_to_leave_it_on_time():
    course = Course(np.array([[0.0, 90, 50, 0], [0, 0, 50, 9], [0, 0, 50, 20], [0, 0, 0, 70]]))
    course.resume(19.0, 24.0)
    assert course.ahead(course.hold_skipped)[0, 2] == 46
