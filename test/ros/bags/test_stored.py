"""A bag from the first release, which any change to a message would make unreadable."""

from pathlib import Path

import pytest
from rclpy.serialization import deserialize_message
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, SearchPlan

from ros.bags.test_replay import finished, replay
from ros.peer import Peer
from uav_planner.ros.bags.reading import open_bag

pytest.importorskip("rosbags")
BAG = Path(__file__).parents[2] / "stored" / "1" / "bag"


def test_bag_of_version_1():
    kinds = ProbabilityGrid, FleetStatus, SearchPlan
    grid, fleet, plan = (
        deserialize_message(record.payload, kind)
        for record, kind in zip(open_bag(BAG).records(), kinds, strict=True)
    )
    assert (grid.info.width, grid.data[6]) == (4, pytest.approx(0.4))
    (uav,) = fleet.uavs
    assert (uav.id, uav.state, uav.home.x, uav.endurance) == ("alpha", uav.FLYING, 15, 358)
    assert (plan.reason, plan.solver, plan.notes) == ("the first plan", "dijkstra", [])
    assert (plan.probability, plan.upper_bound) == pytest.approx((0.86336, 0.8832))
    assert list(plan.uavs[1].cells) == [3, 7, 2, 6, 9, 10, 6, 3]
    assert [len(route.path.poses) for route in plan.uavs] == [8, 10]


def test_bag_of_version_1_is_played_into_the_planner_and_planned(dds, tmp_path):
    with Peer("/", tmp_path) as peer:
        plans, player = replay(peer, BAG, "--exclude", "search_plan")
        assert "Played 2 messages" in finished(peer, player)
        plan = peer.until(lambda: plans)[0]
    assert [route.id for route in plan.uavs] == ["alpha"] and plan.probability > 0.4
