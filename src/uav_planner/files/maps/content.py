"""What a reader finds in a file of cells: a sheet of values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.errors import InputError

# What a column or a property of weights is taken to be called, unless `weight` names another.
WEIGHT_NAMES = ("p", "prob", "probability", "weight", "poa", "poc", "likelihood")
_PRECISION = 1e12  # cells from the origin, past which rounding spoils a cell's size


class Affine(NamedTuple):
    """Takes a sheet's fractional row and column to the file's own x and y."""

    x_per_col: float
    x_per_row: float
    x: float
    y_per_col: float
    y_per_row: float
    y: float

    def forward(self, row: ArrayLike, col: ArrayLike) -> tuple[Any, Any]:
        """Return x and y."""
        row, col = np.asarray(row, float), np.asarray(col, float)
        return (
            self.x + self.x_per_col * col + self.x_per_row * row,
            self.y + self.y_per_col * col + self.y_per_row * row,
        )

    def inverse(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Return the row and the column."""
        east, north = np.asarray(x, float) - self.x, np.asarray(y, float) - self.y
        return (
            (north * self.x_per_col - east * self.y_per_col) / self.determinant,
            (east * self.y_per_row - north * self.x_per_row) / self.determinant,
        )

    def from_pixel(self, row: int, col: int, factor: int = 1) -> "Affine":
        """Return the transform of a window that starts here, with pixels `factor` times as wide."""
        x, y = map(float, self.forward(row, col))
        return Affine(*(number * factor for number in self))._replace(x=x, y=y)

    @property
    def determinant(self) -> float:
        """A pixel's area, which is negative where the first row is north."""
        return self.x_per_col * self.y_per_row - self.x_per_row * self.y_per_col


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of values as a file holds them, with NaN for no data.

    `summary` says what was understood, and `notes` are warnings for the plan. With no `transform`
    the file does not say where its cells lie, and with no `crs` its x and y are local metres.
    """

    values: NDArray[Any]
    summary: str
    transform: Affine | None = None
    crs: str | None = None
    notes: tuple[str, ...] = ()
    blocked: NDArray[np.bool_] | None = None  # for formats with their own rule for no-fly
    numbered: bool = True  # whether the rows and columns are ones that the user can see
    spread: bool = False  # values were shared among cells, which suits amounts and not heights
    unit: str | None = None  # of the values, as the file names it
    is_8_bit: bool = False

    def __post_init__(self) -> None:
        if not self.transform:
            return
        if not (np.isfinite(self.transform).all() and self.transform.determinant):
            raise InputError("its cells have no size, or a position that is not a number")
        largest = max(1.0, *map(abs, self.transform))
        sides = np.hypot(self.transform[:2], self.transform[3:5])
        if largest > _PRECISION * min(1.0, sides.min()):
            raise InputError("its cells are too small or too far off to place: check its origin")


class Crop(NamedTuple):
    """Which of a large file's pixels to read. `window` is given a sheet with no values yet.

    With `pooled`, a window that is still too large is merged into blocks that keep their highest.
    """

    window: Callable[[Sheet], tuple[slice, slice]]
    pooled: bool = False
