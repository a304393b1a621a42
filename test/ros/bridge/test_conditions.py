"""What the bridge passes on from the topics to PX4's back end."""

from types import SimpleNamespace
from unittest.mock import create_autospec

from uav_planner_msgs.msg import NoFlyZone, NoFlyZones

from uav_planner.geometry.legs import in_no_fly
from uav_planner.model.settings import Settings
from uav_planner.ros.bridge.conditions import Conditions
from uav_planner.vehicles.px4.fleet import Px4Vehicles


def test_zone_is_passed_on_for_the_fence(peer):
    vehicles = create_autospec(Px4Vehicles, instance=True)
    setup = SimpleNamespace(settings=Settings(range=900), origin=None, scenario=None, uavs=["a"])
    conditions = Conditions(peer.node, setup, vehicles)
    crane = NoFlyZone(id="crane", x=[300.0], y=[120.0], radius=40.0)
    peer.publish("no_fly_zones", NoFlyZones(zones=[crane]))
    masks, *_ = peer.until(lambda: conditions.poll() or vehicles.set_ground.call_args).args
    assert in_no_fly(masks, [(335, 120), (345, 120)]).tolist() == [True, False]
