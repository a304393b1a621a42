"""A live mission: what is known, when to replan, and which plan stands.

It has no clock and no threads. Its owner passes on inputs, calls `tick` about ten times a second,
runs each job wherever it likes, and hands the result to `finish` or `fail`. Every `now` is in
seconds on one clock, which may stand still or jump back.
"""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import TooLarge
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.geometry.grid import Raster
from uav_planner.mission import diagnostics, reasons
from uav_planner.mission.conflicts import Lookout
from uav_planner.mission.forecast import Forecaster
from uav_planner.mission.member import Member
from uav_planner.mission.reasons import Agenda, Reason
from uav_planner.mission.replanning import Job, NoFleet, NoMap, Orders, Outcome, Request
from uav_planner.mission.roster import Roster
from uav_planner.mission.rules import MissionRules
from uav_planner.mission.searched import Searched, Track
from uav_planner.mission.status import State, Status
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Options, Settings
from uav_planner.planning.planner import FALLBACK

URGENT_DEADLINE = 1.0  # seconds, at most, while UAVs fly a plan that may be invalid

_JITTER = 0.5  # seconds that a clock may slip back without having jumped
_CLOCK_SET = 1000.0  # seconds: a clock that goes from 0 past this at once has only now been set


@dataclass(frozen=True, eq=False)
class Memento:
    """What a mission needs to carry on after a restart. Its maps come from their publishers."""

    time: float
    revision: int
    recalled: bool
    settings: Settings | None  # those of the request that is being flown, if it had its own
    members: Sequence[Member]
    tracks: Sequence[Track]


class Mission:
    """The decisions of a search that changes while it is flown."""

    def __init__(
        self,
        settings: Settings,
        options: Options | None = None,
        rules: MissionRules | None = None,
        origin: GeoOrigin | None = None,
    ) -> None:
        self.map: Raster | None = None
        self.no_fly: Raster | None = None
        self.orders: Orders | None = None
        self.recalled = False
        self.settings = self._configured = settings  # a request's own stand in for the second
        self._options, self._rules = options or Options(), rules or MissionRules()
        self._origin = origin
        self._roster, self._searched, self._agenda = Roster(), Searched(), Agenda()
        self._lookout = Lookout()
        self._planned: dict[str, Point] = {}  # the home of each UAV that the plan was for
        self._running: Job | None = None
        self._passed_over = False  # the last result was dropped for newer input
        self._failure = ""
        self._revision = 0
        self._now: float | None = None

    # Inputs

    def configure(
        self, settings: Settings, options: Options, rules: MissionRules, origin: GeoOrigin | None
    ) -> None:
        """Change the settings in mid-mission."""
        if settings != self._configured:
            self.settings = self._configured = settings
            self._agenda.add(reasons.NEW_SETTINGS)
        self._options, self._rules, self._origin = options, rules, origin
        self._agenda.retry()

    def set_map(self, raster: Raster) -> None:
        """Take a map, whose values are from `as_probability`. A repeat changes nothing."""
        if not _same(raster, self.map):
            self.map = raster
            self._agenda.add(reasons.NEW_MAP)

    def set_no_fly(self, raster: Raster | None) -> None:
        """Take the no-fly areas, on any grid. A repeat changes nothing."""
        raster = raster if raster is not None and raster.values.any() else None
        if not _same(raster, self.no_fly):
            self.no_fly = raster
            self._agenda.add(reasons.NEW_NO_FLY)

    def update(self, statuses: Iterable[Status], now: float) -> None:
        """Take the statuses of any of the UAVs. Any past the fleet's limit raise `TooLarge`."""
        now, refusal = self._observe(now), None
        for status in statuses:
            if not self._roster.is_stale(status):
                try:
                    self._hear(status, now)
                except TooLarge as error:
                    refusal = error
        if refusal:
            raise refusal

    def _hear(self, status: Status, now: float) -> None:
        member = self._roster.get(status.id)
        was_flying = member is not None and member.flying and not member.absence
        if news := self._roster.hear(status, now):
            self._agenda.add(Reason(news, status.id))
        searching = status.state == State.FLYING or (was_flying and status.state == State.LANDED)
        if searching and self._rules.remember_searched:
            width = self.settings.swath_width or (self.map.grid.resolution if self.map else 0.0)
            self._searched.add(status.id, status.position, width)
        if status.state != State.FLYING or not self._rules.remember_searched:
            self._searched.end(status.id)

    def clear_searched(self) -> None:
        """Forget what has been searched."""
        if self._searched.tracks:
            self._searched = Searched()
            self._agenda.add(reasons.CLEARED)

    def tick(self, now: float) -> None:
        """Look at how the fleet is doing."""
        now = self._observe(now)
        for uav in self._roster.drop_silent(now, self._rules.status_timeout):
            self._searched.end(uav)
        self._follow(self._roster)
        limit = self._rules.stray_distance
        faults = reasons.of_the_fleet(self._roster, self._planned, self.settings, limit)
        conflicts = self._lookout.conflicts(self._roster.fleet(), self.settings.separation, now)
        self._agenda.tick([*faults, *conflicts])

    def _follow(self, roster: Roster) -> None:
        for member in roster.fleet():
            member.follow(self._rules.stray_distance, self.map.grid.yaw if self.map else 0.0)

    def _observe(self, now: float) -> float:
        """Return the time, after moving all that is remembered with a clock that has jumped."""
        before = now if self._now is None else self._now
        if now == 0 < before:  # a simulated clock reads 0 until it is first heard
            return before
        if now < before - _JITTER or (before == 0 and now > _CLOCK_SET):
            self._roster.shift(now - before)
            self._searched.end_all()
            if self.orders or self._running:
                self._agenda.add(reasons.TIME_JUMP)
        self._now = now
        return now

    # Jobs. `lead` is how long the deadline lasts on the mission's clock.

    @property
    def urgent(self) -> bool:
        """Whether UAVs are flying a plan that may be invalid, so that a long solve should end."""
        new = [reason for reason in self._reasons() if not self._agenda.was_taken(reason)]
        return self._is_urgent(new) and self._rules.auto_plan

    def _is_urgent(self, why: Iterable[Reason]) -> bool:
        flying = {member.id for member in self._roster if member.flying}
        return any(member.flying for member in self._roster.fleet()) and any(
            each.uav in flying if each.uav else each.binding or each == reasons.NEW_NO_FLY
            for each in why
        )

    def _reasons(self) -> list[Reason]:
        """Return what calls for a plan. After a recall, that is only a way home that has failed."""
        why = self._agenda.reasons
        if not self.recalled:
            return why
        flying = {member.id for member in self._roster.fleet() if member.flying}
        always = (reasons.RECALL, reasons.NEW_NO_FLY) if flying else (reasons.RECALL,)
        return [reason for reason in why if reason.uav in flying or reason in always]

    def due(self, now: float, lead: float) -> Job | None:
        """Return the job that the mission wants run now, if there is one."""
        why = self._reasons()
        wanted = self._rules.auto_plan or reasons.RECALL in why
        if self._running or not wanted or not why or self.map is None:
            return None
        urgent, options = self._is_urgent(why), self._options
        if not self._agenda.is_ripe(urgent) or not (self._roster.fleet() or self.orders):
            return None
        if self.orders is None and not self.recalled:
            why = [reasons.RESTART if self._revision else reasons.FIRST_PLAN]
        if urgent and options.deadline > URGENT_DEADLINE:
            lead *= URGENT_DEADLINE / options.deadline
            options = dataclasses.replace(options, deadline=URGENT_DEADLINE)
        return self._start(self._job(Request(options=options), why, now, lead, asked=False))

    def request(self, request: Request, now: float, lead: float) -> Job:
        """Return the job for a request. Its inputs become the mission's once it has a plan."""
        if request.map is None and self.map is None:
            raise NoMap("there is no map yet: publish one, or put one in the request")
        job = self._job(request, [reasons.REQUEST], now, lead, asked=True)
        if not job.forecast.fleet:
            raise NoFleet("there is no UAV that can fly: publish one, or put one in the request")
        return job if request.preview else self._start(job)

    def recall(self, now: float, lead: float) -> Job | None:
        """Stop searching. Return the job that sends the fleet home, unless none of it is out."""
        self.recalled = True
        if not any(member.flying or member.course for member in self._roster.fleet()):
            return None
        self._agenda.add(reasons.RECALL)  # so that it is tried again if this job is lost
        if self.map is None:
            raise NoMap("there is no map yet: the fleet is sent home as soon as there is one")
        return self._start(self._job(Request(), [reasons.RECALL], now, lead, asked=False))

    def _job(
        self, request: Request, why: Sequence[Reason], now: float, lead: float, *, asked: bool
    ) -> Job:
        now, roster = self._observe(now), self._roster
        if request.fleet is not None:
            roster = roster.copy()
            roster.replace(request.fleet, now)
        self._follow(roster)
        prior, options = request.map or self.map, request.options or self._options
        assert prior is not None
        settings = request.settings or (self._configured if asked else self.settings)
        recalled = self.recalled and not asked
        if recalled:
            options = dataclasses.replace(options, solver=FALLBACK)
        elif options.solver == FALLBACK:
            lead = 0.0  # it takes no notice of the deadline
        forecast = Forecaster(
            roster, settings, prior.grid, self._rules.stray_distance, now, lead, asked, recalled
        ).forecast()
        remaining, found = prior, 0.0
        if self._rules.remember_searched:
            remaining = self._searched.left_after(prior, settings, forecast.approaches)
            found = self._found(prior, settings)
        return Job(
            map=remaining,
            no_fly=request.no_fly or self.no_fly,
            forecast=forecast,
            settings=settings,
            options=options,
            origin=self._origin,
            reasons=tuple(why),
            made=now,
            threshold=self._rules.replan_threshold,
            probability_found=found,
            request=request if asked else None,
            current=self.orders.plan if self.orders else None,
        )

    def _start(self, job: Job) -> Job:
        if self._running:
            self.fail(self._running, None)
        self._running = job
        self._agenda.take()
        return job

    def draft(self, job: Job, plan: Plan, now: float) -> Orders:
        """Return a job's plan as it would go out now, without taking it up."""
        return Orders(
            *job.timed(plan, now), 0, reasons.in_words(job.reasons), job.probability_found
        )

    def finish(self, job: Job, outcome: Outcome, now: float) -> Orders | None:
        """Take up a job's plan and return it, or return None if the current plan stands."""
        now = self._observe(now)
        if job is not self._running:
            return self.draft(job, outcome.plan, now) if job.preview and outcome.plan else None
        self._passed_over = not self._passed_over and self._is_overtaken(job)
        if self._passed_over:
            self.fail(job, None)
            return None
        self._running, self._failure = None, ""
        self._agenda.answered()
        if outcome.plan is None:
            return None
        if job.request:
            self._adopt(job, job.request)
        self._revision += 1
        self.orders = dataclasses.replace(
            self.draft(job, outcome.plan, now), revision=self._revision
        )
        self._assign(job, self.orders, outcome.refused)
        return self.orders

    def _is_overtaken(self, job: Job) -> bool:
        """Whether input has come during a job that makes it better to start again."""
        if not job.automatic or reasons.RECALL in job.reasons:
            return False
        if reasons.NEW_NO_FLY in self._agenda or reasons.TIME_JUMP in self._agenda:
            return True
        return reasons.NEW_MAP in self._agenda and not any(each.binding for each in job.reasons)

    def _adopt(self, job: Job, request: Request) -> None:
        """Make a request's inputs the mission's, but for those that have been renewed since."""
        self.recalled = False
        if request.map and reasons.NEW_MAP not in self._agenda:
            self.map = request.map
        if request.no_fly and reasons.NEW_NO_FLY not in self._agenda:
            self.no_fly = request.no_fly
        if reasons.NEW_SETTINGS not in self._agenda:
            self.settings = job.settings
        if request.fleet is not None:
            self._roster.replace(request.fleet, job.made)

    def _assign(self, job: Job, orders: Orders, refused: dict[str, str]) -> None:
        self._planned = {uav.id: uav.station for uav in job.forecast.fleet}
        self._lookout, routes = Lookout(), orders.routes()
        for route in orders.plan.uavs:
            member = self._roster.get(route.id)
            if member is None or member.absence:
                continue
            if member.flying or route.id not in job.forecast.approaches or not member.resting:
                member.assign(route, routes[route.id])  # unless it has landed in the meantime
                member.resting = member.resting and member.course is None
            member.strays += Reason(reasons.STRAYED, route.id) in job.reasons
            member.overruns += Reason(reasons.OVERRUN, route.id) in job.reasons
        for uav, why in refused.items():
            if member := self._roster.get(uav):
                member.course, member.trouble = None, why

    def fail(self, job: Job, error: Exception | None) -> None:
        """Note that a job has raised an error or, with None, was given up. The plan stands."""
        if job is self._running:
            failed = job.automatic and error is not None
            self._agenda.put_back(failed=failed)
            self._running = None
            self._failure = (str(error) or repr(error)) if failed else self._failure

    # Outputs

    def statuses(self) -> dict[str, Status]:
        """Return the newest status of each UAV in the fleet."""
        return {member.id: member.status for member in self._roster.fleet()}

    def waiting_for(self) -> str:
        """Return what is missing for a plan, in words. Empty if nothing is."""
        missing = {"a map": self.map is None, "a fleet": not self._roster.fleet()}
        return " and ".join(name for name, is_missing in missing.items() if is_missing)

    def remaining_map(self) -> Raster | None:
        """Return what is left to search, which is the same object until that changes."""
        if self.map is None or not (self._rules.remember_searched and self._searched.tracks):
            return self.map
        return self._searched.remaining(self.map, self.settings)

    def probability_found(self) -> float:
        """Return the probability, by the newest map, under the ground that has been searched."""
        remembers = self._rules.remember_searched
        return self._found(self.map, self.settings) if self.map and remembers else 0.0

    def _found(self, prior: Raster, settings: Settings) -> float:
        if not self._searched.tracks:
            return 0.0
        left = self._searched.remaining(prior, settings)
        return max(float(prior.values.sum() - left.values.sum()), 0.0)

    def diagnostics(self) -> list[diagnostics.Diagnostic]:
        """Return a line on the mission, and one on each UAV."""
        own = diagnostics.of_mission(
            self.orders,
            self.probability_found(),
            failure=self._failure,
            waiting_for=self.waiting_for(),
            recalled=self.recalled,
        )
        now = self._now or 0.0
        return [own, *(diagnostics.of_member(each, self.settings, now) for each in self._roster)]

    def memento(self) -> Memento:
        """Return what `restore` takes. Its members and tracks are the mission's own."""
        asked = None if self.settings == self._configured else self.settings
        members, tracks = list(self._roster), self._searched.tracks
        return Memento(self._now or 0.0, self._revision, self.recalled, asked, members, tracks)

    def restore(self, memento: Memento) -> None:
        """Carry on an earlier mission. Each of its UAVs is in the fleet again once it is heard."""
        self._now, self._revision, self.recalled = memento.time, memento.revision, memento.recalled
        self.settings = memento.settings or self._configured
        self._roster, self._searched = Roster(memento.members), Searched(memento.tracks)
        for member in self._roster:
            member.absence = "has not been heard since the restart"


def _same(one: Raster | None, other: Raster | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.grid == other.grid and np.array_equal(one.values, other.values)
