"""A rigid move from one frame to another."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster

Turn = tuple[float, float, float, float]  # a quaternion in the order of ROS: x, y, z, w


@dataclass(frozen=True, eq=False)
class Transform:
    """Takes a point p in metres to `rotation @ p + shift`."""

    rotation: Floats
    shift: Floats

    @classmethod
    def of(cls, shift: ArrayLike, turn: Turn = (0.0, 0.0, 0.0, 1.0)) -> "Transform":
        """Return the transform out of a frame that has this origin and this unit quaternion."""
        x, y, z, w = turn
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], float)
        return cls(np.eye(3) + 2 * w * cross + 2 * cross @ cross, np.asarray(shift, float))

    @property
    def tilt(self) -> float:
        """Radians between the two frames' x-y planes. A frame with z down is level too."""
        return math.acos(min(abs(self.rotation[2, 2]), 1.0))

    def inverse(self) -> "Transform":
        """Return the way back."""
        return Transform(self.rotation.T, -self.rotation.T @ self.shift)

    def after(self, first: "Transform") -> "Transform":
        """Return the transform that does `first`, and then this."""
        return Transform(self.rotation @ first.rotation, self.points(first.shift))

    def vectors(self, vectors: ArrayLike) -> Floats:
        """Turn rows of x, y and z, or of x and y with a z of 0. The result has as many columns."""
        rows = np.asarray(vectors, float)
        axes = rows.shape[-1]
        return rows @ self.rotation[:axes, :axes].T

    def points(self, points: ArrayLike) -> Floats:
        """Turn and shift such rows."""
        turned = self.vectors(points)
        return turned + self.shift[: turned.shape[-1]]

    def raster(self, raster: Raster) -> Raster:
        """Move a raster out of a level frame. Its cells stay as they are: none is resampled."""
        grid, values = raster.grid, raster.values
        corner = np.array([grid.x, grid.y])
        along = np.array([math.cos(grid.yaw), math.sin(grid.yaw)])
        if self.rotation[2, 2] < 0:  # seen from above it is mirrored, so its last row comes first
            corner = corner + grid.rows * grid.resolution * np.array([-along[1], along[0]])
            values = values[::-1]
        (x, y), (east, north) = self.points(corner).tolist(), self.vectors(along).tolist()
        return Raster(dataclasses.replace(grid, x=x, y=y, yaw=math.atan2(north, east)), values)

    def heights(self, terrain: Raster) -> Raster:
        """Move a raster whose values are the ground's z."""
        rows, cols = terrain.grid.shape
        x, y = terrain.grid.to_map(np.arange(rows)[:, None] + 0.5, np.arange(cols) + 0.5)
        by_x, by_y, by_z = self.rotation[2]
        z = by_x * x + by_y * y + by_z * terrain.values + self.shift[2]
        return self.raster(Raster(terrain.grid, z))


# From north, east and down to east, north and up. It is its own inverse.
NED_TURN: Turn = (math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0)
NED = Transform(np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.zeros(3))
