"""The time that a fine terrain takes out of a deadline, level and following the ground.

    ./run python benchmarks/terrain.py

It is the time to prepare a search and fly its Dijkstra plan, less the same with a coarse terrain.
"""

import dataclasses
import sys
import time

import numpy as np

import uav_planner
from uav_planner.geometry.grid import Grid, Raster

LIMIT = 0.2  # seconds


def seconds_to_plan(side, follow_terrain):
    """Return the least of three times, on the clock and of the CPU, each with a new terrain."""
    flat = uav_planner.Scenario.from_array(
        np.ones((100, 100)), resolution=40, stations=[(50, 50)] * 3,
        endurance=1500, swath=60, altitude=100, follow_terrain=follow_terrain,
    )  # fmt: skip
    metres = np.arange(side) * 4000 / side
    times = []
    for _ in range(3):
        heights = 100 + 90 * np.outer(np.sin(metres / 700), np.sin(metres / 500 - 4))
        scenario = dataclasses.replace(flat, terrain=Raster(Grid(side, side, 4000 / side), heights))
        began = np.array([time.perf_counter(), time.process_time()])
        uav_planner.plan(scenario, solver="dijkstra", deadline=10)
        times.append(np.array([time.perf_counter(), time.process_time()]) - began)
    return np.min(times, axis=0)


def main():
    missed = False
    print("| flight | 64 x 64, s | 4096 x 4096, s | more, s | more, CPU s |\n|" + "---|" * 5)
    for name, follows in ("level", False), ("following", True):
        coarse, fine = seconds_to_plan(64, follows), seconds_to_plan(4096, follows)
        more, cpu = fine - coarse
        missed |= more > LIMIT
        print(f"| {name} | {coarse[0]:.2f} | {fine[0]:.2f} | {more:.2f} | {cpu:.2f} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
