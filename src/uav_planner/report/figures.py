"""The figures that a report adds to a plan's own."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_planner.errors import PlannerError
from uav_planner.flight.briefing import Flight
from uav_planner.geometry.frames import Floats
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.planning import planner
from uav_planner.report.clouds import map_during
from uav_planner.scoring.finds import Scorer

_PLACINGS = 24  # of a pattern, in all: small fleets get several rounds, and large ones one


def found_over_time(scenario: Scenario, plan: Plan, end: float) -> Floats:
    """Return rows of a time, from 0 to `end` seconds, and the probability found by then."""
    found = np.array(plan.found_by)
    if not len(found):  # older plan files have no curve
        found = Scorer(scenario).finds([uav.waypoints for uav in plan.uavs]).curve(plan.duration)
    times = np.linspace(0.0, plan.duration, len(found))
    return np.column_stack([np.append(times, end), np.append(found, found[-1])])


def lawnmower_plan(scenario: Scenario, plan: Plan) -> Plan | None:
    """Return the lawnmower's plan for the same search, or None where it has none.

    It is placed where a drift will be on average, not where that starts.
    """
    if plan.solver == "lawnmower":
        return plan
    rounds = max(1, _PLACINGS // len(scenario.fleet))
    scenario = dataclasses.replace(scenario, map=map_during(scenario, plan))
    try:
        pattern = planner.plan(scenario, solver="lawnmower", iterations=rounds)
    except PlannerError:
        return None
    return None if pattern.fallback_reason else pattern


@dataclass(frozen=True)
class Battery:
    """How much of its budget a flight uses, in `unit`."""

    used: float
    budget: float
    unit: str

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return self.used / self.budget if self.budget else 0.0


def battery_of(scenario: Scenario, plan: Plan, flight: Flight) -> Battery:
    """Return a flight's use of its UAV's endurance, range or horizon."""
    budget = next(uav for uav in scenario.fleet if uav.id == flight.id).budget(scenario.settings)
    if scenario.settings.budget_kind == "endurance":
        return Battery(flight.duration / 60, budget / 60, "min")
    if scenario.settings.budget_kind == "range":
        return Battery(flight.distance / 1000, budget / 1000, "km")
    cells = next(uav.cells for uav in plan.uavs if uav.id == flight.id)
    return Battery(float((cells != cells[-1]).any(axis=1).sum()), budget, "steps")


class Furthest(NamedTuple):
    """Where a flight is furthest from its pad: in metres, and degrees from true north."""

    x: float
    y: float
    distance: float
    bearing: int


def furthest_of(flight: Flight) -> Furthest:
    """Return the point at which a pilot will find it hardest to see the aircraft."""
    offsets = flight.waypoints[:, :2] - flight.pad[:2]
    east, north = offsets[np.hypot(*offsets.T).argmax()]
    bearing = round(math.degrees(math.atan2(east, north))) % 360
    return Furthest(flight.pad.x + east, flight.pad.y + north, math.hypot(east, north), bearing)
