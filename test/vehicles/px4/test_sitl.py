"""What only the real autopilot can show. Set PX4_DIR to a built PX4 to run it."""

import math
import time
from contextlib import closing

import numpy as np
import pytest

from uav_planner.flight.waypoints import timed
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.fleet import Px4Vehicles
from uav_planner.vehicles.px4.limits import FenceCommand, FenceItem
from uav_planner.vehicles.px4.settings import Px4Settings
from vehicles.px4.sitl import PATIENCE, READY, needs_px4, px4_instances

pytestmark = needs_px4

ORIGIN = GeoOrigin(47.39, 8.54, 488.0)
SETTINGS = Settings(endurance=900)
PAD, LAYER = (100, 50, 2), 25
ZIGZAG = [(100 + 45 * step, 50 + 45 * (step % 2)) for step in range(14)]


def route_through(corners, now):
    places = np.array([PAD, *((x, y, LAYER) for x, y in [*corners, PAD[:2]]), PAD], float)
    return timed(places, Point(0, 0), SETTINGS)[0] + (0, 0, 0, now)


def bridge(*, arm=True):
    return closing(Px4Vehicles(["a"], ORIGIN, SETTINGS, Px4Settings(item_limit=13), arm=arm))


def watch(fleet, sitl, until):
    """Return the reports up to the first that meets a condition."""
    reports, give_up = [], time.monotonic() + PATIENCE
    while not (reports and until(reports[-1])):
        assert time.monotonic() < give_up, reports[-1:]
        time.sleep(0.01)
        reports += fleet.reports(sitl.now())
    return reports


def test_parts_a_dead_bridge_and_a_second_take_off(tmp_path):
    with px4_instances(tmp_path, ORIGIN, [PAD], speed_factor=5) as sitl:
        sitl.until(lambda: sitl.now() > READY)
        with bridge() as fleet:
            watch(fleet, sitl, lambda report: report.state == UavState.LANDED)
            fleet.fly("a", route := route_through(ZIGZAG, sitl.now()), sitl.now())
            track = watch(fleet, sitl, lambda report: report.position.x > ZIGZAG[-1][0] - 8)
        for corner in ZIGZAG:
            assert min(math.dist(corner, report.position[:2]) for report in track) < 15
        assert np.diff([report.position.x for report in track]).min() > -0.5  # never turned back

        with bridge(arm=False) as onlooker:
            landed = watch(onlooker, sitl, lambda report: report.state == UavState.LANDED)[-1]
        assert math.dist(landed.position[:2], PAD[:2]) < 2
        assert sitl.now() > route[-2, 3]

        with bridge() as fleet:
            fleet.fly("a", route_through(ZIGZAG[:2], sitl.now()), sitl.now())
            due = sitl.now() + 20
            waiting = watch(fleet, sitl, lambda _: sitl.now() > due)
            assert {report.state for report in waiting} == {UavState.UNAVAILABLE}
            fleet.launch()
            watch(fleet, sitl, lambda report: report.state == UavState.LANDED)
            fleet.fly("a", route_through(ZIGZAG[:2], sitl.now()), sitl.now())
            watch(fleet, sitl, lambda report: report.position.x > ZIGZAG[1][0] - 10)


def test_operators_fence_is_read_and_kept_while_the_bridges_own_is_replaced(tmp_path):
    circle = FenceItem(FenceCommand.INCLUSION_CIRCLE, 900, *PAD[:2], height=0.0)
    with px4_instances(tmp_path, ORIGIN, [PAD], speed_factor=5) as sitl:
        sitl.until(lambda: sitl.now() > READY)
        for west in (300, 400):
            with bridge() as fleet:
                watch(fleet, sitl, lambda report: report.envelope)
                autopilot = fleet._vehicles["a"].autopilot
                if west == 300:
                    autopilot.upload_fence([circle])
                fleet.launch()
                envelope = watch(fleet, sitl, lambda report: report.envelope.inclusions)[
                    -1
                ].envelope
                assert envelope.inclusions[0].bounds == pytest.approx(
                    (-800, -850, 1000, 950), abs=1
                )
                assert not envelope.exclusions  # the last bridge's are not taken for the operator's
                fleet.set_ground(
                    [Raster(Grid(1, 1, 50.0, west, 300), np.ones((1, 1), bool))], None, 30
                )
                fleet.fly("a", route_through(ZIGZAG[:2], sitl.now() + 3600), sitl.now())
                watch(fleet, sitl, lambda report: "its failsafe" in report.problem)  # all is sent
                kept, *ours = autopilot.download_fence()
            assert kept == pytest.approx(circle, abs=0.02)
            assert sorted(corner.x for corner in ours) == pytest.approx(
                [west] * 2 + [west + 50] * 2, abs=0.02
            )
