"""What is asked of a mission, and what it orders."""

from dataclasses import dataclass

from uav_planner.errors import InputError
from uav_planner.flight.waypoints import delayed
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.mission.status import Status
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Options, Settings


class NoMap(InputError):
    """There is no map to plan on."""


class NoFleet(InputError):
    """There is no UAV to plan for."""


class Grounded(InputError):
    """Something that should keep UAVs out of danger is missing, so nothing may take off."""


@dataclass(frozen=True, eq=False)
class Request:
    """A call for a plan. What is None is the mission's own. `fleet` stands for the whole fleet."""

    map: Raster | None = None
    no_fly: Raster | None = None
    fleet: tuple[Status, ...] | None = None
    settings: Settings | None = None
    options: Options | None = None
    preview: bool = False  # the plan changes nothing


@dataclass(frozen=True, eq=False)
class Orders:
    """A plan as the fleet gets it. Its times count from `epoch`, on the mission's clock."""

    plan: Plan
    epoch: float
    revision: int  # 0 for a preview, a draft or a plan that awaits approval
    reason: str
    probability_found: float  # before this plan

    def routes(self) -> dict[str, Floats]:
        """Return each UAV's rows of (x, y, z, t), with t on the mission's clock."""
        return {uav.id: delayed(uav.waypoints, self.epoch) for uav in self.plan.uavs}
