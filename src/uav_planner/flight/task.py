"""A scenario made ready to solve, with what turns its routes into flights."""

from dataclasses import dataclass

from uav_planner.flight.layers import Layers
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.problem import Costs, Problem, Route
from uav_planner.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Sortie:
    """How one UAV's route joins the ground, and how long it may take."""

    uav: Uav
    pads: tuple[Point, ...]  # it gets one of these, which it shares with the rest of its group
    lead_in: tuple[Point, ...]  # flown in place of the route's first cell
    lead_out: tuple[Point, ...]  # and of its last
    seconds: float  # for the moves between cells
    way_home: Route | None = None  # for a flying UAV that is to search no more
    trouble: str = ""


@dataclass(frozen=True, eq=False)
class Task:
    """A scenario made ready to solve. `time` has the seconds that the problem's moves take."""

    scenario: Scenario
    problem: Problem
    sorties: tuple[Sortie, ...]
    layers: Layers
    time: Costs
    notes: tuple[str, ...]
    limits: Limits
