"""Why a mission replans, and when: a burst of reasons gives one replan."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from uav_planner.geometry.frames import Point
from uav_planner.mission.member import Member
from uav_planner.mission.roster import Roster
from uav_planner.model.settings import Settings
from uav_planner.planning.notes import listed

STRAYED, OVERRUN = "has strayed from its route", "can no longer finish its route"

_PATIENCE = 2.0  # seconds astray. It doubles with each new route, for a UAV that follows none
_LEAST_TO_SPARE = 1.0  # seconds

# In ticks, since the mission's own time may stand still: the lull that ends a burst, and the
# longest wait for one.
_CALM, _URGENT = (3, 15), (1, 3)
_RETRY = 50  # ticks after a failure, if nothing changes


class Reason(NamedTuple):
    """Something that has happened. A `binding` one makes the current plan invalid."""

    what: str
    uav: str = ""
    binding: bool = True

    def __str__(self) -> str:
        return f"{self.uav} {self.what}".lstrip()


FIRST_PLAN = Reason("the first plan")
REQUEST = Reason("a request")
RECALL = Reason("a recall")
RESTART = Reason("the planner has restarted")
NEW_SETTINGS = Reason("the settings have changed")
TIME_JUMP = Reason("time has jumped")
NEW_MAP = Reason("the map has changed", binding=False)
NEW_NO_FLY = Reason("the no-fly areas have changed", binding=False)
CLEARED = Reason("the searched ground was cleared", binding=False)


def in_words(reasons: Iterable[Reason]) -> str:
    """Return reasons as one line, with those of the whole mission first."""
    uavs: dict[str, list[str]] = {}
    for reason in sorted(reasons, key=lambda each: bool(each.uav)):
        uavs.setdefault(reason.what, []).append(reason.uav)
    texts = []
    for what, (first, *others) in uavs.items():
        named = others if len(others) < 4 else [*others[:2], f"{len(others) - 2} more"]
        texts.append(f"{Reason(what, first)}" + (f" (also {listed(named)})" if others else ""))
    return "; ".join(texts)


def of_the_fleet(
    roster: Roster, planned: Mapping[str, Point], settings: Settings, stray_distance: float
) -> Iterator[Reason]:
    """Yield what has made a plan invalid. `planned` has the home of each UAV that it was for."""
    for uav in planned:
        member = roster.get(uav)
        if member is None or member.absence:
            yield Reason(member.absence if member else "has left", uav)
    for member in roster.fleet():
        if member.id not in planned:
            yield Reason("has joined", member.id)
        elif math.dist(member.home[:2], planned[member.id][:2]) > stray_distance / 2:
            yield Reason("has a new home", member.id)
        elif member.streaming and (fault := _fault(member, settings)):
            yield Reason(fault, member.id)


def _fault(member: Member, settings: Settings) -> str:
    course = member.course
    if member.astray_since is not None:
        patience = _PATIENCE * 2 ** min(member.strays, 4)
        if member.heard >= member.astray_since + patience:
            return STRAYED if course else "is flying with no route"
    if course is None or member.homing or member.trouble or course.is_landing():
        return ""  # there is no shorter route to give it
    return OVERRUN if member.to_spare(settings) < _LEAST_TO_SPARE else ""


class Agenda:
    """The reasons that no plan has answered yet."""

    def __init__(self) -> None:
        self._news: dict[Reason, None] = {}  # events, in order
        self._standing: list[Reason] = []  # states, as of the last tick
        self._taken: dict[Reason, bool] = {}  # by the running job, and whether each is an event
        self._quiet = self._waited = self._barred = 0

    def __contains__(self, reason: Reason) -> bool:
        return reason in self._news

    @property
    def reasons(self) -> list[Reason]:
        """Each reason once. Of those that name one UAV, the first says enough."""
        found: dict[object, Reason] = {}
        for reason in [*self._standing, *self._news]:
            found.setdefault(reason.uav or reason, reason)
        return list(found.values())

    def add(self, reason: Reason) -> None:
        """Note an event."""
        self._news[reason] = None
        self._quiet = self._barred = 0

    def tick(self, standing: list[Reason]) -> None:
        """Count a tick, at which these reasons hold."""
        if not set(standing) <= set(self._standing):
            self._quiet = self._barred = 0
        else:
            self._quiet += 1
        self._standing = standing
        self._waited = self._waited + 1 if standing or self._news else 0
        self._barred -= 1

    def is_ripe(self, urgent: bool) -> bool:
        """Whether there are reasons, and more are not worth waiting for."""
        lull, longest = _URGENT if urgent else _CALM
        settled = self._quiet >= lull or self._waited >= longest
        return bool(self._standing or self._news) and settled and self._barred <= 0

    def take(self) -> None:
        """Hand every reason over to a job."""
        self._taken = dict.fromkeys(self._standing, False) | dict.fromkeys(self._news, True)
        self._news, self._waited = {}, 0

    def was_taken(self, reason: Reason) -> bool:
        """Whether the running job answers a reason, which has not come up again since."""
        return reason in self._taken and reason not in self._news

    def answered(self) -> None:
        """Forget the reasons that a job has dealt with."""
        self._standing, self._taken = [], {}

    def put_back(self, *, failed: bool) -> None:
        """Take back the events of a job that gave no plan."""
        self._barred = _RETRY if failed and not self._news else 0
        events = [reason for reason, is_event in self._taken.items() if is_event]
        self._news, self._taken = dict.fromkeys(events) | self._news, {}

    def retry(self) -> None:
        """Let a job that has failed be tried again at once."""
        self._barred = 0
