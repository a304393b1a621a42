"""How late 200 solves return, on an idle machine and beside a process that fills a core."""

import itertools
import random
import subprocess
import sys
import time

from field_maps import FIELD

import uav_planner

SOLVES = 200


def measure(label):
    draw, late, missed, fallbacks = random.Random(0), [], 0, 0
    for seed, scenario in zip(range(SOLVES), itertools.cycle(FIELD.values())):
        deadline, began = 10 ** draw.uniform(-1, 0), time.monotonic()
        plan = uav_planner.plan(scenario, deadline=deadline, seed=seed)
        late.append(time.monotonic() - began - deadline)
        missed += late[-1] > max(0.1 * deadline, 0.05)
        fallbacks += bool(plan.fallback_reason)
    print(
        f"{label}: {missed} of {SOLVES} past the allowance, {fallbacks} fallbacks, "
        f"the latest {1000 * max(late):+.0f} ms from its deadline"
    )


if __name__ == "__main__":
    measure("idle")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            measure("one core busy")
        finally:
            busy.kill()
