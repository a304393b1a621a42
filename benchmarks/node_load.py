"""Load the planner node with a large fleet and a changing map, and see whether it keeps up.

    ./run python benchmarks/node_load.py --seconds 600

Sixteen UAVs fly its plans, and each reports for itself at 50 Hz. A new 256 x 256 map comes every
second, and plan_search is called every few seconds, at times twice at once.
"""

import argparse
import array
import gc
import os
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, SearchPlan, UavStatus
from uav_planner_msgs.srv import PlanSearch

from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid
from uav_planner.ros.messages import convert
from uav_planner.ros.runtime.children import command_for, running
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.process import ros_context
from uav_planner.ros.runtime.qos import latched, publisher_for_listeners, reliable

GRID = Grid(256, 256, 30.0, first_row="south")
UAVS, STATUS_RATE = 16, 50
DEADLINE = 1.0
CALL_PERIOD = 3.3  # seconds, so that calls fall at every phase of the map's second
AT_ONCE = 0.25  # seconds within which a refusal must come
FLAT = 10.0  # megabytes that the last quarter of the run may hold more than the second


class Load(Node):
    """The fleet, the map's publisher and the callers."""

    def __init__(self):
        super().__init__("load")
        self.replies = []  # (error code, seconds from the call to the reply)
        self.calls = self.sent = self.revision = self.fallbacks = 0
        self.lost = set()
        self._routes = {}
        self._random = np.random.default_rng(0)
        self._uavs = [self._uav(number) for number in range(UAVS)]
        self._maps = self.create_publisher(ProbabilityGrid, "probability_grid", latched())
        self.client = self.create_client(PlanSearch, "plan_search")
        self.create_subscription(SearchPlan, "search_plan", self._take_plan, latched())
        self.create_subscription(DiagnosticArray, "/diagnostics", self._diagnosed, reliable(10))

    def start(self):
        self._publish_map()
        self.create_timer(1 / STATUS_RATE, self._report)
        self.create_timer(1.0, self._publish_map)
        self.create_timer(CALL_PERIOD, self._call)

    def _now(self):
        return self.get_clock().now().nanoseconds * 1e-9

    def _uav(self, number):
        pad = GRID.centre((32 + 64 * (number // 4), 32 + 64 * (number % 4)))
        status = UavStatus(id=f"uav{number + 1}", has_home=True, home=convert.point_message(pad))
        status.position = convert.point_message(pad)
        publisher = publisher_for_listeners(self, FleetStatus, "fleet_status", reliable(10))
        return publisher, FleetStatus(uavs=[status])

    def _report(self):
        now = self._now()
        stamp = convert.stamp_message(now)
        for publisher, message in self._uavs:
            status = message.uavs[0]
            if (route := self._routes.get(status.id)) is not None:
                at = Point(*(np.interp(now, route[3], axis) for axis in route[:3]))
                status.position = convert.point_message(at)
                status.state = UavStatus.FLYING if at.z > 0 else UavStatus.LANDED
            status.stamp = stamp
            publisher.publish(message)
        self.sent += UAVS

    def _take_plan(self, plan):
        self.revision, now = plan.revision, self._now()
        self.lost |= {message.uavs[0].id for _, message in self._uavs} - {u.id for u in plan.uavs}
        for uav in plan.uavs:
            route = convert.waypoints_from(uav.path).T
            if (
                old := self._routes.get(uav.id)
            ) is not None:  # it flies on until the new one starts
                here = [*(np.interp(now, old[3], axis) for axis in old[:3]), now]
                route = np.column_stack([here, route[:, route[3] > now]])
            self._routes[uav.id] = route

    def _diagnosed(self, message):
        self.lost |= {row.hardware_id for row in message.status if "silent" in row.message}

    def _publish_map(self):
        """Publish hotspots that drift, under noise that is new each time."""
        spots = np.random.default_rng(1).uniform(20, 236, (12, 2)) + 20 * np.sin(self._now() / 60)
        # Axis by axis, since the callers wait on this thread too.
        down, across = np.exp(-((spots.T[..., None] - np.arange(GRID.rows)) ** 2) / 500)
        values = np.einsum("sr,sc->rc", down, across)
        values *= self._random.uniform(0.9, 1.1, GRID.shape)
        data = array.array("f", values.astype(np.float32).tobytes())
        header = convert.header_message("map", self._now())
        self._maps.publish(
            ProbabilityGrid(header=header, info=convert.grid_message(GRID), data=data)
        )

    def _call(self):
        for _ in range(2 if self._random.random() < 0.25 else 1):
            request = PlanSearch.Request(deadline=DEADLINE, preview=self._random.random() < 0.5)
            self.calls, began = self.calls + 1, time.monotonic()
            self.client.call_async(request).add_done_callback(
                lambda reply, began=began: self._answered(reply.result(), began)
            )

    def _answered(self, reply, began):
        self.replies.append((reply.error_code, time.monotonic() - began))
        self.fallbacks += bool(reply.plan.fallback_reason)


def usage(pid):
    """Return a process's resident megabytes, and the CPU seconds of its main thread."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    ticks = Path(f"/proc/{pid}/task/{pid}/stat").read_text().split()[13:15]
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6, sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def report(load, samples, seconds):
    """Print what was measured, and return whether the node kept up."""
    memory = [float(np.median(part)) for part in np.array_split(np.array(samples)[:, 0], 4)]
    codes = PlanSearch.Response
    planned = [took for code, took in load.replies if code == codes.NONE]
    refused = [took for code, took in load.replies if code == codes.BUSY]
    failed = len(load.replies) - len(planned) - len(refused)
    unanswered = load.calls - len(load.replies)
    print(
        f"{load.sent / seconds:.0f} statuses a second for {seconds:.0f} s; "
        f"{load.revision} plans published\n"
        f"memory by quarter: {', '.join(f'{each:.0f}' for each in memory)} MB\n"
        f"executor thread: {(samples[-1][1] - samples[0][1]) / seconds:.0%} of a core\n"
        f"UAVs taken for lost: {', '.join(sorted(load.lost)) or 'none'}\n"
        f"{len(planned)} calls planned, in {np.median(planned):.3f} s at the median and "
        f"{max(planned):.3f} s at worst; {sum(took > DEADLINE for took in planned)} late; "
        f"{load.fallbacks} with a fallback\n"
        f"{len(refused)} refused as busy, in {max(refused, default=0):.3f} s at worst\n"
        f"{failed} failed, {unanswered} unanswered"
    )
    in_time = max(planned) <= DEADLINE and max(refused, default=0) <= AT_ONCE
    return in_time and memory[3] - memory[1] < FLAT and not (load.lost or failed or unanswered)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=600, help="How long. Default: 600.")
    seconds = max(parser.parse_args().seconds, 10)
    command = [*command_for("planner_node", {"endurance": 1200}), "--log-level", "warn"]
    with private_domain(), ros_context([]), running(command) as planner:
        load, samples = Load(), []
        if not load.client.wait_for_service(30):
            sys.exit("the planner did not start")
        executor = rclpy.get_global_executor()
        executor.add_node(load)
        gc.freeze()  # or a collection's pause here would count against the node
        load.start()
        began = time.monotonic()
        while (elapsed := time.monotonic() - began) < seconds or (
            len(load.replies) < load.calls and elapsed < seconds + 2 * DEADLINE
        ):
            executor.spin_once(0.1)
            if elapsed > len(samples):
                samples.append(usage(planner.pid))
        kept_up = report(load, samples, elapsed)
    print("The node kept up." if kept_up else "The node did NOT keep up.")
    return 0 if kept_up else 1


if __name__ == "__main__":
    sys.exit(main())
