"""How late 200 solves return, on an idle machine and beside a process that fills a core.

Half are on cells, and half on legs.
"""

import itertools
import random
import subprocess
import sys
import time
from pathlib import Path

from field_maps import FIELD

from uav_planner import load_scenario, plan  # now, so that no import is timed

SOLVES = 200
WORLD = {
    path.stem: load_scenario(path)
    for path in sorted(Path(__file__).with_name("world").glob("*.yaml"))
}


def measure(label):
    draw, late, missed, fallbacks = random.Random(0), [], [], 0
    cases = itertools.cycle([*FIELD.items(), *WORLD.items(), *FIELD.items()])
    for seed, (name, scenario) in zip(range(SOLVES), cases, strict=False):
        deadline, began = 10 ** draw.uniform(-1, 0), time.monotonic()
        made = plan(scenario, deadline=deadline, seed=seed)
        late.append(time.monotonic() - began - deadline)
        if late[-1] > max(0.1 * deadline, 0.05):
            missed.append(f"  {name}: {1000 * late[-1]:.0f} ms past {deadline:.2f} s")
        fallbacks += bool(made.fallback_reason)
    print(
        f"{label}: {len(missed)} of {SOLVES} past the allowance, {fallbacks} fallbacks, "
        f"the latest {1000 * max(late):+.0f} ms from its deadline",
        *missed,
        sep="\n",
        flush=True,
    )


if __name__ == "__main__":
    measure("idle")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            measure("one core busy")
        finally:
            busy.kill()
