"""Plan on particles that are drawn from a map and stand still, against a plan on the map itself.

Both are scored on the map. It runs by iterations, so it repeats exactly.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

from uav_planner import load_scenario, plan
from uav_planner.model.drift import Drift
from uav_planner.scoring.finds import Scorer
from uav_planner.scoring.people import picture_of

MAPS = ("sooner-hotspots", "sooner-rings", "angle-points", "angle-trails", "angle-valleys")


def as_particles(scenario, count, seed):
    random, prior = np.random.default_rng(seed), scenario.map
    total = prior.values.sum()
    if not count:
        places = prior.grid.centres(np.argwhere(prior.values))
        drift = Drift(np.zeros(1), places[None], prior.values[prior.values > 0])
        return dataclasses.replace(scenario, drift=drift)
    cells = random.choice(prior.values.size, count, p=prior.values.ravel() / total)
    rows, cols = np.divmod(cells, prior.grid.cols) + random.random((2, count))
    places = np.column_stack(prior.grid.to_map(rows, cols))
    drift = Drift(np.zeros(1), places[None], np.full(count, total / count))
    return dataclasses.replace(scenario, drift=drift, map=picture_of(drift, prior.grid))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=5000, help="0: one for each cell.")
    parser.add_argument("--seeds", type=int, default=6)
    args = parser.parse_args()
    for name in MAPS:
        scenario, rows = load_scenario(Path(__file__).with_name("world") / f"{name}.yaml"), []
        for seed in range(args.seeds):
            on_map, on_particles = (
                plan(each, iterations=9000, seed=seed, threads=2)
                for each in (scenario, as_particles(scenario, args.particles, seed))
            )
            finds = Scorer(scenario).finds([uav.waypoints for uav in on_particles.uavs])
            found = finds.worth(scenario.settings.half_life)
            rows.append((on_map.objective, found, on_particles.objective))
        own, found, claimed = np.mean(rows, axis=0)
        print(f"{name}: finds {found / own:.1%} and claims {claimed / own:.1%} of the map's plan")


if __name__ == "__main__":
    main()
