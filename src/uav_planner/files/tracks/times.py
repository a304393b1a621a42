"""The times in a log, as seconds."""

import contextlib
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.parsing.times import parse_moment, unix_time
from uav_planner.files.tracks.log import as_numbers
from uav_planner.geometry.frames import Floats

DATED = 1e9  # seconds: a later time is a date since 2001, and not a vehicle's own clock

_DAY = 86_400
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")
_TIME_OF_DAY = re.compile(r"(?<!\d)(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?(?:([AP])M)?")


def as_seconds(cells: Sequence[Any]) -> Floats:
    """Read dates, times of day or numbers, with NaN for what is none of those.

    Where a date such as 03/04 could be either of two, only the time of day is kept. Numbers that
    count from 1970 may be seconds, milliseconds, microseconds or nanoseconds.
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
    texts = [str(cell)[:60] for cell in cells]
    of_day, dates = np.array([*map(_time_of_day, texts)]), np.array([*map(_date, texts)])
    known = np.isfinite(of_day)
    if np.isfinite(dates[known]).sum() > 0.9 * known.sum():
        return np.where(known, dates, math.nan)
    of_day[known] = np.unwrap(of_day[known], period=_DAY)  # past midnight
    return of_day


def _time_of_day(text: str) -> float:
    """A time with no seconds is no use for telling speeds, and counts as none."""
    if not (match := _TIME_OF_DAY.search(text.upper())):
        return math.nan
    hours, minutes, seconds, half = match.groups()
    hour = int(hours) % 12 + 12 * (half == "P") if half else int(hours)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))


def _date(text: str) -> float:
    try:
        return unix_time(parse_moment(text))
    except InputError:
        return math.nan
