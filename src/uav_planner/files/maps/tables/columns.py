"""The columns of a table with a header: their names and units, and the places that they hold."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.delimited import NO_DATA, Numbers, Row, is_number
from uav_planner.files.parsing.coordinates import parse_degrees
from uav_planner.files.parsing.quantities import parse_quantity, size_in
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import Floats

_COORDINATES = {
    "x": ("x", "east", "easting"),
    "y": ("y", "north", "northing"),
    "lon": ("lon", "long", "lng", "longitude"),
    "lat": ("lat", "latitude"),
}


class Column(NamedTuple):
    """A column's index, the words of its title, and those after the first, for their unit."""

    position: int
    name: str
    unit: str

    @property
    def is_longitude(self) -> bool:
        """Whether it holds degrees east."""
        return self.name in _COORDINATES["lon"]


def columns_of(titles: list[str]) -> list[Column]:
    """Return a column for each title: `Easting (km)` has the name easting km and the unit km."""
    columns = []
    for position, title in enumerate(titles):
        words = re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", title).lower()) or [""]
        columns.append(Column(position, " ".join(words), " ".join(words[1:])))
    return columns


def named(columns: list[Column], names: tuple[str, ...]) -> list[Column]:
    """Return the columns with one of these names or, failing that, with one as their first word."""
    exact = [column for column in columns if column.name in names]
    firsts = (column._replace(name=column.name.partition(" ")[0]) for column in columns)
    return exact or [column for column in firsts if column.name in names]


def coordinate_columns(columns: list[Column], projected: bool) -> tuple[Column, ...]:
    """Return the columns across and up, or none. Degrees come first, unless `projected`."""
    for pair in [("lon", "lat"), ("x", "y")][:: -1 if projected else 1]:
        across, up = (named(columns, _COORDINATES[name]) for name in pair)
        if len(across) == len(up) == 1:
            return across[0], up[0]
    return ()


def read_positions(
    body: list[Row], column: Column, numbers: Numbers, letters: str, settings: MapSettings
) -> Floats:
    """Return a column of degrees, if it has compass `letters`, or else of x or y."""
    scale = 1.0 if letters else _scale(column, settings.crs)
    known: dict[str, float] = {}
    for line, cells in body:
        if (cell := cells[column.position]) in known:
            continue
        if not letters and is_number(cell):
            known[cell] = numbers.cell(cell, line) * scale
            continue
        with naming(f"line {line}"):
            if cell.lower() in NO_DATA:
                raise InputError(f"it has no {column.name}: fill that in, or delete the row")
            known[cell] = (
                parse_degrees(cell, letters) if letters else parse_quantity(cell, "m", column.name)
            )
            if letters and abs(known[cell]) > (180 if letters == "NS" else 360):
                raise InputError(
                    f"{cell} is not in degrees: mend it or, if it is a total, delete it"
                )
    return np.array([known[row.cells[column.position]] for row in body], float)


def _scale(column: Column, crs: str | None) -> float:
    """Return what turns a column into metres, or into the unit of its coordinate system."""
    size = size_in(column.unit, "m")
    if size is None or crs is None:
        return size or 1.0
    scale = 1.0 if projection(crs).in_degrees else size / projection(crs).unit
    return 1.0 if abs(scale - 1) < 1e-5 else scale  # its feet are the system's kind of feet


def read_weights(body: list[Row], column: Column, numbers: Numbers) -> Floats:
    """Return a column of weights, with percentages as shares of 1."""
    cells = [row.cells[column.position] for row in body]
    weights = np.array([numbers.cell(c, row.line) for c, row in zip(cells, body, strict=True)])
    bare = np.array([not cell.endswith(("%", "％")) for cell in cells])
    if {"%", "percent"}.intersection(column.unit.split()):
        weights[bare] /= 100
    elif numbers.percent and (odd := np.flatnonzero(bare & (weights >= 1))).size:
        raise InputError(
            f"line {body[odd[0]].line}: {cells[odd[0]]} has no percent sign, and other rows do: "
            "write them all in one way"
        )
    return weights
