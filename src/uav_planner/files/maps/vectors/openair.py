"""OpenAir, the text format in which airspace is published for gliders and paragliders."""

import math
import re
from pathlib import Path

import numpy as np

from uav_planner.errors import InputError, TooLarge, require
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors.drawing import (
    UNKNOWN_REACH,
    Datum,
    Drawing,
    Feature,
    Floor,
    Part,
    number_or_nan,
    ring_of,
)
from uav_planner.files.maps.vectors.properties import length_of
from uav_planner.files.parsing.quantities import FOOT, UNITS
from uav_planner.files.parsing.text import read_text

_MAX_BYTES = 20_000_000
_MOST_ARCS = 20_000  # each becomes a corner for each degree
_RECORD = re.compile(r"([A-Z]{1,2})\b[\s,;]*(.*)", re.IGNORECASE)
_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?::(\d{1,2}(?:\.\d+)?)(?::(\d{1,2}(?:\.\d+)?))?)?"
_PLACE = re.compile(rf"{_ANGLE}([NS]),?{_ANGLE}([EW]),?")
_HEIGHT = re.compile(r"(\d{1,6}(?:\.\d+)?)(FT|F|M)?(AGL|AGND|GND|ASFC|SFC|AMSL|MSL|ALT)?")
_NOT_DRAWN = re.compile(r"A[A-Z]|S[PB]|T[OC]")  # names, limits, frequencies, pens and brushes

Place = list[float]  # longitude and latitude


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read each airspace, with its lower limit."""
    spaces: list[_Airspace] = []
    arcs = 0
    for number, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), start=1):
        if not (line := line.partition("*")[0].strip()):
            continue
        record = _RECORD.fullmatch(line)
        key, value = (record[1].upper(), record[2]) if record else ("", line)
        # A name after a shape starts an airspace too, where its class has been left out.
        if key == "AC" or (key == "AN" and spaces and spaces[-1].is_whole):
            spaces.append(_Airspace(f"airspace at line {number}"))
        if (arcs := arcs + (key in ("DA", "DB"))) > _MOST_ARCS:
            raise TooLarge(f"it has over {_MOST_ARCS:,} arcs: download a smaller region")
        if spaces:
            spaces[-1].take(key, value, number)
        elif key in ("DP", "DC", "DA", "DB", "DY"):
            raise InputError(f"line {number}: a shape comes before any AC line, which starts one")
    if not spaces:
        raise InputError("this is not OpenAir: no line starts with AC")
    return Drawing([space.finished() for space in spaces], "OpenAir", WGS84)


class _Airspace:
    """The records from one AC line to the next."""

    def __init__(self, label: str) -> None:
        self._feature = Feature(label, "", {})
        self._outline: list[Place] = []
        self._airway: list[Place] = []
        self._centre: Place | None = None
        self._clockwise = True
        self._width: float | None = None
        self._fault = ""

    @property
    def _is_drawn(self) -> bool:
        return bool(self._outline or self._airway or self._feature.parts)

    @property
    def is_whole(self) -> bool:
        """Whether it has a name and a shape."""
        return bool(self._feature.title) and self._is_drawn

    def take(self, key: str, value: str, line: int) -> None:
        """Add a record. One that cannot be read breaks this airspace alone."""
        try:
            if key == "AN":
                self._feature.title = value
            elif key == "AL" and self._is_drawn:  # it may be the next one's, with its AC to come
                self._feature.properties["al"] = ""
            elif _NOT_DRAWN.fullmatch(key):
                self._feature.properties[key.lower()] = value
            else:
                self._draw(key, "".join(value.upper().split()))
        except InputError as error:
            self._fault = self._fault or f"line {line}: {error}"

    def _draw(self, key: str, value: str) -> None:
        if key == "V":
            self._set(*value.partition("=")[::2])
        elif key in ("DP", "DY"):
            (self._outline if key == "DP" else self._airway).extend(_places(value, 1))
        elif key not in ("DC", "DA", "DB"):
            raise InputError(f"{f'{key} {value}'.strip()!r:.40} is no OpenAir record")
        elif self._centre is None:
            raise InputError("a circle or an arc needs its centre first, as V X=")
        elif key == "DC":
            self._feature.parts.append(Part("point", [ring_of([self._centre])], _miles(value)))
        elif key == "DA":
            radius, *bearings = value.split(",")
            ends = [number_or_nan(bearing) for bearing in bearings]
            if len(ends) != 2 or not all(abs(end) <= 720 for end in ends):
                raise InputError("DA takes a radius and two bearings")
            self._add_arc(ends, [_miles(radius)] * 2)
        else:
            geod = require("pyproj", "Placing a map on Earth").Geod(ellps="WGS84")
            lines = [geod.inv(*self._centre, *end) for end in _places(value, 2)]
            self._add_arc([line[0] for line in lines], [line[2] for line in lines])

    def _set(self, name: str, value: str) -> None:
        if name == "X":
            (self._centre,) = _places(value, 1)
        elif name == "D" and value in ("+", "-"):
            self._clockwise = value == "+"
        elif name == "W":
            self._width = _miles(value)
        elif name != "Z":
            raise InputError(f"V takes X=, D=+, D=-, W= or Z=, not {name:.9}={value:.9}")

    def _add_arc(self, bearings: list[float], radii: list[float]) -> None:
        """The two ends of a published arc are seldom at quite the same radius."""
        assert self._centre is not None
        start, end = bearings
        sign = 1 if self._clockwise else -1
        sweep = (sign * (end - start)) % 360 or 360.0
        shares = np.linspace(0, 1, math.ceil(sweep) + 1)
        lon, lat = (np.full(len(shares), degrees) for degrees in self._centre)
        geod = require("pyproj", "Placing a map on Earth").Geod(ellps="WGS84")
        arc = geod.fwd(lon, lat, start + sign * sweep * shares, np.interp(shares, (0, 1), radii))
        self._outline += np.column_stack(arc[:2]).tolist()

    def finished(self) -> Feature:
        """Return the airspace as a feature."""
        feature = self._feature
        if self._outline:
            ring = ring_of(self._outline)
            feature.parts.append(Part("polygon" if len(ring) > 2 else "line", [ring]))
        if self._airway:
            if not self._width:
                self._fault = self._fault or "an airway needs its width, as V W="
            feature.parts.append(Part("line", [ring_of(self._airway)], (self._width or 0) / 2))
        if self._fault:
            known = [ring for part in feature.parts for ring in part.rings]
            known += [ring_of([self._centre])] if self._centre else []
            feature.parts = [Part("other", known, UNKNOWN_REACH, fault=self._fault)]
        for part in feature.parts:
            part.floor = _floor(feature.properties.get("al", ""))
        return feature


def _miles(text: str) -> float:
    return length_of(text, UNITS["m"]["nmi"], "radius")


def _places(text: str, count: int) -> list[Place]:
    matches = list(_PLACE.finditer(text[:200]))
    if len(matches) != count or "".join(match[0] for match in matches) != text:
        raise InputError(f"{text!r:.60} is not a position as in 51:07:01 N 002:42:18 W")
    return [[_degrees(*match.groups()[4:]), _degrees(*match.groups()[:4])] for match in matches]


def _degrees(degrees: str, minutes: str | None, seconds: str | None, letter: str) -> float:
    whole, *parts = (float(part or 0) for part in (degrees, minutes, seconds))
    angle = whole + parts[0] / 60 + parts[1] / 3600
    if max(parts) > 60 or angle > (90 if letter in "NS" else 180):  # rounding writes 60 seconds
        raise InputError(f"there is no such angle as {whole:g}:{parts[0]:g}:{parts[1]:g} {letter}")
    return -angle if letter in "SW" else angle


def _floor(text: str) -> Floor | None:
    """Return None, which means the ground, for a limit that is not plainly above it."""
    text = "".join(text.upper().split())
    if level := re.fullmatch(r"FL(\d{1,3})", text):
        return Floor(int(level[1]) * 100 * FOOT, "pressure")
    if (match := _HEIGHT.fullmatch(text)) is None:
        return None
    datum: Datum = "sea" if match[3] in (None, "AMSL", "MSL", "ALT") else "ground"
    return Floor(float(match[1]) * (1.0 if match[2] == "M" else FOOT), datum)
