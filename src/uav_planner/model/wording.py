"""Names and numbers as they are written in notes, in the terminal and in the report."""

from collections.abc import Sequence


def listed(names: Sequence[str]) -> str:
    """Return names as they are written in a sentence."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def in_words(least: float, most: float) -> str:
    """Return a range as `8 to 15`, or as one number."""
    return " to ".join(dict.fromkeys(f"{number:.4g}" for number in (least, most)))


def percent(share: float) -> str:
    """Return a share to a tenth of a percent, or to two figures if it is smaller."""
    return f"{share:.1%}" if share >= 0.01 or share == 0 else f"{share * 100:.2g}%"


def clock(seconds: float) -> str:
    """Return a time as minutes and seconds, such as 12:05."""
    return "{}:{:02}".format(*divmod(round(seconds), 60))
