"""A mission's commands and sightings, and the reasons to replan that they give."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from uav_planner.errors import InputError, TooLarge, unknown
from uav_planner.mission.diagnostics import Diagnostic, of_operator
from uav_planner.mission.fleet.tracked import Phase
from uav_planner.mission.replanning import reasons
from uav_planner.mission.replanning.forecast import Forecaster
from uav_planner.mission.replanning.job import Decision, Job
from uav_planner.mission.replanning.reasons import Reason
from uav_planner.mission.situation import Situation
from uav_planner.mission.supervision.directives import Mode, Sighting, Verdict
from uav_planner.mission.supervision.visits import Visits
from uav_planner.model.wording import listed

_MODES = {"hold": Mode.HOLD, "resume": Mode.SEARCH, "recall": Mode.RECALL, "launch": Mode.SEARCH}
_VERDICTS = {"confirm": Verdict.CONFIRMED, "dismiss": Verdict.DISMISSED}
_ACTIONS = (*_MODES, *_VERDICTS, "approve")
_MOST_SIGHTINGS = 1000
_SAME_PLACE = 5.0  # metres: a tracker's jitter, which must not begin the inspection again


class Supervised(Situation):
    """A situation with an operator. A command that is refused raises `InputError`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._visits = Visits()
        self._watched = self.world.no_fly  # the areas that the visits were last tried against
        self._cleared: set[str] = set()  # the next plan may have them take off
        self._proposal: tuple[Job, Decision] | None = None  # a plan that awaits approval
        self._approved = False
        self._running: Job | None = None

    def command(self, action: str, uavs: Sequence[str] = (), sighting: str = "") -> str:
        """Take a command, as in the Command service, and return what was done in a sentence."""
        if action not in _ACTIONS:
            raise unknown("action", action, _ACTIONS)
        if uavs and action not in _MODES:
            raise InputError(f"{action} takes no uavs")
        if sighting and action not in _VERDICTS:
            raise InputError(f"{action} takes no sighting")
        if action in _MODES:
            return self._direct(action, list(dict.fromkeys(uavs)))
        return self._judge(_VERDICTS[action], sighting) if action in _VERDICTS else self._approve()

    def report(self, sighting: Sighting) -> None:
        """Take a sighting. A repeat changes nothing, and a verdict given by the operator stands."""
        known = self.directives.sightings.get(sighting.id)
        if known is None and len(self.directives.sightings) >= _MOST_SIGHTINGS:
            raise TooLarge(f"there is no room for it: the limit is {_MOST_SIGHTINGS:,} sightings")
        if known and math.dist(known.place[:2], sighting.place[:2]) < _SAME_PLACE:
            sighting = dataclasses.replace(sighting, place=known.place)
        if known and (sighting == known or known.verdict in _VERDICTS.values()):
            sighting = dataclasses.replace(sighting, verdict=known.verdict)
        self.directives = self.directives.with_sighting(sighting)

    def _order(self, what: str) -> None:
        self._agenda.add(Reason(what, ordered=True))

    def _direct(self, action: str, names: list[str]) -> str:
        known = [*dict.fromkeys([*(uav.id for uav in self._roster), *self.world.profiles])]
        for name in names:
            if name not in known:
                raise unknown("UAV", name, known)
        if action == "launch" and self.directives.found:
            raise InputError("the person has been found: dismiss that sighting to search on")
        if action == "launch" and self.grounded:
            raise InputError(f"nothing may take off, since {self.grounded}")
        if self.recalled:  # that goes on for the UAVs which this command does not name
            self.recalled, self.directives = False, self.directives.with_mode(Mode.RECALL, ())
        self.directives = self.directives.with_mode(_MODES[action], names)
        if _MODES[action] is Mode.SEARCH and not self._rules.approval:
            self._cleared.update(names or known)
        for uav in self._roster if action == "launch" else ():
            if uav.id in (names or known):
                uav.resting, uav.called = False, uav.phase is Phase.DESCENT
        what = f"{action} {listed(names) if names else 'all'}"
        self._order(f"a command to {what}")
        unheard = [uav.id for uav in self._roster if uav.absence and uav.id in (names or known)]
        return f"Ordered: {what}." + (
            f" Out of reach for now: {listed(unheard)}." if unheard else ""
        )

    def _judge(self, verdict: Verdict, name: str) -> str:
        sightings = self.directives.sightings
        if not name:
            live = self.directives.having(Verdict.OPEN, Verdict.INSPECTED, Verdict.CONFIRMED)
            if len(live) != 1:
                raise InputError(f"name the sighting: {len(live)} are open")
            name = live[0].id
        if name not in sightings:
            raise unknown("sighting", name, list(sightings))
        self._conclude(sightings[name], verdict)
        return f"Sighting {name} is {verdict.value}."

    def _conclude(self, sighting: Sighting, verdict: Verdict) -> None:
        before, visited = self.directives, sighting in self._visits.sightings().values()
        self.directives = before.with_sighting(dataclasses.replace(sighting, verdict=verdict))
        if visited or before.found != self.directives.found:
            self._order(f"sighting {sighting.id} is {verdict.value}")

    def _any_out(self) -> bool:
        return any(uav.flying or uav.course for uav in self._roster)

    def _awaiting_approval(self) -> list[str]:
        """Return the UAVs that would take off, but for the want of approval."""
        if self._proposal and self._proposal[1].plan and not self.recalled:
            return [uav.id for uav in self._proposal[1].plan.uavs if len(uav.waypoints) > 1]
        if not self._rules.approval or self.recalled or self.grounded:
            return []
        if not self._any_out():
            return []  # a plan is proposed first
        return [
            uav.id
            for uav in self._roster.fleet()
            if not (uav.flying or uav.course or uav.resting or uav.id in self._cleared)
            if not self.directives.why_not_searching(uav.id)
        ]

    def _is_proposal_sound(self) -> bool:
        """Whether nothing has happened that could make the proposed plan unsafe."""
        doubtful = (reasons.NEW_NO_FLY, reasons.NEW_WIND)
        pending = [*self._agenda.reasons, *self._agenda.taken]
        asked = self._running is not None and not self._running.automatic
        return not (
            self.recalled or asked or any(each.binding or each in doubtful for each in pending)
        )

    def _approve(self) -> str:
        if not (waiting := self._awaiting_approval()):
            raise InputError("no take-off is waiting for approval")
        if self._proposal is None:
            self._cleared.update(waiting)
            self._order("take-offs are approved")
        elif self._is_proposal_sound():
            self._approved = True
        else:
            raise InputError("the proposed plan is out of date: approve the next one")
        return f"Cleared to take off: {listed(waiting)}."

    def _take_approved(self, now: float) -> Job | None:
        """Return a job that gives the approved plan, if there is one and it is still sound."""
        approved, self._approved = self._approved and self._is_proposal_sound(), False
        if not (approved and self._proposal):
            return None
        job, decision = self._proposal
        return dataclasses.replace(
            job,
            forecast=dataclasses.replace(job.forecast, epoch=now),
            reasons=(reasons.APPROVED,),
            made=now,
            lead=0.0,
            request=None,
            proposes=False,
            decided=decision,
        )

    def _directed(self, forecaster: Forecaster, *, proposes: bool) -> Forecaster:
        """Return a forecaster that knows the directives, and which UAVs may take off."""
        unasked = not (self._rules.auto_plan or forecaster.asked)
        waits = (self._rules.approval and not proposes) or unasked
        return dataclasses.replace(
            forecaster,
            directives=self.directives,
            visits=self._visits.sightings(),
            cleared=frozenset(self._cleared) if waits else None,
        )

    def _operators_lines(self) -> list[Diagnostic]:
        visitors = {each.id: name for name, each in self._visits.sightings().items()}
        return of_operator(self.directives, visitors, self._awaiting_approval(), self.world)

    def _supervise(self, seconds: float) -> None:
        """Keep the visits to sightings up to date, this long after the last time."""
        for sighting in list(self._visits.watch(self._roster, seconds, self._rules.inspect_time)):
            if self.directives.sightings[sighting.id].verdict is Verdict.OPEN:
                self._conclude(self.directives.sightings[sighting.id], Verdict.INSPECTED)
        if self._watched is not self.world.no_fly:
            self._watched = self.world.no_fly
            self._visits.retry()
        directives = (
            self.directives.with_mode(Mode.RECALL, ()) if self.recalled else self.directives
        )
        before = self._visits.sightings()
        for news in self._visits.update(self._roster, directives, self.world):
            self._order(news)
        for name in before.keys() - self._visits.sightings().keys():
            if before[name] != self.directives.sightings[before[name].id]:
                self._order(f"sighting {before[name].id} has moved")
