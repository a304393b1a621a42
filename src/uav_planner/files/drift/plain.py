"""Read a block of a plain table a column at a time, with no Python object made for each cell.

This is three times as fast as `numpy.loadtxt`, which matters at millions of rows. Whatever is not
plain raises `ValueError`.
"""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from uav_planner.geometry.frames import Floats

_WIDEST = 200  # bytes in a cell
_EXACT_DIGITS = 15  # that a float holds as a whole number, so that one division rounds correctly
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_WIDEST + 1)])
_NEW_LINE, _SPACE, _POINT, _COMMA, _MINUS, _ZERO = b"\n .,-0"


class PlainBlock:
    """Lines that all have `width` cells. A `separator` of " " is any run of white space."""

    def __init__(self, text: str, separator: str, width: int) -> None:
        content = text.encode().replace(b'"', b"")
        try:
            self._find_cells(content, ord(separator), width)
        except ValueError:
            self._find_cells(re.sub(rb"\n\s*\n", b"\n", content), ord(separator), width)

    def _find_cells(self, content: bytes, separator: int, width: int) -> None:
        content = content.strip(b"\n") + b"\n"
        self._padded = content + bytes(_WIDEST)
        letters = np.frombuffer(content, np.uint8)
        line_ends = letters == _NEW_LINE
        if separator == _SPACE:
            starts, ends = np.flatnonzero(np.diff(letters > _SPACE, prepend=False)).reshape(-1, 2).T
        else:
            ends = np.flatnonzero(line_ends | (letters == separator))
            starts = np.concatenate([[0], ends[:-1] + 1])
        self._starts, self._sizes = starts.reshape(-1, width), (ends - starts).reshape(-1, width)
        breaks, last = np.flatnonzero(line_ends), ends[width - 1 :: width]
        following = np.append(self._starts[1:, 0], len(letters))
        if len(breaks) != len(last) or ((breaks < last) | (breaks >= following)).any():
            raise ValueError("the lines differ in length")

    def _letters(self, column: int) -> NDArray[np.uint8]:
        """Return a row of bytes for each cell, filled out with zeros."""
        sizes = self._sizes[:, column]
        if (most := max(int(sizes.max()), 1)) > _WIDEST:
            raise ValueError("a cell is too long")
        windows = np.ndarray(len(self._padded) - most, f"V{most}", self._padded, strides=(1,))
        letters = windows[self._starts[:, column]].view(np.uint8).reshape(-1, most)
        if sizes.min() < most:
            letters *= np.tri(most + 1, most, -1, np.uint8).take(sizes, axis=0)
        return letters

    def labels(self, column: int, number_of: Callable[[bytes], int]) -> NDArray[np.int32]:
        """Return the number of each cell.

        A table lists each particle's times or each time's particles, so a column is runs or a
        cycle. Only the cells that break that pattern are looked up.
        """
        cells = _as_text(self._letters(column))
        again = np.flatnonzero(cells[1:] == cells[0])
        lag = int(again[0]) + 1 if len(again) else 1
        new = np.flatnonzero(np.append(np.ones(lag, bool), cells[lag:] != cells[:-lag]))
        numbers = np.fromiter(map(number_of, cells[new].tolist()), np.int32, len(new))
        latest = np.zeros(len(cells) + -len(cells) % lag, np.intp)
        latest[new] = np.arange(len(new))
        return numbers[np.maximum.accumulate(latest.reshape(-1, lag)).ravel()[: len(cells)]]

    def numbers(self, column: int, mark: str = "") -> Floats:
        """Return a column's numbers, with a decimal point or comma. An empty cell is NaN.

        `mark` is the file's decimal mark, if it is known: the other then parts thousands.
        """
        letters, sizes = self._letters(column), self._sizes[:, column]
        if mark and (letters == (_COMMA if mark == "." else _POINT)).any():
            raise ValueError("a number has the other decimal mark")
        letters[letters == _COMMA] = _POINT
        values, odd = np.full(len(sizes), np.nan), sizes > 0
        if sizes.min() <= _EXACT_DIGITS + 2:
            values, simple = _decimals(letters, sizes)
            values[~simple], odd = np.nan, odd & ~simple
        if (letters[odd] == ord("_")).any():  # which Python would read past
            raise ValueError("a number has an underscore")
        values[odd] = list(map(float, _as_text(letters[odd]).tolist()))
        return values


def _as_text(letters: NDArray[np.uint8]) -> NDArray[np.bytes_]:
    return letters.view(f"S{letters.shape[1]}").ravel()


def _decimals(
    letters: NDArray[np.uint8], sizes: NDArray[np.int64]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the value of each cell that is written like -12.345, and which those are."""
    whole, (digits, decimals, points) = np.zeros(len(sizes)), np.zeros((3, len(sizes)), np.uint8)
    for place in np.ascontiguousarray(letters.T):
        digit = place - np.uint8(_ZERO)  # anything else wraps round to 10 or more
        is_digit = (digit < 10).view(np.uint8)
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & points
        points += place == _POINT
    negative = letters[:, 0] == _MINUS
    simple = (digits + points + negative == sizes) & (points <= 1)
    simple &= (digits > 0) & (digits <= _EXACT_DIGITS)
    return whole / _POWERS_OF_TEN.take(decimals) * (1 - 2.0 * negative), simple
