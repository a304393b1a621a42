"""What a feature says of itself: its title, the data in its description, and its radius."""

import functools
import html
import re
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.quantities import parse_quantity, size_in

_TITLES = ("name", "title", "label", "identifier", "designator")
_LONGEST_DESCRIPTION = 100_000  # letters that are searched for data
_TAG = re.compile(r"<[^<>]*>")
_ROW, _CELL = re.compile(r"(?i)<tr\b[^<>]*>"), re.compile(r"(?i)<t[dh]\b[^<>]*>")
_EMPHASIS = re.compile(r"(?i)</?(?:b|i|u|em|strong|span|font)\b[^<>]*>")
_PAIR = re.compile(r"(?m)^[^\S\n]*(\w+(?: \w+)?(?: ?\([^()\n]{1,9}\))?)[^\S\n]*[:=][^\S\n]*(\S.*)$")
_RADIUS_AMONG_WORDS = re.compile(
    r"(?i)\b(radius(?: ?[\[(][a-z ]{1,20}[\])])?) ?[:=] ?(\d(?:[., ']?\d)*[a-z ]*)"
)
_RADIUS = re.compile(r"radius|^buffer|^r(?:ad)?(?![a-z])")
_UNIT = re.compile(r"uni(?:ts?)?|uom")
_NO_LENGTH = re.compile(rf"{_UNIT.pattern}|colou?r|type|id")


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
    plain = html.unescape(_TAG.sub("\n", text))
    found = dict(_PAIR.findall(plain) + _RADIUS_AMONG_WORDS.findall(plain))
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
def is_radius(name: str) -> bool:
    """Whether a property or a column is a radius, as `radius_km` and `R (NM)` are."""
    words = _words_beside_radius(name)
    if words is None or any(map(_NO_LENGTH.fullmatch, words)):
        return False
    return "radius" in name.lower() or all(size_in(word, "m") for word in words)


@functools.lru_cache(maxsize=1024)
def _words_beside_radius(name: str) -> list[str] | None:
    rest, found = _RADIUS.subn(" ", name[:60].strip().lower())
    return re.findall("[a-z]+", rest) if found else None


def radius_of(properties: dict[str, Any]) -> float | None:
    """Return the largest radius among a feature's properties, in metres. 0 counts as none."""
    radii = [0.0]
    for name, value in properties.items():
        if value not in (None, "") and is_radius(name):
            named = size_in(" ".join(_words_beside_radius(name) or ()), "m")
            radii.append(length_of(value, named or _stated_unit(properties), name))
    return max(radii) or None


def _stated_unit(properties: dict[str, Any]) -> float:
    """Return the metres in a unit that has a property of its own, such as `uomRadius`."""
    sizes = [1.0]
    for name, value in properties.items():
        if value and any(map(_UNIT.fullmatch, _words_beside_radius(name) or ())):
            if (size := size_in(str(value), "m")) is None:
                raise InputError(f"its {name} must be m, km, ft, mi or NM, not {value!r:.40}")
            return size
        # A plain `unit` may be a height's, so it never shrinks a radius; or it may be a team.
        if _UNIT.fullmatch(name):
            words = [size_in(word, "m") for word in str(value).split()[:3]]
            sizes += [words[0]] if words and words[0] and all(words) else []
    return max(sizes)


def length_of(value: Any, size: float, name: str) -> float:
    """Return a length in metres. `size` is the metres in the unit of a value that names none."""
    text = str(value).strip()[:100]
    metres = parse_quantity(text, "m", f"its {name}") * (1.0 if text[-1:].isalpha() else size)
    if not 0 <= metres <= 2e6:
        raise InputError(f"its {name} must be from 0 to 2000 km, not {value!r:.40}")
    return float(metres)
