"""The times in a log, as seconds."""

import contextlib
import math
import re
import warnings
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import Any

import numpy as np

from uav_planner.files.tracks.log import as_numbers
from uav_planner.geometry.frames import Floats

DATED = 1e9  # seconds: a later time is a date since 2001, and not a vehicle's own clock

_DAY = 86_400
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")
_MOMENT = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T ]+)?(?<!\d)(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)"
    r" ?(?:([AP])M|([-+]\d\d):?(\d\d)?)?"
)


def as_seconds(cells: Sequence[Any]) -> Floats:
    """Read dates, times of day or numbers, with NaN for what is none of those.

    A date counts only with its year first, since 03/04 could be March or April. Numbers that count
    from 1970 may be in any of seconds, milliseconds, microseconds and nanoseconds.
    """
    first = str(next(filter(None, cells), ""))
    if ":" not in first:
        numbers = as_numbers(cells)
        for _ in range(3):
            numbers[numbers > 100 * DATED] /= 1000
        return numbers
    if _ISO.match(first):
        # NumPy is ten times as quick, and warns of any offset from UTC.
        with contextlib.suppress(ValueError, Warning), warnings.catch_warnings():
            warnings.simplefilter("error")
            moments = np.array([str(cell).removesuffix("Z") for cell in cells], "datetime64[ms]")
            return (moments - np.datetime64(0, "ms")) / np.timedelta64(1, "s")
    seconds = np.fromiter(map(_moment, cells), float, len(cells))
    of_day = seconds < _DAY
    seconds[of_day] = np.unwrap(seconds[of_day], period=_DAY)  # past midnight
    return seconds


def _moment(cell: Any) -> float:
    if not (match := _MOMENT.search(str(cell)[:60].upper())):
        return math.nan
    year, month, day, hours, minutes, seconds, half, ahead, ahead_minutes = match.groups()
    hour = int(hours) % 12 + 12 * (half == "P") if half else int(hours)
    time = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))
    if not year:
        return time
    if ahead:
        time -= 3600 * int(ahead) + 60 * int(ahead[0] + (ahead_minutes or "0"))
    try:
        return time + datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp()
    except ValueError:
        return math.nan
