"""Latitude and longitude as people write them: `51.117,-2.705` or `51°07'01"N 2°42'18"W`."""

import re
from typing import Any, NamedTuple

from uav_planner.errors import InputError
from uav_planner.files.parsing.quantities import parse_quantity, split_list
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys
from uav_planner.geometry.frames import GeoOrigin

_LONG_NAMES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEW]?)\s*([-+]?){_PART}(?:[°º]\s*|\s+|$|(?=[NSEW]))"""
    rf"""(?:{_PART}(?:['′’]\s*|\s+|$|(?=[NSEW])))?(?:{_PART}(?:["″”]|'')?\s*)?([NSEW]?)"""
)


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


def parse_lat_lon(value: Any, name: str) -> LatLon:
    """Read `{lat: , lon: }`, or text with the latitude first. `name` is for errors."""
    with naming(name):
        if isinstance(value, dict):
            keys = checked_keys(with_short_names(value), ("lat", "lon"))
            parts = [keys[key] for key in ("lat", "lon") if key in keys]
        else:
            parts = split_list(value)
            if len(parts) == 1:  # parted by a space, or by the latitude's letter
                text = str(parts[0])
                ends = r"(?<=[NS])\s*" if text[-1:] in "EW" else r"\s*(?=[EW])"
                parts = re.split(ends if re.search("[EW]", text) else r"\s+", text, maxsplit=1)
        if len(parts) != 2:
            raise InputError(f"give a latitude and a longitude, as 51.117,-2.705, not {value!r}")
        lat, lon = parse_degrees(parts[0], "NS"), parse_degrees(parts[1], "EW")
        if abs(lon) <= 90 < abs(lat) <= 180:
            raise InputError(
                f"there is no latitude {lat:g}: latitude and longitude look swapped, "
                f"so try lat {lon:g}, lon {lat:g}"
            )
        GeoOrigin(lat, lon)  # refuses what is not on Earth
        return LatLon(lat, lon)


def parse_degrees(value: Any, letters: str) -> float:
    """Read an angle. `letters` is `NS` for a latitude and `EW` for a longitude."""
    kind = "latitude" if letters == "NS" else "longitude"
    match = _ANGLE.fullmatch(str(value).strip().upper().replace("−", "-"))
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
