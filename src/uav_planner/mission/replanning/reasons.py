"""Why a mission replans, and when: a burst of reasons gives one replan."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from uav_planner.flight.budgets import TIME_MARGIN
from uav_planner.geometry.frames import Point
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Phase, TrackedUav
from uav_planner.mission.world import World
from uav_planner.model.settings import Settings
from uav_planner.model.wording import listed

STRAYED, OVERRUN = "has strayed from its route", "can no longer finish its route"

_PATIENCE = 2.0  # seconds astray. It doubles with each new route, for a UAV that follows none
_LEAST_TO_SPARE = 1.0  # seconds

# In ticks, since the mission's own time may stand still: the lull that ends a burst, and the
# longest wait for one.
_CALM, _URGENT = (3, 15), (1, 3)
AFTER_FAILURE, AFTER_REFUSAL = 50, 5  # ticks before another try, if nothing changes


class Reason(NamedTuple):
    """Something that has happened. A `binding` one makes the current plan invalid.

    One that is `ordered` comes from the operator, and is answered at once.
    """

    what: str
    uav: str = ""
    binding: bool = True
    ordered: bool = False

    def __str__(self) -> str:
        return f"{self.uav} {self.what}".lstrip()


FIRST_PLAN = Reason("the first plan")
REQUEST = Reason("a request")
RECALL = Reason("a recall")
APPROVED = Reason("the plan is approved")
RESTART = Reason("the planner has restarted")
NEW_SETTINGS = Reason("the settings have changed")
TIME_JUMP = Reason("time has jumped")
GROUNDED = Reason("take-offs are called off")
RELEASED = Reason("take-offs are allowed again")
NEW_TERRAIN = Reason("the terrain has changed")
NEW_WIND = Reason("the wind has changed", binding=False)
HASTY = Reason("the last plan was made in haste", binding=False)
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
    roster: Roster, planned: Mapping[str, Point], world: World, stray_distance: float
) -> Iterator[Reason]:
    """Yield what has made a plan invalid. `planned` has the home of each UAV that it was for."""
    for name in planned:
        uav = roster.get(name)
        if uav is None or uav.absence:
            yield Reason(uav.absence if uav else "has left", name)
    for uav in roster.fleet():
        if uav.id not in planned:
            yield Reason("has joined", uav.id)
        elif math.dist(uav.home[:2], planned[uav.id][:2]) > stray_distance / 2:
            yield Reason("has a new home", uav.id)
        elif uav.streaming and (fault := _fault(uav, world.settings_of(uav.id))):
            yield Reason(fault, uav.id)


def _fault(uav: TrackedUav, settings: Settings) -> str:
    if uav.astray_since is not None:
        patience = _PATIENCE * 2 ** min(uav.strays, 4)
        if uav.heard >= uav.astray_since + patience:
            return STRAYED if uav.course else "is flying with no route"
    returning = uav.homing or (uav.phase is Phase.RETURN and not uav.hovers)
    if uav.course is None or uav.phase is Phase.DESCENT or returning:
        return ""  # there is no shorter route to give it
    # A course that was known to be tight is the best that there is, until things get worse.
    known = uav.planned_spare - TIME_MARGIN if uav.planned_spare < _LEAST_TO_SPARE else math.inf
    return OVERRUN if uav.to_spare(settings) < min(_LEAST_TO_SPARE, known) else ""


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

    @property
    def taken(self) -> list[Reason]:
        """The reasons that the running job answers."""
        return list(self._taken)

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

    @property
    def is_open(self) -> bool:
        """Whether a job may start, which it may not just after one that gave no plan."""
        return self._barred <= 0

    def is_ripe(self, urgent: bool) -> bool:
        """Whether there are reasons, and more are not worth waiting for."""
        lull, longest = _URGENT if urgent else _CALM
        settled = self._quiet >= lull or self._waited >= longest
        return bool(self._standing or self._news) and settled and self.is_open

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

    def put_back(self, pause: int = 0) -> None:
        """Take back the events of a job that gave no plan, to try again after some ticks."""
        self._barred = 0 if self._news else pause
        events = [reason for reason, is_event in self._taken.items() if is_event]
        self._news, self._taken = dict.fromkeys(events) | self._news, {}

    def retry(self) -> None:
        """Let a job that has failed be tried again at once."""
        self._barred = 0
