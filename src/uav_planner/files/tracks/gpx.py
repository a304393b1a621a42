"""GPX, scanned a piece at a time, so that a long log needs little memory.

An XML parser takes three times as long, and stops at the first fault, which in a log that lost
power is the usual ending.
"""

import codecs
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import encoding_of
from uav_planner.files.tracks.log import CUT_SHORT, Fixes, Log, as_numbers
from uav_planner.files.tracks.times import as_seconds
from uav_planner.geometry.frames import Floats

_PIECE = 1 << 20  # bytes
_LONGEST_GAP = 20 * _PIECE  # letters of one comment, or between two points
_ROOT = re.compile(r"<([\w.-]{1,40}:)?gpx[\s>/]")
_NOT_MARKUP = re.compile(r"<!(?:--.*?(?:-->|(\Z))|\[CDATA\[(.*?)(?:\]\]>|(\Z)))", re.DOTALL)
_LINE = re.compile(r"<(/?(?:trkseg|rte|gpx))[\s>/]")
_POINTS = {"trkseg": "<trkpt", "rte": "<rtept"}
_FIELDS = {name: re.compile(rf"""{name}\s*=\s*["']([^"'<]*)["']""") for name in ("lat", "lon")}
_FIELDS |= {name: re.compile(f"<{name}>([^<]*)<") for name in ("time", "ele", "fix")}


def read(path: Path) -> Log:
    """Read each segment as a track of its own: between two, the logger was off.

    A route beside a track is what was meant to be flown, so it counts only where there is none.
    """
    lines: dict[str, list[list[Floats]]] = {tag: [] for tag in _POINTS}
    tag = ""
    for piece in _pieces(path):
        within_a_line = not any(word in piece for word in ("trkseg", "rte", "gpx"))  # as most are
        for index, text in enumerate([piece] if within_a_line else _LINE.split(piece)):
            if index % 2 and (tag := text) in lines:
                lines[tag].append([])
            elif tag in lines and _POINTS[tag] in text:
                lines[tag][-1].append(_table(text, _POINTS[tag]))
    planned = not any(lines["trkseg"])
    tables = [np.hstack(line) for line in lines["rte" if planned else "trkseg"] if line]
    tracks = [Fixes(lat, lon, time, height, planned=planned) for lat, lon, time, height in tables]
    return Log(tracks, [CUT_SHORT] * (tag != "/gpx"))


def _pieces(path: Path) -> Iterator[str]:
    """Yield the text with no comments and no prefix on its tags, cut only between points."""
    with path.open("rb") as file:
        decoder = codecs.getincrementaldecoder(encoding_of(file.peek(400)))(errors="replace")
        prefix, held = None, ""
        while content := file.read(_PIECE):
            try:
                text = held + decoder.decode(content)
            except UnicodeError:
                raise InputError("its text is damaged: save it again as UTF-8") from None
            text = _NOT_MARKUP.sub(_as_text, text) if "!" in text else text
            if prefix is None:
                if not (root := _ROOT.search(text)):
                    raise InputError("this is not GPX, or it is cut short before its first point")
                prefix = root[1] or ""
            if prefix:
                text = text.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
            end = max(0, *(text.rfind(start) for start in (*_POINTS.values(), "<wpt")))
            if len(held := text[end:]) > _LONGEST_GAP:
                raise InputError("it goes on for megabytes with no point: export it again")
            yield text[:end]
        yield held[: held.rfind(">") + 1]


def _as_text(section: re.Match[str]) -> str:
    """Drop a comment, and keep CDATA's text. One that is not closed yet stays open."""
    if section[1] is not None:
        return "<!-- " + section[0][4:][-2:]
    text = (section[2] or "").replace("<", " ")
    return text if section[3] is None else "<![CDATA[" + text


def _table(text: str, start: str) -> Floats:
    """Return rows of latitude, longitude, time and height."""
    text = text[text.index(start) :]
    count, columns = text.count(start), []
    for name, field in _FIELDS.items():
        cells = field.findall(text) if name in text else []
        if len(cells) not in (0, count):  # some points lack it
            found = map(field.search, text.split(start)[1:])
            cells = [match[1] if match else "" for match in found]
        columns.append(cells)
    lat, lon, time, height, fix = columns
    table = np.full((4, count), math.nan)
    for row, cells in enumerate((lat, lon, time, height)):
        if cells:
            table[row] = as_seconds(cells) if cells is time else as_numbers(cells)
    if "none" in fix:
        table[0, np.array(fix) == "none"] = math.nan
    return table
