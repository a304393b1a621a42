"""ESRI ASCII grids, with the coordinate system from a .prj file beside them."""

import re
from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.readers.prj import read_prj
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.delimited import MAX_TEXT_BYTES, Numbers
from uav_planner.files.parsing.text import decode, read_text
from uav_planner.geometry.grid import check_size

_KEYS = "ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|d[xy]|nodata(?:_value)?"
_HEADER_LINE = re.compile(rf"(?im)^[^\S\n]*({_KEYS})[^\S\n]+(\S+).*$")
_HEADER_BYTES = 4096
_MOST_BYTES_A_VALUE, _SPARE_BYTES = 200, 1_000_000


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a grid. Its values may be wrapped over any number of lines."""
    with path.open("rb") as file:
        header = _header(decode(file.read(_HEADER_BYTES)))[0]
    rows, cols = _count(header, "nrows"), _count(header, "ncols")
    check_size(rows, cols)
    if path.stat().st_size > _SPARE_BYTES + rows * cols * _MOST_BYTES_A_VALUE:
        raise InputError(f"it is far too long for its header's {rows} x {cols}: export it again")
    text = read_text(path, MAX_TEXT_BYTES)
    end = _header(text[:_HEADER_BYTES])[1]
    lines = [line.partition("#")[0].split() for line in text[end:].split("\n")]
    numbers = Numbers(lines)
    first = text.count("\n", 0, end) + 1
    values = np.concatenate([numbers.row(cells, n) for n, cells in enumerate(lines, first)])
    if len(values) != rows * cols:
        raise InputError(
            f"its header promises {rows} x {cols} = {rows * cols} values, and it has "
            f"{len(values)}: export it again"
        )
    # Writers give float32's lowest number to more digits in one place than in the other.
    no_data = header.get("nodata_value", header.get("nodata", -9999.0))
    values[np.isclose(values, no_data, rtol=1e-5 * (abs(no_data) > 1e30), atol=0)] = np.nan
    crs, unit = read_prj(path, settings)
    return Sheet(values.reshape(rows, cols), "ESRI ASCII grid", _transform(header), crs, unit=unit)


def _header(text: str) -> tuple[dict[str, float], int]:
    """Return the header's numbers by name, and where it ends."""
    header, end = {}, 0
    for line in _HEADER_LINE.finditer(text):
        try:
            header[line[1].lower().replace("centre", "center")] = float(line[2].replace(",", "."))
        except ValueError:
            raise InputError(f"{line[1]} must be a number, not {line[2]!r}") from None
        end = line.end()
    return header, end


def _needed(header: dict[str, float], *keys: str) -> float:
    for key in keys:
        if key in header:
            return header[key]
    raise InputError(
        f"its header has no {keys[0]}: an ESRI ASCII grid starts with ncols, nrows, xllcorner, "
        "yllcorner and cellsize"
    )


def _count(header: dict[str, float], key: str) -> int:
    if not (count := _needed(header, key)).is_integer():
        raise InputError(f"{key} must be a whole number, not {count}")
    return int(count)


def _transform(header: dict[str, float]) -> Affine:
    width, height = (_needed(header, "cellsize", key) for key in ("dx", "dy"))
    if min(width, height) <= 0:
        raise InputError(f"cellsize must be above 0, not {min(width, height):g}")
    west = _needed(header, "xllcorner", "xllcenter") - ("xllcorner" not in header) * width / 2
    south = _needed(header, "yllcorner", "yllcenter") - ("yllcorner" not in header) * height / 2
    return Affine(width, 0, west, 0, -height, south + header["nrows"] * height)
