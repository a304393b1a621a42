"""Times, maps and paths, to and from their ROS messages."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose, PoseStamped, Quaternion
from nav_msgs.msg import MapMetaData, OccupancyGrid, Path
from numpy.typing import NDArray
from std_msgs.msg import Header
from uav_planner_msgs.msg import ProbabilityGrid

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import as_probability

DEFAULT_FRAME = "map"  # when no input names one
NO_FLY_FROM = 50  # the occupancy at which a cell of a no-fly map is barred
_MAX_TILT = 1e-3  # of a unit quaternion's x and y parts: about a tenth of a degree


def seconds_from(stamp: Time) -> float:
    """Return a stamp in seconds."""
    return stamp.sec + stamp.nanosec * 1e-9


def stamp_message(seconds: float) -> Time:
    """Return seconds as a stamp."""
    whole = math.floor(seconds)
    return Time(sec=whole, nanosec=min(round((seconds - whole) * 1e9), 999_999_999))


def header_message(frame: str, seconds: float) -> Header:
    """Return a header for a frame and a time."""
    return Header(stamp=stamp_message(seconds), frame_id=frame)


def given(message: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Return those of a message's fields that are set: neither negative nor empty."""
    fields = {name: getattr(message, name) for name in names}
    # "Not negative" rather than "at least 0", so that NaN goes on to be refused by name.
    return {k: v for k, v in fields.items() if (v != "" if isinstance(v, str) else not v < 0)}


def has_map(message: Any) -> bool:
    """Whether a field that may hold a map does."""
    return bool(len(message.data) or message.info.width or message.info.height)


def point_from(message: Any) -> Point:
    """Return a geometry_msgs Point or Vector3."""
    return Point(message.x, message.y, message.z)


def point_message(point: Point) -> PointMessage:
    """Return a point as a geometry_msgs Point."""
    return PointMessage(x=float(point.x), y=float(point.y), z=float(point.z))


def yaw_message(yaw: float) -> Quaternion:
    """Return a turn about z, in radians, as a quaternion."""
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def _yaw_from(turn: Quaternion) -> float:
    length = math.hypot(turn.x, turn.y, turn.z, turn.w)
    if length == 0:  # what a publisher that never set it sends
        return 0.0
    if math.hypot(turn.x, turn.y) > _MAX_TILT * length:
        raise InputError("the map's origin is rolled or pitched: it may be turned about z only")
    return math.remainder(2 * math.atan2(turn.z, turn.w), math.tau)


def grid_from(info: MapMetaData) -> Grid:
    """Return where a map message's cells lie."""
    corner = info.origin.position
    # By way of its shortest digits, so that a float32 0.1 is not 0.10000000149.
    resolution = float(str(np.float32(info.resolution)))
    yaw = _yaw_from(info.origin.orientation)
    return Grid(info.height, info.width, resolution, corner.x, corner.y, yaw, first_row="south")


def grid_message(grid: Grid) -> MapMetaData:
    """Return a grid's size and place. Its rows count from the south, whatever the grid's do."""
    origin = Pose(position=point_message(Point(grid.x, grid.y)), orientation=yaw_message(grid.yaw))
    return MapMetaData(
        resolution=float(grid.resolution),
        width=int(grid.cols),
        height=int(grid.rows),
        origin=origin,
    )


def raster_from(message: Any, dtype: type) -> Raster:
    """Return the values of any message that is laid out as an OccupancyGrid."""
    grid = grid_from(message.info)
    if len(message.data) != grid.rows * grid.cols:
        raise InputError(
            f"the map has {len(message.data)} values, but its width {grid.cols} and "
            f"height {grid.rows} call for {grid.rows * grid.cols}"
        )
    return Raster(grid, np.frombuffer(message.data, dtype).reshape(grid.shape))


def map_from_probability(message: ProbabilityGrid) -> Raster:
    """Return the map in a ProbabilityGrid."""
    raster = raster_from(message, np.float32)
    return Raster(raster.grid, as_probability(raster.values))


def percentages_from(message: OccupancyGrid) -> Raster:
    """Return an OccupancyGrid's values, which must be from 0 to 100, or -1."""
    raster = raster_from(message, np.int8)
    if raster.values.min() < -1 or raster.values.max() > 100:
        raise InputError(
            f"the map's values run from {raster.values.min()} to {raster.values.max()}: "
            "use 0 to 100, or -1 for unknown"
        )
    return raster


def map_from_occupancy(message: OccupancyGrid) -> Raster:
    """Return the map in an OccupancyGrid, whose 0 to 100 are relative weights and -1 is 0."""
    raster = percentages_from(message)
    return Raster(raster.grid, as_probability(raster.values.clip(min=0)))


def no_fly_from(message: OccupancyGrid) -> Raster:
    """Return the cells that an OccupancyGrid bars. Unknown ones are open."""
    raster = raster_from(message, np.int8)
    # Unsigned, so that a costmap's 254, which wraps to -2, is not taken for open ground.
    return Raster(
        raster.grid, (raster.values.view(np.uint8) >= NO_FLY_FROM) & (raster.values != -1)
    )


def data_message(grid: Grid, values: NDArray[Any], typecode: str) -> Any:
    """Return values as the `data` of such a message."""
    rows = values[::-1] if grid.first_row == "north" else values
    # rclpy takes an array.array as it is, and anything else an element at a time.
    return array.array(typecode, rows.astype(typecode).tobytes())


def probability_message(raster: Raster, header: Header) -> ProbabilityGrid:
    """Return a map as a ProbabilityGrid."""
    data = data_message(raster.grid, raster.values, "f")
    return ProbabilityGrid(header=header, info=grid_message(raster.grid), data=data)


def occupancy_message(raster: Raster, header: Header, full: float = 1.0) -> OccupancyGrid:
    """Return a map or a mask as an OccupancyGrid, in which the value `full` is 100."""
    # Rounded up, so that only ground with nothing left on it is 0.
    percent = (
        np.ceil(raster.values * (100 / full) * (1 - 1e-6)).clip(0, 100)
        if full > 0
        else raster.values
    )
    data = data_message(raster.grid, percent, "b")
    return OccupancyGrid(header=header, info=grid_message(raster.grid), data=data)


def _headings(points: Floats) -> Floats:
    """Return the yaw of the next leg that covers ground, or after the last of them, of that one."""
    legs = np.diff(points[:, :2], axis=0)
    moving = np.flatnonzero(np.hypot(*legs.T) > 1e-6)
    if not len(moving):
        return np.zeros(len(points))
    ahead = moving[np.searchsorted(moving, np.arange(len(points))).clip(max=len(moving) - 1)]
    return np.arctan2(legs[ahead, 1], legs[ahead, 0])


def path_message(waypoints: Floats, header: Header) -> Path:
    """Return rows of x, y, z and seconds after the header's stamp as poses along the route."""
    start, frame = seconds_from(header.stamp), header.frame_id
    headings = _headings(waypoints).round(9).tolist()
    turns = {yaw: yaw_message(yaw) for yaw in set(headings)}  # a grid has few, so share them
    poses = [
        PoseStamped(
            header=header_message(frame, start + t),
            pose=Pose(position=PointMessage(x=x, y=y, z=z), orientation=turns[yaw]),
        )
        for (x, y, z, t), yaw in zip(waypoints.astype(float).tolist(), headings, strict=True)
    ]
    return Path(header=header, poses=poses)


def waypoints_from(path: Path) -> Floats:
    """Return a path as rows of x, y, z and each pose's own stamp in seconds."""
    rows = [(*point_from(at.pose.position), seconds_from(at.header.stamp)) for at in path.poses]
    return np.array(rows, float).reshape(-1, 4)
