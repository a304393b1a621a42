"""Measure how long PX4 takes to climb, turn and descend. The planner's defaults come from this.

    PX4_DIR=~/PX4-Autopilot ./run python benchmarks/px4_timing.py

One simulated quadrotor flies zigzags through the px4 back end, timed by the autopilot's own clock.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from uav_planner.geometry.frames import GeoOrigin
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.fleet import Px4Vehicles

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from vehicles.px4.sitl import READY, px4_instances

ORIGIN = GeoOrigin(47.4, 8.5, 489.0)
SETTINGS = Settings(endurance=3600)
ZIGZAGS = [(leg, turn) for leg in (30, 90) for turn in (45, 90, 135)]  # metres, degrees
LEGS = 8  # in each zigzag. The four in the middle are timed
SPEED_FACTOR = 8


def course():
    """Return the route, timed as if turns were free, so that it is flown at full speed."""
    rows = [(0.0, 0.0, 0.0, 0.0), (0.0, 0.0, SETTINGS.altitude, 0.0)]
    for leg, turn in ZIGZAGS:
        for number in range(LEGS):
            heading = math.radians(turn / 2) * (-1) ** number
            x, y, z, t = rows[-1]
            x, y = x + leg * math.cos(heading), y + leg * math.sin(heading)
            rows.append((x, y, z, t + leg / SETTINGS.speed))
    x, y, _, t = rows[-1]
    return np.array([*rows, (x, y, 0.0, t)])


def flown(route, sitl):
    """Fly the route, and return rows of x, y, z and the autopilot's clock, from arming on."""
    fleet = Px4Vehicles(["uav"], ORIGIN, SETTINGS, arm=True)
    track = []
    try:
        sitl.until(lambda: sitl.now() > READY)
        sitl.until(lambda: [report.state for report in fleet.reports(0)] == [UavState.LANDED])
        fleet.fly("uav", route, 0)
        autopilot = fleet._vehicles["uav"].autopilot
        while not track or autopilot.read().armed:
            if (reading := autopilot.read()).armed:
                if reading.phase != "ON_GROUND" or reading.position.x < 100:
                    track.append((*reading.position, reading.uptime))
            elif (report := fleet.reports(0)[0]).state == UavState.UNAVAILABLE:
                sys.exit(report.problem)
            time.sleep(0.005)
    finally:
        fleet.close()
    return np.array(track)


def main():
    route = course()
    with (
        tempfile.TemporaryDirectory() as folder,
        px4_instances(folder, ORIGIN, [(0, 0, 0)], SPEED_FACTOR) as sitl,
    ):
        track = flown(route, sitl)
    at_height = track[track[:, 2] > SETTINGS.altitude - 1]
    print(f"Climb of {SETTINGS.altitude:.0f} m, from arming: {at_height[0, 3] - track[0, 3]:.1f} s")
    print(f"Descent, to touch-down: {track[-1, 3] - at_height[-1, 3]:.1f} s")
    for number, (leg, turn) in enumerate(ZIGZAGS):
        corners = route[1 + number * LEGS :][2:7]
        misses = np.linalg.norm(track[None, :, :2] - corners[:, None, :2], axis=2)
        passed = track[misses.argmin(axis=1), 3]
        lost = (passed[-1] - passed[0]) / 4 - leg / SETTINGS.speed
        print(
            f"{turn:3}° between legs of {leg} m: {lost / (turn / 45):.1f} s for each 45°, "
            f"corner cut by {misses.min(axis=1).mean():.1f} m"
        )


if __name__ == "__main__":
    main()
