"""`uav-planner init`: write a scenario and a map to start from."""

import argparse
import shlex
import subprocess
import sys
from pathlib import Path

from uav_planner.files.starter import write_starter

HELP = "Write a commented scenario and a small map, to start from."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), help="Where to. Default: here."
    )


def run(args: argparse.Namespace) -> int:
    """Write the files, unless any of them exists."""
    paths = write_starter(args.folder)
    print(*(f"Wrote {path}" for path in paths), sep="\n")
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join  # cmd has no '…'
    print("Next:", join(["uav-planner", "plan", str(paths[0]), "--output", "plan.json"]))
    return 0
