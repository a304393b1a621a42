"""Turning vectors between a vehicle's body frame and the world's."""

from uav_planner.geometry.frames import Point
from uav_planner.vehicles.trajectory import moved

Quaternion = tuple[float, float, float, float]  # w, x, y, z


def to_world(attitude: Quaternion, vector: Point) -> Point:
    """Turn a vector from the body frame to the world's: v + 2w (q × v) + 2 q × (q × v)."""
    w, axis = attitude[0], Point(*attitude[1:])
    cross = _cross(axis, vector)
    return moved(moved(vector, cross, 2 * w), _cross(axis, cross), 2)


def to_body(attitude: Quaternion, vector: Point) -> Point:
    """Turn a vector from the world's frame to the body frame."""
    return to_world((-attitude[0], *attitude[1:]), vector)


def _cross(a: Point, b: Point) -> Point:
    return Point(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
