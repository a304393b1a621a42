"""Zones, approval and the origin, over the real topics and the command service."""

import pytest
from sensor_msgs.msg import NavSatFix
from uav_planner_msgs.msg import NoFlyZone, NoFlyZones, SearchPlan, Sighting
from uav_planner_msgs.srv import Command

from ros.messages import positions, visits
from ros.planner.test_safeguards import crosses_the_wall, publish_search
from uav_planner.ros.runtime.qos import latched

WALL = NoFlyZone(id="wall", x=[42.0, 48.0, 48.0, 42.0], y=[2.0, 2.0, 38.0, 38.0])


def command(peer, action, **fields):
    return peer.call(Command, "command", Command.Request(action=action, **fields))


def test_refused_zone_grounds_the_fleet_until_that_zone_is_put_right(peer):
    peer.publish("no_fly_zones", NoFlyZones(zones=[NoFlyZone(id="wall", x=[1.0])]))
    plans, rounds = peer.start_planner(), peer.hear_diagnostics()
    other = peer.node.create_publisher(NoFlyZones, "no_fly_zones", latched())
    other.publish(NoFlyZones(zones=[NoFlyZone(id="mast", x=[75.0], y=[5.0], radius=2.0)]))
    peer.until(lambda: rounds and "zone 'wall'" in rounds[-1]["mission"].message)
    publish_search(peer)
    assert not command(peer, "launch").success and not plans
    peer.publish("no_fly_zones", NoFlyZones(zones=[WALL]))
    plan = peer.until(lambda: plans)[0]
    assert visits(plan, 0, 9) and not crosses_the_wall(plan) and not visits(plan, 0, 7)


def test_zone_in_degrees_is_placed_by_the_origin_which_is_published(peer):
    peer.start_planner(**{"origin.lat": 0.0, "origin.lon": 30.0})
    # On the equator, a degree is 111,319 m east or 110,574 m north.
    x, y = [30 + x / 111_319 for x in WALL.x], [y / 110_574 for y in WALL.y]
    peer.publish("no_fly_zones", NoFlyZones(zones=[NoFlyZone(id="w", in_degrees=True, x=x, y=y)]))
    fix = peer.latest(NavSatFix, "origin")
    assert (fix.latitude, fix.longitude) == (0, 30)
    publish_search(peer)
    plan = peer.latest(SearchPlan, "search_plan")
    assert visits(plan, 0, 9) and not crosses_the_wall(plan)


def test_log_gives_one_receipt_for_a_zone_or_a_sighting_and_names_one_off_the_map(peer, capfd):
    peer.start_planner(auto_plan=False)
    rounds = peer.hear_diagnostics()
    publish_search(peer)
    peer.until(lambda: peer.ask(preview=True).plan.uavs)
    for _ in range(2):
        peer.publish("no_fly_zones", NoFlyZones(zones=[WALL]))
        peer.publish("sighting", Sighting(id="coat", x=900.0, y=5.0))
    peer.until(lambda: rounds and {"no-fly zones", "sighting coat"} <= rounds[-1].keys())
    log = capfd.readouterr().err
    for words in ("in force: wall", "coat is at (x 900.0 m", "the map covers x 0.0 to 100.0 m"):
        assert log.count(words) == 1


def test_plan_is_only_proposed_until_it_is_approved(peer):
    plans = peer.start_planner(approval=True)
    publish_search(peer)
    proposed = peer.latest(SearchPlan, "proposed_plan")
    assert proposed.revision == 0 and peer.plan().revision == 0 and not plans
    assert command(peer, "approve").message == "Cleared to take off: uav1."
    flown = peer.until(lambda: plans)[0]
    assert positions(flown.uavs[0].path) == pytest.approx(positions(proposed.uavs[0].path))
    assert not command(peer, "approve").success
