"""The PX4 back end, flown on the real autopilot. Set PX4_DIR to a built PX4 to run these."""

import pytest
from rosgraph_msgs.msg import Clock

from ros.flights import fly_with_a_clue, write_scenario
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.ros.messages.convert import stamp_message
from vehicles.px4.sitl import needs_px4, px4_instances

pytestmark = needs_px4

ORIGIN = GeoOrigin(47.39, 8.54, 488.0)
HOMES = [(128, 52, 0), (262, 38, 3)]  # in the map frame
SPEED_FACTOR = 3
PATIENCE = 600.0  # seconds


def test_two_vehicles_fly_a_mission_with_a_replan(peer, tmp_path):
    scenario = write_scenario(
        tmp_path,
        [home[:2] for home in HOMES],
        {"lat": ORIGIN.lat, "lon": ORIGIN.lon},
        endurance=420,
    )
    homes = [(*ORIGIN.to_earth(x, y), ORIGIN.alt + z) for x, y, z in HOMES]
    with px4_instances(tmp_path, homes, SPEED_FACTOR) as clock:
        ticks = peer.node.create_publisher(Clock, "/clock", 1)
        peer.node.create_timer(0.02, lambda: ticks.publish(Clock(clock=stamp_message(clock.now()))))
        peer.until(lambda: clock.now() > 45, PATIENCE)  # by then, both pass their pre-flight checks
        check = fly_with_a_clue(
            peer, clue_after=110, patience=PATIENCE,
            scenario=scenario, backend="px4", arm=True, use_sim_time=True,
            exit_when_landed=True, check_file=str(tmp_path / "check.png"),
            iterations=300, deadline=2, threads=1,
            **{"origin.alt": ORIGIN.alt},
        )  # fmt: skip
    assert len(check.uavs) == 2
    for uav in check.uavs.values():
        assert uav.flight_time == pytest.approx(uav.planned_time, rel=0.1)
        assert uav.off_its_pad < 2
    assert check.share_covered >= 0.95
    assert check.least_separation >= 0.8 * 5
    for console in tmp_path.glob("px4_*/console.log"):
        assert console.read_text().count("Takeoff detected") == 1
