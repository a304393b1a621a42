"""What to send a vehicle for a route: a mission within its limits, a geofence, and a warning.

PX4 acknowledges a mission before it checks it, and one that fails takes the good one with it. So
everything is checked here, before anything is sent.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.exports.fence import TRACKING_ERROR, fence_round
from uav_planner.flight.briefing import Flight, unsafe_returns
from uav_planner.flight.heights import ground
from uav_planner.flight.pictures import photo_spacing
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import points_along
from uav_planner.geometry.outline import outline
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds, turn_seconds
from uav_planner.vehicles.px4.limits import Fence, PastLimits, VehicleLimits, fence_items
from uav_planner.vehicles.px4.parts import MissionPart, first_part
from uav_planner.vehicles.px4.settings import Px4Settings

_RETURN_STEP = 2.0  # metres between the places from which a failsafe's return is tried


@dataclass(frozen=True, eq=False)
class KnownGround:
    """What the bridge knows of the ground. `terrain` is z in the map frame."""

    no_fly: Sequence[Raster] = ()
    terrain: Raster | None = None
    cell: float = 30.0  # metres: the map's resolution, which stands for a swath that is unset

    @cached_property
    def barred(self) -> Any:
        """The no-fly ground, as one Shapely geometry."""
        return shapely.union_all([outline(mask) for mask in self.no_fly])

    def is_clear(self, leg: Floats, settings: Settings) -> bool:
        """Return whether a leg that the planner never checked is safe to fly home by."""
        room = max(settings.no_fly_margin, TRACKING_ERROR)
        if shapely.dwithin(self.barred, shapely.LineString(leg[:, :2]), room):
            return False
        if self.terrain is None:
            return not settings.follow_terrain
        points = ground.profile(self.terrain, leg)
        lowest = ground.lowest_clear(self.terrain, points, settings.clearance)
        return bool((points[:, 2] >= lowest).all())


def checked_part(
    route: Floats,
    home: Point,
    settings: Settings,
    px4: Px4Settings,
    known: KnownGround,
    limits: VehicleLimits,
    *,
    take_off: bool,
) -> tuple[MissionPart, list[str]]:
    """Return the mission for rows of (x, y, z, t) from the vehicle to its pad, and warnings.

    Raise `InputError`, with the reason, if nothing may be sent.
    """
    if breach := limits.breach(route, home):
        raise PastLimits(f"its route {breach}")
    warnings, envelope = [], limits.envelope(home)
    settings = dataclasses.replace(settings, **envelope.slower(settings))
    if take_off and not _is_timed_for(route, settings):
        clipped = f", and its MPC_XY_VEL_MAX is {envelope.speed:g} m/s"
        clipped *= settings.speed == envelope.speed
        warnings.append(
            f"its route was timed for another speed or wind{clipped}: give the bridge the "
            "planner's settings"
        )
    part = first_part(
        route,
        settings,
        px4.item_limit,
        take_off=take_off,
        photo_spacing=photo_spacing(settings, known.cell),
        no_fly=known.barred,
        is_clear=lambda leg: known.is_clear(leg, settings) and limits.operators_fence.allows(leg),
    )
    failsafes = _failsafe_warnings(part.path.rows, known.barred, limits, take_off=take_off)
    return part, [*failsafes, *warnings]


def _is_timed_for(route: Floats, settings: Settings) -> bool:
    """Return whether a route's longest leg is given about the time that these settings give it."""
    legs = np.diff(route, axis=0)
    longest = legs[[np.hypot(legs[:, 0], legs[:, 1]).argmax()]]
    seconds, turning = leg_seconds(settings, longest)[0], turn_seconds(settings, np.pi)
    return bool(0.9 * seconds <= longest[0, 3] <= 1.1 * seconds + turning)


def fence_for(
    part: MissionPart, known: KnownGround, px4: Px4Settings, limits: VehicleLimits
) -> Fence:
    """Return the bridge's part of the geofence, in the points that the operator's leaves."""
    most, taken = px4.fence_points, len(limits.operators_fence.items)
    # Out by this part and back by the whole route, so that later parts can keep the fence.
    path = shapely.LineString([*part.flown[:, :2], *part.path.rows[::-1, :2]])
    # A vehicle that strays over its fence stops there, so the fence gives way to the route.
    barred = known.barred.difference(path.buffer(TRACKING_ERROR, quad_segs=2))
    try:
        polygons, _ = fence_round("", shapely.get_coordinates(path), barred, most - taken)
    except InputError:
        raise InputError(
            f"the no-fly areas do not fit in a geofence of {most} points, of which the operator's "
            f"takes {taken}: raise px4.fence_points, or set it to 0 to fly without"
        ) from None
    return Fence(fence_items(polygons))


def _failsafe_warnings(
    route: Floats, barred: Any, limits: VehicleLimits, *, take_off: bool
) -> list[str]:
    if barred.is_empty:
        return []
    warnings = []
    if failsafes := limits.returning_failsafes:
        along = limits.returns_along_mission
        crosses = (_cuts_to_a_waypoint if along else _cuts_home)(route, barred)
        how = "make for its nearest waypoint" if along else "return straight"
        # Once it is in the air, it is too late to hear of what a later route brings.
        if crosses or take_off:
            warnings.append(
                f"its failsafe ({', '.join(failsafes)}) "
                f"{'would' if crosses else 'could, after a replan,'} {how} across a no-fly area, "
                "and a geofence does not stop that: set the failsafe to hold or land, or to fly on"
            )
    if not limits.fence_stops_it:
        warnings.append("its GF_ACTION does not stop it at the geofence round the no-fly areas")
    return warnings


def _cuts_home(route: Floats, barred: Any) -> bool:
    return len(unsafe_returns(Flight("", route), barred)) > 0


def _cuts_to_a_waypoint(route: Floats, barred: Any) -> bool:
    """Return whether, from some place on a route, its nearest waypoint lies past barred ground."""
    places = shapely.points(points_along(route[:, :2], _RETURN_STEP))
    waypoints = shapely.STRtree(shapely.points(route[1:, :2]))
    cuts = shapely.shortest_line(places, waypoints.geometries[waypoints.nearest(places)])
    inside = barred.buffer(-0.01)  # grazing a corner is not crossing
    shapely.prepare(inside)
    return bool(shapely.intersects(inside, cuts).any())
