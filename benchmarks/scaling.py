"""Peak memory and time as maps and routes grow. Each case runs in a process of its own.

Arguments choose the cases whose names start with them.
"""

import multiprocessing
import resource
import sys
import time
from pathlib import Path

import numpy as np

import uav_planner


def hotspots(side, budget, uavs=32, on_legs=False):
    """Return a map of 40 Gaussian hotspots, searched from its middle.

    The budget is steps or, on legs, minutes.
    """
    rng, cells = np.random.default_rng(0), np.arange(side)
    spread = rng.uniform(0.01, 0.05, (40, 1)) * side
    down, across = np.exp(-0.5 * ((cells - rng.uniform(0, side, (2, 40, 1))) / spread) ** 2)
    stations = [(side // 2, side // 2)] * uavs
    legs = {"endurance": 60 * budget, "swath": 60, "half_life": 900, "separation": 4}
    settings = legs if on_legs else {"horizon": budget}
    return uav_planner.Scenario.from_array(
        down.T @ across, resolution=30, stations=stations, **settings
    )


def measure(source, deadline):
    scenario = uav_planner.load_scenario(source) if isinstance(source, Path) else hotspots(*source)
    plan = uav_planner.plan
    plan(hotspots(8, 8, 1), iterations=1)  # so that no import is timed
    plan(hotspots(8, 5, 1, True), iterations=1)
    before, began = peak(), time.monotonic()
    first = plan(scenario, solver="dijkstra")
    between = time.monotonic()
    last = plan(scenario, deadline=deadline)
    return (
        f"{between - began:10.3f}{time.monotonic() - between:9.3f}{peak():9.0f}"
        f"{peak() - before:10.0f}{first.objective:10.4f}{last.objective:8.4f}  {last.solver}"
    )


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


CASES = {
    "region-256": (Path(__file__).with_name("field") / "region-256.yaml", 1),
    "316², 2,000 steps": ((316, 2000), 2),
    "1000², 200 steps": ((1000, 200), 2),
    "1000², 2,000 steps": ((1000, 2000), 2),
    "1000², 20,000 steps": ((1000, 20_000), 10),
    "3162², 2,000 steps": ((3162, 2000), 10),
    "legs, 10 km, 25 min": ((334, 25, 16, True), 1),
    "legs, the same": ((334, 25, 16, True), 30),
    "legs, 32 km, 25 min": ((1056, 25, 16, True), 1),
    "legs, 32 km, 250 min": ((1056, 250, 16, True), 10),
}

if __name__ == "__main__":
    print(f"{'':22}{'first (s)':>10}{'vns (s)':>9}{'peak MB':>9}{'added MB':>10}  objectives")
    for name, case in CASES.items():
        if not name.startswith(tuple(sys.argv[1:]) or ""):
            continue
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(f"{name:22}{pool.apply(measure, case)}", flush=True)
