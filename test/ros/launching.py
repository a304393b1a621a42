"""The processes of a `ros2 launch`, which the `ros2_launch` fixture starts."""

import contextlib
import os
import re
import signal


def ctrl_c(launch):
    """Interrupt launch and its nodes, as a terminal does, and return its exit status."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(launch.pid, signal.SIGINT)
    return launch.wait(30)


def pid_of(peer, launch, name):
    started = rf"\[{name}-\d+\]: process started with pid \[(\d+)\]"
    return int(peer.until(lambda: re.findall(started, peer.output(launch)))[-1])
