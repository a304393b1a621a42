"""What a live replan gains when the searched ground drifts with the person.

    ./run python benchmarks/live_drift.py [--iterations N]

Two UAVs fly on the kinematic back end, and are replanned half way. The replan is made twice: on the
mission's record, and on the same tracks as if they had all been flown at that moment. Each figure
is what the flights find after the replan, of people that no plan was shown.
"""

import argparse
import math

import numpy as np
from second_sortie import SWATH, search

from uav_planner.mission.replanning.orders import Request
from uav_planner.model.settings import Options
from uav_planner.scoring.finds import Scorer
from uav_planner.scoring.looks import Sweep
from uav_planner.studies.rehearsal import Rehearsal

HALF_WAY = 360.0  # seconds


def chances(current, seed, iterations, as_if_still):
    """Return the chance of a find before the replan, and after it."""
    scenario, options = search(current, 900), Options(seed=seed, iterations=iterations, threads=1)
    flight = Rehearsal(scenario, options)
    flight.fly_until(HALF_WAY)
    mission = flight.mission
    if as_if_still:
        memento = mission.memento()
        for track in memento.searched.tracks:
            np.frombuffer(track.xyt)[2::3] = flight.now
        mission.set_drift(mission.world.drift.retimed(1e-6), mission.map.grid)  # to count afresh
    flight.job = mission.request(Request(), flight.now, options.deadline)
    flight.fly_to_the_end()
    sweeps = [Sweep(track, SWATH) for own in flight.bridge.log.flown().values() for track in own]
    before, in_all = Scorer(scenario).finds_under(sweeps).by([HALF_WAY, math.inf])
    return before, in_all - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    print("| current, m/s | before | after | after, as if still |\n|---|---|---|---|")
    for current in (0.2, 0.5, 0.8):
        moving, still = (
            np.mean([chances(current, s, args.iterations, each) for s in range(args.seeds)], axis=0)
            for each in (False, True)
        )
        print(f"| {current} |", *(f"{each:.1%} |" for each in (*moving, still[1])), flush=True)


if __name__ == "__main__":
    main()
