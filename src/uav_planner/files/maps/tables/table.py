"""CSV and other delimited text: a matrix of cells, or a list of points."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from uav_planner.errors import MAX_SIDE, InputError, TooLarge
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
from uav_planner.files.parsing.text import decode, read_text

_HEAD = 50  # rows among which a header is looked for, and that a matrix may have beyond its cells
_PREVIEW_BYTES = 1 << 18  # two rows of the widest map
# As NumPy writes it.
_COMMENTED_HEADER = re.compile(r"(?i)\A\s*#\s*(?=(?:x|y|lat\w*|lon\w*)(?:[,;\t ]+\w+){2}[ \t]*\n)")


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a list of points where a header names coordinates, and a matrix where none does."""
    if path.stat().st_size > _PREVIEW_BYTES:
        _refuse_a_huge_matrix(path)
    head, rest, count, separator = _rows(read_text(path, MAX_TEXT_BYTES), path)
    if (header := find_header(head)) is not None:
        sheet = read_points([*head[header:], *rest], settings)
    else:
        _check_size(count, len(head[-1].cells))
        sheet = read_matrix([*head, *rest], settings)
    parted = SEPARATORS.get(separator, repr(separator))
    return dataclasses.replace(sheet, summary=f"{sheet.summary}, separated by {parted}")


def _rows(text: str, path: Path) -> tuple[list[Row], Iterator[Row], int, str]:
    """Return the first rows, the others, their number in all, and their separator."""
    rest, count, separator = split_rows(_COMMENTED_HEADER.sub("", text, count=1))
    head = list(itertools.islice(rest, _HEAD))
    if path.suffix.lower() == ".xyz" and not any(map(is_text, head[0].cells)):
        head.insert(0, Row(0, ["x", "y", "z"]))
    return head, rest, count, separator


def _refuse_a_huge_matrix(path: Path) -> None:
    """Judge a file by its start and its number of lines, before all of it is in memory."""
    with path.open("rb") as file:
        try:
            head, _, count, _ = _rows(decode(file.read(_PREVIEW_BYTES)), path)
        except InputError:  # the whole file may make sense where its start does not
            return
        width = max(len(row.cells) for row in head[-2:])  # the last may be cut short
        _check_size(0, width)
        if find_header(head) is None:
            lines = iter(lambda: file.readline(_PREVIEW_BYTES), b"")
            rows = (line for line in lines if len(line.strip()) >= width and b"#" not in line)
            _check_size(count - 1 + sum(1 for _ in itertools.islice(rows, 2 * MAX_SIDE)), width)


def _check_size(rows: int, width: int) -> None:
    if max(rows, width) > MAX_SIDE + _HEAD:
        raise TooLarge(
            f"it has over {MAX_SIDE} {'rows' if rows > width else 'cells in a row'}, and the limit "
            f"is {MAX_SIDE} x {MAX_SIDE}: crop it or, if it is a list of points, put x,y,p or "
            "lat,lon,p above them"
        )
