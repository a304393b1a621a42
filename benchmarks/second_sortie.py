"""What a second sortie gains when the first one's searched ground drifts with the person.

    ./run python benchmarks/second_sortie.py [--iterations N]

It is planned twice: knowing when each leg of the first was flown, and as if that ground had stood
still. Both plans are scored on what is truly left.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from uav_planner import plan, save_plan
from uav_planner.files.scenario import read_document
from uav_planner.scoring.finds import Scorer
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.remaining import discount

SWATH, SWAP = 60, 300  # metres, and seconds between the sorties


def search(current, elapsed, **more):
    return read_document(
        {
            "map": {"last_seen": "50.6,-2.4", "radii": [150, 250, 400]},
            "fleet": [{"station": "50.603,-2.39"}] * 2,
            "endurance": 900, "swath": SWATH, "elapsed": elapsed, "drift_error": 0.1,
            "current_speed": current, "current_toward": 90, **more,
        },
        Path(),
    ).scenario  # fmt: skip


def chances(current, seed, iterations, saved):
    """Return the first sortie's chance of a find, and the second's when planned in each way."""
    first = plan(search(current, 900), seed=seed, iterations=iterations)
    save_plan(first, saved)
    elapsed = 900 + max(uav.waypoints[-1, 3] for uav in first.uavs) + SWAP
    truth = search(current, elapsed, searched={"file": saved, "ago": SWAP})
    tracks = (truth.origin.to_map(*first.origin.to_earth(*u.waypoints.T[:2])) for u in first.uavs)
    now = [Sweep(np.column_stack([x, y, np.zeros(len(x))]), SWATH) for x, y in tracks]
    still = discount(search(current, elapsed), now)
    seconds = (plan(each, seed=seed, iterations=iterations) for each in (truth, still))
    score = Scorer(truth).finds
    return first.probability, *(score([u.waypoints for u in p.uavs]).probability for p in seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    print("| current, m/s | first | second | second, as if still |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for current in (0.2, 0.5, 0.8):
            saved = Path(folder, "first.json")
            runs = [chances(current, seed, args.iterations, saved) for seed in range(args.seeds)]
            print(f"| {current} |", *(f"{each:.1%} |" for each in np.mean(runs, axis=0)))


if __name__ == "__main__":
    main()
