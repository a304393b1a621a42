"""A map as a list of points: a header of `x, y, p` or `lat, lon, p`, and a row for each."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from uav_planner.errors import InputError, unknown
from uav_planner.files.maps.content import WEIGHT_NAMES, Sheet
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.columns import (
    Column,
    columns_of,
    coordinate_columns,
    named,
    read_positions,
    read_weights,
)
from uav_planner.files.maps.tables.delimited import TOTAL, Numbers, Row, is_number
from uav_planner.files.maps.tables.gridding import Points, on_cells
from uav_planner.files.parsing.quantities import size_in

_OTHER_WEIGHTS = ("z", "value")  # taken where no column has one of the usual names


def find_header(rows: list[Row]) -> int | None:
    """Return the index of the row that names two coordinates, if there is one."""
    for index, row in enumerate(rows):
        if coordinate_columns(columns_of(row.cells), projected=False):
            return index
    return None


def table_of(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the titles of the first row, with any units from under them, and the other rows."""
    header, *body = (row for row in rows if any(row.cells))
    titles = header.cells
    if body and not any(re.search(r"\d", cell) for cell in body[0].cells):  # a row of units
        line, units = body.pop(0)
        padded = units + [""] * len(titles)
        titles = [f"{title} {unit}" for title, unit in zip(titles, padded, strict=False)]
        if not coordinate_columns(columns_of(titles), projected=False):
            raise InputError(
                f"line {line} has no numbers, and read as units it leaves no pair of columns for "
                "the positions: put the units in the header, as in x (m)"
            )
    return titles, body


def has_weights(columns: list[Column]) -> bool:
    """Whether any column holds weights. The `z` of a place that has a name is its height."""
    others = () if named(columns, ("name",)) else _OTHER_WEIGHTS
    return bool(named(columns, WEIGHT_NAMES + others))


def read_points(rows: list[Row], settings: MapSettings) -> Sheet:
    """Return the cells that the points stand for. The first row is the header."""
    titles, body = table_of(rows)
    columns = columns_of(titles)
    across, up = coordinate_columns(columns, projected=bool(settings.crs))
    used = across, up, _weight_column(columns, settings.weight, settings.usual_columns)
    body = [row for row in body if is_point(row, used, len(titles))]
    if not body:
        raise InputError("it has a header, but no rows of numbers under it")
    numbers = Numbers([row.cells[column.position] for column in used] for row in body)
    body = _without_totals(body, used[2], numbers)
    in_degrees = across.is_longitude
    x, y = (
        read_positions(body, column, numbers, letters if in_degrees else "", settings)
        for column, letters in ((across, "EW"), (up, "NS"))
    )
    points = Points(
        x, y, read_weights(body, used[2], numbers), np.array([row.line for row in body])
    )
    names = ", ".join(rows[0].cells[column.position] for column in used)
    crs = WGS84 if in_degrees else settings.crs
    sheet = on_cells(points, f"{len(body)} points of {names}", crs, settings.resolution)
    unit = next((word for word in used[2].unit.split() if size_in(word, "m")), None)
    return dataclasses.replace(sheet, unit=unit)


def _weight_column(columns: list[Column], chosen: str | None, usual: tuple[str, ...]) -> Column:
    names = [column.name for column in columns if column.name]
    if chosen is not None:
        found = named(columns, (columns_of([chosen])[0].name,))
        if not found:
            raise unknown("weight column", chosen, names)
    else:
        found = (
            named(columns, WEIGHT_NAMES) or named(columns, _OTHER_WEIGHTS) or named(columns, usual)
        )
    if len(found) != 1:
        kind, name = (usual[0], usual[0]) if usual else ("probability", "p")
        raise InputError(
            f"{'several' if found else 'none'} of its columns ({', '.join(names)}) could be the "
            f"{kind}: call one {name}, or choose with "
            + ("{file: …, weight: NAME}" if usual else "map.weight or --weight")
        )
    return found[0]


def is_point(row: Row, used: Sequence[Column], width: int) -> bool:
    """False for a total or a footnote, whose coordinates hold no digit."""
    places = [cell for column in used[:2] for cell in row.cells[column.position :][:1]]
    if TOTAL.match(row.cells[0]) and not all(re.search(r"\d", cell) for cell in places):
        return False
    if not any(map(is_number, row.cells)) and sum(map(bool, row.cells)) == 1:
        return False
    if any(row.cells[width:]) or len(row.cells) <= max(column.position for column in used):
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells, and the header has {width}: give every "
            "row as many. Decimal commas need semicolons between the cells"
        )
    return True


def _without_totals(body: list[Row], weight: Column, numbers: Numbers) -> list[Row]:
    """Drop totals that sum the coordinates too. A place may be called `Total garage`, and stays."""
    labels = {row.line: cell for row in body for cell in row.cells if TOTAL.match(cell)}
    if not labels:
        return body
    weights = read_weights(body, weight, numbers)
    plain = np.nansum(weights[[row.line not in labels for row in body]])
    sums = np.isclose(weights, plain, 0.02) | np.isclose(weights, np.nancumsum(weights) / 2, 0.01)
    return [
        row
        for row, is_sum in zip(body, sums, strict=True)
        if row.line not in labels or not (is_sum or TOTAL.fullmatch(labels[row.line].rstrip(": ")))
    ] or body
