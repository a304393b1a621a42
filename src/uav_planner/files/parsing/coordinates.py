"""Positions as people write them: `51.117,-2.705`, `51°07.02'N 2°42.30'W` or a grid reference."""

import contextlib
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from uav_planner.errors import InputError
from uav_planner.files.parsing.grid_references import grid_readings
from uav_planner.files.parsing.quantities import parse_quantity
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys
from uav_planner.geometry.frames import GeoOrigin

_LONG_NAMES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEW]?)\s*([-+]?){_PART}(?:[°º]\s*|\s+|$|(?=[NSEW]))"""
    rf"""(?:{_PART}(?:['′’]\s*|\s+|$|(?=[NSEW])))?(?:{_PART}(?:["″”]|'')?\s*)?([NSEW]?)"""
)
_PACKED = re.compile(r"([NSEW]?) ?(\d{2,3}?)(\d\d)(\d\d)?([.,]\d+)? ?([NSEW]?)")  # as in a NOTAM
_WORDS = {
    "−": "-", "[˚*]": "°", "[‘´`]": "'", "“|’’|′′": '"',
    r" ?DEG(REES?)?\b": "°", r" ?MIN(UTES?|S)?\b": "'", r" ?SEC(ONDS?|S)?\b": '"',
    r"(?<=\d)D ?(\d+)M ?([\d.]+)S(?= ?[NSEW])": r"°\1'\2″", r"^(GEO:|PSN:? ?)": "",
    "NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W",
}  # fmt: skip
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_LABELLED = re.compile(r"(LAT|LON|LNG)[A-Z]*[ :=]*(.+?)[,; ]+(LAT|LON|LNG)[A-Z]*[ :=]*(.+)")
# Where a latitude may end. One comma of several is a decimal mark, unless something else shows.
_BREAK = re.compile(r" ?[;/] ?| ?, | ?,(?=[-+NSEW])|(?<=[NSEW°'\"′″]),| |(?<=[NSEW])|(?=[NSEW])")
_LONGEST = 100  # letters in a position
_FORMS = "51.117,-2.705 or 51 07.02N 2 42.30W, or a grid reference as 30U WB 20648 62877"


class LatLon(NamedTuple):
    """A place on Earth, in WGS 84 degrees."""

    lat: float
    lon: float

    def __str__(self) -> str:
        return f"lat {self.lat:.6f}, lon {self.lon:.6f}"


def with_short_names(place: dict[str, Any]) -> dict[str, Any]:
    """Return a place's keys with `latitude` as `lat`, and so on."""
    short = {_LONG_NAMES.get(key.lower(), key.lower()): value for key, value in place.items()}
    if len(short) < len(place):
        raise InputError("a coordinate is given twice: keep one")
    return short


def parse_lat_lon(
    value: Any, name: str, likely: Callable[[LatLon], bool] = lambda _: False
) -> LatLon:
    """Read `{lat: , lon: }`, a grid reference, or angles with the latitude first.

    Text that could be several places is refused, unless just one is `likely`. `name` is for errors.
    """
    with naming(name):
        if isinstance(value, dict):
            keys = checked_keys(with_short_names(value), ("lat", "lon"))
            value = [keys[key] for key in ("lat", "lon") if key in keys]
        if isinstance(value, list) and len(value) == 2:
            return _from_angles(*value)
        readings = {} if isinstance(value, list) else _readings(str(value))
        if not readings:
            raise InputError(f"give a latitude and a longitude, as {_FORMS}, not {value!r:.100}")
        places = list(readings.values())
        if len(places) > 1 and len(places := list(filter(likely, places))) != 1:
            choices = " or ".join(f'{place} (write "{text}")' for text, place in readings.items())
            raise InputError(f"{value} could be {choices}")
        return places[0]


def _readings(typed: str) -> dict[str, LatLon]:
    """Return the places that text could mean, each under a way to write only that one."""
    text = " ".join(typed.upper().split()).strip("[]() ")
    if len(text) > _LONGEST:
        return {}
    if on_grid := grid_readings(text):
        return {words: LatLon(*place) for words, place in on_grid.items()}
    text = re.sub(r"(?<=\d),([NSEW])(?=,|$)", r"\1", _with_signs_for_words(text))  # as NMEA has it
    text = re.sub(r"^(\d{4}[NS]\d{5}[EW])\d{3}$", r"\1", text)  # a NOTAM's radius
    if (named := _LABELLED.fullmatch(text)) and named.group(1, 3).count("LAT") == 1:
        return {
            text: _from_angles(*(named.group(2, 4) if named[1] == "LAT" else named.group(4, 2)))
        }
    cuts = [cut.span() for cut in _BREAK.finditer(text)]
    if text.count(",") == 1:
        cuts.insert(0, (text.index(","), text.index(",") + 1))
    pairs = [(text[:start].strip(), text[end:].strip()) for start, end in cuts]
    pairs = [pair for pair in pairs if all(re.search(r"\d", half) for half in pair)]
    # People give both angles to the same precision: 46 36 8 06 is not 46° and 36° 8' 6".
    alike = [pair for pair in pairs if _count_parts(pair[0]) == _count_parts(pair[1])]
    bare = re.fullmatch(r"[\d ]+", text)  # with no mark to go by, a slip must not move the break
    found = _valid(alike) or ({} if alike and bare else _valid(pairs))
    if pairs and not found:
        _from_angles(*(alike or pairs)[0])  # to say what is wrong with the likeliest
    return found


def _valid(pairs: list[tuple[str, str]]) -> dict[str, LatLon]:
    found: dict[LatLon, str] = {}
    for pair in pairs:
        with contextlib.suppress(InputError):
            found[_from_angles(*pair)] = "; ".join(pair)
    return {words: place for place, words in found.items()}


def _count_parts(angle: str) -> int:
    return len(re.findall(_PART, angle))


def _with_signs_for_words(text: str) -> str:
    text = text.translate(_NARROW)
    for pattern, sign in _WORDS.items():
        text = re.sub(pattern, sign, text)
    return text


def _from_angles(first: Any, second: Any) -> LatLon:
    texts = str(first).upper(), str(second).upper()
    if re.search("^[EW]|[EW]$", texts[0]) and re.search("^[NS]|[NS]$", texts[1]):
        first, second = second, first
    if all(re.fullmatch(r"[NE] ?\d{6}|\d{6} ?[NE]", text) for text in texts):
        raise InputError(
            f"{first} and {second} could be degrees, minutes and seconds, or metres on a grid: "
            "write a longitude with seven digits, as in 0350750E, or a square, as in ST 50750 35538"
        )
    packed = [_unpacked(text) for text in texts]
    if packed != list(texts) and _count_parts(packed[0]) != _count_parts(packed[1]):
        raise InputError(
            f"{first} and {second} differ in precision, so a digit may be missing: "
            "write them as 510701N 0024218W"
        )
    lat, lon = parse_degrees(first, "NS"), parse_degrees(second, "EW")
    if abs(lon) <= 90 < abs(lat) <= 180:
        raise InputError(
            f"there is no latitude {lat:g}: latitude and longitude look swapped, "
            f"so try lat {lon:g}, lon {lat:g}"
        )
    if min(lat, lon) > 10_000:
        raise InputError(
            f"{first} and {second} look like metres on a grid: put its zone or its letters in "
            "front, as in 30U 520648 5662877 or ST 50750 35538"
        )
    GeoOrigin(lat, lon)  # refuses what is not on Earth
    return LatLon(lat, lon)


def _unpacked(angle: str) -> str:
    """Return `510701N` as `51 07 01N`, and any other angle as it is."""
    match = _PACKED.fullmatch(angle)
    if not (match and match[1] + match[6]):
        return angle
    parts = " ".join(filter(None, match.group(2, 3, 4)))
    return f"{match[1]}{parts}{match[5] or ''}{match[6]}"


def parse_degrees(value: Any, letters: str) -> float:
    """Read an angle. `letters` is `NS` for a latitude and `EW` for a longitude."""
    kind = "latitude" if letters == "NS" else "longitude"
    text = str(value).strip().upper()
    if len(text) > _LONGEST:
        raise InputError(f"{text[:20]}… is too long for a {kind}")
    if not (match := _ANGLE.fullmatch(text)) or match[1] + match[6]:
        text = _unpacked(_with_signs_for_words(text)).replace(":", " ")
        if re.search("^[NSEW]|[NSEW]$", text):  # with a letter for the sign, a dash parts numbers
            text = re.sub(r"(?<=\d)-(?=\d)", " ", text)
        match = _ANGLE.fullmatch(text)
    if match is None:
        return float(parse_quantity(value, "degrees", kind))
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    letter = before + after
    if len(letter) == 1 and letter not in letters:
        raise InputError(f"{value} is not a {kind}: latitude and longitude look swapped")
    fraction_too_soon = (parts[1] and degrees % 1) or (parts[2] and minutes % 1)
    if len(letter + sign) > 1 or max(minutes, seconds) >= 60 or fraction_too_soon:
        raise InputError(f"{value} is not a {kind}: write it as -2.705, 2.705W or 2°42'18\"W")
    angle = degrees + minutes / 60 + seconds / 3600
    return -angle if sign == "-" or letter in ("S", "W") else angle


def parse_origin(value: Any) -> GeoOrigin:
    """Read a latitude and a longitude, with an optional `alt` in metres."""
    alt = 0.0
    if isinstance(value, dict):
        with naming("origin"):
            value = checked_keys(with_short_names(value), ("lat", "lon", "alt"))
            alt = parse_quantity(value.pop("alt", 0.0), "m", "alt")
    return GeoOrigin(*parse_lat_lon(value, "origin"), float(alt))
