"""What the bridge needs of a fleet, whether it is simulated or real.

Positions are metres in the map frame. Times are seconds on the bridge's clock. No call blocks.
"""

import enum
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from uav_planner.model.errors import PlannerError
from uav_planner.model.frames import Floats, Point

STILL = Point(0.0, 0.0, 0.0)


class SimulatorStopped(PlannerError):
    """The simulator ended, or never started."""


class State(enum.IntEnum):
    """What a vehicle is doing, numbered as in the UavStatus message."""

    LANDED = 0
    FLYING = 1
    UNAVAILABLE = 2


@dataclass(frozen=True)
class Report:
    """One vehicle's status. None means unknown."""

    id: str
    state: State
    position: Point
    velocity: Point = STILL
    home: Point | None = None
    local_origin: Point | None = None
    endurance: float | None = None  # seconds of flight left, the reserve included
    problem: str = ""  # a sentence for the operator, such as why it is UNAVAILABLE


class Vehicles(Protocol):
    """A back end."""

    def reports(self, now: float) -> list[Report]:
        """Return the newest status of each vehicle. One that cannot be heard is left out."""

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        """Give a vehicle a route, in place of any other. A refusal shows in a later report.

        `waypoints` has an (x, y, z, t) in each row, with t on the clock of `now`. The route may
        have begun already. One of fewer than two rows means: stay on the ground.
        """

    def launch(self) -> str:
        """Let the vehicles that have landed take off once more, and say what that did."""

    def close(self) -> None:
        """Release every process, thread and port. Real vehicles fly on and land."""


@runtime_checkable
class Simulator(Vehicles, Protocol):
    """A back end that keeps the time itself."""

    def now(self) -> float:
        """Return the simulated time, which starts at 0. Raise `SimulatorStopped` if it has died."""
