"""What the bridge passes on from the topics to PX4's back end."""

from types import SimpleNamespace
from unittest.mock import create_autospec

import shapely
from uav_planner_msgs.msg import NoFlyZone, NoFlyZones

from ros.messages import fleet, grid, hot, visits
from uav_planner.geometry.frames import Point
from uav_planner.geometry.legs import in_no_fly
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings
from uav_planner.ros.bridge.conditions import Conditions
from uav_planner.vehicles.interface import Report
from uav_planner.vehicles.px4.fleet import Px4Vehicles


def test_zone_is_passed_on_for_the_fence(peer):
    vehicles = create_autospec(Px4Vehicles, instance=True)
    setup = SimpleNamespace(settings=Settings(range=900), origin=None, scenario=None, uavs=["a"])
    conditions = Conditions(peer.node, setup, vehicles)
    crane = NoFlyZone(id="crane", x=[300.0], y=[120.0], radius=40.0)
    peer.publish("no_fly_zones", NoFlyZones(zones=[crane]))
    masks, *_ = peer.until(lambda: conditions.poll() or vehicles.set_ground.call_args).args
    assert in_no_fly(masks, [(335, 120), (345, 120)]).tolist() == [True, False]


def test_first_plan_waits_for_the_limits_that_the_bridge_reads_and_keeps_within_them(peer):
    vehicles = create_autospec(Px4Vehicles, instance=True)
    setup = SimpleNamespace(settings=Settings(range=900), origin=None, scenario=None, uavs=["uav1"])
    conditions = Conditions(peer.node, setup, vehicles)
    plans, rounds = peer.start_planner(), peer.hear_diagnostics()
    peer.publish("probability_grid", grid(hot(0, 9) + hot(0, 3)))
    peer.until(lambda: rounds and rounds[-1]["mission"].message == "waiting for a fleet")
    peer.publish("fleet_status", fleet())
    peer.until(lambda: "uav_limits" in rounds[-1]["mission"].message)
    envelope = Envelope(Point(5.0, 5.0), speed=4, inclusions=(shapely.box(-50, -50, 60, 200),))
    conditions.publish_limits([Report("uav1", UavState.LANDED, envelope.home, envelope=envelope)])
    first = peer.until(lambda: plans)[0]
    assert visits(first, 0, 3) and not visits(first, 0, 6)
    conditions.poll()
    assert vehicles.configure.call_args.args[1].speed == 4
