"""Start, watch and stop instances of a built PX4, each on its own SIH simulator."""

import os
import select
import signal
import socket
import struct
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
import shapely

needs_px4 = pytest.mark.skipif(
    not os.environ.get("PX4_DIR"), reason="set PX4_DIR to a PX4 built with `make px4_sitl`"
)
mav = pytest.importorskip("pymavlink.dialects.v20.common")

SPEED_FACTOR = float(os.environ.get("PX4_SIM_SPEED_FACTOR", 2))  # lower it on a busy machine
PATIENCE = 900.0  # seconds of the wall clock
READY = 45.0  # simulated seconds, by which an instance passes its pre-flight checks
MOST_AHEAD = 0.5  # seconds
BRIDGE_PORT, ONBOARD_PORT, WATCH_PORT = 14540, 14580, 18570  # of the first instance
BOOT_TIME = 20.0  # seconds, in which a signal would break its start-up script
# A camera and a gimbal that obey a mission, and no log.
PARAMETERS = {"TRIG_MODE": 4, "MNT_MODE_IN": 4, "SDLOG_MODE": -1, "SDLOG_BACKEND": 0}
AUTO_MODES = {2: "take-off", 3: "hold", 4: "mission", 5: "return", 6: "land"}
STREAMS = {"SYSTEM_TIME": 20, "HEARTBEAT": 5, "GLOBAL_POSITION_INT": 5, "CAMERA_IMAGE_CAPTURED": 20}


class Instance:
    """What one PX4 has said, on a link with no heartbeat, which is thus no ground station."""

    def __init__(self, number, process, port, folder, origin):
        self.process, self.port = process, port
        self._number, self._folder, self._origin = number, folder, origin
        self._confirmed = threading.Event()
        self.time, self.armed = 0.0, False
        self.modes = []  # each that it has been in while armed, in turn
        self.track = []  # x, y, z and t in the map frame, while it is armed
        self.pictures = []  # x, y, z, and the degrees by which the camera looked down
        self._link = mav.MAVLink(None, srcSystem=250)
        self._link.robust_parsing = True

    def __str__(self):
        track = np.array(self.track)
        return (
            f"{self.flight_time:.0f} s, {self.distance:.0f} m, to z = {track[:, 2].max():.1f} m, "
            f"{len(self.pictures)} pictures at most {self.widest_gap():.1f} m apart"
        )

    def hear(self, packet):
        for message in self._link.parse_buffer(packet) or []:
            kind = message.get_type()
            if kind == "SYSTEM_TIME":
                self.time = message.time_boot_ms / 1e3
            elif kind == "HEARTBEAT":
                self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
                mode = AUTO_MODES.get(message.custom_mode >> 24, "manual")
                self.modes += [mode] * (self.armed and [mode] != self.modes[-1:])
            elif kind == "GLOBAL_POSITION_INT" and self.armed:
                self.track.append((*self._place(message), message.time_boot_ms / 1e3))
            elif kind == "PARAM_VALUE":
                self._confirmed.set()
            elif kind == "CAMERA_IMAGE_CAPTURED":
                w, x, y, z = message.q
                down = np.degrees(np.arcsin(np.clip(2 * (x * z - w * y), -1, 1)))
                self.pictures.append((*self._place(message), down))

    def _place(self, message):
        x, y = self._origin.to_map(message.lat / 1e7, message.lon / 1e7)
        return x, y, message.alt / 1e3 - self._origin.alt

    @property
    def has_landed(self):
        return bool(self.track) and not self.armed

    @property
    def flight_time(self):
        """Seconds from arming to disarming."""
        return self.track[-1][3] - self.track[0][3]

    @property
    def distance(self):
        """Metres flown, seen from above."""
        return shapely.LineString(np.array(self.track)[:, :2]).length

    def seconds_in(self, area):
        track = np.array(self.track)
        return np.diff(track[:, 3])[shapely.contains_xy(area, *track[1:, :2].T)].sum()

    def widest_gap(self):
        """Return the most metres, seen from above, between one picture and the next."""
        return np.hypot(*np.diff(np.array(self.pictures)[:, :2], axis=0).T).max()

    def console(self):
        return (self._folder / "console.log").read_text(errors="replace")

    def set_parameter(self, name, value):
        """Set a parameter as an operator would. An int and a float are not interchangeable."""
        kind = mav.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):  # PX4 takes its bytes as they are
            (value,), kind = struct.unpack("f", struct.pack("i", value)), mav.MAV_PARAM_TYPE_INT32
        self._confirmed.clear()
        request = self._link.param_set_encode(self._number + 1, 1, name.encode(), value, kind)
        self.port.sendto(request.pack(self._link), ("127.0.0.1", WATCH_PORT + self._number))
        assert self._confirmed.wait(60), self.console()


class Sitl:
    """Instances on one clock. Each has its own, so one that runs ahead is paused."""

    def __init__(self, instances):
        self.instances = instances
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def now(self):
        """Return the slowest instance's time, in seconds."""
        for each in self.instances:
            assert each.process.poll() is None, each.console()
        return min(each.time for each in self.instances)

    def until(self, condition):
        give_up = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < give_up, f"at {self.now()} s: {self.instances[0].console()}"
            time.sleep(0.02)

    def close(self):
        self._closing.set()
        self._thread.join()

    def _listen(self):
        by_port = {each.port: each for each in self.instances}
        while not self._closing.is_set():
            for port in select.select(list(by_port), [], [], 0.1)[0]:
                by_port[port].hear(port.recv(65_535))
            slowest = min(each.time for each in self.instances)
            for each in self.instances if slowest > BOOT_TIME else ():
                ahead = each.time > slowest + MOST_AHEAD
                each.process.send_signal(signal.SIGSTOP if ahead else signal.SIGCONT)


@contextmanager
def px4_instances(folder, origin, homes, speed_factor=SPEED_FACTOR, **parameters):
    """Run one quadrotor at each x, y and z of the map frame, and yield a `Sitl`."""
    build = Path(os.environ["PX4_DIR"]) / "build" / "px4_sitl_default"
    if not (build / "bin" / "px4").is_file():
        raise FileNotFoundError(f"PX4_DIR must name a built PX4, but {build}/bin/px4 is missing")
    with ExitStack() as running:
        instances = []
        for number, (x, y, z) in enumerate(homes):
            port = running.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            port.bind(("127.0.0.1", 0))
            own = Path(folder) / f"px4_{number}"
            home = _home(build, *origin.to_earth(x, y), origin.alt + z)
            _write_hooks(own, build, number, port.getsockname()[1], PARAMETERS | home | parameters)
            process = _start(build, own, number, speed_factor)
            running.callback(_kill, process)
            instances.append(Instance(number, process, port, own, origin))
        sitl = Sitl(instances)
        running.callback(sitl.close)
        yield sitl


def _home(build, latitude, longitude, altitude):
    """Return SIH's parameters for a home. Before PX4 1.16 they are in degrees x 1e7."""
    declared = (build / "parameters.xml").read_text().partition('name="SIH_LOC_LAT0"')[2]
    if 'type="INT32"' in declared.partition(">")[0]:
        latitude, longitude = round(latitude * 1e7), round(longitude * 1e7)
    return {"SIH_LOC_LAT0": latitude, "SIH_LOC_LON0": longitude, "SIH_LOC_H0": altitude}


def _write_hooks(folder, build, number, port, parameters):
    """Write two scripts that PX4 looks for on PATH, in 1.15 and later alike."""
    folder.mkdir(parents=True)
    lines = [f"param set {name} {value}" for name, value in parameters.items()]
    lines.append(f". {build}/etc/init.d-posix/px4-rc.simulator")
    (folder / "px4-rc.simulator").write_text("\n".join(lines) + "\n")
    bridge, watch = BRIDGE_PORT + number, WATCH_PORT + number
    lines = [
        f"mavlink start -x -u {ONBOARD_PORT + number} -r 4000000 -m onboard -o {bridge}",
        f"mavlink start -x -u {watch} -r 4000000 -m custom -o {port}",
        *(f"mavlink stream -r {hz} -s {name} -u {watch}" for name, hz in STREAMS.items()),
    ]
    (folder / "px4-rc.mavlink").write_text("\n".join(lines) + "\n")


def _start(build, folder, number, speed_factor):
    environment = {
        "PATH": f"{folder}:{os.environ['PATH']}",
        "PX4_SIM_MODEL": "sihsim_quadx",
        "PX4_SIM_SPEED_FACTOR": str(speed_factor),
    }
    command = [build / "bin" / "px4", "-d", "-i", str(number), "-w", folder, build / "etc"]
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
