"""Grid references: UTM, MGRS and USNG, and the British National Grid."""

import re

from uav_planner.errors import InputError, require

Place = tuple[float, float]  # latitude and longitude

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8 degrees each, from 80 south; X has 12
_SYSTEM = re.compile(r"^(?:(?:UTM|MGRS|USNG|OSGB(?:36)?|BNG|OS|NGR|GRID|REF|ZONE)\b[ :]*)+")
_ZONE_LAST = re.compile(r"^((?:E ?)?\d{6}.*?) (?:ZONE )?(\d\d? ?[A-Z]+)$")
_METRES = r"(\d{%s}(?:\.\d+)?) ?M?"
_UTM = re.compile(
    r"(\d{1,2})(?: ?(NORTH|SOUTH|[A-Z]) ?| )"
    rf"(?:E ?)?{_METRES % '6,7'}(?: ?E ?| )(?:N ?)?{_METRES % '1,8'}(?: ?N)?"
)
_DIGITS = r" ?(\d+)(?: (\d+))?"
_MGRS = re.compile(rf"(\d{{1,2}}) ?([{_BANDS}]) ?([A-Z]) ?([A-Z]){_DIGITS}")
_BRITISH = re.compile(rf"([A-Z]{{2}}){_DIGITS}")


def grid_readings(text: str) -> dict[str, Place]:
    """Return the places that upper-case text could mean, each under a way to write only that one.

    Text that is no grid reference gives none. A reference to a square gives its centre.
    """
    text = " ".join(re.sub("[,;/:=]", " ", _SYSTEM.sub("", text)).split())
    text = _ZONE_LAST.sub(r"\2 \1", text)
    if match := _UTM.fullmatch(text):
        return _utm(_zone(match[1]), match[2] or "", match[3], match[4])
    if match := _MGRS.fullmatch(text):
        square = f"{_zone(match[1]):02}{match[2]}{match[3]}{match[4]}"
        place = _centre("parseMGRS", square, _digits(match[5], match[6]))
        if not _in_band(place, match[2]):
            raise InputError(f"there is no square {square}: check its letters")
        return {text: place}
    if match := _BRITISH.fullmatch(text):
        if match[1][0] not in "HNOST":
            raise InputError(
                f"{match[1]} is not a square of the British grid. An MGRS or USNG reference "
                "needs its zone in front, as in 30U WB 20648 62877"
            )
        digits = _digits(match[2], match[3])
        # pygeodesy gives a British square's south-west corner, and a 5 after each half its centre.
        halves = digits[: len(digits) // 2], digits[len(digits) // 2 :]
        centred = "".join(f"{half}5"[:5] for half in halves)
        return {text: _centre("parseOSGR", match[1], centred)}
    return {}


def _zone(digits: str) -> int:
    if not 1 <= int(digits) <= 60:
        raise InputError(f"there is no UTM zone {digits}: they run from 1 to 60")
    return int(digits)


def _digits(first: str, second: str | None) -> str:
    digits = first + (second or "")
    if len(digits) not in (4, 6, 8, 10) or (second and len(first) != len(second)):
        raise InputError(
            "a grid reference needs 2 to 5 digits of easting and as many of northing, "
            f"not {first} {second or ''}".strip()
        )
    return digits


def _centre(parser: str, square: str, digits: str) -> Place:
    parse = getattr(require("pygeodesy", "Reading a grid reference"), parser)
    try:
        place = parse(square + digits).toLatLon()
    except (ValueError, LookupError):
        raise InputError(f"there is no square {square}: check its letters") from None
    return float(place.lat), float(place.lon)


def _utm(zone: int, letter: str, easting: str, northing: str) -> dict[str, Place]:
    """A letter is a band of latitude, but N and S may be hemispheres, and band S lies north."""
    if not (100_000 <= float(easting) <= 900_000 and float(northing) <= 10_000_000):
        raise InputError(
            f"{easting} {northing} is outside UTM zone {zone}: the easting comes first, "
            "and runs from 100000 to 900000"
        )
    readings = {}
    for side in ("north", "south"):
        projection = require("pyproj", "Reading a grid reference").Proj(
            proj="utm", zone=zone, south=side == "south", datum="WGS84"
        )
        lon, lat = projection(float(easting), float(northing), inverse=True)
        named = letter in ("", side.upper(), side[0].upper())
        if -80.5 <= lat <= 84.5 and (named or _in_band((lat, lon), letter)):
            readings[f"{zone} {side} {easting} {northing}"] = lat, lon
    if not readings:
        raise InputError(f"the northing {northing} is not in UTM zone {zone} {letter}: check both")
    return readings


def _in_band(place: Place, letter: str) -> bool:
    if len(letter) != 1 or letter not in _BANDS:
        return False
    south = -80 + 8 * _BANDS.index(letter)
    # Half a degree of slack, since a map sheet keeps one letter across a band's edge.
    return south - 0.5 <= place[0] <= south + (12 if letter == "X" else 8) + 0.5
