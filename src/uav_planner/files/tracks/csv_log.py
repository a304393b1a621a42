"""Flight logs as tables: Airdata's, Litchi's, DJI's once decoded, and any with `lat` and `lon`."""

import contextlib
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.tables.delimited import MAX_TEXT_BYTES, TOTAL, Numbers, split_rows
from uav_planner.files.parsing.coordinates import parse_degrees
from uav_planner.files.parsing.quantities import parse_quantity, size_in
from uav_planner.files.parsing.text import encoding_of, read_text
from uav_planner.files.tracks.log import CUT_SHORT, Fixes, Log, as_numbers
from uav_planner.files.tracks.times import DATED, as_seconds
from uav_planner.geometry.frames import Floats

# What each column may be called, the best first, in lower case and without spaces or marks.
_NAMES = {
    "lat": "latitude lat",
    "lon": "longitude lon lng long",
    "time": "time flytime flighttime elapsed timeboot timestamp t",
    "date": "datetime timeutc utc updatetime date",
    "relative": "heightabovetakeoff heightabovepad altituderelative relativealtitude relativealt "
    "relalt heightaboveground agl",
    "height": "height altitude alt elevation ele altitudeabovesealevel altitudeamsl z",
    "flying": "isflying flying inair",
    "landed": "isonground landed",
    "satellites": "satellites gpsnum sats",
    "vehicle": "uav drone vehicle aircraft sysid trackid segment",
}
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_HEAD = 50  # rows among which the header is looked for
_PREVIEW_BYTES = 1 << 18
_SLOWEST_LOGGER = 100  # seconds between rows


class _Column(NamedTuple):
    position: int
    unit: str  # as the title has it


def read(path: Path) -> Log:
    """Read a row for each fix. A column such as `uav` parts them into a track for each vehicle."""
    if path.stat().st_size > _PREVIEW_BYTES:  # so that what is no log is not read whole
        with path.open("rb") as file:
            start = file.read(_PREVIEW_BYTES)
        _header(start.decode(encoding_of(start), errors="replace").replace("\r", "\n").strip("\0"))
    text = read_text(path, MAX_TEXT_BYTES, padded=True)
    titles, rows = _header(text)
    columns = _columns(titles)
    cells: dict[str, list[str]] = {name: [] for name in columns}
    widths = [0, 0]
    for number, row in enumerate(rows):
        if number == 0 and not re.search(r"\d", "".join(row)):  # a row of units
            pairs = itertools.zip_longest(titles, row, fillvalue="")
            united = _columns([f"{title} ({unit})" for title, unit in pairs])
            columns = {name: united.get(name, column) for name, column in columns.items()}
            continue
        if TOTAL.fullmatch(row[0]):
            continue
        widths = [widths[1], len(row)]
        for name, (position, _) in columns.items():
            cells[name].append(row[position] if position < len(row) else "")
    cut = widths[1] < widths[0] and not text.endswith("\n")
    if cut:
        cells = {name: column[:-1] for name, column in cells.items()}
    tracks, remarks = _tracks(cells, columns), [CUT_SHORT] * cut
    if cells.keys() & {"time", "date"} and not any(np.isfinite(each.time).any() for each in tracks):
        remarks.append("has no times that can be read, so any walk or pause in it counts as flown")
    heights = cells.get("relative", []) + cells.get("height", [])
    if any(heights) and not any(np.isfinite(each.height).any() for each in tracks):
        remarks.append("has no heights that can be read, so only its speed shows what was flown")
    return Log(tracks, remarks)


def _header(text: str) -> tuple[list[str], Iterator[list[str]]]:
    """Return the titles, and the rows under them."""
    rows = (row.cells for row in split_rows(text)[0] if any(row.cells))
    for titles in itertools.islice(rows, _HEAD):
        if {"lat", "lon"} <= _columns(titles).keys():
            return titles, rows
    raise InputError("it has no header that names a latitude and a longitude, as a log has")


def _columns(titles: list[str]) -> dict[str, _Column]:
    found: dict[str, _Column] = {}
    for position, title in enumerate(titles[:1000]):
        name, _, unit = title.lower().replace("[", "(").partition("(")
        words = re.findall("[a-z]+", name)
        words = words[len(words) > 1 and words[0] in ("osd", "gps", "custom") :]
        unit = unit.partition(")")[0]
        if len(words) > 1 and _is_unit(words[-1]):
            unit = words.pop()
        found.setdefault("".join(words), _Column(position, unit))
    named = {key: [found[n] for n in names.split() if n in found] for key, names in _NAMES.items()}
    return {key: columns[0] for key, columns in named.items() if columns}


def _is_unit(word: str) -> bool:
    return bool(size_in(word, "m") or size_in(word, "s")) or word in ("deg", "degrees")


def _tracks(cells: dict[str, list[str]], columns: dict[str, _Column]) -> list[Fixes]:
    style = Numbers(zip(cells["lat"][-100:], cells["lon"][-100:], strict=True))  # its decimal mark

    def numbers(name: str, unit: str = "") -> Floats:
        if name not in cells:
            return np.full(len(cells["lat"]), math.nan)
        scale = (unit and size_in(columns[name].unit, unit)) or 1.0
        with contextlib.suppress(InputError):
            return style.row(cells[name], 0) * scale
        known = {cell: _number(cell, style, scale, unit) for cell in set(cells[name])}
        return np.array([known[cell] for cell in cells[name]], float)

    def seconds(name: str) -> Floats:
        if _is_clock(cells.get(name, [])):
            return as_seconds(cells[name])
        return as_seconds(numbers(name, "s").tolist())

    lat, lon = _degrees(cells["lat"], "NS"), _degrees(cells["lon"], "EW")
    if ((satellites := numbers("satellites")) >= 3).any():
        lat[satellites < 3] = math.nan
    relative = bool(np.isfinite(height := numbers("relative", "m")).any())
    height = height if relative else numbers("height", "m")
    has_unit = "time" not in cells or size_in(columns["time"].unit, "s") or _is_clock(cells["time"])
    time = _on_one_clock(seconds("time"), seconds("date"), bool(has_unit))
    flying = numbers("flying") if "flying" in cells else 1 - numbers("landed")
    rows_of = defaultdict(list)
    for index, vehicle in enumerate(cells.get("vehicle", [""] * len(lat))):
        rows_of[vehicle].append(index)
    return [
        Fixes(lat[rows], lon[rows], time[rows], height[rows], flying[rows], relative)
        for rows in rows_of.values()
    ]


def _is_clock(cells: list[str]) -> bool:
    return any(":" in cell for cell in cells[:_HEAD])


def _number(cell: str, style: Numbers, scale: float, unit: str) -> float:
    """Read a cell that may be a truth, or have a unit of its own."""
    with contextlib.suppress(InputError):
        return style.cell(_TRUTHS.get(cell.lower(), cell), 0) * scale
    with contextlib.suppress(InputError):
        return parse_quantity(cell, unit, "")
    return math.nan


def _degrees(cells: list[str], letters: str) -> Floats:
    degrees = as_numbers(cells)
    for index in np.flatnonzero(np.isnan(degrees)):
        with contextlib.suppress(InputError):
            degrees[index] = parse_degrees(cells[index], letters)
    # Autopilots count in ten-millionths of a degree.
    whole = all(re.fullmatch(r"-?\d*", cell) for cell in cells)
    return degrees / 1e7 if whole and (np.abs(degrees) > 1000).any() else degrees


def _on_one_clock(time: Floats, date: Floats, has_unit: bool) -> Floats:
    """Return the finer clock, which counts from the take-off, set by the date if there is one."""
    if not np.isfinite(time).any():
        return date
    if np.nanmin(time) > DATED:
        return time
    steps = np.diff(time[np.isfinite(time)])
    if not has_unit and len(steps) and np.median(steps) >= _SLOWEST_LOGGER:
        if np.isfinite(date).any():
            return date
        raise InputError("its times have no unit: call that column time(s), time(ms) or time(us)")
    offsets = (date - time)[np.isfinite(date - time)]
    return time + (np.median(offsets) if len(offsets) else 0.0)
