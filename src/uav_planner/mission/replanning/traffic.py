"""UAVs that are in the air and outside the plan: silent, or in a pilot's hands."""

import math

import numpy as np

from uav_planner.flight.waypoints import after, delayed
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.fleet.tracked import TrackedUav
from uav_planner.mission.status import UavState
from uav_planner.model.settings import Settings

_STEADY = 3.0  # seconds for which a velocity says where a UAV with no route is going
_HOVER = 20.0  # seconds for which it is then expected to stay put, until a later look says more
_BERTH = 1.7  # separations round such a UAV: less than the 2 between neighbouring pads
_CELLS_IN_A_BERTH = 8


def is_adrift(uav: TrackedUav) -> bool:
    """Whether an absent UAV is in the air with no route to go by."""
    return uav.flying and not uav.possible_courses()


def tracks_of(uav: TrackedUav, now: float) -> dict[str, Floats]:
    """Return each way that an absent UAV may be flying, with t counted from now."""
    if is_adrift(uav):
        way = _straight_on(uav)
        return {uav.id: np.vstack([way, [*way[-1, :3], _STEADY + _HOVER]])}
    tracks = {}
    for course, name in zip(uav.possible_courses(), ("", " on its earlier route"), strict=False):
        late = max(uav.heard - course.progress, 0.0) if uav.flying else 0.0
        if len(rest := after(delayed(course.waypoints, late), now)) > 1:
            tracks[uav.id + name] = rest
    return tracks


def keep_out(uav: TrackedUav, settings: Settings) -> Raster:
    """Return the ground that others leave to a UAV which is adrift, since it may change height."""
    (start, end), radius = _straight_on(uav)[:, :2], _BERTH * settings.separation
    size = max(radius, math.dist(start, end) / 20) / _CELLS_IN_A_BERTH
    corner = np.minimum(start, end) - radius
    cols, rows = np.ceil((np.abs(end - start) + 2 * radius) / size).astype(int).tolist()
    grid = Grid(rows, cols, size, *corner.tolist())
    offsets, leg = grid.centres(np.argwhere(np.ones(grid.shape))) - start, end - start
    shares = (offsets @ leg / max(leg @ leg, 1e-9)).clip(0, 1)
    near = np.hypot(*(offsets - shares[:, None] * leg).T) < radius
    return Raster(grid, near.reshape(grid.shape))


def _straight_on(uav: TrackedUav) -> Floats:
    piloted = uav.status.state == UavState.UNAVAILABLE  # else its last velocity is out of date
    here, velocity = np.array(uav.position), np.array(uav.status.velocity) * piloted
    return np.array([[*here, 0.0], [*(here + velocity * _STEADY), _STEADY]])
