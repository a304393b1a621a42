"""What `sectors` costs: the probability that is lost, against the same work without them.

./run python benchmarks/sectors.py SCENARIO... [--iterations 10000]
"""

import argparse
import dataclasses
from pathlib import Path
from statistics import mean

from uav_planner import load_scenario, plan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path, metavar="SCENARIO")
    parser.add_argument("--iterations", type=int, default=10_000, help="the work for each plan")
    args, costs = parser.parse_args(), []
    print("| scenario | free | in sectors | cost |\n|" + "---|" * 4)
    for path in args.scenarios:
        scenario, found = load_scenario(path), []
        for sectors in (False, True):
            settings = dataclasses.replace(scenario.settings, sectors=sectors)
            chosen = dataclasses.replace(scenario, settings=settings)
            found.append(plan(chosen, iterations=args.iterations, threads=1).probability)
        costs.append(1 - found[1] / found[0])
        print(f"| {path.stem} | {found[0]:.4f} | {found[1]:.4f} | {costs[-1]:.1%} |", flush=True)
    print(f"| mean | | | {mean(costs):.1%} |")


if __name__ == "__main__":
    main()
