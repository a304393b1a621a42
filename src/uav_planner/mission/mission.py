"""A live mission: when to replan, and which plan stands.

It has no clock and no threads. Its owner passes on inputs, calls `tick` about ten times a second,
runs each job wherever it likes, and hands the result to `finish` or `fail`. Before that, and at
each tick, it asks `again` whether the job must start afresh.
"""

import dataclasses
import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from uav_planner.geometry.frames import Point
from uav_planner.geometry.legs import is_clear
from uav_planner.mission import diagnostics
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Phase
from uav_planner.mission.replanning import reasons
from uav_planner.mission.replanning.forecast import Forecaster
from uav_planner.mission.replanning.handover import changes_since, hand_over
from uav_planner.mission.replanning.job import Decision, Job, left_to_search
from uav_planner.mission.replanning.lookout import Lookout
from uav_planner.mission.replanning.orders import Grounded, NoFleet, NoMap, Orders, Request
from uav_planner.mission.replanning.reasons import Reason
from uav_planner.mission.situation import NO_FLY_MAP
from uav_planner.mission.supervision.supervised import Supervised
from uav_planner.mission.world import World
from uav_planner.model.plan import Plan
from uav_planner.model.settings import Options
from uav_planner.planning.planner import FALLBACK

URGENT_DEADLINE = 1.0  # seconds, at most, while UAVs fly a plan that may be invalid

_LEAST_DEADLINE = 0.3  # seconds: with less, the Dijkstra plan goes out at once
_LONGEST_LEAD = 120.0  # seconds that are allowed for plans which overrun
_ROLL_CALL = 30  # ticks for which the first plan waits for UAVs that are known but unheard


class Mission(Supervised):
    """The decisions of a search that changes while it is flown.

    Each `lead` is how long the deadline lasts on the mission's clock.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.orders: Orders | None = None
        self._lookout = Lookout()
        self._planned: dict[str, Point] = {}  # the home of each UAV that the plan was for
        self._passed_over = False  # the last result was dropped for a newer map
        self._least_lead = 0.0  # seconds that plans have been taking, whatever their deadline
        self._came_late = False  # the running job takes the place of one that did
        self._failure = ""
        self._waited = 0  # ticks, for the rest of the fleet
        self._ticked = math.inf

    def tick(self, now: float) -> None:
        """Look at how the fleet is doing."""
        now, roster, world = self._observe(now), self._roster, self.world
        for name in roster.drop_silent(now, self._rules.status_timeout):
            self._searched.end(name)
        self._follow(roster)
        self._supervise(min(max(now - self._ticked, 0.0), 1.0))  # a step of the clock is no time
        self._ticked, self._waited = now, self._waited + bool(roster.fleet())
        faults = reasons.of_the_fleet(roster, self._planned, world, self._rules.stray_distance)
        stale = changes_since(self._proposal[0], roster) if self._proposal else ()
        self._agenda.tick([*faults, *stale, *self._lookout.conflicts(roster, world, now)])

    def _follow(self, roster: Roster) -> None:
        yaw = self.map.grid.yaw if self.map else 0.0
        for uav in roster.fleet():
            uav.follow(self.world.settings_of(uav.id), self._rules.stray_distance, yaw)
            if uav.crossing and uav.course and is_clear(uav.crossing, uav.course.ahead()):
                uav.crossing, uav.trouble = (), ""

    @property
    def urgent(self) -> bool:
        """Whether UAVs are flying a plan that may be invalid, so that a long solve should end."""
        new = [reason for reason in self._reasons() if not self._agenda.was_taken(reason)]
        return self._is_urgent(new) and self._rules.auto_plan

    def _is_urgent(self, why: Iterable[Reason]) -> bool:
        flying = {uav.id for uav in self._roster if uav.flying}
        doubtful = (reasons.NEW_NO_FLY, reasons.NEW_WIND)
        return any(uav.flying for uav in self._roster.fleet()) and any(
            each.uav in flying if each.uav else each.binding or each in doubtful for each in why
        )

    def _reasons(self) -> list[Reason]:
        """Return what calls for a plan. After a recall, that is only a way home that has failed."""
        why = self._agenda.reasons
        if not self.recalled:
            return why
        out = {uav.id for uav in self._roster.fleet() if uav.flying or uav.course}
        on_the_way = (reasons.NEW_NO_FLY, reasons.NEW_WIND, reasons.NEW_TERRAIN, reasons.TIME_JUMP)
        always = (reasons.RECALL, *(on_the_way if out else ()))
        return [reason for reason in why if reason.uav in out or reason in always]

    def due(self, now: float, lead: float) -> Job | None:
        """Return the job that the mission wants run now, if there is one."""
        why = self._reasons()
        if not self._running and (approved := self._take_approved(now)):
            self._running = approved
            return approved
        ordered = any(reason.ordered for reason in why)
        wanted = self._rules.auto_plan or reasons.RECALL in why or ordered
        wanted = wanted or (reasons.GROUNDED in why and self.orders is not None)
        if self._running or not wanted or not why or self.map is None:
            return None
        fleet = self._roster.fleet()
        if self.orders is None and not any(uav.flying or not self.grounded for uav in fleet):
            return None
        if self._awaits_fleet():
            return None
        urgent, options = self._is_urgent(why), self._options
        at_once = (urgent and reasons.NEW_NO_FLY in why) or reasons.GROUNDED in why or ordered
        if not (self._agenda.is_ripe(urgent) or (at_once and self._agenda.is_open)):
            return None
        if self.orders is None and not (self.recalled or self._proposal):
            why = [reasons.RESTART if self._revision else reasons.FIRST_PLAN]
        if (
            self.recalled
            or (reasons.GROUNDED in why and self.grounded)
            or (ordered and self._any_out())
        ):
            options, lead = _shortened(options, lead, 0.0)
        elif urgent:
            options, lead = _shortened(options, lead, URGENT_DEADLINE)
        return self._start(self._job(Request(options=options), why, now, lead, asked=False))

    def _awaits_fleet(self) -> bool:
        """Whether the first plan should wait for UAVs with a profile, or from before a restart."""
        fleet = self._roster.fleet()
        if self.orders or self._waited >= _ROLL_CALL or any(uav.flying for uav in fleet):
            return False
        known = {*self.world.profiles, *(uav.id for uav in self._roster)}
        return bool(known - {uav.id for uav in fleet})

    def request(self, request: Request, now: float, lead: float) -> Job:
        """Return the job for a request. Its inputs become the mission's once it has a plan."""
        if request.map is None and self.map is None:
            raise NoMap("there is no map yet: publish one, or put one in the request")
        self._refused_since = self._refused_since and request.preview
        if (why := self._grounding(request)) and not any(uav.flying for uav in self._roster):
            raise Grounded(f"nothing may take off, since {why}")
        job = self._job(request, [reasons.REQUEST], now, lead, asked=True)
        if not job.forecast.fleet:
            raise NoFleet("there is no UAV that can fly: publish one, or put one in the request")
        return job if request.preview else self._start(job)

    def _grounding(self, request: Request) -> str:
        """Return why nothing may take off. A request's no-fly map mends one refused before it."""
        newer = request.no_fly and (request.preview or not self._refused_since)
        mended = NO_FLY_MAP if newer else None
        return "; ".join(why for what, why in self._grounded.items() if what != mended)

    def recall(self, now: float, lead: float) -> Job | None:
        """Stop searching. Return the job that sends the fleet home, unless none of it is out."""
        self.recalled = True
        if self._running:
            self.fail(self._running, None)
        if not any(uav.flying or uav.course for uav in self._roster.fleet()):
            return None
        self._agenda.add(reasons.RECALL)  # so that it is tried again if this job is lost
        if self.map is None:
            raise NoMap("there is no map yet: the fleet is sent home as soon as there is one")
        return self._start(self._job(Request(), [reasons.RECALL], now, lead, asked=False))

    def again(self, job: Job, now: float, outcome: Decision | None = None) -> Job | None:
        """Return the job that takes the place of one whose plan would no longer be safe, if so.

        `outcome` is what the job has made, if it has finished.
        """
        now = self._observe(now)
        if job is not self._running:
            return None
        late = outcome is not None and self._is_too_late(job, now)
        if not (late or self._is_overtaken(job, now, outcome)):
            return None
        share = 1.0 - (now - job.made) / job.lead if job.lead and job.steps == self._steps else 0.0
        left = min(share * job.options.deadline, URGENT_DEADLINE if self.urgent else math.inf)
        left = 0.0 if self._has_new_order() and self._any_out() else left
        options, lead = _shortened(job.options, job.lead, left)
        request = self._renewed(dataclasses.replace(job.request or Request(), options=options))
        if request.fleet:
            request = dataclasses.replace(
                request, fleet=self._roster.newest(request.fleet, job.made)
            )
        why = list(dict.fromkeys([*job.reasons, *self._reasons()]))
        return self._start(self._job(request, why, now, lead, asked=not job.automatic))

    def _is_too_late(self, job: Job, now: float) -> bool:
        """Learn how long plans take. Return whether UAVs are past where this one takes over.

        Two in a row are never turned down, and nor is one that a caller is waiting for.
        """
        took = now - job.made if job.steps == self._steps else 0.0
        # Far longer than that is a step of the clock that nobody announced.
        overran = job.lead + _LEAST_DEADLINE < took < job.lead + _LONGEST_LEAD
        self._least_lead = min(1.3 * took, _LONGEST_LEAD) if overran else 0.9 * self._least_lead
        passed = overran and bool(job.forecast.approaches) and now > job.forecast.epoch
        own = job.automatic and reasons.RECALL not in job.reasons
        self._came_late = passed and own and not self._came_late
        return self._came_late

    def _renewed(self, request: Request) -> Request:
        """Return a request with what has been published since it was made."""
        if reasons.NEW_MAP in self._agenda:
            request = dataclasses.replace(request, map=None)
        if reasons.NEW_NO_FLY in self._agenda:
            request = dataclasses.replace(request, no_fly=self.world.no_fly.joined(request.no_fly))
        return request

    def _has_new_order(self) -> bool:
        return any(each.ordered and each in self._agenda for each in self._reasons())

    def _is_overtaken(self, job: Job, now: float, outcome: Decision | None) -> bool:
        request = job.request or Request()
        if job.steps != self._steps or job.grounded != self._grounding(request):
            return True
        if self._has_new_order() or any(changes_since(job, self._roster)):
            return True
        if outcome and reasons.NEW_NO_FLY in self._agenda and outcome.crosses(self.world):
            return True
        if not self.urgent or job.options.solver == FALLBACK:
            return False
        lead = max(job.made + job.lead - now, 0.0)
        return self._forecaster(self._roster, self.world, now, lead).seconds_to_act() < lead - 0.5

    def _forecaster(self, roster: Roster, world: World, now: float, lead: float) -> Forecaster:
        return Forecaster(roster, world, self._rules.stray_distance, now, lead)

    def _job(
        self, request: Request, why: Sequence[Reason], now: float, lead: float, *, asked: bool
    ) -> Job:
        now, roster = self._observe(now), self._roster
        if request.fleet is not None:
            roster = roster.copy()
            roster.replace(request.fleet, now)
        self._follow(roster)
        world = self.world.asked(request) if asked else self.world
        assert world.map is not None
        options, recalled = request.options or self._options, self.recalled and not asked
        forecaster = functools.partial(self._forecaster, roster, world, now)
        if recalled:
            options = dataclasses.replace(options, solver=FALLBACK)
        elif options.solver == FALLBACK:
            lead = 0.0  # it takes no notice of the deadline
        elif not request.preview and (in_time := forecaster(lead).seconds_to_act()) < lead:
            options, lead = _shortened(options, lead, options.deadline * in_time / max(lead, 1e-9))
        grounded, lead = self._grounding(request), max(lead, self._least_lead)
        proposes = self._rules.approval and not (self._any_out() or self._cleared)
        forecast = self._directed(
            dataclasses.replace(
                forecaster(lead), asked=asked, recalled=recalled, grounded=grounded
            ),
            proposes=proposes or request.preview,
        ).forecast()
        searched, notes = self._searched_for(world.map)
        remembers = self._rules.remember_searched
        left, drift = left_to_search(searched if remembers else None, world, forecast)
        return Job(
            world=world,
            map=left,
            drift=drift,
            forecast=forecast,
            options=options,
            reasons=tuple(why),
            made=now,
            lead=lead,
            steps=self._steps,
            grounded=grounded,
            threshold=self._rules.replan_threshold,
            probability_found=searched.found(world) if remembers else 0.0,
            notes=tuple(notes or self._notes),
            warnings=(*self._warnings, *filter(None, [self.world.no_fly.warning_of(world.no_fly)])),
            request=request if asked else None,
            current=self.orders.plan if self.orders else None,
            proposes=proposes,
        )

    def _start(self, job: Job) -> Job:
        if self._running:
            self.fail(self._running, None)
        self._running = job
        self._agenda.take()
        return job

    def draft(self, job: Job, plan: Plan, now: float) -> Orders:
        """Return a job's plan as it would go out now, without taking it up."""
        why = reasons.in_words(job.reasons)
        return Orders(*job.timed(plan, now), 0, why, job.probability_found)

    def finish(self, job: Job, outcome: Decision, now: float) -> Orders | None:
        """Take up a job's plan and return it, or return None if the plan in force stands.

        A plan that has to be approved first is returned with revision 0, and is not to be flown.
        """
        now = self._observe(now)
        if job is not self._running:
            return self.draft(job, outcome.plan, now) if job.preview and outcome.plan else None
        outdated = reasons.NEW_MAP in self._agenda and not any(r.binding for r in job.reasons)
        self._passed_over = outdated and not self._passed_over and not job.forecast.diverted
        superseded = self._approved and job.automatic
        if (
            self._passed_over
            or superseded
            or (job.automatic and self._is_overtaken(job, now, outcome))
        ):
            self.fail(job, None)
            return None
        self._running, self._failure = None, ""
        if outcome.postponed:
            self._agenda.put_back(reasons.AFTER_REFUSAL)
        self._agenda.answered()
        if outcome.plan is None:
            return None
        if job.request:
            self._adopt(job, self._renewed(job.request))
        self._planned = {uav.id: uav.station for uav in job.forecast.fleet}
        self._proposal, self._approved, self._cleared = None, False, set()
        if job.proposes and any(len(uav.waypoints) > 1 for uav in outcome.plan.uavs):
            self._proposal = job, outcome
            return self.draft(job, outcome.plan, now)
        self._warnings = [text for text in self._warnings if text not in job.warnings]
        self._notes = [text for text in self._notes if text not in job.notes]
        self._revision += 1
        self.orders = dataclasses.replace(
            self.draft(job, outcome.plan, now), revision=self._revision
        )
        for news in hand_over(self._roster, job, outcome, self.orders, now, recalled=self.recalled):
            self._agenda.add(news)
        self._lookout = Lookout(now)
        self._visits.planned(outcome.hovers)
        hasty = job.options.solver != self._options.solver and reasons.HASTY not in job.reasons
        ordered = any(reason.ordered for reason in job.reasons)
        if hasty and job.automatic and (job.forecast.approaches or ordered):
            self._agenda.add(reasons.HASTY)
        return self.orders

    def _adopt(self, job: Job, request: Request) -> None:
        """Make a request's inputs the mission's."""
        self.recalled = False
        if request.map:
            self._searched, _ = self._searched_for(request.map)
            self._change(None, map=request.map, drift=None)
        if request.no_fly:
            self._change(None, no_fly=self.world.asked(request).no_fly)
            if not self._refused_since:
                self._grounded.pop(NO_FLY_MAP, None)
        if reasons.NEW_SETTINGS not in self._agenda:
            self._change(None, requested=job.world.requested)
        if request.fleet is not None:
            self._roster.replace(request.fleet, job.made)
        for uav in self._roster if self._rules.approval else ():
            uav.resting = False  # the request has called it out, once that is approved

    def fail(self, job: Job, error: Exception | None) -> None:
        """Note that a job has raised an error or, with None, was given up. The plan stands."""
        if job is self._running:
            failed = job.automatic and error is not None
            self._agenda.put_back(reasons.AFTER_FAILURE if failed else 0)
            self._running = None
            self._failure = (str(error) or repr(error)) if failed else self._failure

    def phases(self) -> dict[str, Phase]:
        """Return the phase of each UAV's flight."""
        return {uav.id: uav.phase for uav in self._roster}

    def diagnostics(self) -> list[diagnostics.Diagnostic]:
        """Return a line on the mission, and one on each UAV."""
        own = diagnostics.of_mission(
            self.orders,
            self.probability_found(),
            failure=self._failure,
            grounded=self.grounded,
            waiting_for=self.waiting_for(),
            recalled=self.recalled,
        )
        now = self._now or 0.0
        uavs = (diagnostics.of_uav(uav, self.world, now) for uav in self._roster)
        return [own, *self._operators_lines(), *uavs]


def _shortened(options: Options, lead: float, deadline: float) -> tuple[Options, float]:
    """Return options whose deadline is no longer than this, and the lead that goes with them."""
    if deadline >= options.deadline:
        return options, lead
    if deadline < _LEAST_DEADLINE:
        return dataclasses.replace(options, solver=FALLBACK, deadline=0.0), 0.0
    return dataclasses.replace(options, deadline=deadline), lead * deadline / options.deadline
