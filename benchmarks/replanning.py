"""Measure what replanning is worth, and that a quiet flight keeps its plan.

    ./run python benchmarks/replanning.py [--endurance] [SCENARIO...]

docs/missions.md describes the trial. The work is set in iterations, so the figures are repeatable.
"""

import argparse
from pathlib import Path
from statistics import mean

from uav_planner import load_scenario
from uav_planner.model.settings import Options
from uav_planner.studies.replanning import changes_under_noise, disturbed, on_endurance
from uav_planner.studies.tables import as_markdown

SMALLEST = ["six-hotspots-30", "two-looks-48", "far-hotspots-64", "rough-64"]
HEADER = [
    "map", "flying on", "replanning", "ratio", "most plans", "least separation",
    "least beyond reserve", "furthest from pad", "in no-fly", "changes under noise",
]  # fmt: skip


def row(name, trials, changes):
    flying_on = mean(trial.flying_on for trial in trials)
    replanning = mean(trial.replanning for trial in trials)
    return [
        name,
        f"{flying_on:.1%}",
        f"{replanning:.1%}",
        f"{replanning / flying_on:.2f}",
        str(max(trial.plans for trial in trials)),
        f"{min(trial.least_separation for trial in trials):.2f} m",
        f"{min(trial.least_to_spare for trial in trials):.0f} s",
        f"{max(trial.furthest_from_pad for trial in trials):.1f} m",
        str(sum(trial.no_fly_entries for trial in trials)),
        str(max(changes)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = [Path(__file__).parent / "field" / f"{name}.yaml" for name in SMALLEST]
    parser.add_argument("scenarios", nargs="*", type=Path, default=default)
    parser.add_argument("--endurance", action="store_true", help="Plan on time, not on steps.")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--iterations", type=int, default=1000)
    args = parser.parse_args()

    runs = [
        Options(seed=n, iterations=args.iterations, threads=1) for n in range(1, args.seeds + 1)
    ]
    rows, every_trial, every_change = [], [], []
    for path in args.scenarios:
        scenario = on_endurance(load_scenario(path)) if args.endurance else load_scenario(path)
        trials = [disturbed(scenario, options) for options in runs]
        changes = [changes_under_noise(scenario, options) for options in runs]
        rows.append(row(path.stem, trials, changes))
        every_trial += trials
        every_change += changes
    print(as_markdown(HEADER, [*rows, row("all", every_trial, every_change)]), end="")


if __name__ == "__main__":
    main()
