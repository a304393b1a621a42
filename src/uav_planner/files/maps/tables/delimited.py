"""Split delimited text into rows, and read its numbers as the whole file writes them."""

import contextlib
import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats

MAX_TEXT_BYTES = 500_000_000  # the largest map, with every digit that NumPy writes
NO_DATA = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "nodata", "-", "–", "—"})
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sums?|summe|gesamt)\b")
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_NUMBER = re.compile(
    # Thousands are all set off by one mark, which is not the decimal mark.
    r"[-+]?(?:[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?"
    r"|\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)? ?%?"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3} ?%?")  # thousands, or three decimals
_NOT_DATA = re.compile(
    r"\s*(?:\"?#(?![A-Z/0]+[!?]|N/A)|//|```|$)|[\s,;|:+]*[-=_*]{3}[-=_*\s,;|:+]*$"
)
_SAMPLE_LINES, _SAMPLE_LETTERS, _SAMPLE_CELLS = 60, 2000, 5000


class Row(NamedTuple):
    """The cells of a line, without the spaces round them."""

    line: int
    cells: list[str]


def split_rows(text: str) -> tuple[Iterator[Row], int, str]:
    """Return the rows that are not blank or comments, their number, and their separator."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0].strip(" "), re.IGNORECASE)
    kept = [
        (number, line)
        for number, line in enumerate(lines, start=1)
        if not _NOT_DATA.match(line) and not (declared and number == 1)
    ]
    if not kept:
        raise InputError("it has no rows of numbers")
    sample = [line[:_SAMPLE_LETTERS] for _, line in kept[-_SAMPLE_LINES:]]
    separator = declared[1] if declared else max(SEPARATORS, key=lambda s: _fit(sample, s))
    return _split(kept, separator), len(kept), separator


def _split(lines: Sequence[tuple[int, str]], separator: str) -> Iterator[Row]:
    texts = (_without_comment(line, separator) if "#" in line else line for _, line in lines)
    if separator == " ":
        texts = (" ".join(text.split()) for text in texts)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=separator != " ")
    done = 0
    try:
        for cells in reader:
            yield Row(lines[done][0], [cell.strip() for cell in cells])
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"line {lines[done][0]}: {error}: check its quotation marks") from None


def _without_comment(line: str, separator: str) -> str:
    """In `Mast # 3, 51.1, -2.7` the mark is part of a name."""
    before = re.sub(r"\s#\s.*", "", line)
    return line if separator not in before and is_text(before.strip()) else before


def _fit(sample: list[str], separator: str) -> tuple[int, float]:
    """Return how many lines a separator splits into numbers, and the share of cells that are."""
    shares = []
    for line in sample:
        cells = next(_split([(0, line)], separator), Row(0, [])).cells
        if len(cells) > 1 and (filled := [cell for cell in cells if cell]):
            shares.append(sum(map(is_number, filled)) / len(filled))
    if separator in "\t;|" and len(shares) > len(sample) / 2:
        return 2, sum(shares)  # these are never part of a number, as commas and spaces are
    return 1, sum(shares)


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").lower().removeprefix("'")


def is_number(cell: str) -> bool:
    """Whether a cell is a number, in any country's way of writing one."""
    return _NUMBER.fullmatch(_plain(cell)) is not None


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a way of saying that there is none."""
    return not is_number(cell) and cell.lower() not in NO_DATA


class Numbers:
    """Reads cells. Whether `1,250` is over a thousand is told from the file's other numbers."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        seen: set[str] = set()
        for cells in itertools.takewhile(lambda _: len(seen) < _SAMPLE_CELLS, rows):
            seen.update(cells)
        numbers = [_plain(cell) for cell in seen if is_number(cell)]
        marks = {_decimal_mark(text) for text in numbers if not _EITHER_WAY.fullmatch(text)} - {""}
        # 1.250 has a decimal point, unless it stands among whole numbers such as 950.
        if not marks and not any(re.fullmatch(r"[1-9]\d\d", text) for text in numbers):
            marks = {"."} if any("." in text for text in numbers) else set()
        self.mark = marks.pop() if len(marks) == 1 else ""
        self.percent = any(text.endswith("%") for text in numbers)

    def row(self, cells: Sequence[str], line: int) -> Floats:
        """Return cells as numbers, with NaN for no data."""
        if not self.percent and (self.mark == "." or "." not in "".join(cells)):
            with contextlib.suppress(ValueError):
                plain = [cell.replace(",", ".") for cell in cells] if self.mark == "," else cells
                return np.array(plain, float)
        return np.array([self.cell(cell, line) for cell in cells])

    def cell(self, cell: str, line: int) -> float:
        """Return one cell as a number. A percentage is a share of 1."""
        if (text := _plain(cell)) in NO_DATA:
            return math.nan
        if not _NUMBER.fullmatch(text):
            raise InputError(
                f"line {line}: {cell[:40]!r} is not a number: put a number there, 0 if need be, "
                "and start a comment with #"
            )
        either_way = _EITHER_WAY.fullmatch(text)
        if either_way and not self.mark:
            whole, fraction = text.replace(either_way[1], ""), text.replace(",", ".")
            raise InputError(
                f"line {line}: {cell} could mean {whole} or {fraction}, and the other numbers do "
                "not say which: save it with no thousands separators and one kind of decimal mark"
            )
        mark = self.mark if either_way else _decimal_mark(text)
        digits = re.sub(f"[{' .,%’'.replace(mark, '')}']", "", text).replace(",", ".")
        if text.endswith("%"):
            return float(f"{float(digits) / 100:.15g}")  # so that 35% is 0.35, to the last digit
        return float(digits)


def _decimal_mark(text: str) -> str:
    """Return the mark that a number shows its file to use for decimals, or nothing."""
    marks = re.findall("[.,]", text)
    if marks.count(marks[-1] if marks else "") > 1:  # 1,250,000
        return "." if marks[-1] == "," else ","
    return marks[-1] if marks else ""
