"""Fuzz the readers in test/fuzzing/: `./run python tools/fuzz.py [TARGET...] [--seconds 600]`.

Each runs in a process of its own, guided by coverage through atheris (`pip install atheris`).
Its corpus is kept for the next run, as is one file for each distinct fault, with its traceback.
`--again` retries those. A file that crashes or hangs a compiled library ends its target's run, and
is left in `files/`.
"""

import argparse
import collections
import importlib
import multiprocessing
import os
import random
import re
import resource
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

ROOT = Path(__file__).parents[1]
MEMORY = 1_500_000_000  # bytes for one file, then a MemoryError. The largest map takes 1 GB
STUCK = 60  # CPU seconds on one file, then the end: the harness cannot interrupt compiled code
READERS = re.compile(
    r"uav_planner\.(files(?!\.exports)|report\.backdrop|ros\.bags\.(reading|records|salvage))"
)
sys.path.insert(0, str(ROOT / "test"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="Default: all.")
    parser.add_argument("--seconds", type=float, default=600, help="Of CPU, for each target.")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="Targets at a time.")
    parser.add_argument("--output", type=Path, default=ROOT / ".build" / "fuzz")
    parser.add_argument("--again", action="store_true", help="Retry the faults that were kept.")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if not args.again:
        instrument_readers()
    from fuzzing import harness

    names = args.targets or list(harness.targets())
    if args.again:
        return int(sum(retry(name, args.output) for name in names) > 0)
    harness.targets()  # imported once, before the forks
    runs, fork = [], multiprocessing.get_context("fork")
    for name in names:
        while sum(run.is_alive() for run in runs) >= args.jobs:
            time.sleep(1)
        runs.append(fork.Process(target=fuzz, name=name, args=(name, args.seconds, args.output)))
        runs[-1].start()
    for run in runs:
        run.join()
    failed = [run.name for run in runs if run.exitcode]
    print(f"Faults in {', '.join(failed)}: see {args.output}" if failed else "No faults.")
    return int(bool(failed))


def instrument_readers():
    """Import the readers with coverage counters, which would only slow the other modules."""
    import atheris

    source = ROOT / "src"
    paths = (path.relative_to(source).with_suffix("") for path in source.rglob("*.py"))
    modules = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    readers = set(filter(READERS.match, modules))
    with atheris.instrument_imports(["uav_planner"], modules - readers, False):
        for name in sorted(readers):
            importlib.import_module(name)


def fuzz(name, seconds, output):
    """Fuzz one target, and end the process."""
    import atheris

    from fuzzing import harness

    target = harness.targets()[name]
    folder, corpus = output / name / "files", output / name / "corpus"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    corpus.mkdir(exist_ok=True)
    os.dup2(os.open(output / name / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    seeds = harness.seeds_of(target, folder)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    faults, outcomes, began = set(), [0, 0], cpu_seconds()
    good = collections.deque(seeds, maxlen=200)

    def run(content):
        # atheris keeps every mutated file, so the limit is on top of what the process holds.
        held = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (held + MEMORY, resource.RLIM_INFINITY))
        until = int(time.process_time()) + STUCK
        resource.setrlimit(resource.RLIMIT_CPU, (until, resource.RLIM_INFINITY))
        try:
            outcomes[was_read := harness.attempt(target, content, folder)] += 1
            if was_read:
                good.append(content)
        except (Exception, harness.Hang) as error:
            if (place := place_of(error)) not in faults:
                faults.add(place)
                (output / name / f"{place}.input").write_bytes(content)
                (output / name / f"{place}.txt").write_text(traceback.format_exc())
        if (spent := cpu_seconds() - began) > seconds:
            print(
                f"{name}: {sum(outcomes)} files, {outcomes[True]} read, in {spent:.0f} s of CPU; "
                f"{len(faults)} faults",
                *sorted(faults),
                flush=True,
            )
            shutil.rmtree(folder)
            os._exit(bool(faults))  # libFuzzer never returns

    def mutate(content, most, seed):
        chance = random.Random(seed)
        if seed % 4 == 0:
            return atheris.Mutate(content, most)
        # Most of a corpus is refused at once, so start more often from a file that was read.
        start = chance.choice([[content], seeds, good][seed % 4 - 1])
        return harness.mutated(start, chance)[:most]

    flags = ["-max_len=65536", "-mutate_depth=2", "-rss_limit_mb=0"]
    flags += ["-timeout=3600", "-report_slow_units=3600"]  # the harness times a file, by the CPU
    flags += [f"-artifact_prefix={output / name}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], run, custom_mutator=mutate)
    atheris.Fuzz()


def cpu_seconds():
    """With those of any children, in which some readers run."""
    return sum(os.times()[:4])


def place_of(error):
    """Name a fault by its type and the last line of this project that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    last = [frame for frame in frames if "uav_planner" in frame.filename] or frames
    return f"{type(error).__name__}-{Path(last[-1].filename).stem}-{last[-1].lineno}"


def retry(name, output):
    """Print the kept faults that remain, delete the others, and return how many remain."""
    from fuzzing import harness

    target, remaining = harness.targets()[name], 0
    with tempfile.TemporaryDirectory() as scratch:
        target.seeds(Path(scratch))
        for kept in sorted((output / name).glob("*.input")):
            try:
                harness.attempt(target, kept.read_bytes(), Path(scratch))
                kept.unlink()
                kept.with_suffix(".txt").unlink()
            except (Exception, harness.Hang) as error:
                print(f"{kept}: {place_of(error)}: {error!s:.200}")
                remaining += 1
    return remaining


if __name__ == "__main__":
    sys.exit(main())
