"""What a feature says of itself: its title, the data in its description, and its radius."""

import functools
import html
import re
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.quantities import parse_quantity

_TITLES = ("name", "title", "label", "identifier", "designator")
_LONGEST_DESCRIPTION = 100_000  # letters that are searched for data
_TAG = re.compile(r"<[^<>]*>")
_ROW, _CELL = re.compile(r"(?i)<tr\b[^<>]*>"), re.compile(r"(?i)<t[dh]\b[^<>]*>")
_EMPHASIS = re.compile(r"(?i)</?(?:b|i|u|em|strong|span|font)\b[^<>]*>")
_PAIR = re.compile(r"(?m)^[^\S\n]*(\w+(?: ?\([^()\n]{1,9}\))?)[^\S\n]*[:=][^\S\n]*(\S.*)$")
_RADIUS = re.compile(r"radius|^buffer|^r(?![a-z])")
_NO_LENGTHS = {"unit", "units", "uom", "color", "colour", "type", "id"}
_LENGTHS = {"m", "km", "ft", "mi", "nm", "nmi", "metres", "meters", "feet", "miles", "yd", "yards"}


def lower_case(properties: dict[Any, Any]) -> dict[str, Any]:
    """Return properties under names in lower case, with no spaces round them."""
    return dict(zip(map(_lower, properties), properties.values(), strict=True))


@functools.lru_cache(maxsize=1024)  # every feature of a file has the same few
def _lower(name: Any) -> str:
    return str(name).strip().lower()


def with_described(properties: dict[str, Any]) -> dict[str, Any]:
    """Add the data in the description: lines such as `POA: 30%`, and the rows of a table.

    Google Earth and CalTopo have no editor for data, and GIS programs export it as a table.
    """
    if not isinstance(description := properties.get("description"), str):
        return properties
    text = _EMPHASIS.sub("", description[:_LONGEST_DESCRIPTION])
    found = dict(_PAIR.findall(html.unescape(_TAG.sub("\n", text))))
    rows = [[_plain(cell) for cell in _CELL.split(row)[1:]] for row in _ROW.split(text)[1:]]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) and text.lower().count("</th>") > 1:
        head, body = _ROW.split(text.lower())[1:]
        if len(rows[0]) > 2 or ("<td" not in head and "<th" not in body):  # names across the top
            rows = [list(pair) for pair in zip(*rows, strict=True)]
    found |= {row[0].rstrip(": "): row[1] for row in rows if len(row) == 2}
    for name in [name for name in found if name.endswith("(%)")]:
        found[name.removesuffix("(%)")] = found.pop(name).rstrip("% ") + "%"
    return lower_case(found) | properties


def _plain(markup: str) -> str:
    return " ".join(html.unescape(_TAG.sub(" ", markup)).split())


def title_of(properties: dict[str, Any]) -> str:
    """Return what a feature is called, or nothing."""
    for title in filter(None, map(properties.get, _TITLES)):
        if isinstance(title, list) and title:  # ED-318 has one for each language
            title = title[0].get("text") if isinstance(title[0], dict) else title[0]
        if isinstance(title, str | int) and str(title).strip():
            return str(title).strip()
    return ""


@functools.lru_cache(maxsize=1024)
def radius_unit(name: str) -> str | None:
    """Return the unit in the name of a radius, as in `radius_km`, or None if it names no radius."""
    rest, found = _RADIUS.subn(" ", name[:60].strip().lower())
    words = set(re.findall("[a-z]+", rest))
    if not found or words & _NO_LENGTHS or (words - _LENGTHS and "radius" not in name.lower()):
        return None
    return min(words & _LENGTHS, default="")


def radius_of(properties: dict[str, Any]) -> float | None:
    """Return the largest radius among a feature's properties, in metres. 0 counts as none."""
    radii = [0.0]
    for name, value in properties.items():
        if value in (None, "") or (unit := radius_unit(name)) is None:
            continue
        for key in ("radius_unit", "radius_units", "radius_uom", "radiusunit", "radiusuom"):
            unit = unit or str(properties.get(key) or "")
        radii.append(length_of(value, unit, name))
    return max(radii) or None


def length_of(value: Any, unit: str, name: str) -> float:
    """Return a radius in metres. `unit` is for a value that has none of its own."""
    text = str(value).strip().lower()[:100]
    if not text[-1:].isalpha():
        text += f" {unit.lower()}"
    metres = parse_quantity(re.sub(r"nm\Z", "nmi", text), "m", f"its {name}")
    if not 0 <= metres <= 2e6:
        raise InputError(f"its {name} must be from 0 to 2000 km, not {value!r:.40}")
    return float(metres)
