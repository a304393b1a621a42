"""Square cells laid on the ground, and values on them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_planner.errors import MAX_SIDE, InputError, OutsideMap, TooLarge
from uav_planner.geometry.frames import Floats, Point

Cells = NDArray[np.int64]  # one (row, col) in each row
_FINEST, _COARSEST = 1e-6, 1e8  # metres a cell, past which rounding or overflow spoils positions


class Cell(NamedTuple):
    """A cell of a grid, counted from zero."""

    row: int
    col: int

    def __str__(self) -> str:
        return f"[{self.row}, {self.col}]"


def check_size(rows: int, cols: int) -> None:
    """Refuse a map that is empty or too large. Call it before allocating one."""
    if rows < 1 or cols < 1:
        raise InputError(f"the map has {rows} rows and {cols} columns: it needs at least one cell")
    if max(rows, cols) > MAX_SIDE:
        raise TooLarge(
            f"the map has {rows} x {cols} cells, and the limit is {MAX_SIDE} x {MAX_SIDE}: "
            "crop it or make its cells larger"
        )


@dataclass(frozen=True)
class Grid:
    """Where cells lie in the map frame.

    (`x`, `y`) is the south-west corner in metres, about which the grid is turned anticlockwise by
    `yaw` radians. `first_row` says at which edge row 0 lies: north as in images, south as in ROS.
    """

    rows: int
    cols: int
    resolution: float
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    first_row: str = "north"

    def __post_init__(self) -> None:
        check_size(self.rows, self.cols)
        if not _FINEST <= self.resolution <= _COARSEST:
            raise InputError(
                f"resolution must be above 0 metres a cell, from {_FINEST:g} to {_COARSEST:g}, "
                f"not {self.resolution}"
            )
        if not all(map(math.isfinite, (self.x, self.y, self.yaw))):
            raise InputError("the map's origin has a position or an angle that is not a number")
        if self.first_row not in ("north", "south"):
            raise InputError(f"first_row must be north or south, not {self.first_row!r}")

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.cols

    def __contains__(self, cell: tuple[int, int]) -> bool:
        return 0 <= cell[0] < self.rows and 0 <= cell[1] < self.cols

    def to_map(self, row: ArrayLike, col: ArrayLike) -> tuple[Any, Any]:
        """Return x and y in metres. Cell (r, c) spans rows r to r + 1 and columns c to c + 1."""
        row, col = np.asarray(row, float), np.asarray(col, float)
        along = col * self.resolution
        across = (self.rows - row if self.first_row == "north" else row) * self.resolution
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + along * cos - across * sin, self.y + along * sin + across * cos

    def to_grid(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Return the fractional row and column of points in metres: the inverse of `to_map`."""
        east, north = np.asarray(x, float) - self.x, np.asarray(y, float) - self.y
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        col = (east * cos + north * sin) / self.resolution
        across = (north * cos - east * sin) / self.resolution
        return self.rows - across if self.first_row == "north" else across, col

    def locate(self, x: Floats, y: Floats) -> tuple[NDArray[np.bool_], tuple[Cells, Cells]]:
        """Return which points lie on the grid, and the rows and the columns of those that do."""
        row, col = self.to_grid(x, y)
        on = (row >= 0) & (row < self.rows) & (col >= 0) & (col < self.cols)
        return on, (row[on].astype(np.int64), col[on].astype(np.int64))

    def aligned(
        self, row: float, col: float, shape: tuple[int, ...], resolution: float | None = None
    ) -> "Grid":
        """Return a grid that is turned as this one is, and begins at this row and column of it."""
        (rows, cols), resolution = shape, resolution or self.resolution
        south = row + rows * (resolution / self.resolution) if self.first_row == "north" else row
        x, y = map(float, self.to_map(south, col))
        return Grid(rows, cols, resolution, x, y, self.yaw, self.first_row)

    def centres(self, cells: ArrayLike) -> Floats:
        """Return the x and y of each cell's centre, in metres, one cell a row."""
        rows, cols = np.asarray(cells, float).reshape(-1, 2).T
        return np.column_stack(self.to_map(rows + 0.5, cols + 0.5))

    def centre(self, cell: tuple[int, int]) -> Point:
        """Return the point on the ground that a cell stands for."""
        x, y = self.centres([cell])[0]
        return Point(float(x), float(y))

    def nearest_cell(self, point: Point) -> Cell:
        """Return the cell under a point, or the one at the map's edge that is nearest to it."""
        row, col = self.to_grid(point.x, point.y)
        return Cell(int(min(max(row, 0), self.rows - 1)), int(min(max(col, 0), self.cols - 1)))

    def covers(self, point: Point) -> bool:
        """Whether a point lies on the map. Its edges count, so that a corner can be a station."""
        row, col = self.to_grid(point.x, point.y)
        edge = 1e-6  # cells, for rounding under a yaw
        return bool(-edge <= row <= self.rows + edge and -edge <= col <= self.cols + edge)

    def cell_at(self, point: Point) -> Cell:
        """Return the cell under a point, given in metres in the map frame."""
        if not self.covers(point):
            raise OutsideMap(f"{point} is outside the map, which covers {self.extent}")
        return self.nearest_cell(point)

    @property
    def corners(self) -> Floats:
        """The x and y of the four corners, in order round the map."""
        return np.column_stack(
            self.to_map([0, 0, self.rows, self.rows], [0, self.cols, self.cols, 0])
        )

    @property
    def extent(self) -> str:
        """The ground that the map spans, in words."""
        (west, south), (east, north) = self.corners.min(axis=0), self.corners.max(axis=0)
        turned = f", turned by {math.degrees(self.yaw):.1f}°" if self.yaw else ""
        return f"x {west:.1f} to {east:.1f} m and y {south:.1f} to {north:.1f} m{turned}"


@dataclass(frozen=True, eq=False)
class Raster:
    """A value for each cell of a grid: a probability, a no-fly flag or a height."""

    grid: Grid
    values: NDArray[Any]

    def __post_init__(self) -> None:
        if self.values.shape != self.grid.shape:
            raise InputError(
                f"the values have shape {self.values.shape}, but their grid has {self.grid.shape}"
            )
