"""Run a module in a process of its own, for a library that can crash or never return."""

import os
import subprocess
import sys
from pathlib import Path

_OUTPUT = "output"


def start_module(module: str, folder: Path, *arguments: str) -> "subprocess.Popen[bytes]":
    """Start `python -m` in a scratch folder. The caller must kill the process.

    Not `multiprocessing`, which would import the caller's script again in the child.
    """
    with (folder / _OUTPUT).open("wb") as output:
        return subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=folder,  # `-m` imports from here first, so it must hold nothing of the user's
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent, which then kills the child
        )


def cause_of_failure(status: int, folder: Path) -> str:
    """Return why the process that was started in a folder ended with this status."""
    if status < 0:
        return f"its process was ended by signal {-status}"
    said = (folder / _OUTPUT).read_text(errors="replace").strip().splitlines()
    return said[-1] if said else f"its process ended with status {status}"
