"""Fly a random mission for each seed from FIRST up to LAST, with no ROS, and judge the tracks.

Each offence gets a line. The last line is JSON: how many missions had each kind of offence. The
results depend only on the seeds. docs/missions.md has the rules.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import traceback
from pathlib import Path

from random_missions.draw import Draw
from random_missions.events import EVENTS, Events
from random_missions.flight import JudgedFlight
from random_missions.judge import OFFENCES


def judged(seed, verbose=False):
    """Return a mission's offences and what was unavoidable, each as words by kind."""
    draw = Draw(seed, EVENTS)
    flight = JudgedFlight(draw, verbose)
    flight.say(draw.describe())
    with tempfile.TemporaryDirectory() as folder:
        try:
            flight.fly(Events(draw, flight, Path(folder, "state.npz")))
        except Exception:
            flight.judge.note("errors", traceback.format_exc(limit=-3))
    return dict(flight.judge.offences), dict(flight.judge.unavoidable)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the seed after the last")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument("--verbose", action="store_true", help="print each event and plan")
    args = parser.parse_args()
    seeds = range(args.first, args.last)
    counts = {"missions": len(seeds), **dict.fromkeys([*OFFENCES, "unavoidable"], 0)}
    with multiprocessing.Pool(args.jobs) as pool:
        results = (
            (judged(seed, True) for seed in seeds) if args.verbose else pool.imap(judged, seeds)
        )
        for seed, (offences, unavoidable) in zip(seeds, results, strict=True):
            counts["unavoidable"] += bool(unavoidable)
            for kind, words in offences.items():
                counts[kind] += 1
                print(f"seed {seed}: {kind} at {words}", flush=True)
    print(json.dumps(counts))
    return any(counts[kind] for kind in OFFENCES)


if __name__ == "__main__":
    sys.exit(main())
