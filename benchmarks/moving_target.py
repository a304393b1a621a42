"""`vns` and `glpk` on the six moving-target scenarios of Phung and Ha (2020), by their score."""

import argparse
from pathlib import Path
from statistics import fmean

import numpy as np

import uav_planner

FOLDER = Path(__file__).parent / "mpso"
PUBLISHED = (0.1886, 0.2496, 0.6649, 0.5111, 0.2226, 0.1907)  # the best of any of their methods
SIDE = 40  # cells of their map


def their_score(scenario, plan):
    """Return the chance of a find when what drifts off their map is shared among the rest."""
    drift, size = scenario.drift, plan.grid.resolution
    belief, missed = drift.weights.copy(), 1.0
    for step, cell in enumerate(plan.grid.centres(plan.uavs[0].cells) // size):
        if not 0 <= cell.min() <= cell.max() < SIDE:
            raise ValueError("the route leaves their map")
        cells = drift.at(step) // size
        belief[(cells.min(axis=1) < 0) | (cells.max(axis=1) >= SIDE)] = 0.0
        seen = np.all(cells == cell, axis=1)
        missed *= 1 - belief[seen].sum() / belief.sum()
        belief[seen] = 0.0
    return 1 - missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--glpk", type=float, default=120, help="its deadline; 0 leaves it out")
    arguments = parser.parse_args()
    print("| scenario | published | `vns` 0.1 s | `vns` 1 s | own score, 1 s | `glpk` | seconds |")
    for number, published in enumerate(PUBLISHED, start=1):
        scenario = uav_planner.load_scenario(FOLDER / f"mpso{number}.yaml")
        row = [str(number), f"{published:.4f}"]
        for deadline in (0.1, 1.0):
            seeds = range(1, arguments.seeds + 1)
            plans = [uav_planner.plan(scenario, deadline=deadline, seed=seed) for seed in seeds]
            row.append(f"{fmean(their_score(scenario, plan) for plan in plans):.4f}")
        row.append(f"{fmean(plan.probability for plan in plans):.4f}")
        if arguments.glpk:
            exact = uav_planner.plan(scenario, solver="glpk", deadline=arguments.glpk)
            verdict = "proved" if exact.optimal else f"at most {exact.upper_bound:.4f}"
            row += [f"{exact.probability:.4f}, {verdict}", f"{exact.solve_time:.1f}"]
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
