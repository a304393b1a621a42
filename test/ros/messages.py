"""Messages as a user would fill them in, without the project's own conversions."""

import array
import math

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import MapMetaData, OccupancyGrid
from std_msgs.msg import Header
from uav_planner_msgs.msg import FleetStatus, ProbabilityGrid, UavStatus

LANDED, FLYING, UNAVAILABLE = UavStatus.LANDED, UavStatus.FLYING, UavStatus.UNAVAILABLE


def hot(row, col, shape=(6, 10)):
    """Return a map with all of its probability in one cell. Row 0 is at the origin."""
    values = np.zeros(shape)
    values[row, col] = 1.0
    return values


def point(x, y, z=0):
    return Point(x=float(x), y=float(y), z=float(z))


def _filled(kind, code, values, resolution=10.0, corner=(0, 0), yaw=0.0, frame="map"):
    turn = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    rows, cols = np.shape(values)
    origin = Pose(position=point(*corner), orientation=turn)
    info = MapMetaData(resolution=resolution, width=cols, height=rows, origin=origin)
    data = array.array(code, np.asarray(values).astype(code).tobytes())
    return kind(header=Header(frame_id=frame), info=info, data=data)


def grid(values, **place):
    return _filled(ProbabilityGrid, "f", values, **place)


def occupancy(values, **place):
    return _filled(OccupancyGrid, "b", values, **place)


def uav(name="uav1", at=(5, 5), state=LANDED, home=None, **fields):
    if home is not None:
        fields.update(has_home=True, home=point(*home))
    return UavStatus(id=name, state=state, position=point(*at), **fields)


def fleet(*uavs, frame="map"):
    return FleetStatus(header=Header(frame_id=frame), uavs=list(uavs or [uav()]))


def positions(path):
    """Return a path's x, y and z, a pose in each row."""
    places = [pose.pose.position for pose in path.poses]
    return np.array([(place.x, place.y, place.z) for place in places]).reshape(-1, 3)


def passes_over(path, x, y):
    """Whether some leg of a path comes within a centimetre of a point, seen from above."""
    flat = positions(path)[:, :2] - (x, y)
    starts, legs = flat[:-1], np.diff(flat, axis=0)
    along = (-(starts * legs).sum(axis=1) / (legs**2).sum(axis=1).clip(min=1e-12)).clip(0, 1)
    return bool((np.hypot(*(starts + along[:, None] * legs).T) < 0.01).any())


def visits(plan, row, col):
    """Whether any route of a plan enters a cell."""
    return any(row * plan.grid.width + col in route.cells for route in plan.uavs)


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9
