"""The PX4 back end, flown on the real autopilot. Set PX4_DIR to a built PX4 to run these."""

import math
import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
import shapely
from rosgraph_msgs.msg import Clock
from uav_planner_msgs.msg import SearchPlan, UavLimits

from ros.flights import fly_with_a_clue, write_scenario
from ros.launching import pid_of
from uav_planner.files.scenario import load_scenario
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.outline import outline
from uav_planner.ros.messages.convert import stamp_message, waypoints_from
from vehicles.px4.sitl import PATIENCE, READY, needs_px4, px4_instances

pytestmark = needs_px4

ORIGIN = GeoOrigin(47.39, 8.54, 488.0)
HOMES = [(128, 52, 0), (262, 38, 3)]  # in the map frame
SHIPPED = Path(__file__).parents[3] / "config" / "sitl.yaml"
QUICK = {"iterations": 300, "deadline": 2, "threads": 1, "use_sim_time": True}
HOLD, RETURN, LAND = 1, 2, 3  # of NAV_DLL_ACT
# No failsafe returns, and the link counts as lost as soon as it would in real time.
CAUTIOUS = {"NAV_RCL_ACT": HOLD, "COM_LOW_BAT_ACT": 2, "COM_DL_LOSS_T": 10}


@contextmanager
def ready(peer, folder, origin, homes, **parameters):
    """Yield instances that can take off, with their time on /clock."""
    with px4_instances(folder, origin, homes, **parameters) as sitl:
        ticks = peer.node.create_publisher(Clock, "/clock", 1)
        peer.node.create_timer(0.1, lambda: ticks.publish(Clock(clock=stamp_message(sitl.now()))))
        peer.until(lambda: sitl.now() > READY, PATIENCE)
        yield sitl


@pytest.fixture
def shipped(peer, ros2_launch, tmp_path):
    """Give a function that flies the docs' recipe, with parameters of its own for each vehicle."""
    scenario = load_scenario(SHIPPED)
    origin = GeoOrigin(scenario.origin.lat, scenario.origin.lon, ORIGIN.alt)
    homes = [uav.station for uav in scenario.fleet]

    def fly(*parameters):
        sitl = peer.enter_context(ready(peer, tmp_path, origin, homes, **CAUTIOUS))
        for px4, own in zip(sitl.instances, parameters, strict=True):
            for name, value in own.items():
                px4.set_parameter(name, value)
        place = {"scenario": SHIPPED, "origin.alt": origin.alt}
        return sitl, ros2_launch(backend="px4", arm=True, **place, **QUICK)

    fly.block, fly.homes = outline(scenario.no_fly[0]), homes
    return fly


def test_two_vehicles_fly_a_mission_with_a_replan(peer, tmp_path):
    place = {"lat": ORIGIN.lat, "lon": ORIGIN.lon}
    scenario = write_scenario(tmp_path, [home[:2] for home in HOMES], place, endurance=420)
    with ready(peer, tmp_path, ORIGIN, HOMES) as sitl:
        check = fly_with_a_clue(
            peer, clue_after=110, patience=PATIENCE,
            scenario=scenario, backend="px4", arm=True,
            exit_when_landed=True, check_file=str(tmp_path / "check.png"),
            **QUICK, **{"origin.alt": ORIGIN.alt},
        )  # fmt: skip
    assert len(check.uavs) == 2
    for uav in check.uavs.values():
        assert uav.flight_time == pytest.approx(uav.planned_time, rel=0.1)
        assert uav.off_its_pad < 2
    assert check.share_covered >= 0.95
    assert check.least_separation >= 0.8 * 5
    for px4 in sitl.instances:
        assert px4.console().count("Takeoff detected") == 1


@pytest.mark.parametrize(
    "failsafes",
    [
        [{"NAV_DLL_ACT": 0}, {"NAV_DLL_ACT": HOLD}, {"NAV_DLL_ACT": RETURN}],
        [
            {"NAV_DLL_ACT": LAND},
            {"NAV_DLL_ACT": RETURN, "RTL_TYPE": 2},
            {"NAV_DLL_ACT": RETURN, "GF_ACTION": 5},
        ],
    ],
)
def test_with_the_bridge_dead_only_a_vehicle_that_was_warned_of_enters_the_block(
    peer, shipped, failsafes
):
    sitl, launch = shipped(*failsafes)
    fleet = sitl.instances
    peer.until(lambda: all(px4.armed for px4 in fleet), PATIENCE)

    def is_behind(px4, home):
        way_home = shapely.LineString([px4.track[-1][:2], home[:2]])
        return way_home.intersection(shipped.block).length > 50

    peer.until(lambda: all(px4.track for px4 in fleet), PATIENCE)
    peer.until(lambda: all(map(is_behind, fleet, shipped.homes)), PATIENCE)
    os.kill(pid_of(peer, launch, "fleet_bridge"), signal.SIGKILL)
    due = sitl.now() + 60
    peer.until(
        lambda: sitl.now() > due and all(p.has_landed or p.modes[-1] == "hold" for p in fleet),
        PATIENCE,
    )
    said = peer.output(launch)
    for number, (px4, own) in enumerate(zip(fleet, failsafes, strict=True), start=1):
        before_take_off = said.partition(f"uav{number} has taken off")[0]
        warned = f"uav{number}: its failsafe (NAV_DLL_ACT)" in before_take_off
        inside = px4.seconds_in(shipped.block)
        print(f"{own}: {' > '.join(px4.modes)}, {inside:.1f} s inside, warned: {warned}")
        assert warned or not inside
        assert warned == (own["NAV_DLL_ACT"] == RETURN)


def test_vehicles_keep_their_own_limits_and_their_missions_and_take_pictures(peer, shipped):
    plans = peer.hear(SearchPlan, "search_plan")
    sitl, launch = shipped(
        {"GF_MAX_HOR_DIST": 280.0, "MPC_XY_VEL_MAX": 7.0}, {}, {"GF_MAX_VER_DIST": 54.0}
    )
    near, tightened, low = fleet = sitl.instances
    peer.until(lambda: all(px4.track and px4.track[-1][2] > 3 for px4 in fleet), PATIENCE)

    def reach(rows, number):
        return max(math.dist(row[:2], shipped.homes[number][:2]) for row in rows)

    def planned_reach(number):
        routes = {uav.id: waypoints_from(uav.path) for uav in plans[-1].uavs}
        return reach(routes[f"uav{number + 1}"], number)

    assert planned_reach(0) < 280
    limit = round(planned_reach(1)) - 30.0
    tightened.set_parameter("GF_MAX_HOR_DIST", limit)
    peer.until(lambda: planned_reach(1) < limit, PATIENCE)
    # A planner that is told wrongly replans past the limit, which the bridge must then catch.
    peer.publish("uav_limits", UavLimits(id="uav1", max_speed=7.0))
    peer.until(lambda: "and its GF_MAX_HOR_DIST is 280 m" in peer.output(launch), PATIENCE)
    peer.until(lambda: all(px4.has_landed or px4.modes[-1] != "mission" for px4 in fleet), PATIENCE)

    print(
        peer.output(launch), *(f"plan {plan.revision}: {plan.reason}" for plan in plans), sep="\n"
    )
    print(f"uav2's limit: {limit:g} m")
    for number, px4 in enumerate(fleet):
        print(f"uav{number + 1}, up to {reach(px4.track, number):.0f} m from home: {px4}")
        assert px4.modes[px4.modes.index("mission") :] == ["mission"]
        assert "No valid mission" not in px4.console() and "check failed" not in px4.console()
        assert math.dist(px4.track[-1][:2], shipped.homes[number][:2]) < 2
        assert not px4.seconds_in(shipped.block)
        assert len(px4.pictures) > 0.8 * px4.distance / 24
        assert px4.widest_gap() < 30  # the length of a picture
    assert reach(near.track, 0) < 280 and reach(tightened.track, 1) < limit
    assert max(row[2] for row in low.track) < 54
