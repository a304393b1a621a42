"""A mission with one replan, flown by the real nodes as the launch file starts them."""

import re
import signal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from uav_planner_msgs.msg import FleetStatus, SearchPlan

from ros.messages import FLYING, grid, seconds
from uav_planner.ros.runtime.qos import reliable
from uav_planner.ros.startup import nodes_for

ROWS, COLUMNS, RESOLUTION = 12, 18, 30.0


class Row(NamedTuple):
    """A UAV's line of the flight check."""

    cross_track: float
    worst: float
    most_late: float
    planned_time: float
    flight_time: float
    off_its_pad: float


class Check(NamedTuple):
    uavs: dict[str, Row]
    least_separation: float
    share_covered: float


def hotspots(*cells):
    """Return a map with a hill of probability at each (row, col). Row 0 is in the south."""
    rows, cols = np.indices((ROWS, COLUMNS))
    hills = sum(np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / 12) for row, col in cells)
    return hills / hills.sum()


def write_scenario(folder, stations, origin=None, **settings):
    """Write a scenario with a wall in it, and a UAV at each (x, y). Return its path."""
    wall = np.zeros((ROWS, COLUMNS), bool)
    wall[4:8, 8] = True
    np.save(folder / "wall.npy", wall)
    np.save(folder / "map.npy", hotspots((8, 4), (3, 13)))
    files = {"file": "map.npy", "no_fly": "wall.npy", **({"origin": origin} if origin else {})}
    scenario = {
        "map": {**files, "resolution": RESOLUTION, "first_row": "south"},
        "fleet": [
            {"id": f"uav{number}", "station": {"x": x, "y": y}}
            for number, (x, y) in enumerate(stations, start=1)
        ],
        **settings,
    }
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(scenario))
    return str(path)


def fly_with_a_clue(peer, *, clue_after, patience, pause=False, use_sim_time=False, **arguments):
    """Fly what `ros2 launch` would for the arguments, and return the check that is printed.

    A hotspot moves `clue_after` seconds into the first plan. `pause` stops a simulator's time
    while the planner works, or its time factor would multiply every delay of a busy machine.
    """
    plans = peer.hear(SearchPlan, "search_plan")
    statuses = peer.hear(FleetStatus, "fleet_status", reliable())
    clock = {"use_sim_time": True} if use_sim_time else {}
    nodes = {name: {**clock, **given} for name, given in nodes_for(arguments).items()}
    bridge, _ = (peer.spawn(name, **nodes[name]) for name in ("fleet_bridge", "planner_node"))

    def now():
        assert bridge.poll() is None, peer.output(bridge)
        return seconds(statuses[-1].header.stamp)

    # Discovery can take 3 s, which is much of a fast flight, so there is no map until it is done.
    diagnostics = peer.hear_diagnostics()
    peer.until(lambda: statuses and diagnostics, patience)
    peer.spawn("scenario_publisher", **nodes["scenario_publisher"])
    due = seconds(peer.until(lambda: plans, patience)[0].header.stamp) + clue_after
    peer.until(lambda: now() > due, patience)
    assert {uav.state for uav in statuses[-1].uavs} == {FLYING}
    before = len(plans)
    if pause:
        bridge.send_signal(signal.SIGSTOP)
    try:
        peer.publish(
            "probability_grid", grid(hotspots((8, 4), (9, 12), (9, 12)), resolution=RESOLUTION)
        )
        peer.until(lambda: any("map" in plan.reason for plan in plans[before:]), patience)
    finally:
        bridge.send_signal(signal.SIGCONT)
    peer.until(lambda: bridge.poll() is not None, patience)
    print(*(f"plan {plan.revision}: {plan.reason}" for plan in plans), sep="\n")
    print(peer.output(bridge))
    assert bridge.returncode == 0
    assert all(uav.path.poses[0].pose.position.z > 10 for uav in plans[before].uavs)
    return read_check(peer.output(bridge))


def read_check(output):
    """Return the figures of a printed flight check."""
    rows = re.findall(r"^  (\w+) " + r" +(-?[\d.]+) [ms]" * 6 + "$", output, re.MULTILINE)
    separation = re.search(r"Least separation: ([\d.]+) m", output)
    share = re.search(r"\(([\d.]+)% of it\)", output)
    return Check(
        {uav: Row(*map(float, figures)) for uav, *figures in rows},
        float(separation[1]) if separation else np.inf,
        float(share[1]) / 100,
    )


def living_processes():
    """Return the parent of every process that has not ended, by process id."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent, *_ = stat.read_text().rpartition(")")[2].split()
        except (OSError, ValueError):
            continue  # it has just ended
        if state != "Z":
            parents[int(stat.parent.name)] = int(parent)
    return parents


def descendants(pid, parents):
    """Return the ids of a process's children, their children, and so on."""
    children = {child for child, parent in parents.items() if parent == pid}
    return children.union(*(descendants(child, parents) for child in children))
