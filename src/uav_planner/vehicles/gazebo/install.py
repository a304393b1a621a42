"""Finding an installed Gazebo, and offering conda-forge's where there is none."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from uav_planner.errors import InputError

RELAY = Path(__file__).with_name("relay.py")
PACKAGES = ("python=3.11", "gz-sim9", "gz-transport14-python", "gz-msgs11-python")
SIZE = "0.8 GB to download and 3.1 GB on disk"


@dataclass(frozen=True)
class Gazebo:
    """An installation: its `gz` command, and a Python that has its bindings."""

    command: Path
    python: Path

    def environment(self) -> dict[str, str]:
        """Return the variables to run it with. Traffic stays on loopback unless GZ_IP is set."""
        variables = {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"uav_planner_{os.getpid()}",  # two runs must not hear each other
            **os.environ,
            # The ROS wheels restart Python to set the library path, which crashes `gz sim`.
            "_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1",
        }
        prefix = self.command.parent.parent
        if (prefix / "conda-meta").is_dir():
            # What activating it would set, less our own libraries, which would shadow its own.
            variables.pop("PYTHONPATH", None)
            variables.pop("LD_LIBRARY_PATH", None)
            variables["PATH"] = os.pathsep.join([str(prefix / "bin"), *os.get_exec_path()])
            variables["CONDA_PREFIX"] = str(prefix)
            variables["OGRE_RESOURCE_PATH"] = str(prefix / "lib" / "OGRE")
            variables["OGRE2_RESOURCE_PATH"] = str(prefix / "lib" / "OGRE-Next")
        return variables


def cache_folder() -> Path:
    """Return where conda-forge's Gazebo is put: outside the checkout, so that clones share it."""
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache) / "uav_planner" / "gazebo"


def find_gazebo() -> Gazebo:
    """Return the Gazebo on PATH, or else the one in the cache; or say how to get one."""
    found = None
    for found in _candidates():
        probe = [found.python, RELAY]
        if subprocess.run(probe, env=found.environment(), capture_output=True).returncode == 0:
            return found
    lack = f"{found.command} has no Python bindings" if found else "Gazebo is not installed"
    raise InputError(
        f"{lack}. Install Gazebo Harmonic or later with its gz-transport and gz-msgs Python "
        f"packages (https://gazebosim.org/docs), or get conda-forge's, which is {SIZE}: "
        + shlex.join(_install_command("micromamba"))
    )


def offer_gazebo() -> Gazebo:
    """Return an installed Gazebo. If there is none, ask at the terminal whether to fetch one."""
    try:
        return find_gazebo()
    except InputError:
        installer = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
        if installer is None or not sys.stdin.isatty():
            raise
        print(f"No usable Gazebo was found. conda-forge's is {SIZE}.")
        print(f"Install it in {cache_folder()}? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise
    if subprocess.run(_install_command(installer)).returncode != 0:
        raise InputError(f"{installer} could not install Gazebo: its reason is above")
    return find_gazebo()


def _install_command(installer: str) -> list[str]:
    channel = ["--override-channels", "-c", "conda-forge"]
    return [installer, "create", "-y", "-p", str(cache_folder()), *channel, *PACKAGES]


def _candidates() -> Iterator[Gazebo]:
    for command in (shutil.which("gz"), shutil.which("gz", path=cache_folder() / "bin")):
        if command is not None:
            pythons = (Path(command).with_name("python3"), Path("/usr/bin/python3"))
            yield from (Gazebo(Path(command), python) for python in pythons if python.exists())
