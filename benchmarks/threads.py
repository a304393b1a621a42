"""Whether two threads for 1 s do as well as one thread for 1.7 s."""

import argparse
from statistics import fmean

from field_maps import FIELD

import uav_planner


def mean_objective(scenario, seeds, **options):
    return fmean(uav_planner.plan(scenario, seed=seed, **options).objective for seed in seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, ratios = range(1, parser.parse_args().seeds + 1), []
    print(f"{'':18}{'2 × 1 s':>10}{'1 × 1.7 s':>11}{'ratio':>9}")
    for name, scenario in FIELD.items():
        two = mean_objective(scenario, seeds, threads=2, deadline=1.0)
        one = mean_objective(scenario, seeds, threads=1, deadline=1.7)
        ratios.append(two / one)
        print(f"{name:18}{two:10.4f}{one:11.4f}{two / one:9.2%}", flush=True)
    print(f"{'mean':39}{fmean(ratios):9.2%}")


if __name__ == "__main__":
    main()
