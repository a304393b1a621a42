"""What a pilot needs to know of each flight, read from a finished plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.plan import Plan, UavPlan, no_fly_of, stored_settings
from uav_planner.model.settings import Settings, declared
from uav_planner.model.wording import clock

_STILL = 1e-3  # metres


@dataclass(frozen=True, eq=False)
class Flight:
    """One UAV from take-off to landing. `waypoints` has an (x, y, z, t) in each row."""

    id: str
    waypoints: Floats
    sortie: int = 1

    @classmethod
    def of(cls, uav: UavPlan) -> "Flight":
        """Return a UAV's flight, without its waits on the pad."""
        steps = np.abs(np.diff(uav.waypoints[:, :3], axis=0)).max(axis=1)
        moves = np.flatnonzero(steps > _STILL)
        first, last = (moves[0], moves[-1] + 1) if len(moves) else (0, 0)
        return cls(uav.id, uav.waypoints[first : last + 1])

    @property
    def flies(self) -> bool:
        """False for a UAV that stays on its pad."""
        return len(self.waypoints) > 1

    @property
    def pad(self) -> Point:
        """Where it lands."""
        return Point(*map(float, self.waypoints[-1, :3]))

    @property
    def height(self) -> float:
        """Its layer, in metres above its own pad."""
        return float(self.waypoints[:, 2].max()) - self.pad.z

    @property
    def launch(self) -> float:
        """Seconds from the plan's start to its take-off."""
        return float(self.waypoints[0, 3])

    @property
    def duration(self) -> float:
        """Seconds in the air."""
        return float(self.waypoints[-1, 3]) - self.launch

    @property
    def distance(self) -> float:
        """Metres over the ground."""
        return float(np.hypot(*np.diff(self.waypoints[:, :2], axis=0).T).sum())


def in_launch_order(plan: Plan) -> list[Flight]:
    """Return a flight for each sortie of each UAV, the first to take off first."""
    flights = (
        Flight(uav.id, waypoints, number)
        for uav in plan.uavs
        for number, waypoints in enumerate(sorties_of(uav.waypoints), start=1)
    )
    return sorted(flights, key=lambda each: each.launch)


def settings_of(plan: Plan, uav_id: str | None = None) -> Settings:
    """Return the settings that a plan was made with: the fleet's, or one UAV's own."""
    checked = plan.limits and vars(plan.limits.settings).items() <= plan.settings.items()
    settings = plan.limits.settings if plan.limits and checked else stored_settings(plan.settings)
    own = [uav for uav in plan.limits.fleet if uav.id == uav_id] if plan.limits else []
    return own[0].settings(settings) if own else settings


def limits_of(plan: Plan) -> Limits:
    """Return what the gate holds a plan's flights to.

    An older plan file has no UAV's own budget, so its flights get the greatest there can be.
    """
    if plan.limits:
        return plan.limits
    settings = settings_of(plan)
    budget: dict[str, Any] = {settings.budget_kind: declared(Settings)[settings.budget_kind].high}
    fleet = tuple(Uav(uav.id, Flight.of(uav).pad, **budget) for uav in plan.uavs)
    return Limits(fleet, settings, (no_fly_of(plan),))


def return_fans(flight: Flight) -> Any:
    """Return for each leg the ground that a straight return from it to the pad may cross."""
    path = flight.waypoints[:, :2]
    pads = np.broadcast_to(flight.pad[:2], path[1:].shape)
    return shapely.convex_hull(shapely.multipoints(np.stack([path[:-1], path[1:], pads], axis=1)))


def unsafe_returns(flight: Flight, no_fly: Any) -> Floats:
    """Return the legs from which a straight return to the pad crosses a no-fly outline.

    Each row is a leg's first and last waypoint.
    """
    legs = np.stack([flight.waypoints[:-1], flight.waypoints[1:]], axis=1)
    if no_fly.is_empty or not len(legs):
        return legs[:0]
    inside = no_fly.buffer(-_STILL)  # grazing a corner is not crossing
    shapely.prepare(inside)
    return legs[shapely.intersects(inside, return_fans(flight))]


def failsafe_warning(flights: Sequence[Flight], no_fly: Any) -> list[str]:
    """Return a warning, or none, that straight returns would cross a no-fly outline."""
    spells = [
        f"{flight.id} ({clock(legs[0, 0, 3])} to {clock(legs[-1, 1, 3])})"
        for flight in flights
        if len(legs := unsafe_returns(flight, no_fly))
    ]
    if not spells:
        return []
    return [
        "A straight failsafe return would cross a no-fly area from parts of the route of "
        f"{', '.join(spells)}. Set the failsafes to hold, land or fly on, or be ready to fly home "
        "by hand."
    ]


def share_of_best(plan: Plan) -> float | None:
    """Return the share of the best possible objective that a plan is sure to have.

    It is a guarantee, so it is rounded down, to a tenth of a percent. With no bound above 0 to take
    a share of, or an objective below 0, it is None.
    """
    if plan.optimal or plan.objective >= plan.upper_bound:
        return 1.0
    if not 0 <= plan.objective < plan.upper_bound < math.inf:
        return None
    return math.floor(1000 * plan.objective / plan.upper_bound) / 1000


def range_of(plan: Plan, setting: str) -> tuple[float, float]:
    """Return the least and the greatest of a setting in which UAVs may differ."""
    values = [getattr(settings_of(plan, uav.id), setting) for uav in plan.uavs]
    return min(values), max(values)
