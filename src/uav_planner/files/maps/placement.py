"""Where a sheet's pixels lie in the map frame, and the grid of square cells that suits them."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import MAX_SIDE, TooLarge
from uav_planner.files.maps.content import Affine
from uav_planner.files.maps.projection import Projection
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Grid

TOLERANCE = 0.45  # metres that a pixel may move when the file's own grid is kept
MAX_SPAN = 2_000_000.0  # metres across a map, past which one flat frame is no use


@dataclass(frozen=True)
class Placement:
    """The pixels of a sheet. With no `projection`, `transform` gives the map frame itself."""

    shape: tuple[int, int]
    transform: Affine
    projection: Projection | None = None
    origin: GeoOrigin | None = None

    def to_map(self, row: ArrayLike, col: ArrayLike) -> tuple[Any, Any]:
        """Return x and y in metres. Pixel (r, c) spans rows r to r + 1 and columns c to c + 1."""
        x, y = self.transform.forward(row, col)
        if self.projection and self.origin:
            return self.origin.to_map(*self.projection.to_earth(x, y))
        return x, y

    def to_grid(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Return the fractional row and column of points in metres."""
        if self.projection and self.origin:
            middle = float(self.transform.forward(self.shape[0] / 2, self.shape[1] / 2)[0])
            x, y = self.projection.from_earth(*self.origin.to_earth(x, y), near_x=middle)
        return self.transform.inverse(x, y)

    def window(self, rows: slice, cols: slice) -> "Placement":
        """Return the placement of a part of the sheet."""
        x, y = map(float, self.transform.forward(rows.start, cols.start))
        shape = (rows.stop - rows.start, cols.stop - cols.start)
        return dataclasses.replace(self, shape=shape, transform=self.transform._replace(x=x, y=y))

    @property
    def pixel_size(self) -> tuple[float, float]:
        """The width and the height of the middle pixel, in metres on the ground."""
        right, down = self._steps()
        return abs(right), abs(down)

    def own_grid(self) -> Grid | None:
        """Return the grid whose cells are these pixels, unless that would misplace any."""
        row, col = lattice(self.shape)
        x, y = self.to_map(row, col)
        first_row = self._first_row()
        # As complex numbers, turning and scaling are one product, which least squares gives.
        cell = col + 1j * (self.shape[0] - row if first_row == "north" else row)
        ground = x + 1j * y
        spread = cell - cell.mean()
        step = np.vdot(spread, ground - ground.mean()) / np.vdot(spread, spread)
        corner = ground.mean() - step * cell.mean()
        if np.abs(corner + step * cell - ground).max() > min(TOLERANCE, abs(step) / 10):
            return None
        place = (abs(step), corner.real, corner.imag, np.angle(step))
        resolution, x, y, yaw = (round(float(number), 9) + 0.0 for number in place)
        return Grid(*self.shape, resolution, x, y, yaw, first_row)

    def covering_grid(self, cells_per_pixel: int = 1) -> Grid:
        """Return a grid along the sheet's rows that covers it, as fine as a pixel's short side."""
        right, down = self._steps()
        heading = right / abs(right)
        x, y = self.to_map(*lattice(self.shape, 33))
        turned = (x + 1j * y) / heading
        width, height = np.ptp(turned.real), np.ptp(turned.imag)
        resolution = min(abs(right), abs(down)) / cells_per_pixel
        resolution = float(max(resolution, max(width, height) / MAX_SIDE))
        rows, cols = (max(1, math.ceil(side / resolution - 1e-3)) for side in (height, width))
        corner = complex(turned.real.min(), turned.imag.min()) * heading
        yaw = math.atan2(heading.imag, heading.real)
        return Grid(rows, cols, resolution, corner.real, corner.imag, yaw, self._first_row())

    def _steps(self) -> tuple[complex, complex]:
        """Return a step of one column and one of one row, at the middle, as x + iy."""
        row, col = self.shape[0] / 2, self.shape[1] / 2
        x, y = self.to_map([row, row, row - 0.5, row + 0.5], [col - 0.5, col + 0.5, col, col])
        west, east, above, below = x + 1j * y
        return complex(east - west), complex(below - above)

    def _first_row(self) -> str:
        right, down = self._steps()
        return "north" if (down / right).imag < 0 else "south"


def lattice(shape: tuple[int, int], count: int = 9) -> tuple[Floats, Floats]:
    """Return the rows and the columns of points spread evenly over a sheet, edges included."""
    row, col = np.meshgrid(*(np.linspace(0, side, count) for side in shape))
    return row.ravel(), col.ravel()


def on_earth(
    shape: tuple[int, int], transform: Affine, projection: Projection, alt: float
) -> Placement:
    """Place a sheet in a map frame whose origin is the south-west corner of the sheet's grid."""
    lat, lon = projection.to_earth(*transform.forward(shape[0] / 2, shape[1] / 2))
    origin = GeoOrigin(float(lat), (float(lon) + 180) % 360 - 180, alt)
    placement = Placement(shape, transform, projection, origin)
    check_span(*placement.to_map(*lattice(shape)))
    for _ in range(2):  # moving the origin bends the frame a little, which moves the corner
        grid = placement.own_grid() or placement.covering_grid()
        lat, lon = origin.to_earth(grid.x, grid.y)
        origin = GeoOrigin(round(lat, 10), round(lon, 10), alt)
        placement = dataclasses.replace(placement, origin=origin)
    return placement


def check_span(x: Floats, y: Floats) -> None:
    """Refuse a map whose points, in metres, are spread too far to be one search."""
    span = max(np.ptp(x), np.ptp(y))
    if not span <= MAX_SPAN:
        raise TooLarge(
            f"it is {span / 1000:.0f} km across, and the limit is {MAX_SPAN / 1000:.0f} km: "
            "crop it to the search, and check its coordinates"
        )
