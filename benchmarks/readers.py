"""Time and memory of reading large files, and of refusing bad ones.

    ./run python benchmarks/readers.py [CASE...]

Each case is a whole command in a new process, at a tenth of its size and then at its full size.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

COMMAND = [sys.executable, "-c", "from uav_planner.cli.main import main; raise SystemExit(main())"]
SEARCH = "--last-seen 51.117,-2.705 --radii 0.7km,1.6km,3.2km --endurance 15min --swath 50"
MOST_GROWTH = 12  # times the time, for ten times the input


class Case(NamedTuple):
    """`write` makes the input in the current folder, at a size, and returns the command's words."""

    write: Callable[[int], str]
    size: int
    seconds: float
    megabytes: float
    status: int = 0


def refused(write, size):
    return Case(write, size, seconds=1, megabytes=300, status=2)


def checked(name, lines, flag=""):
    with Path(name).open("w") as file:
        file.writelines(lines)
    return f"check {flag} {name} --resolution 1"


def gpx(points, timed):
    """A curve that wanders over the whole map, at about 8 m/s and ten fixes a second."""
    with Path("log.gpx").open("w") as file:
        file.write("<gpx><trk><trkseg>\n")
        for n in range(points):
            lat, lon = 51.117 + 0.02 * math.sin(n / 3000), -2.705 + 0.03 * math.sin(n * 1.37 / 3000)
            when = datetime(2026, 3, 14) + timedelta(seconds=n / 10)
            more = f"<ele>140.0</ele><time>{when.isoformat()}Z</time>" if timed else ""
            file.write(f'<trkpt lat="{lat:.6f}" lon="{lon:.6f}">{more}</trkpt>\n')
        file.write("</trkseg></trk></gpx>\n")
    return f"plan {SEARCH} --solver dijkstra --searched log.gpx"


def drift(particles, on_earth):
    """A cloud at 50 times, in metres and seconds or in degrees and dates."""
    times = [
        datetime(2026, 3, 14) + timedelta(minutes=k) if on_earth else 60 * k for k in range(50)
    ]
    times, scale = list(map(str, times)), 1e-5 if on_earth else 1
    with Path("drift.csv").open("w") as file:
        file.write("particle,t,lon,lat\n" if on_earth else "particle,t,x,y\n")
        for n in range(particles):
            x, y, u, v = (random.gauss(0, spread) * scale for spread in (400, 400, 9, 9))
            rows = (f"{n},{t},{x + k * u:.6f},{y + k * v:.6f}\n" for k, t in enumerate(times))
            file.writelines(rows)
    search = "--station x=0,y=0 --endurance 25min --swath 60 --start-time 2026-03-14T00:00"
    return f"plan --drift drift.csv {search} --solver dijkstra"


def buildings(count):
    """Squares of 15 m, spread over 10 km."""
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * 1.5e-4
    corners = np.random.default_rng(0).random((count, 1, 2)) * [0.14, 0.09] + [-2.78, 51.075]
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in (corners + square).tolist()]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    Path("b.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return f"check {area(0.14, 0.09)} --swath 60 --no-fly b.geojson"


def area(width, height):
    """Write ground to search, of a size in degrees, and return its name."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [width, height] + [-2.78, 51.075]
    Path("a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners.tolist()]}))
    return "a.geojson"


def terrain_tile(pixels):
    """A square degree of hills, compressed in blocks as national surveys publish it."""
    import rasterio

    side = math.isqrt(pixels)
    wave = np.sin(np.linspace(0, 200, side, dtype="float32"))
    place = rasterio.Affine(1 / side, 0, -3, 0, -1 / side, 52)
    profile = {"tiled": True, "compress": "deflate", "dtype": "float32", "transform": place}
    with rasterio.open("dem.tif", "w", "GTiff", side, side, 1, "EPSG:4326", **profile) as file:
        for top in range(0, side, 256):
            rows = 200 + 90 * np.outer(wave[top : top + 256], wave)
            file.write(rows, 1, window=((top, top + len(rows)), (0, side)))
    return f"check {area(0.07, 0.045)} --swath 60 --terrain dem.tif"


def understated_kmz(megabytes):
    """An archive whose directory says that its KML has a thousand bytes."""
    with (
        zipfile.ZipFile("a.kmz", "w", zipfile.ZIP_DEFLATED) as kmz,
        kmz.open("doc.kml", "w") as kml,
    ):
        kml.writelines([b" " * 1_000_000] * megabytes)
    content = Path("a.kmz").read_bytes()
    size = content.rfind(b"PK\1\2") + 24
    Path("a.kmz").write_bytes(content[:size] + (1000).to_bytes(4, "little") + content[size + 4 :])
    return "check a.kmz"


CASES = {
    "buildings": Case(buildings, 20_000, 2, 300),
    "terrain-tile": Case(terrain_tile, 10_812**2, 1, 300),
    "understated-kmz": refused(understated_kmz, 1000),
    "nested-kml": refused(
        lambda n: checked("a.kml", ["<kml>", "<Placemark>" * n, "</Placemark>" * n, "</kml>"]),
        30_000,
    ),
    "drift": Case(lambda n: drift(n, on_earth=False), 100_000, 5, 500),
    "drift-on-earth": Case(lambda n: drift(n, on_earth=True), 100_000, 5, 500),
    "tall-drift": refused(lambda n: checked("a.csv", ["0,0,1,2\n" * 10] * n, "--drift"), 7_000_000),
    "gpx": Case(lambda n: gpx(n, timed=False), 1_000_000, 5, 400),
    "gpx-with-times": Case(lambda n: gpx(n, timed=True), 1_000_000, 5, 400),
    "yaml-of-tabs": refused(lambda n: checked("a.yaml", ["map: x", "\t" * n, "y\n"]), 60_000),
    "tall-csv": refused(lambda n: checked("a.csv", ["0.1,0.2,0.3,0.4,0.7\n"] * n), 5_000_000),
    "wide-csv": refused(lambda n: checked("a.csv", ["1," * n + "1\n"] * 10), 3_000_000),
}


def measure(case, size):
    """Return the seconds, CPU seconds and peak megabytes of a case's command."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        words = case.write(size).split()
        began = time.perf_counter()
        with Path("output").open("w") as output:
            child = subprocess.Popen([*COMMAND, *words], stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if child.returncode != case.status:
            sys.exit(f"{' '.join(words)} gave {child.returncode}: {Path('output').read_text()}")
        os.chdir("..")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    missed = False
    print("| case | size | s | CPU s | MB | times a tenth's | limits |\n|" + "---|" * 7)
    for name in parser.parse_args().cases or CASES:
        case = CASES[name]
        tenth, (seconds, cpu, peak) = measure(case, case.size // 10), measure(case, case.size)
        growth = seconds / tenth[0]
        met = seconds <= case.seconds and peak <= case.megabytes and growth <= MOST_GROWTH
        missed |= not met
        print(
            f"| {name} | {case.size:,} | {seconds:.2f} | {cpu:.2f} | {peak:.0f} | {growth:.1f} "
            f"| {case.seconds:g} s, {case.megabytes:g} MB{'' if met else ': MISSED'} |",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
