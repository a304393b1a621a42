"""Time a UAV from a sighting 150 m away to overhead, through the real nodes and DDS.

The kinematic back end flies. Each bearing counts from the heading, and times are simulated.
"""

import argparse
import cmath
import contextlib
import math
import subprocess
import tempfile
from pathlib import Path

import rclpy
from uav_planner_msgs.msg import FleetStatus, Sighting

from uav_planner.ros.runtime.children import command_for, running
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.process import ros_context
from uav_planner.ros.runtime.qos import latched
from uav_planner.ros.startup import nodes_for

METRES, SPEED, DEADLINE, OVERHEAD = 150.0, 10.0, 1.0, 5.0
SIDE = 60 * 30  # metres, of the map
SCENARIO = f"""
map: {{file: map.csv, resolution: 30}}
fleet: [{{id: uav1, station: {{x: 915, y: 915}}}}]
endurance: 3000
altitude: 20
speed: {SPEED}
"""


def measure(bearings):
    """Yield the seconds until the UAV is overhead, for a sighting at each bearing in degrees."""
    node, heard = rclpy.create_node("camera"), []
    node.create_subscription(FleetStatus, "fleet_status", heard.append, 1)
    sightings = node.create_publisher(Sighting, "sighting", latched())

    def look():
        heard.clear()
        while not heard:
            rclpy.spin_once(node)
        uav, stamp = heard[0].uavs[0], heard[0].header.stamp
        place, velocity = (complex(each.x, each.y) for each in (uav.position, uav.velocity))
        return stamp.sec + stamp.nanosec / 1e9, place, velocity

    for bearing in bearings:
        rested, places = look()[0] + 15.0, []
        while not places:
            began, here, velocity = look()
            if began > rested and abs(velocity) > 0.95 * SPEED:
                turns = (cmath.phase(velocity) + math.radians(bearing) * side for side in (1, -1))
                places = [here + cmath.rect(METRES, turn) for turn in turns]
                places = [at for at in places if 0 < at.real < SIDE and 0 < at.imag < SIDE]
        place = places[0]
        sightings.publish(Sighting(id=str(bearing), x=place.real, y=place.imag))
        while abs((seen := look())[1] - place) > OVERHEAD and seen[0] < began + 200:
            pass
        yield seen[0] - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-factor", type=float, default=1.0)
    bearings, factor = (0, 45, 90, 120, 135, 150, 180), parser.parse_args().time_factor
    with private_domain(), tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        Path(folder, "map.csv").write_text((",".join("1" * 60) + "\n") * 60)
        (scenario := Path(folder, "search.yaml")).write_text(SCENARIO)
        arguments = {"scenario": str(scenario), "backend": "kinematic", "time_factor": factor}
        for name, values in nodes_for(
            {**arguments, "deadline": DEADLINE, "inspect_time": 2}
        ).items():
            stack.enter_context(running(command_for(name, values), stderr=subprocess.DEVNULL))
        stack.enter_context(ros_context([]))
        print(f"The deadline and 1.3 straight flights: {DEADLINE + 1.3 * METRES / SPEED:.1f} s")
        for bearing, seconds in zip(bearings, measure(bearings), strict=True):
            print(f"{bearing:3}°: {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
