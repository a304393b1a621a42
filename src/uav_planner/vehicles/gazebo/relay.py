"""A script that runs Gazebo and relays gz-transport as lines of JSON: see `link.py`.

Gazebo's bindings load only in the Python they were built for, which is seldom the planner's.
So that Python runs this file, and it imports nothing but them and the standard library.

In:  {"until": seconds, "wind": [east, north],
      "velocities": {model: [x, y, z] in the body frame, or null: motors off}}
Out: {"time": seconds, "models": {model: [position, orientation, body-frame velocity]}}
"""

import importlib
import json
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

#: The versions of gz-transport and gz-msgs in Ionic, Harmonic and Jetty (which has none).
BINDINGS = (("14", "11"), ("13", "10"), ("", ""))


class Bindings:
    """Whichever release's Python bindings this interpreter has."""

    def __init__(self) -> None:
        for transport, messages in BINDINGS:
            try:
                self.node = importlib.import_module(f"gz.transport{transport}").Node
                self.boolean = importlib.import_module(f"gz.msgs{messages}.boolean_pb2").Boolean
                self.twist = importlib.import_module(f"gz.msgs{messages}.twist_pb2").Twist
                self.odometry = importlib.import_module(f"gz.msgs{messages}.odometry_pb2").Odometry
                self.wind = importlib.import_module(f"gz.msgs{messages}.wind_pb2").Wind
                control = importlib.import_module(f"gz.msgs{messages}.world_control_pb2")
                self.world_control = control.WorldControl
                return
            except ImportError:
                continue
        raise SystemExit(f"{sys.executable} has no gz-transport bindings")


class Controls:
    """The command topics of a world's quadrotors, and the service that lets its time run."""

    def __init__(self, world: str, models: list[str]) -> None:
        self._gz = gz = Bindings()
        self._node = node = gz.node()
        self._service = f"/world/{world}/control"
        self._twists = {model: node.advertise(f"/{model}/twist", gz.twist) for model in models}
        self._enables = {model: node.advertise(f"/{model}/enable", gz.boolean) for model in models}
        self._winds = node.advertise(f"/world/{world}/wind", gz.wind)
        self.until = 0.0

    def connected(self) -> bool:
        """Whether the world and every quadrotor are listening."""
        publishers = [self._winds, *self._twists.values(), *self._enables.values()]
        return all(publisher.has_connections() for publisher in publishers)

    def command(self, model: str, velocity: list[float] | None) -> None:
        """Set a quadrotor's velocity in its body frame, in m/s; None stops its motors."""
        self._enables[model].publish(self._gz.boolean(data=velocity is not None))
        if velocity is not None:
            twist = self._gz.twist()
            twist.linear.x, twist.linear.y, twist.linear.z = velocity
            self._twists[model].publish(twist)

    def set_wind(self, east: float, north: float) -> None:
        """Set the air's velocity, in m/s."""
        wind = self._gz.wind(enable_wind=True)
        wind.linear_velocity.x, wind.linear_velocity.y = east, north
        self._winds.publish(wind)

    def run_until(self, until: float) -> None:
        """Let the world run to a simulated time, in seconds, and pause there."""
        if until <= self.until:  # Gazebo takes a time that has passed as "run for ever"
            return
        self.until = until
        gz, control = self._gz, self._gz.world_control()
        control.run_to_sim_time.sec, control.run_to_sim_time.nsec = divmod(int(until * 1e9), 10**9)
        for _ in range(10):
            if self._node.request(self._service, control, gz.world_control, gz.boolean, 1000)[0]:
                return
        raise SystemExit(f"{self._service} does not answer")


def listen(job: dict[str, Any]) -> None:
    """Print a frame each time that all the models have sent their odometry, for ever."""
    frame: dict[str, Any] = {"time": None}

    def on_odometry(message: Any) -> None:
        now = message.header.stamp.sec + message.header.stamp.nsec / 1e9
        if now != frame["time"]:
            frame.update(time=now, models={})
        header = {entry.key: entry.value[0] for entry in message.header.data}
        place, turn, speed = message.pose.position, message.pose.orientation, message.twist.linear
        frame["models"][header["child_frame_id"]] = [
            [place.x, place.y, place.z],
            [turn.w, turn.x, turn.y, turn.z],
            [speed.x, speed.y, speed.z],
        ]
        if len(frame["models"]) == len(job["models"]):
            print(json.dumps(frame), flush=True)

    gz = Bindings()
    node = gz.node()
    node.subscribe(gz.odometry, f"/world/{job['world']}/odometry", on_odometry)
    threading.Event().wait()


def obey(job: dict[str, Any]) -> None:
    """Carry out the orders on standard input until it closes: even a killed bridge does that."""
    controls = Controls(job["world"], job["models"])
    # The first order answers the first frame, and no frame comes while the world stands still.
    while not select.select([sys.stdin], [], [], 0.25)[0]:
        if controls.connected():
            controls.run_until(controls.until + 0.2)
    for line in sys.stdin:
        order = json.loads(line)
        for model, velocity in order["velocities"].items():
            controls.command(model, velocity)
        controls.set_wind(*order["wind"])
        controls.run_until(order["until"])


def run(job: dict[str, Any]) -> None:
    """Start the job's programs and obey orders. When any part ends, end all the others."""

    def end_all_after(wait: Callable[[], object]) -> None:
        try:
            wait()
        except BaseException as error:
            print(repr(error), file=sys.stderr, flush=True)
        os.killpg(os.getpid(), signal.SIGKILL)  # this script leads their process group

    def start_and_obey() -> None:
        # The listener is a process, not a thread: a service request holds the GIL, and its
        # reply would queue for ever behind a subscriber's callback that is waiting for the GIL.
        listener = [sys.executable, __file__, "listen", json.dumps(job)]
        for program in (listener, *job["programs"]):
            output = sys.stdout if program is listener else sys.stderr
            process = subprocess.Popen(program, stdin=subprocess.DEVNULL, stdout=output)
            threading.Thread(target=end_all_after, args=[process.wait]).start()
        obey(job)

    end_all_after(start_and_obey)


if __name__ == "__main__":
    if sys.argv[1:]:
        {"run": run, "listen": listen}[sys.argv[1]](json.loads(sys.argv[2]))
    else:
        Bindings()  # with no job, only find out whether this Python will do
