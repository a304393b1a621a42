"""Drift, from tables and NetCDF, and the ground's visibility."""

import numpy as np
import pytest

from fuzzing.harness import Target
from uav_planner.files.scenario import read_document

TABLES = [
    "particle,t,x,y\n0,0,10,20\n0,300,60.5,90\n1,0,100,20\n1,600,130,-40\n",
    "Run 1\nID;Time (min);x (km);y (km);p\na;0;0,1;0,2;25%\nb;5;0,3;0,1;50%\nb;10;;;\n",
    "time,trajectory,lat,lon\n2025-06-01T10:00:00Z,0,50.001,-5\n2025-06-01 12:20+02,0,50,-5.002\n",
]
COVER = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -1\n1 2 3\n3 -1 2\n"
POLYGON = (
    '{"type": "Feature", "properties": {"class": 3}, "geometry": {"type": "Polygon", '
    '"coordinates": [[[-5, 50], [-4.999, 50], [-4.999, 50.001], [-5, 50]]]}}'
)


def write_run(path, backwards=False):
    """Write what OpenDrift would: one particle adrift, one stranded, one late and one never out."""
    gap, order = np.nan, slice(None, None, -1 if backwards else 1)
    north = np.array([[0, 1, 2, 3], [0, 1, gap, gap], [gap, gap, 5, 6], [gap] * 4])[:, order]
    with pytest.importorskip("netCDF4").Dataset(path, "w") as file:
        axes = [file.createDimension(name, 4).name for name in ("trajectory", "time")]
        time = file.createVariable("time", "f8", axes[1:])
        time.units, time[:] = "seconds since 1970-01-01", (1748772000 + 600 * np.arange(4))[order]
        for name, values in (("lat", 50 + north / 1000), ("lon", north * 0 - 5)):
            file.createVariable(name, "f4", axes, fill_value=gap)[:] = values
        status = file.createVariable("status", "i4", axes)
        status.flag_meanings = "active stranded"
        status[:] = np.ma.array((north == 1) * [[0], [1], [0], [0]], mask=np.isnan(north))
    return path


def read(section, folder):
    document = {"map": section, "fleet": [{"station": {"x": 15, "y": 15}}], "range": 500}
    return read_document(document | {"start_time": "2025-06-01T10:10Z", "swath": 500}, folder)


def read_drift(path):
    return read({"drift": path.name}, path.parent)


def read_cover(path):
    (path.parent / "map.csv").write_text("1,2\n3,4\n")
    section = {"file": "map.csv", "resolution": 50, "origin": "50, -5"}
    return read(section | {"visibility": {"file": path.name, "classes": {3: 0.5}}}, path.parent)


TARGETS = {
    "drift-table": Target("drift.csv", read_drift, lambda _: TABLES),
    "drift-netcdf": Target(
        "drift.nc", read_drift, lambda folder: [write_run(folder / "run.nc").read_bytes()]
    ),
    "cover-raster": Target("cover.asc", read_cover, lambda _: [COVER]),
    "cover-polygons": Target("cover.geojson", read_cover, lambda _: [POLYGON]),
}
