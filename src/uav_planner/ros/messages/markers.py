"""What RViz draws: the map, the no-fly areas, the routes, the stations and the UAVs."""

import colorsys
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample, round_outward
from uav_planner.model.plan import UavPlan
from uav_planner.ros.messages.convert import point_message, yaw_message

_MOST_TILES = 64  # along a side. `remaining_map` has every cell
_SHADES = [ColorRGBA(r=1.0, g=0.95 - 0.8 * k / 15, b=0.7 - 0.7 * k / 15, a=1.0) for k in range(16)]
_BARRED = ColorRGBA(r=0.25, g=0.25, b=0.3, a=0.7)
_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)


def colour_of(number: int) -> ColorRGBA:
    """Return the colour of the nth UAV: from green to violet, bright on RViz's dark ground."""
    red, green, blue = colorsys.hsv_to_rgb(0.3 + 0.55 * ((0.5 + number * 0.382) % 1), 0.85, 0.95)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


def symbol_size(grid: Grid) -> float:
    """Return a size in metres that shows well when the whole map is in view."""
    return max(grid.shape) * grid.resolution / 60


def _marker(group: str, number: int, kind: int, size: float, at: Point, **fields: Any) -> Marker:
    fields.setdefault("scale", Vector3(x=size, y=size, z=size))
    pose = Pose(position=point_message(at), orientation=yaw_message(fields.pop("yaw", 0.0)))
    return Marker(ns=group, id=number, type=kind, pose=pose, **fields)


def _points(rows: Floats) -> list[PointMessage]:
    return [PointMessage(x=x, y=y, z=z) for x, y, z in rows.astype(float).tolist()]


def _tiling(grid: Grid) -> Grid:
    merged = math.ceil(max(grid.shape) / _MOST_TILES)
    return grid if merged == 1 else covering_grid(grid, grid.resolution * merged)


def _tiles(
    group: str, grid: Grid, chosen: Any, base: float, height: float, **fields: Any
) -> Marker:
    """Return a block on each chosen cell, in the grid's own frame so that they turn with it."""
    side = float(grid.resolution)
    upright = Grid(grid.rows, grid.cols, side, first_row=grid.first_row)
    centres = upright.centres(np.argwhere(chosen))
    points = _points(np.column_stack([centres, np.full(len(centres), base + height / 2)]))
    scale = Vector3(x=side, y=side, z=height)
    corner = Point(grid.x, grid.y)
    return _marker(
        group, 0, Marker.CUBE_LIST, side, corner, yaw=grid.yaw, scale=scale, points=points, **fields
    )


def map_markers(probability: Raster) -> list[Marker]:
    """Return the map as tiles, from pale yellow to red where the probability is highest."""
    grid = _tiling(probability.grid)
    values = resample(probability, grid)
    if not values.any():
        return []
    shown = values > values.max() / 1000
    shades = np.rint(values[shown] / values.max() * (len(_SHADES) - 1)).astype(int)
    colours = [_SHADES[shade] for shade in shades.tolist()]
    return [_tiles("map", grid, shown, -1.0, 0.5, color=_WHITE, colors=colours)]


def no_fly_markers(mask: Raster, height: float) -> list[Marker]:
    """Return the no-fly areas as blocks, `height` metres tall."""
    grid = _tiling(mask.grid)
    barred = round_outward(mask, grid)
    return [_tiles("no_fly", grid, barred, 0.0, height, color=_BARRED)] if barred.any() else []


def route_markers(uav: UavPlan, number: int, size: float) -> list[Marker]:
    """Return the nth UAV's station, and its route if it has one."""
    colour, pad = colour_of(number), Point(*uav.waypoints[-1, :3])
    disc = Vector3(x=1.5 * size, y=1.5 * size, z=0.5)
    markers = [_marker("stations", number, Marker.CYLINDER, size, pad, scale=disc, color=colour)]
    if len(uav.waypoints) > 1:
        line = {"color": colour, "points": _points(uav.waypoints[:, :3])}
        markers.append(_marker("routes", number, Marker.LINE_STRIP, size / 6, Point(0, 0), **line))
    return markers


def uav_markers(name: str, position: Point, number: int, size: float) -> list[Marker]:
    """Return the nth UAV, with its name above it."""
    above = position._replace(z=position.z + 1.5 * size)
    return [
        _marker("uavs", number, Marker.SPHERE, size, position, color=colour_of(number)),
        _marker("names", number, Marker.TEXT_VIEW_FACING, size, above, color=_WHITE, text=name),
    ]


def picture_message(markers: Iterable[Marker], frame: str) -> MarkerArray:
    """Return markers that replace all before them, so that nothing stale is ever left."""
    whole = [Marker(action=Marker.DELETEALL), *markers]
    header = Header(frame_id=frame)  # a zero stamp is drawn whatever the viewer's clock says
    for marker in whole:
        marker.header = header
    return MarkerArray(markers=whole)
