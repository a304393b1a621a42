"""One plan of a mission, from what is asked to what is ordered. A job runs on any thread."""

import dataclasses
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import InputError, MissingLibrary, Unsupported
from uav_planner.flight.task import Task
from uav_planner.flight.waypoints import after, cells_under, delayed
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Raster
from uav_planner.mission.forecast import Forecast
from uav_planner.mission.reasons import NEW_MAP, NEW_NO_FLY, Reason
from uav_planner.mission.status import Status
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options, Settings
from uav_planner.planning.planner import FALLBACK, solve_task
from uav_planner.planning.preparation import check_station, prepare
from uav_planner.planning.routes import Earlier, is_still_open
from uav_planner.scoring.score import score

_ON_TIME = 0.25  # seconds early, within which a plan needs no lead-in
_LEAST_GAIN = 1e-6  # of the objective


class NoMap(InputError):
    """There is no map to plan on."""


class NoFleet(InputError):
    """There is no UAV to plan for."""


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
    revision: int  # 0 for a preview or a draft
    reason: str
    probability_found: float  # before this plan

    def routes(self) -> dict[str, Floats]:
        """Return each UAV's rows of (x, y, z, t), with t on the mission's clock."""
        return {uav.id: delayed(uav.waypoints, self.epoch) for uav in self.plan.uavs}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a job made. With no plan, the current one is as good as makes no matter."""

    plan: Plan | None
    refused: dict[str, str] = dataclasses.field(default_factory=dict)  # why UAVs were left out


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """All that one plan is made from. It shares nothing with the mission that can change."""

    map: Raster  # what is left to search
    no_fly: Raster | None
    forecast: Forecast
    settings: Settings
    options: Options
    origin: GeoOrigin | None
    reasons: tuple[Reason, ...]
    made: float  # on the mission's clock
    threshold: float
    probability_found: float
    request: Request | None = None
    current: Plan | None = None

    @property
    def automatic(self) -> bool:
        """Whether the mission itself wants this plan."""
        return self.request is None

    @property
    def preview(self) -> bool:
        """Whether the plan is only to be looked at."""
        return self.request is not None and self.request.preview

    def run(
        self,
        *,
        started: float | None = None,
        cancel: threading.Event | None = None,
        report: Callable[[Plan], None] | None = None,
        per_waypoint: float = 0.0,
        margin: float = 0.0,
    ) -> Outcome:
        """Plan, with arguments as for `plan` and `solve_task`."""
        started = time.monotonic() if started is None else started
        scenario, refused = self._scenario()
        if scenario is None:
            return Outcome(self._empty_plan(refused), refused)
        task, forecast = prepare(scenario), self.forecast
        earlier = {uav: cells_under(task.problem.grid, way) for uav, way in forecast.routes.items()}
        # A request for a fleet on the ground starts afresh, so that it can be repeated.
        warm = earlier and (self.automatic or forecast.approaches)

        def solve(options: Options) -> Plan:
            return solve_task(
                task,
                options,
                started=started,
                start_from=earlier if warm else None,
                traffic=forecast.traffic,
                cancel=cancel,
                report=report,
                per_waypoint=per_waypoint,
                margin=margin,
            )

        try:
            plan = solve(self.options)
        except (Unsupported, MissingLibrary) as error:
            if not self.automatic or not forecast.approaches:
                raise
            # UAVs in the air need a plan more than the operator needs the error.
            plan = solve(dataclasses.replace(self.options, solver=FALLBACK))
            plan = dataclasses.replace(plan, fallback_reason=str(error))
        return Outcome(None if self._keeps(task, earlier, plan) else plan, refused)

    def _scenario(self) -> tuple[Scenario | None, dict[str, str]]:
        """Return the scenario, without UAVs that cannot take off where they stand, and why not."""
        forecast = self.forecast
        if not forecast.fleet:
            return None, {}
        no_fly = () if self.no_fly is None else (self.no_fly,)
        layers = tuple(forecast.reserved_layers)
        scenario = Scenario(
            self.map, tuple(forecast.fleet), self.settings, no_fly, self.origin, None, layers
        )
        errors: dict[str, InputError] = {}
        for uav in scenario.fleet:
            try:
                check_station(scenario, uav)
            except InputError as error:
                errors[uav.id] = error
        fleet = tuple(uav for uav in scenario.fleet if uav.id not in errors)
        its_own_fleet = self.request is not None and self.request.fleet is not None
        if errors and (its_own_fleet or not (fleet or (self.automatic and self.current))):
            raise next(iter(errors.values()))
        refused = {uav: f"{uav} gets no route: {error}." for uav, error in errors.items()}
        if not fleet:
            return None, refused
        return dataclasses.replace(scenario, fleet=fleet, notes=(*refused.values(),)), refused

    def _empty_plan(self, refused: dict[str, str]) -> Plan:
        """Return the plan that takes back every route."""
        assert self.current is not None
        figures = ("objective", "probability", "time_used", "mean_time_to_find", "upper_bound")
        return dataclasses.replace(
            self.current,
            uavs=(),
            fallback_reason="",
            solve_time=0.0,
            notes=("No UAV can fly.", *refused.values()),
            **dict.fromkeys(figures, 0.0),  # type: ignore[arg-type]
        )

    def _keeps(self, task: Task, earlier: Earlier, plan: Plan) -> bool:
        """Whether the current plan is still valid, and the new one not enough better."""
        if self.current is None or any(reason.binding for reason in self.reasons):
            return False
        if {uav.id for uav in self.current.uavs} != {uav.id for uav in plan.uavs}:
            return False
        ways = self.forecast.routes.values()
        changed_ground = NEW_NO_FLY in self.reasons or (
            NEW_MAP in self.reasons and plan.grid != self.current.grid
        )
        if changed_ground and not all(is_still_open(task, way) for way in ways):
            return False
        problem = task.problem
        rest = [earlier.get(trip.id, np.array([trip.end])) for trip in problem.trips]
        old, new = score(problem, rest), score(problem, [uav.cells for uav in plan.uavs])
        return new.objective - old.objective <= self.threshold * abs(old.objective) + _LEAST_GAIN

    def timed(self, plan: Plan, now: float) -> tuple[Plan, float]:
        """Return a plan that is ready at `now`, and the time from which it counts.

        UAVs in the air begin with what they were expected to fly until the new routes take over.
        """
        forecast = self.forecast
        early = forecast.epoch - now
        if not forecast.approaches and not forecast.traffic:
            return plan, now
        if early < _ON_TIME:
            return plan, forecast.epoch
        uavs = []
        for uav in plan.uavs:
            waypoints = delayed(uav.waypoints, early if len(uav.waypoints) > 1 else 0.0)
            if uav.id in forecast.approaches:
                lead_in = after(forecast.approaches[uav.id], -early)
                waypoints = np.vstack([lead_in[lead_in[:, 3] < early - 1e-6], waypoints])
            uavs.append(dataclasses.replace(uav, waypoints=waypoints))
        later = plan.mean_time_to_find + early * (plan.probability > 0)
        return dataclasses.replace(plan, uavs=tuple(uavs), mean_time_to_find=later), now
