"""Numbers as people type them: `25min`, `10 km`, `0,5`, `20%`, `1e-3`."""

import functools
import re
from typing import Any

from uav_planner.errors import InputError
from uav_planner.model.declaration import Declaration

FOOT = 0.3048
# For each unit that settings are declared in, the units that may be typed and their sizes.
UNITS: dict[str, dict[str, float]] = {
    "m": {"m": 1, "km": 1000, "ft": FOOT, "mi": 1609.344, "nmi": 1852},
    "s": {"s": 1, "ms": 0.001, "min": 60, "h": 3600},
    "m/s": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "ft/s": FOOT},
    "degrees": {"deg": 1, "°": 1},
    "steps": {"steps": 1},
    "": {"%": 0.01},
}
# Units that only a file's titles may name.
_IN_TITLES = {"m": {"yd": 3 * FOOT, "cm": 0.01, "mm": 0.001}, "s": {"d": 86_400, "us": 1e-6}}
# A shapefile cuts its names short, as in radius_kil.
_SPELLINGS = {
    "m": "met(er|re)?s?", "km": r"kms|kil(om\w*)?", "ft": "feet?|foot|ftus", "mi": "mil(es?)?",
    "nmi": r"nm|nau\w*( mi\w*)?", "yd": "yds|yards?", "cm": r"centimet\w+", "mm": r"millimet\w+",
    "s": "sec(ond)?s?", "ms": "(m|milli)sec(ond)?s?|millis", "us": "(u|micro)sec(ond)?s?",
    "min": "mins|minutes?", "h": "hrs?|hours?", "d": "days?",
    "km/h": "kph|kmh", "kn": "kts?|knots", "deg": "degrees",
}  # fmt: skip
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}
_LONGEST = 100  # letters in a number
_NUMBER_AND_UNIT = re.compile(r"([-+]?[.,]?\d[\d.,_' ]*(?:[eE][-+]?\d+)?)\s*(\D*)")


def parse_setting(declaration: Declaration, value: Any) -> Any:
    """Return a setting's checked value, in its declared unit, from text or from a value."""
    if isinstance(value, str) and declaration.kind is bool:
        value = _TRUTHS.get(value.strip().lower(), value)
    elif isinstance(value, str) and declaration.kind in (int, float):
        value = parse_quantity(value, declaration.unit, declaration.name)
    return declaration.checked(value)


def parse_quantity(value: Any, unit: str, name: str) -> float:
    """Return a number in `unit`, from text that may name another. `name` is for errors."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    units = UNITS.get(unit, {unit: 1})
    text = " ".join(value.replace("−", "-").split()) if isinstance(value, str) else ""
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        wanted = f"a number ({unit})" if unit else "a number"
        raise InputError(f"{name} must be {wanted}, not {value!r:.100}")
    number, typed = _number(match[1].strip(), name), match[2].lower()
    if not typed:
        return number
    if (typed := _symbol(typed)) not in units:
        raise InputError(f"{name} cannot be {value!r}: its units are {', '.join(units)}")
    return float(f"{number * units[typed]:.15g}")  # so that 35% is 0.35, to the last digit


def size_in(title: str, unit: str) -> float | None:
    """Return the metres, or the seconds, in the unit that a title names: 1000 for `x (km)`."""
    sizes = UNITS[unit] | _IN_TITLES[unit]
    symbols = map(_symbol, re.findall("[a-z]+", title[:_LONGEST].lower()))
    return next((sizes[symbol] for symbol in symbols if symbol in sizes), None)


@functools.lru_cache(maxsize=1024)
def _symbol(word: str) -> str:
    return next((unit for unit, others in _SPELLINGS.items() if re.fullmatch(others, word)), word)


def _number(text: str, name: str) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"{name} is {text}, which could mean {text.replace(',', '')} or "
            f"{text.replace(',', '.')}: write one of those"
        )
    plain = text
    for group, point in ((r"[ '_]", "[.,]"), (",", r"\."), (r"\.", ",")):
        grouped = rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+({point}\d*)?"
        if re.fullmatch(grouped, text) and not re.fullmatch(r"[-+]?\d+\.\d+", text):
            plain = re.sub(group, "", text)
            break
    plain = plain.replace(",", ".")
    try:
        return int(plain) if re.fullmatch(r"[-+]?\d{1,30}", plain) else float(plain)
    except ValueError:
        raise InputError(f"{name} must be one number, not {text!r}") from None


def split_list(value: Any) -> list[Any]:
    """Return the items of a list, or of text such as `1km,2km` or `0,5; 2`."""
    if isinstance(value, list):
        return value
    text = str(value).strip().strip("[]()")
    spaced = (inner := re.search(r"\d,\d", text)) and re.search(r",\s", text[inner.end() :])
    separator = ";" if ";" in text else r",\s" if spaced else ","
    return [item.strip() for item in re.split(separator, text)]
