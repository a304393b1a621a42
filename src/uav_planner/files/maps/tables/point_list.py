"""A map as a list of points: a header of `x, y, p` or `lat, lon, p`, and a row for each."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import WEIGHT_NAMES, Sheet
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.delimited import NO_DATA, TOTAL, Numbers, Row, is_number, is_text
from uav_planner.files.maps.tables.gridding import Points, on_cells
from uav_planner.files.parsing.coordinates import parse_degrees
from uav_planner.files.parsing.quantities import UNITS, parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import Floats

_COORDINATES = {
    "x": ("x", "east", "easting"),
    "y": ("y", "north", "northing"),
    "lon": ("lon", "long", "lng", "longitude"),
    "lat": ("lat", "latitude"),
}
_OTHER_WEIGHTS = ("z", "value")  # taken where no column has one of the usual names


class _Column(NamedTuple):
    position: int
    name: str
    unit: str


def find_header(rows: list[Row]) -> int | None:
    """Return the index of the row that names two coordinates, if there is one."""
    for index, row in enumerate(rows):
        if _coordinates(_columns(row.cells), projected=False):
            return index
    return None


def read_points(rows: list[Row], settings: MapSettings) -> Sheet:
    """Return the cells that the points stand for. The first row is the header."""
    header, *body = (row for row in rows if any(row.cells))
    titles = header.cells
    if body and not any(re.search(r"\d", cell) for cell in body[0].cells):  # a row of units
        units = body.pop(0).cells + [""] * len(titles)
        titles = [f"{title} {unit}" for title, unit in zip(titles, units, strict=False)]
    columns = _columns(titles)
    across, up = _coordinates(columns, projected=bool(settings.crs))
    used = across, up, _weight_column(columns, settings.weight)
    body = [row for row in body if _is_point(row, used, len(titles))]
    if not body:
        raise InputError("it has a header, but no rows of numbers under it")
    numbers = Numbers([row.cells[column.position] for column in used] for row in body)
    body = _without_totals(body, used[2], numbers)
    in_degrees = across.name in _COORDINATES["lon"]
    x, y = (
        _positions(body, column, numbers, letters if in_degrees else "", settings)
        for column, letters in ((across, "EW"), (up, "NS"))
    )
    points = Points(x, y, _weights(body, used[2], numbers), np.array([row.line for row in body]))
    names = ", ".join(header.cells[column.position] for column in used)
    crs = WGS84 if in_degrees else settings.crs
    return on_cells(points, f"{len(body)} points of {names}", crs, settings.resolution)


def _columns(titles: list[str]) -> list[_Column]:
    """Return each title's first word, and its unit: `Easting (km)` gives easting and km."""
    columns = []
    for position, title in enumerate(titles):
        words = re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", title).lower()) or [""]
        units = [word for word in words[1:] if word in UNITS["m"] or word in ("%", "percent")]
        columns.append(_Column(position, " ".join(words), units[0] if units else ""))
    return columns


def _named(columns: list[_Column], names: tuple[str, ...]) -> list[_Column]:
    """Return the columns with one of these names or, failing that, with one as their first word."""
    exact = [column for column in columns if column.name in names]
    firsts = (column._replace(name=column.name.partition(" ")[0]) for column in columns)
    return exact or [column for column in firsts if column.name in names]


def _coordinates(columns: list[_Column], projected: bool) -> tuple[_Column, ...]:
    for pair in [("lon", "lat"), ("x", "y")][:: -1 if projected else 1]:
        across, up = (_named(columns, _COORDINATES[name]) for name in pair)
        if len(across) == len(up) == 1:
            return across[0], up[0]
    return ()


def _weight_column(columns: list[_Column], chosen: str | None) -> _Column:
    names = [column.name for column in columns if column.name]
    if chosen is not None:
        found = _named(columns, (_columns([chosen])[0].name,))
        if not found:
            raise unknown("weight column", chosen, names)
    else:
        found = _named(columns, WEIGHT_NAMES) or _named(columns, _OTHER_WEIGHTS)
    if len(found) != 1:
        raise InputError(
            f"{'several' if found else 'none'} of its columns ({', '.join(names)}) could be the "
            "probability: call one p, or choose with map.weight or --weight"
        )
    return found[0]


def _is_point(row: Row, used: tuple[_Column, ...], width: int) -> bool:
    """False for a total or a footnote, whose coordinates hold no digit."""
    places = [cell for column in used[:2] for cell in row.cells[column.position :][:1]]
    is_total = row.cells[0].lower().startswith(("total", "sum")) and is_text(row.cells[0])
    if is_total and not all(map(is_number, places)):
        return False
    if not any(map(is_number, row.cells)) and sum(map(bool, row.cells)) == 1:
        return False
    if any(row.cells[width:]) or len(row.cells) <= max(column.position for column in used):
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells, and the header has {width}: give every "
            "row as many. Decimal commas need semicolons between the cells"
        )
    return True


def _without_totals(body: list[Row], weight: _Column, numbers: Numbers) -> list[Row]:
    """Drop totals that sum the coordinates too. A place may be called `Total garage`, and stays."""
    labels = {row.line: cell for row in body for cell in row.cells if TOTAL.match(cell)}
    if not labels:
        return body
    weights = _weights(body, weight, numbers)
    plain = np.nansum(weights[[row.line not in labels for row in body]])
    sums = np.isclose(weights, plain, 0.02) | np.isclose(weights, np.nancumsum(weights) / 2, 0.01)
    return [
        row
        for row, is_sum in zip(body, sums, strict=True)
        if row.line not in labels or not (is_sum or TOTAL.fullmatch(labels[row.line].rstrip(": ")))
    ] or body


def _positions(
    body: list[Row], column: _Column, numbers: Numbers, letters: str, settings: MapSettings
) -> Floats:
    """Return a column of degrees, if it has compass `letters`, or else of x or y."""
    # With a coordinate system, the numbers are in that system's unit, whatever that is.
    scale = 1.0 if letters or settings.crs else UNITS["m"].get(column.unit, 1.0)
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


def _weights(body: list[Row], column: _Column, numbers: Numbers) -> Floats:
    cells = [row.cells[column.position] for row in body]
    weights = np.array([numbers.cell(c, row.line) for c, row in zip(cells, body, strict=True)])
    bare = np.array([not cell.endswith(("%", "％")) for cell in cells])
    if column.unit in ("%", "percent"):
        weights[bare] /= 100
    elif numbers.percent and (odd := np.flatnonzero(bare & (weights >= 1))).size:
        raise InputError(
            f"line {body[odd[0]].line}: {cells[odd[0]]} has no percent sign, and other rows do: "
            "write them all in one way"
        )
    return weights
