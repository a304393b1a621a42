"""What Windows lacks is taken away, and the path from `init` to a report is run without it."""

import subprocess
import sys
from pathlib import Path

import pytest

WITHOUT_POSIX = """
import fcntl, os, runpy, signal, subprocess, sys
from pathlib import Path

flags, read_flags, fsync = fcntl.fcntl, fcntl.F_GETFL, os.fsync

def fsync_for_writers(descriptor):
    if flags(descriptor, read_flags) & 3 == os.O_RDONLY:
        raise OSError(9, "Bad file descriptor")
    fsync(descriptor)

os.fsync = fsync_for_writers
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pty", "pwd", "resource", "termios", "rclpy"]))
del os.fork, os.killpg, os.setsid, os.sched_getaffinity
del signal.SIGALRM, signal.SIGKILL, signal.pthread_sigmask
runpy.run_path(sys.argv[1])["try_commands"](Path(sys.argv[2]))

from uav_planner.cli.main import main
main(["--help"])  # which imports every command
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it takes away what Linux has")
def test_plan_export_and_report_need_nothing_that_only_posix_has(tmp_path):
    for library in ("jinja2", "matplotlib"):
        pytest.importorskip(library)
    tool = Path(__file__).parents[1] / "tools" / "try_install.py"
    words = [sys.executable, "-c", WITHOUT_POSIX, tool, tmp_path]
    ran = subprocess.run(words, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert (tmp_path / "plan.html").exists() and "New here?" in ran.stdout
