"""Fly a scenario through the real nodes, with one replan, and print how it went.

    ./run python benchmarks/flights.py benchmarks/world/air-everything.yaml --backend gazebo

The replan is for the wind, which veers by 30° and gains 1 m/s. After the bridge's flight check
come what each plan claimed, and each landing with what was left of the battery.
"""

import argparse
import math
import sys

from geometry_msgs.msg import Vector3, Vector3Stamped
from uav_planner_msgs.msg import FleetStatus, SearchPlan, UavStatus

from uav_planner import load_scenario
from uav_planner.ros.demo.flight import fly
from uav_planner.ros.messages.convert import seconds_from
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.process import interruption
from uav_planner.ros.runtime.qos import latched, reliable
from uav_planner.vehicles.settings import SIMULATORS


class Watcher:
    """Notes each plan and each landing."""

    def __init__(self, scenario):
        self.scenario, self.lines = scenario, []
        self.flying, self.short = set(), False

    def listen(self, node):
        node.create_subscription(FleetStatus, "fleet_status", self.on_fleet, reliable(100))
        node.create_subscription(SearchPlan, "search_plan", self.on_plan, latched(10))

    def note(self, message, words):
        self.lines.append(f"  {seconds_from(message.header.stamp):5.0f} s  {words}")

    def on_plan(self, plan):
        self.note(plan, f"plan {plan.revision} claims {plan.probability:.2%}: {plan.reason}")

    def on_fleet(self, fleet):
        flying = {uav.id for uav in fleet.uavs if uav.state == UavStatus.FLYING}
        left = {uav.id: uav.endurance for uav in fleet.uavs}
        for uav in self.scenario.fleet:
            if uav.id in self.flying - flying:
                own = uav.settings(self.scenario.settings)
                reserve = own.reserve * (uav.endurance or own.endurance or 0.0)
                self.short |= reserve > 0 and left[uav.id] < reserve
                words = f"lands with {left[uav.id]:.0f} s, for a reserve of {reserve:.0f} s"
                self.note(fleet, f"{uav.id} {words}")
        self.flying = flying

    def change_wind(self, node):
        settings = self.scenario.settings
        speed, bearing = settings.wind_speed + 1.0, math.radians(settings.wind_from + 30.0)
        air = Vector3(x=-speed * math.sin(bearing), y=-speed * math.cos(bearing))
        node.create_publisher(Vector3Stamped, "wind", latched()).publish(Vector3Stamped(vector=air))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("--backend", choices=SIMULATORS, default="kinematic")
    parser.add_argument("--time-factor", type=float, default=20.0)
    parser.add_argument("--replan-at", type=float, default=300.0, help="seconds; inf for never")
    parser.add_argument("--deadline", type=float, default=1.0, help="seconds for each plan")
    parser.add_argument("--check-file", default="", help="where to plot planned against flown")
    args = vars(parser.parse_args())
    watcher = Watcher(load_scenario(args["scenario"]))
    events = [(0.0, watcher.listen), (args.pop("replan_at"), watcher.change_wind)]
    arguments = {name: value for name, value in args.items() if value}
    with private_domain(), interruption() as interrupted:
        fly(arguments | {"exit_when_landed": True}, events, interrupted)
    print("Plans and landings", *watcher.lines, sep="\n")
    return watcher.short


if __name__ == "__main__":
    sys.exit(main())
