"""How a 1 s plan for an endurance compares with a 30 s one, and with one that ignores turns."""

import argparse
import dataclasses
from statistics import fmean

import numpy as np
from field_maps import FIELD

import uav_planner
from uav_planner.planning.homing import cut_back
from uav_planner.planning.preparation import prepare
from uav_planner.scoring.score import score


def with_settings(scenario, **changes):
    return dataclasses.replace(scenario, settings=dataclasses.replace(scenario.settings, **changes))


def of_similar_reach(scenario):
    """Allow 4 s for each step of 30 m, and 150 s to climb and land, before the reserve."""
    seconds = (4 * scenario.settings.horizon + 150) / (1 - scenario.settings.reserve)
    return with_settings(scenario, horizon=None, endurance=seconds)


def cut_to_fit(scenario, seed):
    """Return the objective of a plan that is made with free turns, and then cut back to fit."""
    plan = uav_planner.plan(with_settings(scenario, turn_time=0.0), seed=seed)
    task = prepare(scenario)
    routes = [
        next(cut_back(task.problem, task.problem.costs, trip, uav.cells, np.inf))
        for trip, uav in zip(task.problem.trips, plan.uavs, strict=True)
    ]
    return score(task.problem, routes).objective


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(1, parser.parse_args().seeds + 1)
    print(f"{'':18}{'1 s':>8}{'30 s':>8}{'1 s / 30 s':>12}{'cut to fit':>12}")
    for name, scenario in FIELD.items():
        scenario = of_similar_reach(scenario)
        quick, slow = (
            fmean(uav_planner.plan(scenario, deadline=time, seed=seed).objective for seed in seeds)
            for time in (1, 30)
        )
        cut = fmean(cut_to_fit(scenario, seed) for seed in seeds)
        print(f"{name:18}{quick:8.4f}{slow:8.4f}{quick / slow:12.2%}{cut:12.4f}", flush=True)


if __name__ == "__main__":
    main()
