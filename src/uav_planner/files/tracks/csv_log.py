"""Flight logs as tables: Airdata's, Litchi's, DJI's once decoded, and any with `lat` and `lon`."""

import contextlib
import itertools
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.tables.delimited import MAX_TEXT_BYTES, split_rows
from uav_planner.files.parsing.coordinates import parse_degrees
from uav_planner.files.parsing.quantities import FOOT
from uav_planner.files.parsing.text import read_text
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
    "relalt heightaboveground agl ascent",
    "height": "height altitude alt elevation ele altitudeabovesealevel altitudeamsl z",
    "flying": "isflying flying inair",
    "landed": "isonground landed",
    "satellites": "satellites gpsnum sats",
    "vehicle": "uav drone vehicle aircraft sysid trackid segment",
}
_SCALES = {
    "ft|feet": FOOT, "m|met(?:er|re)s?": 1.0, "mm": 0.001, "deg(?:rees)?": 1.0,
    "s|sec(?:ond)?s?": 1.0, "ms|milliseconds?": 0.001, "us|microseconds?": 1e-6, "min": 60.0,
}  # fmt: skip
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_HEAD = 50  # rows among which the header is looked for
_SLOWEST_LOGGER = 100  # seconds between rows


class _Column(NamedTuple):
    position: int
    scale: float | None  # to metres or seconds, if the title has a unit


def read(path: Path) -> Log:
    """Read a row for each fix. A column such as `uav` parts them into a track for each vehicle."""
    text = read_text(path, MAX_TEXT_BYTES, padded=True)
    rows = (row.cells for row in split_rows(text)[0] if any(row.cells))
    for titles in itertools.islice(rows, _HEAD):
        if {"lat", "lon"} <= (columns := _columns(titles)).keys():
            break
    else:
        raise InputError("it has no header that names a latitude and a longitude, as a log has")
    cells: dict[str, list[str]] = {name: [] for name in columns}
    widths = [0, 0]
    for number, row in enumerate(rows):
        if number == 0 and not re.search(r"\d", "".join(row)):  # a row of units
            pairs = itertools.zip_longest(titles, row, fillvalue="")
            united = _columns([f"{title} ({unit})" for title, unit in pairs])
            columns = {name: united.get(name, column) for name, column in columns.items()}
            continue
        widths = [widths[1], len(row)]
        for name, (position, _) in columns.items():
            cells[name].append(row[position] if position < len(row) else "")
    cut = widths[1] < widths[0] and not text.endswith("\n")
    if cut:
        cells = {name: column[:-1] for name, column in cells.items()}
    return Log(_tracks(cells, columns), [CUT_SHORT] * cut)


def _columns(titles: list[str]) -> dict[str, _Column]:
    found: dict[str, _Column] = {}
    for position, title in enumerate(titles[:1000]):
        name, _, unit = title.lower().replace("[", "(").partition("(")
        words = re.findall("[a-z]+", name)
        words = words[len(words) > 1 and words[0] in ("osd", "gps", "custom") :]
        scale = _scale(unit.partition(")")[0].strip("] "))
        if len(words) > 1 and _scale(words[-1]):
            scale = _scale(words.pop())
        found.setdefault("".join(words), _Column(position, scale))
    named = {key: [found[n] for n in names.split() if n in found] for key, names in _NAMES.items()}
    return {key: columns[0] for key, columns in named.items() if columns}


def _scale(unit: str) -> float | None:
    return next((size for names, size in _SCALES.items() if re.fullmatch(names, unit)), None)


def _tracks(cells: dict[str, list[str]], columns: dict[str, _Column]) -> list[Fixes]:
    def numbers(name: str) -> Floats:
        if name not in cells:
            return np.full(len(cells["lat"]), math.nan)
        plain = [_TRUTHS.get(cell.lower(), cell) for cell in cells[name]]
        return as_numbers(plain) * (columns[name].scale or 1.0)

    lat, lon = _degrees(cells["lat"], "NS"), _degrees(cells["lon"], "EW")
    if ((satellites := numbers("satellites")) >= 3).any():
        lat[satellites < 3] = math.nan
    relative = bool(np.isfinite(height := numbers("relative")).any())
    time, height = _times(cells, columns), height if relative else numbers("height")
    flying = numbers("flying") if "flying" in cells else 1 - numbers("landed")
    rows_of = defaultdict(list)
    for index, vehicle in enumerate(cells.get("vehicle", [""] * len(lat))):
        rows_of[vehicle].append(index)
    return [
        Fixes(lat[rows], lon[rows], time[rows], height[rows], flying[rows], relative)
        for rows in rows_of.values()
    ]


def _degrees(cells: list[str], letters: str) -> Floats:
    degrees = as_numbers(cells)
    for index in np.flatnonzero(np.isnan(degrees)):
        with contextlib.suppress(InputError):
            degrees[index] = parse_degrees(cells[index], letters)
    # Autopilots count in ten-millionths of a degree.
    whole = all(re.fullmatch(r"-?\d*", cell) for cell in cells)
    return degrees / 1e7 if whole and (np.abs(degrees) > 1000).any() else degrees


def _times(cells: dict[str, list[str]], columns: dict[str, _Column]) -> Floats:
    """Return the finer clock, which counts from the take-off, set by the date if there is one."""
    blank = [""] * len(cells["lat"])
    time, date = (as_seconds(cells.get(name, blank)) for name in ("time", "date"))
    if not np.isfinite(time).any():
        return date
    if np.nanmin(time) > DATED:
        return time
    if scale := columns["time"].scale:
        time *= 1.0 if ":" in "".join(cells["time"][:10]) else scale
    elif len(steps := np.diff(time[np.isfinite(time)])) and np.median(steps) >= _SLOWEST_LOGGER:
        if np.isfinite(date).any():
            return date
        raise InputError("its times have no unit: call that column time(s), time(ms) or time(us)")
    offsets = (date - time)[np.isfinite(date - time)]
    return time + (np.median(offsets) if len(offsets) else 0.0)
