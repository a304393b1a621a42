"""Dates and times as people and programs write them."""

import calendar
import re
from datetime import datetime, timedelta, timezone

from uav_planner.errors import InputError

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_MOMENT = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[-/. ])(?P<b>\d\d?|[a-z]{3,9})(?P=mark)(?P<c>\d{1,4})"
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]m)? ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<h>\d\d?):?(?P<m>\d\d)?)?)?"
)


def is_moment(text: str) -> bool:
    """Whether text has the form of a date, with or without a time."""
    return _MOMENT.fullmatch(_plain(text)) is not None


def parse_moment(text: str) -> datetime:
    """Read a date and a time of day. The result has a time zone only if the text names one."""
    wrong = InputError(f"{text[:40]!r} is not a date and time: write it as 2025-06-01T14:30:00Z")
    if not (match := _MOMENT.fullmatch(_plain(text))):
        raise wrong
    first, last = int(match["a"]), int(match["c"])
    month = int(match["b"]) if match["b"].isdigit() else _MONTHS.get(match["b"][:3], 0)
    if len(match["a"]) == 4:
        year, day = first, last
    elif len(match["c"]) != 4:
        raise wrong
    elif match["mark"] == "." or match["b"].isalpha() or first > 12 or first == month:
        year, day = last, first
    elif month > 12:
        year, month, day = last, first, month
    else:
        raise InputError(f"{text} could have its day or its month first: write it as {last}-MM-DD")
    hour, minute, hours, minutes = (int(match[name] or 0) for name in ("hour", "minute", "h", "m"))
    hour = hour % 12 + 12 * (match["half"] == "pm") if match["half"] else hour
    ahead = timedelta(hours=hours, minutes=minutes) * (-1 if match["sign"] == "-" else 1)
    try:
        zone = timezone(ahead) if match["utc"] or match["sign"] else None
        seconds = timedelta(seconds=float((match["second"] or "0").replace(",", ".")))
        return datetime(year, month, day, hour, minute, tzinfo=zone) + seconds
    except (ValueError, OverflowError):
        raise wrong from None


def unix_time(moment: datetime) -> float:
    """Return the seconds since 1970. A moment with no time zone is taken to be in UTC."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)).timestamp()


def _plain(text: str) -> str:
    return " ".join(text.lower().split())
