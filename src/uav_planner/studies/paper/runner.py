"""Run trials on every core, and keep each result as it comes so that a run can be resumed."""

import contextlib
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from uav_planner.errors import PlannerError, require
from uav_planner.studies.paper.trials import Result, Trial

Results = dict[Trial, list[Result]]

_VERSION = 1  # of a line in the journal


def run_trials(trials: Iterable[Trial], journal: Path, jobs: int | None = None) -> Results:
    """Return every trial's results, running those that the journal lacks, `jobs` at a time."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    tqdm = require("tqdm", "reproduce").tqdm
    trials, kept = list(dict.fromkeys(trials)), _read(journal)
    results = {trial: kept[trial.key] for trial in trials if trial.key in kept}
    missing = [trial for trial in trials if trial not in results]
    with (
        journal.open("a", encoding="utf-8") as file,
        tqdm(total=len(trials), initial=len(results), unit="run", smoothing=0) as bar,
        contextlib.closing(_in_parallel(missing, jobs or cores or 1)) as finished,
    ):
        for trial, found in finished:
            results[trial] = found
            if trial.function is None:  # someone's own solver may have changed by the next run
                line = json.dumps({"version": _VERSION, "trial": trial.key, "results": found})
                # The break comes first, to part this line from one that was cut short.
                print(f"\n{line}", end="", file=file, flush=True)
            bar.update()
    return results


def _read(journal: Path) -> dict[str, list[Result]]:
    """Return the results by trial. A damaged line only means that its trial runs again."""
    kept = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else []:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            if entry["version"] == _VERSION:
                kept[entry["trial"]] = [Result(*result) for result in entry["results"]]
    return kept


def _in_parallel(
    trials: Sequence[Trial], jobs: int
) -> Generator[tuple[Trial, list[Result]], None, None]:
    others, spawn = set(multiprocessing.active_children()), multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory(prefix="uav-planner-", ignore_cleanup_errors=True) as scratch,
        ProcessPoolExecutor(jobs, spawn, _start_worker, (scratch,)) as pool,
    ):
        try:
            with _deaf_to_ctrl_c():
                futures = {pool.submit(trial.run): trial for trial in trials}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BaseException as error:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # or the pool would wait for minutes of work
            if isinstance(error, BrokenProcessPool):
                raise PlannerError("a worker was killed: run this again to resume") from None
            raise


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers that are started here stay deaf to it, so that only this process answers."""
    if not hasattr(signal, "pthread_sigmask"):  # on Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(scratch: str) -> None:
    tempfile.tempdir = scratch  # a worker that is ended cannot clear up after GLPK

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
