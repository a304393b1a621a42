"""`target_particles`."""

import math

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from uav_planner_msgs.msg import SearchPlan, TargetParticles

from ros.messages import fleet, positions, uav
from uav_planner.errors import InputError
from uav_planner.ros.messages.convert import header_message
from uav_planner.ros.messages.drift import drift_from

NAN = math.nan


def particles(**changes):
    """Return one that has gone from x = 0 to 600 in the last 100 s, and one that is nowhere."""
    fields = {"times": [-100.0, 0.0], "weights": [0.8, 0.1]}
    fields |= {"x": [0.0, NAN, 600.0, NAN], "y": [50.0, NAN, 50.0, NAN]}
    return TargetParticles(**fields | changes)


def test_times_count_from_the_stamp_or_else_from_the_arrival():
    assert drift_from(particles(), 500.0)[0].times.tolist() == [400, 500]
    drift, _ = drift_from(particles(header=header_message("map", 550.0)), 500.0)
    assert drift.at(500.0).tolist() == [[300, 50]]
    assert drift.weights == pytest.approx([0.8])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weights": []}, "no particles"),
        ({"x": [0.0]}, "call for 4"),
        ({"times": [5.0, 5.0]}, "later than"),
        ({"weights": [0.5, -1.0]}, "negative"),
        ({"x": [NAN] * 4}, "no place"),
        ({"times": [1.7e9, 1.8e9]}, "from its stamp"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        drift_from(particles(**changes), 500.0)


def test_the_plan_and_the_remaining_map_are_of_where_the_person_is_now(peer):
    peer.start_planner(endurance=400, swath=40)
    peer.publish("target_particles", particles())
    peer.publish("fleet_status", fleet(uav(at=(300, 300))))
    plan = peer.latest(SearchPlan, "search_plan")
    assert plan.probability == pytest.approx(0.8, abs=0.01)
    assert positions(plan.uavs[0].path)[:, 0].max() > 575
    left = peer.latest(OccupancyGrid, "remaining_map")
    column = np.argmax(left.data) % left.info.width
    assert left.info.origin.position.x + column * left.info.resolution == pytest.approx(600, abs=30)
