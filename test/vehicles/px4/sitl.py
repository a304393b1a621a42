"""Start and stop instances of a built PX4, each on its own SIH simulator."""

import os
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

needs_px4 = pytest.mark.skipif(
    not os.environ.get("PX4_DIR"), reason="set PX4_DIR to a PX4 built with `make px4_sitl`"
)
mav = pytest.importorskip("pymavlink.dialects.v20.common")

FIRST_DISPLAY_PORT = 19410  # where SIH sends what a viewer needs
MOST_AHEAD = 0.5  # seconds
BOOT_TIME = 20.0  # seconds, in which a signal would break its start-up script


class Clock:
    """The time that the instances share. Each has its own, so one that runs ahead is paused."""

    def __init__(self, processes, ports):
        self._processes, self._ports = processes, ports
        self._parser = mav.MAVLink(None)
        self._parser.robust_parsing = True
        self._times = [0.0] * len(processes)

    def now(self):
        """Return the slowest instance's time, in seconds. Call it often."""
        for instance, port in enumerate(self._ports):
            newest = None
            with suppress(BlockingIOError):
                while packet := port.recv(65_535):
                    if packet[7] == mav.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                        newest = packet
            if newest:
                self._times[instance] = self._parser.parse_buffer(newest)[0].time_usec / 1e6
        slowest = min(self._times)
        for process, time in zip(self._processes, self._times, strict=True):
            assert process.poll() is None, "PX4 has ended: see its console.log"
            if slowest > BOOT_TIME:
                ahead = time > slowest + MOST_AHEAD
                process.send_signal(signal.SIGSTOP if ahead else signal.SIGCONT)
        return slowest


@contextmanager
def px4_instances(folder, homes, speed_factor=1):
    """Run one quadrotor at each (latitude, longitude, metres above sea level). Yield a `Clock`."""
    build = Path(os.environ["PX4_DIR"]) / "build" / "px4_sitl_default"
    if not (build / "bin" / "px4").is_file():
        raise FileNotFoundError(f"PX4_DIR must name a built PX4, but {build}/bin/px4 is missing")
    with ExitStack() as running:
        processes, ports = [], []
        for instance, home in enumerate(homes):
            port = running.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            port.bind(("127.0.0.1", FIRST_DISPLAY_PORT + instance))
            port.setblocking(False)
            process = _start(build, Path(folder) / f"px4_{instance}", instance, home, speed_factor)
            running.callback(_kill, process)
            processes.append(process)
            ports.append(port)
        yield Clock(processes, ports)


def _start(build, folder, instance, home, speed_factor):
    latitude, longitude, altitude = home
    folder.mkdir(parents=True)
    # PX4 looks for this file on PATH. SIH takes degrees x 1e7. No flight parameter changes.
    (folder / "px4-rc.params").write_text(
        f"param set SIH_LOC_LAT0 {round(latitude * 1e7)}\n"
        f"param set SIH_LOC_LON0 {round(longitude * 1e7)}\n"
        f"param set SIH_LOC_H0 {altitude}\n"
        "param set SDLOG_MODE -1\n"
    )
    environment = {
        "PATH": f"{folder}:{os.environ['PATH']}",
        "PX4_SIM_MODEL": "sihsim_quadx",
        "PX4_SIM_SPEED_FACTOR": str(speed_factor),
    }
    command = [build / "bin" / "px4", "-d", "-i", str(instance), "-w", folder, build / "etc"]
    with (folder / "console.log").open("w") as log:
        return subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )


def _kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)  # its start-up script too
    process.wait()
