"""A scenario made ready to solve, with what turns its routes into flights."""

from dataclasses import dataclass

from uav_planner.flight.heights.layers import Layers
from uav_planner.geometry.frames import Floats, Point
from uav_planner.model.fleet import Uav
from uav_planner.model.leg_problem import LegProblem
from uav_planner.model.limits import Limits
from uav_planner.model.problem import Costs, Problem, Route
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.scoring.finds import Scorer


@dataclass(frozen=True, eq=False, kw_only=True)
class Assignment:
    """How one UAV's route joins the ground."""

    uav: Uav
    settings: Settings  # its own
    pads: tuple[Point, ...]  # it gets one of these, which it shares with the rest of its group
    lead_in: tuple[Point, ...] = ()  # flown in place of the route's first point
    lead_out: tuple[Point, ...] = ()  # and of its last
    homing: bool = False  # it is in the air, and is to search no more
    trouble: str = ""  # why it cannot search
    sector: Floats | None = None  # its outline, if it has one


@dataclass(frozen=True, eq=False, kw_only=True)
class CellAssignment(Assignment):
    """The same for a route on cells, with how long that may take."""

    time: Costs  # the seconds that its moves take
    seconds: float  # for the moves between cells
    way_home: Route | None = None  # if it is homing


@dataclass(frozen=True, eq=False)
class LegTask:
    """A search on legs. `owners` has the index in the fleet of each trip's UAV."""

    problem: LegProblem
    assignments: tuple[Assignment, ...]
    owners: tuple[int, ...]
    scorer: Scorer


@dataclass(frozen=True, eq=False)
class Task:
    """A scenario made ready to solve: on cells, and on `legs` too if it needs those.

    The no-fly areas of `scenario` have their margins, and ground that cannot be flown over is among
    them. `limits` has what was given, for the gate.
    """

    scenario: Scenario
    limits: Limits
    layers: Layers
    problem: Problem
    assignments: tuple[CellAssignment, ...]
    legs: LegTask | None = None
