"""What 16 UAVs of 25 minutes get on a 10 km map in 1 s, as a share of what they get in 30 s."""

import argparse

import numpy as np
from scaling import hotspots

from uav_planner import Scenario, plan

SOUTH, EAST = np.mgrid[:400, :400] * 25.0


def search(prior, stations, swath, half_life):
    settings = {"endurance": 1500, "swath": swath, "half_life": half_life, "separation": 4}
    return Scenario.from_array(prior / prior.sum(), resolution=25, stations=stations, **settings)


def ring(east, south, median, spread):
    """Return the map of a person whose distance from a place is log-normal."""
    distance = np.hypot(EAST - east, SOUTH - south) + 30
    return np.exp(-0.5 * (np.log(distance / median) / spread) ** 2) / distance**2


def broad_hotspots():
    random = np.random.default_rng(5)
    ranges = (1500, 8500), (1500, 8500), (200, 700), (0.3, 1)
    return sum(
        height * np.exp(-0.5 * ((EAST - east) ** 2 + (SOUTH - south) ** 2) / spread**2)
        for east, south, spread, height in np.array([random.uniform(*r, 12) for r in ranges]).T
    )


def cases():
    block = [(220 + 3 * row, 180 + 3 * col) for row in range(4) for col in range(4)]
    bases = [(row, col + 3 * pad) for row in (100, 300) for col in (100, 300) for pad in range(4)]
    yield "40 small hotspots", hotspots(334, 25, 16, on_legs=True)
    yield "12 broad hotspots, from four bases", search(broad_hotspots(), bases, 50, 600)
    yield "a ring, from its middle", search(ring(5000, 5000, 1600, 0.9), [(200, 200)] * 16, 60, 900)
    yield "a ring, from its edge", search(ring(5200, 4700, 1500, 0.7), block, 60, 900)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="At 1 s.")
    parser.add_argument("--long-seeds", type=int, default=2, help="At 30 s.")
    args = parser.parse_args()
    for name, scenario in cases():
        plan(scenario, deadline=0.3)  # so that no import is timed
        short, long = (
            [plan(scenario, deadline=deadline, seed=seed).objective for seed in range(seeds)]
            for deadline, seeds in ((1, args.seeds), (30, args.long_seeds))
        )
        shares = np.divide(short, np.mean(long))
        print(f"{name}: {shares.mean():.1%} of {np.mean(long):.4f}; {shares.min():.1%} at worst")


if __name__ == "__main__":
    main()
