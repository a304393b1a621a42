"""What the bridge needs of a fleet, whether it is simulated or real.

Positions are metres in the map frame. Times are seconds on the bridge's clock. No call blocks.
"""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from uav_planner.errors import PlannerError
from uav_planner.geometry.frames import Floats, Point
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.status import Status, UavState
from uav_planner.model.settings import Settings


class SimulatorStopped(PlannerError):
    """The simulator ended, or never started."""


@dataclass(frozen=True)
class Report(Status):
    """A vehicle's status, and what else its back end knows. With no stamp, it is of now."""

    local_origin: Point | None = None
    envelope: Envelope | None = None  # what its autopilot allows
    problem: str = ""  # a sentence for the operator, such as why it is UNAVAILABLE

    @property
    def airborne(self) -> bool:
        """Whether it is off the ground, as one that a pilot has taken over may be."""
        if self.state is UavState.UNAVAILABLE and self.home is not None:
            return self.is_above(self.home)
        return self.state is UavState.FLYING


class Backend(Protocol):
    """A back end."""

    def reports(self, now: float) -> list[Report]:
        """Return the newest status of each vehicle. One that cannot be heard is left out."""

    def fly(self, uav: str, waypoints: Floats, now: float) -> None:
        """Give a vehicle a route, in place of any other. A refusal shows in a later report.

        `waypoints` has an (x, y, z, t) in each row, with t on the clock of `now`. The route may
        have begun already. One of fewer than two rows means: stay on the ground.
        """

    def configure(self, uav: str, settings: Settings) -> None:
        """Give a vehicle its own settings, with the wind in force."""

    def launch(self) -> str:
        """Let the vehicles that have landed take off once more, and say what that did.

        Raise `InputError` if this back end may not fly them.
        """

    def close(self) -> None:
        """Release every process, thread and port. Real vehicles fly on and land."""


@runtime_checkable
class Simulator(Backend, Protocol):
    """A back end that keeps the time itself."""

    def now(self) -> float:
        """Return the simulated time, which starts at 0. Raise `SimulatorStopped` if it has died."""
