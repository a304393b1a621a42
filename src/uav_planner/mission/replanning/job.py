"""One plan of a mission, from what is known to what is ordered. A job runs on any thread."""

import dataclasses
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from uav_planner.errors import InputError, MissingLibrary, Unsupported
from uav_planner.flight.task import Task
from uav_planner.flight.waypoints import after, delayed
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import is_clear
from uav_planner.mission.replanning import choice
from uav_planner.mission.replanning.forecast import Forecast
from uav_planner.mission.replanning.hovers import with_hovers
from uav_planner.mission.replanning.orders import Request
from uav_planner.mission.replanning.reasons import RECALL, Reason
from uav_planner.mission.searched import Searched
from uav_planner.mission.world import World
from uav_planner.model.drift import Drift
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.model.timing import drift_unit
from uav_planner.planning.drafts import score_of
from uav_planner.planning.planner import FALLBACK, solve_task
from uav_planner.planning.preparation import check_station, prepare
from uav_planner.scoring.people import picture_of

_ON_TIME = 0.25  # seconds early, within which a plan needs no lead-in
_LAST_SECOND = 1.0  # of a landing, which is sent even if it should be over
_LEAST_GAIN = 1e-6  # of the objective


def left_to_search(
    searched: Searched | None, world: World, forecast: Forecast
) -> tuple[Raster, Drift | None]:
    """Return the map, and any drift, as they will be when the new routes take over."""
    assert world.map is not None
    grid, drift, epoch = world.map.grid, world.drift, forecast.epoch
    ahead = {uav: delayed(way, epoch) for uav, way in forecast.approaches.items()}
    if drift is None:
        return searched.left_after(world, ahead) if searched else world.map, None
    drift = searched.drift_left(world, ahead) if searched else drift
    drift = drift.retimed(epoch, drift_unit(world.settings, grid.resolution))
    return picture_of(drift, grid), drift


@dataclass(frozen=True, eq=False)
class Decision:
    """What a job made. With no plan, the one in force stands."""

    plan: Plan | None
    refused: dict[str, str] = dataclasses.field(default_factory=dict)  # why UAVs were left out
    postponed: bool = False  # no new plan was as safe, so the job's reasons are still to answer
    hovers: dict[str, Point | None] = dataclasses.field(default_factory=dict)  # None: it cannot

    def crosses(self, world: World) -> bool:
        """Whether a route that was safe crosses a no-fly area, such as one that has come since."""
        masks, routes = world.no_fly.masks(), self.plan.uavs if self.plan else ()
        return not all(uav.trouble or is_clear(masks, uav.waypoints) for uav in routes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """All that one plan is made from. It shares nothing with the mission that can change."""

    world: World
    map: Raster  # what is left to search
    drift: Drift | None  # what is left of a person who moves, on the plan's clock
    forecast: Forecast
    options: Options
    reasons: tuple[Reason, ...]
    made: float  # on the mission's clock
    lead: float  # seconds on that clock, after which the plan is due
    steps: int  # that the clock had made
    grounded: str
    threshold: float
    probability_found: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    request: Request | None = None
    current: Plan | None = None
    proposes: bool = False  # a plan with take-offs waits for approval
    decided: Decision | None = None  # the plan has been made already, and approved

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
    ) -> Decision:
        """Plan, with arguments as for `plan` and `solve_task`."""
        started = time.monotonic() if started is None else started
        if self.decided:
            return self.decided
        job = self
        if self.forecast.errands and (whole := self._scenario()[0]):
            job = dataclasses.replace(self, forecast=with_hovers(self.forecast, whole, self.world))
        forecast, (scenario, refused) = job.forecast, job._scenario()
        if scenario is None:
            empty = choice.empty_plan(self.world, self.map.grid, self.options, forecast)
            return job._decide(None, empty, refused)
        task = prepare(scenario)
        # A request for a fleet on the ground starts afresh, so that it can be repeated.
        warm = forecast.routes and (self.automatic or forecast.approaches)

        def solve(options: Options) -> Plan:
            return solve_task(
                task,
                options,
                started=started,
                start_from=forecast.routes if warm else None,
                traffic=forecast.others(),
                cancel=cancel,
                report=report and (lambda plan: report(choice.with_landings(plan, forecast))),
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
        return job._decide(task, plan, refused)

    def _scenario(self) -> tuple[Scenario | None, dict[str, str]]:
        """Return the scenario, without UAVs that cannot take off where they stand, and why not."""
        forecast, world = self.forecast, self.world
        settled = forecast.landings.keys() | forecast.hovers.keys()
        fleet = tuple(uav for uav in forecast.fleet if uav.id not in settled)
        if not fleet:
            return None, {}
        scenario = Scenario(
            self.map,
            fleet,
            world.settings,
            no_fly=(*world.no_fly_for_all(), *forecast.keep_out),
            origin=world.origin,
            reserved_layers=tuple(forecast.reserved_layers),
            visibility=world.visibility,
            drift=self.drift,
            terrain=world.terrain,
            terrain_placed=True,
        )
        errors: dict[str, InputError] = {}
        for uav in fleet:
            try:
                check_station(scenario, uav)
            except InputError as error:
                errors[uav.id] = error
        fleet = tuple(uav for uav in fleet if uav.id not in errors)
        its_own_fleet = self.request is not None and self.request.fleet is not None
        something_to_say = fleet or settled or (self.automatic and self.current)
        if errors and (its_own_fleet or not something_to_say):
            raise next(iter(errors.values()))
        refused = {uav: f"{uav} gets no route: {error}." for uav, error in errors.items()}
        return dataclasses.replace(scenario, fleet=fleet) if fleet else None, refused

    def _decide(self, task: Task | None, plan: Plan, refused: dict[str, str]) -> Decision:
        """Choose between a new plan and the one in force, by the gate and then by their worth."""
        forecast = self.forecast
        warnings = [*self.warnings, *refused.values()]
        warnings += [f"Nothing may take off, since {self.grounded}."] * bool(self.grounded)
        slow = [
            f"{uav} is planned at {share:.0%} of its pace, which is what it has been making."
            for uav, share in forecast.paces.items()
        ]
        plan = choice.with_landings(plan, forecast)
        plan = dataclasses.replace(
            plan,
            warnings=(*plan.warnings, *warnings),
            notes=(*self.notes, *slow, *plan.notes),
        )
        new = choice.judge(plan, forecast, self.world)
        optional = self.automatic and not any(reason.binding for reason in self.reasons)
        wanting = bool(new.violations) or choice.is_retreat(plan, forecast)
        old = choice.in_force(plan, forecast, self.world) if optional or wanting else None
        hovers = {name: forecast.hover_places.get(name) for name in forecast.errands}
        if old is None or old.harm > new.harm:
            return Decision(new.plan, refused, hovers=hovers)
        if wanting and (old.harm < new.harm or not old.violations):
            silently = self.automatic and RECALL not in self.reasons and not old.violations
            return Decision(None if silently else old.plan, refused, postponed=not optional)
        keeps = optional and not old.violations and self._is_as_good(task, plan)
        return Decision(None if keeps else new.plan, refused, hovers=hovers)

    def _is_as_good(self, task: Task | None, plan: Plan) -> bool:
        """Whether the plan in force is for this fleet and this map, and the new one no better."""
        current, forecast = self.current, self.forecast
        if current is None or {uav.id for uav in current.uavs} != {uav.id for uav in plan.uavs}:
            return False
        if task is None:
            return True
        if plan.grid != current.grid and not choice.is_on_the_map(forecast, plan.grid):
            return False
        routes = {uav.id: uav.waypoints for uav in plan.uavs}
        old, new = score_of(task, forecast.routes), score_of(task, routes)
        return new.objective - old.objective <= self.threshold * abs(old.objective) + _LEAST_GAIN

    def timed(self, plan: Plan, now: float) -> tuple[Plan, float]:
        """Return a plan that is ready at `now`, and the time from which it counts.

        UAVs in the air begin with what they were expected to fly until the new routes take over.
        """
        forecast = self.forecast
        if not forecast.approaches and not forecast.traffic:
            return plan, now
        early = forecast.epoch - now
        early = 0.0 if early < _ON_TIME else early
        uavs = []
        for uav in plan.uavs:
            whole = forecast.whole_route(uav.id, uav.waypoints)
            if whole[-1, 3] + early < -_LAST_SECOND:  # it has landed during a long solve
                whole = whole[-1:] * (1.0, 1.0, 1.0, 0.0)
            elif len(whole) > 1:
                whole = after(delayed(whole, max(early, _LAST_SECOND - whole[-1, 3])), 0.0)
            uavs.append(dataclasses.replace(uav, waypoints=whole))
        later = plan.mean_time_to_find + early * (plan.probability > 0)
        plan = dataclasses.replace(plan, uavs=tuple(uavs), mean_time_to_find=later)
        return plan, forecast.epoch - early
