"""A table of masts or circles: `name, lat, lon, radius`."""

import itertools
import re
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.projection import WGS84, on_earth_or_refused
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.tables.columns import columns_of, coordinate_columns, read_positions
from uav_planner.files.maps.tables.delimited import NO_DATA, Numbers, is_number, split_rows
from uav_planner.files.maps.tables.point_list import find_header, has_weights, is_point, table_of
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, ring_of
from uav_planner.files.maps.vectors.formats import reader_of
from uav_planner.files.maps.vectors.properties import is_radius, lower_case, title_of
from uav_planner.files.parsing.text import check_file, decode, read_text
from uav_planner.geometry.frames import Floats, GeoOrigin

_MAX_BYTES = 50_000_000
_START_BYTES, _START_ROWS = 1 << 14, 50  # in which the header is looked for
_HAS_POSITION = re.compile(r"\d[.,]\d{3,}\D+\d{1,7}[.,]\d{3}")


def read_circles(file: MapFile, origin: GeoOrigin) -> Drawing | None:
    """Return a table's points, or None for any other file, a list of weighted cells included.

    Its x and y are in the map frame, which starts at `origin`, unless the file's `crs` is set.
    """
    if file.path.suffix.lower() not in (".csv", ".tsv", ".txt") or not _has_points(file):
        return None
    text = read_text(file.path, _MAX_BYTES)
    rows = list(split_rows(text)[0])
    if (header := find_header(rows[:_START_ROWS])) is None:
        return None
    titles, body = table_of(rows[header:])
    columns = columns_of(titles)
    across, up = coordinate_columns(columns, projected=bool(file.settings.crs))
    radii = [n for n, title in enumerate(titles) if is_radius(title)]
    used = [across, up, *(columns[n] for n in radii)]
    body = [row for row in body if is_point(row, used, len(titles))]
    numbers = Numbers([row.cells[column.position] for column in used] for row in body)
    x, y = (
        read_positions(body, column, numbers, letters * across.is_longitude, file.settings)
        for column, letters in ((across, "EW"), (up, "NS"))
    )
    features = []
    for (line, cells), *place in zip(body, x, y, strict=True):
        values: list[Any] = ["" if cell.lower() in NO_DATA else cell for cell in cells]
        for n in radii:
            values[n] = numbers.cell(cells[n], line) if is_number(cells[n]) else values[n]
        properties = lower_case(dict(zip(titles, values, strict=False)))
        point = Part("point", [ring_of([place])])
        features.append(Feature(f"line {line}", title_of(properties), properties, [point]))
    crs = WGS84 if across.is_longitude else file.settings.crs or origin.crs
    if not on_earth_or_refused(crs).in_degrees and _look_like_degrees(x, y, origin):
        raise InputError("its x and y look like degrees: call those columns lon and lat")
    read = {row.line for row in body}
    lines = list(enumerate(text.split("\n"), start=1))[rows[header].line :]
    skipped = [str(n) for n, line in lines if n not in read and _HAS_POSITION.search(line)]
    said = f"Taken for a comment, and so not read: line {', '.join(skipped[:10])}."
    return Drawing(features, "table", crs, warnings=(said,) if skipped else ())


def _look_like_degrees(x: Floats, y: Floats, origin: GeoOrigin) -> bool:
    """GIS programs call them X and Y too. As metres, they would all be by the map's corner."""
    places, here = np.column_stack([x, y]), np.array([origin.lon, origin.lat])
    off = np.minimum(*(np.hypot(*(places - each).T) for each in (here, here[::-1])))
    return bool((np.abs(places) <= 180).all() and (places % 1).any() and (off < 1).any())


def _has_points(file: MapFile) -> bool:
    """Whether a header names coordinates, with a radius or with no column of weights."""
    check_file(file.path)
    if reader_of(file.path):  # OpenAir, whose comments may speak of lat and lon
        return False
    with file.path.open("rb") as stream:
        try:
            rows = split_rows(decode(stream.read(_START_BYTES)))[0]
            start = list(itertools.islice(rows, _START_ROWS))
        except InputError:
            return False
    if (header := find_header(start)) is None:
        return False
    titles = start[header].cells
    has_radius = any(map(is_radius, titles))
    return has_radius or not (file.settings.weight or has_weights(columns_of(titles)))
