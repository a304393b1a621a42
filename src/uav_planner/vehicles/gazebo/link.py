"""A running Gazebo, seen as a stream of frames that each want an answer.

The world runs only as far as the last answer allows. A busy machine therefore slows the
simulation down, where a free-running world would fly on with stale commands.
"""

import contextlib
import json
import os
import signal
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_planner.geometry.frames import Floats, Point
from uav_planner.vehicles.attitude import Quaternion
from uav_planner.vehicles.gazebo.install import RELAY, Gazebo
from uav_planner.vehicles.gazebo.world import WORLD


@dataclass(frozen=True)
class Body:
    """A quadrotor's centre in the world, in metres; its attitude; its body-frame velocity."""

    position: Point
    orientation: Quaternion
    velocity: Point


class Link:
    """Gazebo's server, its window if wanted, and the relay, as one process group."""

    def __init__(self, gazebo: Gazebo, world_file: Path, models: Sequence[str], gui: bool) -> None:
        programs = [[str(gazebo.command), "sim", "-s", str(world_file)]]
        if gui:
            programs.append([str(gazebo.command), "sim", "-g"])
        job = {"world": WORLD, "models": list(models), "programs": programs}
        self._log = world_file.with_suffix(".log")
        with self._log.open("w") as log:
            self._relay = subprocess.Popen(
                [gazebo.python, RELAY, "run", json.dumps(job)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=gazebo.environment(),
                text=True,
                start_new_session=True,
            )

    def frames(self) -> Iterator[tuple[float, dict[str, Body]]]:
        """Yield the simulated time, in seconds, and every model's state, until Gazebo ends."""
        assert self._relay.stdout is not None
        with self._relay.stdout as lines:
            for line in lines:
                # gz-transport prints its own notices here, and a killed relay leaves half a line.
                if line.startswith("{") and line.endswith("\n"):
                    frame = json.loads(line)
                    bodies = {
                        model: Body(Point(*position), tuple(orientation), Point(*velocity))
                        for model, (position, orientation, velocity) in frame["models"].items()
                    }
                    yield frame["time"], bodies

    def answer(self, velocities: Mapping[str, Point | None], wind: Floats, until: float) -> None:
        """Command body-frame velocities (None: motors off), and let the world run to a time.

        `wind` is the air's velocity east and north, in m/s.
        """
        assert self._relay.stdin is not None
        order = json.dumps({"velocities": velocities, "wind": wind.tolist(), "until": until})
        with contextlib.suppress(BrokenPipeError):  # `frames` is about to end, which says so
            print(order, file=self._relay.stdin, flush=True)

    def last_words(self) -> str:
        """Return the end of what Gazebo has printed."""
        return " ".join(self._log.read_text(errors="replace").splitlines()[-5:])

    def stop(self) -> None:
        """End every process at once. The world holds nothing worth a slower farewell."""
        if self._relay.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._relay.pid, signal.SIGKILL)
            self._relay.wait()

    def close(self) -> None:
        """Stop, and release the pipe. Call it once nothing is answering frames any more."""
        self.stop()
        assert self._relay.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._relay.stdin.close()
