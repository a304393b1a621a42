"""The process in which GLPK runs: `python -m uav_planner.solvers.exact.child FOLDER PARENT_PID`.

It reads a job from the folder, and keeps its latest finding there.
"""

import ctypes
import os
import pickle
import signal
import sys
import time
from pathlib import Path

from uav_planner.errors import PlannerError
from uav_planner.solvers.exact.library import Finding, GlpkSearch
from uav_planner.solvers.exact.process import FINDING, JOB, GlpkJob
from uav_planner.solvers.exact.programme import build_programme

_PR_SET_PDEATHSIG = 1


def _end_with(parent: int) -> None:
    """Have Linux kill this process when the parent dies: no thread can watch while GLPK runs."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:  # on Windows, a virtual environment's launcher is the parent
            sys.exit("the planner has gone")


def _tell(finding: Finding, folder: Path) -> None:
    """Replace the finding whole, since this process may be killed at any moment."""
    draft = folder / "draft"
    draft.write_bytes(pickle.dumps(finding))
    draft.replace(folder / FINDING)


def _work(folder: Path) -> None:
    job: GlpkJob = pickle.loads((folder / JOB).read_bytes())
    search = GlpkSearch(build_programme(job.network), job.to_beat)
    relaxed = search.relax(job.until - time.monotonic())
    if relaxed is None:
        return
    _tell(relaxed, folder)
    if not relaxed.proved:
        finding = search.branch(job.until - time.monotonic(), folder)
        _tell(finding._replace(bound=min(finding.bound, relaxed.bound)), folder)


if __name__ == "__main__":
    _end_with(int(sys.argv[2]))
    try:
        _work(Path(sys.argv[1]))
    except PlannerError as error:
        sys.exit(str(error))
