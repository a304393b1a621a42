"""Run GLPK in a child process, where it can neither crash the planner nor outlast the deadline."""

import contextlib
import os
import pickle
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from uav_planner.errors import MAX_DEADLINE, PlannerError
from uav_planner.solvers.exact.library import Finding
from uav_planner.solvers.exact.network import Network
from uav_planner.solvers.interface import Stop
from uav_planner.subprocesses import cause_of_failure, start_module

JOB, FINDING = "job", "finding"  # files in the folder that the two processes share
_POLL = 0.02  # seconds between looks at whether the solve is cancelled
_TO_FINISH = 0.03  # seconds kept back to kill the child and read its finding


class GlpkJob(NamedTuple):
    """Beat an objective on a network, and stop by `until`, a reading of `time.monotonic()`."""

    network: Network
    to_beat: float
    until: float


def search_in_child(network: Network, to_beat: float, stop: Stop) -> Finding:
    """Return what GLPK has found by the stop, or raise an error that says how it failed."""
    seconds = min(stop.remaining(), MAX_DEADLINE) - _TO_FINISH
    if seconds <= 0:
        return Finding()
    kill_at = time.monotonic() + seconds
    # GLPK looks at its clock only now and then, and a killed search has nothing to show.
    job = GlpkJob(network, to_beat, until=kill_at - min(1.0, 0.05 + 0.05 * seconds))
    with tempfile.TemporaryDirectory(prefix="uav-planner-glpk-") as name:
        folder = Path(name)
        (folder / JOB).write_bytes(pickle.dumps(job))
        child = start_module(f"{__package__}.child", folder, str(folder), str(os.getpid()))
        try:
            while child.poll() is None and not stop.cancel.is_set():
                if (left := kill_at - time.monotonic()) <= 0:
                    break
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(min(left, _POLL))
            status = child.poll()
        finally:
            child.kill()
            child.wait()
        # GLPK aborts when its time runs out between two of its own checks: that is no failure.
        if status and time.monotonic() < job.until:
            raise PlannerError(f"GLPK failed: {cause_of_failure(status, folder)}")
        finding = folder / FINDING
        return pickle.loads(finding.read_bytes()) if finding.exists() else Finding()
