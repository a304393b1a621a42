"""Start and stop instances of a built PX4, each on its own SIH simulator."""

import os
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def px4_instances(px4_dir, folder, homes, speed_factor=1):
    """Run one quadrotor at each (latitude, longitude, metres above sea level)."""
    build = Path(px4_dir) / "build" / "px4_sitl_default"
    if not (build / "bin" / "px4").is_file():
        raise FileNotFoundError(f"PX4_DIR must name a built PX4, but {build}/bin/px4 is missing")
    with ExitStack() as running:
        for instance, home in enumerate(homes):
            process = _start(build, Path(folder) / f"px4_{instance}", instance, home, speed_factor)
            running.callback(process.wait)
            running.callback(process.kill)
        yield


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
            command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
