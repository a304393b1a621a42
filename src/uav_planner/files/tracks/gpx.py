"""GPX, read a piece at a time: a long log needs little memory, and a broken one keeps its start."""

import codecs
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import encoding_of
from uav_planner.files.tracks.log import CUT_SHORT, Fixes, Log, as_numbers
from uav_planner.files.tracks.times import as_seconds
from uav_planner.geometry.frames import Floats

_PIECE = 1 << 16  # bytes
_DEEPEST = 30


def read(path: Path) -> Log:
    """Read each segment as a track of its own: between two, the logger was off.

    A route beside a track is what was meant to be flown, so it counts only where there is none.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()  # which minds no undeclared prefix
    tree = builder.start("file", {})
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, _refuse_entities
    lines: dict[Element, list[Floats]] = {}
    remarks, ended = [], False
    try:
        for text in _pieces(path):
            parser.Parse(text)
            _take_points(tree, lines, growing=True)
        ended = True
        parser.Parse("", True)
    except expat.ExpatError as error:
        _take_points(tree, lines, growing=True)
        if not lines:
            fault = "it is cut short before its first point" if ended else "this is not valid XML"
            raise InputError(f"{fault}: {error}") from None
        damaged = f"is damaged at line {error.lineno}, and counts up to there"
        remarks.append(CUT_SHORT if ended else damaged)
    _take_points(tree, lines, growing=False)
    planned = all(line.tag.endswith("rte") for line in lines)
    tables = [np.hstack(lines[line]) for line in lines if planned or line.tag.endswith("trkseg")]
    return Log([Fixes(*table[:4], planned=planned) for table in tables], remarks)


def _pieces(path: Path) -> Iterator[str]:
    with path.open("rb") as file:
        piece = file.read(_PIECE)
        decoder = codecs.getincrementaldecoder(encoding_of(piece))(errors="replace")
        # A card that loses power pads a file with zeros.
        yield decoder.decode(piece).lstrip("\ufeff \t\r\n").rstrip("\0\x1a")
        while piece := file.read(_PIECE):
            yield decoder.decode(piece).rstrip("\0\x1a")


def _refuse_entities(*_: object) -> NoReturn:
    raise InputError("it declares XML entities, which are not read: export it again without")


def _take_points(
    node: Element, lines: dict[Element, list[Floats]], growing: bool, depth: int = 0
) -> None:
    """Move finished points from the tree to `lines`. A `growing` node's last child may be open."""
    if depth > _DEEPEST:
        raise InputError("its XML is nested too deeply to be GPX")
    prefix, colon, tag = node.tag.rpartition(":")
    finished = len(node) - growing
    if tag in ("trkseg", "rte"):
        if points := [child for child in node[:finished] if child.tag.endswith("pt")]:
            lines.setdefault(node, []).append(_table(points, prefix + colon))
    else:
        for index, child in enumerate(node):
            if len(child):
                _take_points(child, lines, index == finished, depth + 1)
    del node[:finished]


def _table(points: list[Element], prefix: str) -> Floats:
    """Return rows of latitude, longitude, time and height."""
    lat, lon = (as_numbers([point.get(key, "") for point in points]) for key in ("lat", "lon"))
    times, heights, fixes = (
        [point.findtext(tag, "").strip() for point in points]
        for tag in (f"{prefix}time", f"{prefix}ele", f"{prefix}fix")
    )
    if "none" in fixes:
        lat[np.array(fixes) == "none"] = math.nan
    return np.array([lat, lon, as_seconds(times), as_numbers(heights)])
