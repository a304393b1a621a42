"""Holding a quadrotor on its trajectory, by the velocity that its own controller is asked for."""

from uav_planner.geometry.frames import Point
from uav_planner.vehicles.trajectory import Trajectory, moved

#: Seconds that the quadrotor takes to answer a command, so it is sent that much in advance.
RESPONSE_TIME = 0.6
POSITION_GAIN = 0.6  # m/s for each metre off
MOST_CORRECTION = 3.0  # m/s along each axis
SETTLING = 0.3  # m/s downward at the end of a landing, so that it really touches the ground


def steer(trajectory: Trajectory, now: float, position: Point, landing: bool) -> Point:
    """Return the velocity to command, in m/s in the map frame."""
    target, _ = trajectory.at(now)
    # The mean velocity over a window round the response time, which rounds corners evenly.
    soon, _ = trajectory.at(now + RESPONSE_TIME / 2)
    later, _ = trajectory.at(now + RESPONSE_TIME * 3 / 2)
    command = Point(
        *(
            (end - start) / RESPONSE_TIME
            + min(max(POSITION_GAIN * (wanted - actual), -MOST_CORRECTION), MOST_CORRECTION)
            for start, end, wanted, actual in zip(soon, later, target, position, strict=True)
        )
    )
    return moved(command, Point(0, 0, -1), SETTLING) if landing else command
