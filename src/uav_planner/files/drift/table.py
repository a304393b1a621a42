"""Particles from a table: `particle, t, x, y` or `particle, t, lat, lon`, and perhaps `p`.

The file is read a block at a time. A block of plain numbers is read at once, and any other
cell by cell, by the rules for every table.
"""

import io
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, unknown
from uav_planner.files.drift.particles import (
    MAX_PARTICLES,
    MAX_POSITIONS,
    MAX_TIMES,
    Particles,
    check_count,
    too_many,
)
from uav_planner.files.drift.plain import PlainBlock
from uav_planner.files.maps.content import WEIGHT_NAMES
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
from uav_planner.files.maps.tables.delimited import (
    NO_DATA,
    TOTAL,
    Numbers,
    Row,
    is_number,
    split_rows,
)
from uav_planner.files.parsing.quantities import parse_quantity, size_in
from uav_planner.files.parsing.text import decode, encoding_of, naming
from uav_planner.files.parsing.times import is_moment, parse_moment, unix_time
from uav_planner.geometry.frames import Floats

_PARTICLE = ("particle", "trajectory", "traj", "id", "member", "drifter")
_TIME = ("t", "time", "datetime", "timestamp", "date", "step", "seconds", "minutes", "hours")
_COMMENTED_HEADER = re.compile(r"(?i)\A\s*#\s*(?=(?:particle|id|t)(?:[,;\t ]+\w+){3,4}[ \t]*\n)")
_OWN_EPOCH = re.compile(r"(?i)since (?!1970)\d{4}")
_OTHER_UNIT = re.compile(r"(?i)[\[(](?!step|utc|unix|epoch)")
_FIRST_BLOCK, _BLOCK = 1 << 15, 1 << 20  # bytes
_HEAD = 50  # rows among which the header is looked for
_UNIX_TIME = 1e9  # seconds: no search is this long


def read(path: Path, settings: MapSettings) -> Particles:
    """Read a table whose rows may come in any order."""
    _refuse_too_many_lines(path)
    blocks = _blocks(path)
    text = _COMMENTED_HEADER.sub("", next(blocks), count=1)
    split, _, separator = split_rows(text)
    table = _Table([row for row in split if any(row.cells)], separator, settings)
    lines = text.count("\n")
    for text in blocks:
        table.add_block(text, lines)
        lines += text.count("\n")
    return table.particles()


def _refuse_too_many_lines(path: Path) -> None:
    if path.stat().st_size > MAX_POSITIONS:
        with path.open("rb") as file:
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(_BLOCK), b""))
        if lines > MAX_POSITIONS + _HEAD:
            raise too_many()


def _blocks(path: Path) -> Iterator[str]:
    """Yield a file's text in whole lines."""
    with path.open("rb") as file:
        start = file.read(_FIRST_BLOCK)
        if encoding_of(start) != "utf-8" or b"\n" not in start:  # its lines do not end in that byte
            text = io.StringIO(decode(start + file.read()))
            yield text.read(_FIRST_BLOCK) + text.readline()
            yield from iter(lambda: text.read(_BLOCK) + text.readline(), "")
        else:
            yield decode(start + file.readline())
            yield from map(decode, iter(lambda: file.read(_BLOCK) + file.readline(), b""))


class _Numbered(dict[str | bytes, int]):
    """Numbers each cell by what it means, in the order that meanings are first met."""

    def __init__(self, meaning: Callable[[str], Any], most: int) -> None:
        self.meaning, self.most = meaning, most
        self.numbers: dict[Any, int] = {}

    def __missing__(self, cell: str | bytes) -> int:
        if len(self.numbers) > self.most:
            raise too_many()
        text = cell.decode() if isinstance(cell, bytes) else cell
        self[cell] = self.numbers.setdefault(self.meaning(text.strip()), len(self.numbers))
        return self[cell]


class _Table:
    """The rows read so far, as columns: particle, time, x, y and perhaps weight."""

    def __init__(self, rows: list[Row], separator: str, settings: MapSettings) -> None:
        self.separator, self.settings = separator, settings
        self.header, self.columns, body = _header(rows, settings)
        self.ids, self.times = _Numbered(_id, MAX_PARTICLES), _Numbered(self._seconds, MAX_TIMES)
        self.kinds: set[str] = set()  # of time: seconds, local dates or zoned dates
        body = [row for row in body if self._is_position(row)]
        self.numbers = Numbers(
            [row.cells[each.position] for each in self.columns[1:]] for row in body
        )
        first = self._by_cell(body)
        self.parts: list[list[Any]] = []
        self._keep(first)
        sample = "".join(separator.join(row.cells) + "\n" for row in body)
        self.plain = np.array_equal(self._at_once(sample), first, equal_nan=True)

    def add_block(self, text: str, lines_before: int) -> None:
        """Read some whole lines."""
        table = self._at_once(text) if self.plain else np.zeros(0)
        if not table.size:
            split = split_rows(f"sep={self.separator}\n{self.separator.join(self.header)}\n{text}")
            rows = (Row(line + lines_before - 2, cells) for line, cells in split[0])
            table = self._by_cell([row for row in rows if self._is_position(row)])
        self._keep(table)

    def _keep(self, table: Floats) -> None:
        self.parts.append([*table.T[:2].astype(np.int32), *table.T[2:].copy()])

    def _at_once(self, text: str) -> Floats:
        """Return the rows of a block of plain numbers, or nothing if it is not that."""
        who, when, *numbers = (column.position for column in self.columns)
        try:
            block = PlainBlock(text, self.separator, len(self.header))
            values = [block.numbers(column, self.numbers.mark) for column in numbers]
            labels = (
                block.labels(who, self.ids.__getitem__),
                block.labels(when, self.times.__getitem__),
            )
        except (ValueError, InputError):
            return np.zeros(0)
        table, gaps = np.array([*labels, *values]).T, np.isnan(values[0])
        if (gaps != np.isnan(values[1])).any():
            return np.zeros(0)
        return table[~gaps] if gaps.any() else table

    def _is_position(self, row: Row) -> bool:
        """False for a footnote, a total, the header again, or a particle that has no place."""
        cells, width = row.cells, len(self.header)
        if sum(map(bool, cells)) < 2 or cells == self.header or TOTAL.match(cells[0]):
            return False
        if any(cells[width:]) or len(cells) <= max(each.position for each in self.columns[:4]):
            raise InputError(
                f"line {row.line} has {len(cells)} cells, and the header has {width}: give every "
                "row as many. Decimal commas need semicolons between the cells"
            )
        cells += [""] * (width - len(cells))
        return any(cells[column.position].lower() not in NO_DATA for column in self.columns[2:4])

    def _by_cell(self, rows: list[Row]) -> Floats:
        who, when, across, up, *weight = self.columns
        numbers = np.empty((len(rows), 2))
        for index, (line, cells) in enumerate(rows):
            try:
                numbers[index] = self.ids[cells[who.position]], self.times[cells[when.position]]
            except InputError:
                with naming(f"line {line}"):
                    raise
        compass = ("EW", "NS") if across.is_longitude else ("", "")
        places = (
            read_positions(rows, column, self.numbers, letters, self.settings)
            for column, letters in zip((across, up), compass, strict=True)
        )
        weights = [read_weights(rows, column, self.numbers) for column in weight if rows]
        return np.column_stack([numbers, *places, *weights]).reshape(-1, len(self.columns))

    def _seconds(self, cell: str) -> float:
        if is_moment(cell):
            moment = parse_moment(cell)
            self.kinds.add("zoned dates" if moment.tzinfo else "dates with no zone")
            return unix_time(moment)
        if is_number(cell):
            try:
                seconds = self.numbers.cell(cell, 0) * self._tick()
            except InputError as error:
                raise InputError(str(error).removeprefix("line 0: ")) from None
        elif ":" in cell:
            raise InputError(f"write the time {cell[:40]!r} in seconds, or as 2025-06-01T14:30:00Z")
        else:
            seconds = parse_quantity(cell, "s", "t")
        if not abs(seconds) < 100 * _UNIX_TIME:
            raise InputError(f"t is {cell[:40]}, which is not seconds from the plan's start")
        self.kinds.add("zoned dates" if seconds > _UNIX_TIME else "seconds")
        return float(seconds)

    def _tick(self) -> float:
        """Return the seconds in one of the time's numbers."""
        title = self.header[self.columns[1].position]
        size = size_in(self.columns[1].name, "s")
        if _OWN_EPOCH.search(title) or (size is None and _OTHER_UNIT.search(title)):
            raise InputError(
                f"{title[:60]!r} is not understood: give dates, or t (s), t (min) or t (h) from "
                "the plan's start"
            )
        return size or 1.0

    def particles(self) -> Particles:
        """Return every particle at every time."""
        if len(self.kinds) > 1:
            raise InputError(f"its times are {' and '.join(sorted(self.kinds))}: use one kind")
        names, given = list(self.ids.numbers), np.array(list(self.times.numbers))
        check_count(len(names), len(given))
        times, rank = np.unique(given, return_inverse=True)
        places = np.full((len(times), len(names), 2), np.nan)
        weights = np.full(len(names), np.nan) if self.columns[4:] else None
        while self.parts:
            who, when, x, y, *weight = self.parts.pop()
            if (
                odd := _set(places.reshape(-1, 2), rank[when] * len(names) + who, np.c_[x, y])
            ).size:
                raise InputError(f"particle {names[who[odd[0]]]} is in two places at one time")
            if weights is not None:
                who, values = (each[~np.isnan(weight[0])] for each in (who, weight[0]))
                if (odd := _set(weights[:, None], who, values[:, None])).size:
                    raise InputError(f"particle {names[who[odd[0]]]} has two weights: give it one")
        crs = WGS84 if self.columns[2].is_longitude else self.settings.crs
        dated, zoned = "seconds" not in self.kinds, "zoned dates" in self.kinds
        return Particles(times, places, weights, crs, dated, zoned)


def _set(table: Floats, rows: Any, values: Floats) -> Any:
    """Fill rows of a table that starts as NaN. Return which values clash with another."""
    before = table.take(rows, axis=0)
    for column, own in zip(table.T, values.T, strict=True):  # far faster than whole rows
        column[rows] = own
    clash = (table.take(rows, axis=0) != values) | ((before != values) & ~np.isnan(before))
    return np.flatnonzero(clash) // values.shape[1]


def _id(cell: str) -> str:
    if cell.lower() in NO_DATA or cell.startswith(("#", "//")) or TOTAL.match(cell):
        raise InputError("it names no particle: fill that in on every row")
    return cell


def _header(rows: list[Row], settings: MapSettings) -> tuple[list[str], list[Column], list[Row]]:
    """Return the header's cells, the columns that are used, and the rows under it."""
    for index, row in enumerate(itertools.islice(rows, _HEAD)):
        if not coordinate_columns(columns_of(row.cells), bool(settings.crs)):
            continue
        titles, body = row.cells, rows[index + 1 :]
        if body and not any(re.search(r"\d", cell) for cell in body[0].cells):  # a row of units
            units = body.pop(0).cells + [""] * len(titles)
            titles = [f"{title} {unit}" for title, unit in zip(titles, units, strict=False)]
        columns = columns_of(titles)
        used = [_one_of(columns, _PARTICLE), _one_of(columns, _TIME)]
        used += coordinate_columns(columns, bool(settings.crs))
        chosen = (columns_of([settings.weight])[0].name,) if settings.weight else WEIGHT_NAMES
        if named(columns, chosen):
            used.append(_one_of(columns, chosen))
        elif settings.weight:
            raise unknown("weight column", settings.weight, [column.name for column in columns])
        if len({column.position for column in used}) == len(used) >= 4:
            return row.cells, used, body
    raise InputError("it needs a header of particle,t,x,y or particle,t,lat,lon, and rows under it")


def _one_of(columns: list[Column], names: tuple[str, ...]) -> Column:
    """Return the column that has the first of these names, with its whole title."""
    for name in names:
        if len(found := named(columns, (name,))) == 1:
            return columns[found[0].position]
    raise InputError(
        f"one of its columns ({', '.join(each.name for each in columns)}) must be called {names[0]}"
    )
