"""Fuzz the readers in test/fuzzing/: `./run python tools/fuzz.py [TARGET...] [--seconds 600]`.

Each runs in a process of its own, guided by coverage through atheris (`pip install atheris`).
One file for each distinct fault is kept, with its traceback, and `--again` retries those.
"""

import argparse
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

ROOT = Path(__file__).parents[1]
MEMORY = 2**31  # bytes, past which a reader gets a MemoryError
sys.path.insert(0, str(ROOT / "test"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="Default: all, at once.")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--output", type=Path, default=ROOT / ".build" / "fuzz")
    parser.add_argument("--again", action="store_true", help="Retry the faults that were kept.")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if len(args.targets) == 1 and not args.again:
        return fuzz(args.targets[0], args.seconds, args.output)
    from fuzzing import harness

    names = args.targets or list(harness.targets())
    if args.again:
        return int(sum(retry(name, args.output) for name in names) > 0)
    flags = [f"--seconds={args.seconds}", f"--output={args.output}"]
    runs = {
        name: subprocess.Popen([sys.executable, __file__, name, *flags], stderr=subprocess.DEVNULL)
        for name in names
    }
    failed = [name for name, run in runs.items() if run.wait()]
    print(f"Faults in {', '.join(failed)}: see {args.output}" if failed else "No faults.")
    return int(bool(failed))


def fuzz(name, seconds, output):
    """Fuzz one target, and end the process."""
    import atheris

    hook = atheris.instrument_imports(include=["uav_planner"], enable_loader_override=False)
    with hook, tempfile.TemporaryDirectory() as scratch:
        from fuzzing import harness

        target, folder = harness.targets()[name], Path(scratch)
        corpus = output / name / "corpus"
        corpus.mkdir(parents=True, exist_ok=True)
        seeds = harness.seeds_of(target, folder)
        for number, seed in enumerate(seeds):
            (corpus / f"seed-{number}").write_bytes(seed)
        faults, outcomes, began = set(), [0, 0], time.monotonic()

        def run(content):
            try:
                outcomes[harness.attempt(target, content, folder)] += 1
            except (Exception, harness.Hang) as error:
                if (place := place_of(error)) not in faults:
                    faults.add(place)
                    (output / name / f"{place}.input").write_bytes(content)
                    (output / name / f"{place}.txt").write_text(traceback.format_exc())
            if (elapsed := time.monotonic() - began) > seconds:
                print(
                    f"{name}: {sum(outcomes)} files, {outcomes[True]} read, in {elapsed:.0f} s "
                    f"({time.process_time():.0f} s of CPU); {len(faults)} faults",
                    *sorted(faults),
                    flush=True,
                )
                shutil.rmtree(scratch)
                os._exit(bool(faults))  # libFuzzer never returns

        def mutate(content, most, seed):
            chance = random.Random(seed)
            if seed % 3 == 0:
                return atheris.Mutate(content, most)
            # Most of a corpus is refused at once, so start again from a good file now and then.
            return harness.mutated(content if seed % 3 == 1 else chance.choice(seeds), chance)[
                :most
            ]

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
        flags = ["-max_len=65536", "-mutate_depth=2", "-rss_limit_mb=0"]
        flags += [f"-artifact_prefix={output / name}/"]
        atheris.Setup([sys.argv[0], str(corpus), *flags], run, custom_mutator=mutate)
        atheris.Fuzz()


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
