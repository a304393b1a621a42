"""SRTM tiles, as NASA publishes them and Mission Planner keeps them: `N51W003.hgt`."""

import math
import re
from pathlib import Path

import numpy as np

from uav_planner.errors import MAX_SIDE, InputError
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.archive import Archive
from uav_planner.files.parsing.text import check_file

_MAX_BYTES = 2 * MAX_SIDE**2
_VOID = -32768


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a tile, zipped or not. Only its name says where it lies: by its south-west corner."""
    if (name := re.search(r"([NS])(\d\d)([EW])(\d\d\d)(?!\d)", path.name.upper())) is None:
        raise InputError("an SRTM tile is placed by its name: give it back one such as N51W003.hgt")
    south = int(name[2]) * (-1 if name[1] == "S" else 1)
    west = int(name[4]) * (-1 if name[3] == "W" else 1)
    if not (-90 <= south < 90 and -180 <= west < 180):
        raise InputError(f"there is no tile {name[0]} on Earth")
    content = _content(path)
    side = math.isqrt(len(content) // 2)
    if 2 * side**2 != len(content) or side < 2 or 3600 % (side - 1):
        raise InputError(
            f"it has {len(content):,} bytes, which is no whole tile of 1201 or 3601 heights a "
            "side: download it again"
        )
    values = np.frombuffer(content, ">i2").reshape(side, side).astype(np.float32)
    values[values == _VOID] = np.nan
    # The heights are at points, and the outer ones lie on the tile's edges.
    step = 1 / (side - 1)
    transform = Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    return Sheet(values, "SRTM tile", transform, WGS84, unit="m")


def _content(path: Path) -> bytes:
    check_file(path, _MAX_BYTES)
    if path.suffix.lower() != ".zip":
        return path.read_bytes()
    with path.open("rb") as file:
        archive = Archive(file, "ZIP")
        tiles = [name for name in archive.names if name.lower().endswith(".hgt")]
        if len(tiles) != 1:
            raise InputError(f"it has {len(tiles)} .hgt files inside, not one: unpack it")
        return archive.read(tiles[0], _MAX_BYTES)
