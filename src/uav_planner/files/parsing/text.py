"""Open what a user names, in whatever encoding it was saved, and say which file a fault is in."""

import codecs
import difflib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_planner.errors import InputError, TooLarge

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's or a key's name in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{place}: "):
            error.args = (f"{place}: {error}",)
        raise
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from error


def check_file(path: Path, limit: int | None = None) -> None:
    """Refuse a path that is not a file with something in it, or one of over `limit` bytes."""
    with naming(path):
        if path.is_dir():
            raise InputError("this is a folder: name a file in it")
        if not path.exists():
            names = [other.name for other in path.parent.glob("*")]
            alike = [name for name in names if name.lower() == path.name.lower()]
            alike = alike or difflib.get_close_matches(path.name, names, n=1, cutoff=0.8)
            raise InputError("no such file" + (f": did you mean {alike[0]}?" if alike else ""))
        size = path.stat().st_size
        if size == 0 and path.is_file():
            raise InputError("the file is empty")
        if limit is not None and size > limit:
            raise _too_large(limit)


def read_text(path: str | Path, limit: int, *, padded: bool = False) -> str:
    """Return a text file of at most `limit` bytes, with every line ending in a plain newline.

    A `padded` file may end in the zeros that a logger's card leaves when it loses power.
    """
    path = Path(path)
    check_file(path, limit)
    with naming(path), path.open("rb") as file:
        # Asking for the limit would set that much memory aside, however small the file.
        content = file.read() if path.is_file() else file.read(limit + 1)
        if len(content) > limit:  # a pipe has no size to check beforehand
            raise _too_large(limit)
        if padded and encoding_of(content) == "utf-8":
            content = content.rstrip(b"\0")
        return decode(content)


def decode(content: bytes) -> str:
    """Return text that was saved as UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        text = content.decode(encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged: save it again as UTF-8 text")
    # \x1a is the end-of-file mark of old DOS programs.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def encoding_of(content: bytes) -> str:
    """Return the Unicode encoding that a file's first bytes point to."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte of Latin text.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8"


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"the file is larger than the limit of {limit / 1e6:g} MB for its kind")
