"""CSV and other delimited text: a matrix of cells, or a list of points."""

import dataclasses
import itertools
import re
from pathlib import Path

from uav_planner.errors import MAX_SIDE, TooLarge
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.delimited import (
    MAX_TEXT_BYTES,
    SEPARATORS,
    Row,
    is_text,
    split_rows,
)
from uav_planner.files.maps.tables.matrix import read_matrix
from uav_planner.files.maps.tables.point_list import find_header, read_points
from uav_planner.files.parsing.text import read_text

_HEAD = 50  # rows among which a header is looked for, and that a matrix may have beyond its cells
_COMMENTED_HEADER = re.compile(r"(?i)\A\s*#\s*(?=(?:x|y|lat\w*|lon\w*)(?:[,;\t ]+\w+){2}[ \t]*\n)")


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a list of points where a header names coordinates, and a matrix where none does."""
    text = _COMMENTED_HEADER.sub("", read_text(path, MAX_TEXT_BYTES), count=1)  # as NumPy writes it
    rest, count, separator = split_rows(text)
    head = list(itertools.islice(rest, _HEAD))
    if path.suffix.lower() == ".xyz" and not any(map(is_text, head[0].cells)):
        head.insert(0, Row(0, ["x", "y", "z"]))
    if (header := find_header(head)) is not None:
        sheet = read_points([*head[header:], *rest], settings)
    elif max(count, width := len(head[-1].cells)) > MAX_SIDE + _HEAD:
        raise TooLarge(
            f"it has {count} rows of {width} cells, and the limit is {MAX_SIDE} x {MAX_SIDE}: crop "
            "it or, if it is a list of points, put x,y,p or lat,lon,p above them"
        )
    else:
        sheet = read_matrix([*head, *rest], settings)
    parted = SEPARATORS.get(separator, repr(separator))
    return dataclasses.replace(sheet, summary=f"{sheet.summary}, separated by {parted}")
