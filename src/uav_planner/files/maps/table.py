"""CSV and other delimited text: a matrix of cells, or a list of points."""

import dataclasses
from pathlib import Path

from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.delimited import MAX_TEXT_BYTES, SEPARATORS, Row, is_text, split_rows
from uav_planner.files.maps.matrix import read_matrix
from uav_planner.files.maps.point_list import find_header, read_points
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.text import read_text


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a list of points where a header names coordinates, and a matrix where none does."""
    rows, separator = split_rows(read_text(path, MAX_TEXT_BYTES))
    if path.suffix.lower() == ".xyz" and not any(map(is_text, rows[0].cells)):
        rows.insert(0, Row(0, ["x", "y", "z"]))
    header = find_header(rows)
    sheet = read_matrix(rows, settings) if header is None else read_points(rows[header:], settings)
    parted = SEPARATORS.get(separator, repr(separator))
    return dataclasses.replace(sheet, summary=f"{sheet.summary}, separated by {parted}")
