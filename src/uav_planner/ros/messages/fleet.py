"""UAV statuses, to and from their ROS messages."""

import math
from collections import Counter
from typing import NamedTuple

from geometry_msgs.msg import Vector3
from uav_planner_msgs.msg import FleetStatus, UavStatus

from uav_planner.errors import MAX_UAVS, InputError, TooLarge
from uav_planner.geometry.frames import Point
from uav_planner.mission.status import Status, UavState
from uav_planner.ros.messages.convert import point_from, point_message, seconds_from, stamp_message


class Heard(NamedTuple):
    """A FleetStatus: its sound statuses, their local origins, and what is wrong with the rest."""

    statuses: list[Status]
    local_origins: dict[str, Point | None]
    faults: list[InputError]


def fleet_from(message: FleetStatus) -> Heard:
    """Read a FleetStatus. One UAV's bad status does not silence the others."""
    heard = Heard([], {}, [])
    if len(message.uavs) > MAX_UAVS:
        too_many = f"the fleet has {len(message.uavs)} UAVs, and the limit is {MAX_UAVS}"
        return heard._replace(faults=[TooLarge(too_many)])
    counts = Counter(uav.id for uav in message.uavs)
    for uav in message.uavs:
        try:
            if counts[uav.id] > 1:
                raise InputError(f"{counts[uav.id]} UAVs have the id {uav.id!r}: give each its own")
            origin = point_from(uav.local_origin) if uav.has_local_origin else None
            if origin and not all(map(math.isfinite, origin)):
                raise InputError(f"{uav.id}: its local_origin is not a number")
            heard.statuses.append(_status_from(uav, seconds_from(message.header.stamp)))
            heard.local_origins[uav.id] = origin
        except InputError as fault:
            heard.faults.append(fault)
    return heard


def _status_from(uav: UavStatus, sent: float) -> Status:
    if uav.state > max(UavState):
        states = ", ".join(f"{state.value} ({state.name})" for state in UavState)
        raise InputError(f"{uav.id}: its state is {uav.state}, which is none of {states}")
    return Status(
        id=uav.id,
        state=UavState(uav.state),
        position=point_from(uav.position),
        velocity=point_from(uav.velocity),
        home=point_from(uav.home) if uav.has_home else None,
        endurance=uav.endurance if uav.endurance >= 0 else None,  # NaN is unknown too
        stamp=seconds_from(uav.stamp) or sent or None,
    )


def status_message(status: Status, local_origin: Point | None = None) -> UavStatus:
    """Return a status as a UavStatus."""
    east, north, up = map(float, status.velocity)
    return UavStatus(
        id=status.id,
        state=int(status.state),
        stamp=stamp_message(status.stamp or 0.0),
        position=point_message(status.position),
        velocity=Vector3(x=east, y=north, z=up),
        has_home=status.home is not None,
        home=point_message(status.home or Point(0.0, 0.0)),
        has_local_origin=local_origin is not None,
        local_origin=point_message(local_origin or Point(0.0, 0.0)),
        endurance=-1.0 if status.endurance is None else float(status.endurance),
    )
