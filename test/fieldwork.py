"""Files as a search team has them, and the command as they would run it."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import yaml
from pyproj import Geod

from uav_planner.cli.main import main
from uav_planner.files.maps.priors.prior import load_prior
from uav_planner.files.maps.source import parse_source
from uav_planner.files.scenario import load_scenario

WGS84 = Geod(ellps="WGS84")
LAT, LON = 51.117, -2.705


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def command(*words):
    """Run `uav-planner` in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(word) for word in words])
    return Ran(status, out.getvalue(), err.getvalue())


def succeeds(*words):
    ran = command(*words)
    assert ran.status == 0, ran.err
    return ran


def refusal(*words):
    """Return the one message with which a command refuses its input."""
    ran = command(*words)
    assert (ran.status, ran.err.count("\n")) == (2, 1), ran
    return ran.err


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_map(path, **keys):
    return load_prior(parse_source({"file": Path(path), **keys}, Path()))


def scenario_in(folder, map_keys, station=(0, 0), **keys):
    """Write a scenario of one UAV, and load it."""
    station = station if isinstance(station, dict | str) else list(station)
    document = {"map": map_keys, "fleet": [{"id": "a", "station": station}], "range": 3000} | keys
    return load_scenario(written(folder / "scenario.yaml", yaml.safe_dump(document)))


def at(east, north):
    """Return the longitude and latitude of a place so many metres from LAT, LON."""
    return WGS84.fwd(LON, LAT, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2]


def ring(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return [list(at(*corner)) for corner in corners]


def geojson(path, *areas):
    """Write areas, each a list of rings and its properties."""
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for rings, own in areas
    ]
    return written(path, json.dumps({"type": "FeatureCollection", "features": features}))


def geotiff(path, values, crs, transform, **profile):
    """Write one band or several. `transform` is in rasterio's order."""
    rasterio = pytest.importorskip("rasterio")
    bands = np.asarray(values, "float32").reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, rasterio.Affine(*transform), "float32",
        **profile,
    ) as file:  # fmt: skip
        file.write(bands)
    return path


def local_geotiff(path, values, size):
    """Write a map whose south-west corner is LAT, LON, with cells of this size in metres."""
    crs = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
    return geotiff(path, values, crs, (size, 0, 0, 0, -size, len(values) * size))


def centre_on_earth(prior):
    """Return the longitude and latitude of a map's centre of probability."""
    cells, values = np.argwhere(prior.map.values), prior.map.values
    x, y = np.average(prior.map.grid.centres(cells), axis=0, weights=values[values > 0])
    return prior.origin.to_earth(x, y)[::-1]


def metres_between(one, other):
    """Return the distance between two places, each a longitude and a latitude."""
    return WGS84.inv(*one, *other)[2]
