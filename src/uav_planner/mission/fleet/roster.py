"""The UAVs that a mission has heard of, and which of them are in its fleet."""

import copy
from collections.abc import Iterable, Iterator, Sequence

from uav_planner.errors import MAX_UAVS, TooLarge
from uav_planner.geometry.frames import Point
from uav_planner.mission.fleet.tracked import TrackedUav
from uav_planner.mission.status import Status, UavState

SILENT = "has gone silent"

_DELAY = 2.0  # seconds: a stamp that is further back than this is from another clock


class Roster:
    """UAVs by id. Those that have left the fleet are kept, since they may still be in the air."""

    def __init__(self, uavs: Iterable[TrackedUav] = ()) -> None:
        self._uavs = {uav.id: uav for uav in uavs}
        self._shifted: set[str] = set()  # not heard since the clock was stepped
        self._replayed = False  # that step began a recording again
        self._regular: set[str] = set()  # heard more than once, so not from one latched message

    def __iter__(self) -> Iterator[TrackedUav]:
        return iter(self._uavs.values())

    def get(self, name: str) -> TrackedUav | None:
        """Return a UAV, or None for a stranger."""
        return self._uavs.get(name)

    def fleet(self) -> list[TrackedUav]:
        """Return the UAVs that can be given a route."""
        return [uav for uav in self._uavs.values() if not uav.absence]

    def copy(self) -> "Roster":
        """Return a roster that can be changed without changing this one."""
        uavs = [copy.copy(uav) for uav in self]
        for uav in uavs:
            uav.spent, uav.course, uav.earlier = map(  # type: ignore[assignment]
                copy.copy, (uav.spent, uav.course, uav.earlier)
            )
        return Roster(uavs)

    def is_stale(self, status: Status) -> bool:
        """Whether a status has been overtaken on its way by a newer one."""
        uav = self._uavs.get(status.id)
        newest = uav.status.stamp if uav else None
        if newest is None or status.stamp is None or status.id in self._shifted:
            return False
        return 0 < newest - status.stamp < _DELAY

    def hear(self, status: Status, now: float) -> str:
        """Take in a status, and return any news of it as the rest of a sentence."""
        uav = self._uavs.get(status.id)
        if status.stamp is not None and 0 < now - status.stamp < _DELAY:
            now = status.stamp
        available = status.state != UavState.UNAVAILABLE
        if uav is None or (available and uav.absence):
            self._make_room(status.id, joining=available)
        # A bag that loops puts a UAV back on its pad, as it was before it flew.
        afresh = self._replayed and status.id in self._shifted and status.state == UavState.LANDED
        self._shifted.discard(status.id)
        if uav is None or afresh:
            if available or status.is_above(Point(0.0, 0.0)):
                self._uavs[status.id] = TrackedUav.first_heard(status, now)
            return "is back on its pad" if afresh else ""
        if now > uav.heard:
            self._regular.add(uav.id)
        was_absent, uav.streaming = uav.absence, True
        news = uav.hear(status, now)
        return "is back" if was_absent and not uav.absence else news

    def replace(self, statuses: Sequence[Status], now: float) -> None:
        """Make these the whole fleet, as of a time. What UAVs have sent since then stands."""
        given = {status.id for status in statuses}
        for uav in list(self):
            if not uav.streaming:
                del self._uavs[uav.id]
            elif uav.id not in given and not uav.absence:
                uav.absence = "was left out of a request"
        for status in statuses:
            known = self._uavs.get(status.id)
            if known is None or known.absence or known.heard <= now:
                streaming = known is not None and not known.absence
                self.hear(status, now)
                if status.id in self._uavs:
                    self._uavs[status.id].streaming = streaming

    def newest(self, statuses: Sequence[Status], since: float) -> tuple[Status, ...]:
        """Return these statuses, each replaced by any that its UAV has sent after a time."""
        sent = {uav.id: uav.status for uav in self if uav.streaming and uav.heard > since}
        return tuple(sent.get(status.id, status) for status in statuses)

    def drop_silent(self, now: float, timeout: float) -> list[str]:
        """Take unheard UAVs that may be in the air out of the fleet, and return their ids.

        One that was due to take off counts too, if its reports have stopped while others fly.
        """
        fleet = self.fleet()
        silent = [
            uav
            for uav in fleet
            if uav.streaming
            and now > uav.heard + timeout
            and (uav.flying or self._may_have_left(uav, fleet, now))
        ]
        for uav in silent:
            uav.absence = SILENT
        return [uav.id for uav in silent]

    def _may_have_left(self, uav: TrackedUav, fleet: list[TrackedUav], now: float) -> bool:
        due = any(course.progress < now for course in uav.possible_courses())
        return due and uav.id in self._regular and any(other.flying for other in fleet)

    def shift(self, seconds: float, *, replayed: bool) -> None:
        """Move onto a clock that reads this much more. If `replayed`, the past may begin again."""
        for uav in self:
            uav.shift(seconds)
        self._shifted, self._replayed = set(self._uavs), replayed

    def _make_room(self, name: str, *, joining: bool) -> None:
        if joining and len(self.fleet()) >= MAX_UAVS:
            raise TooLarge(f"there is no room for {name}: the limit is {MAX_UAVS} UAVs")
        absent = [uav for uav in self if uav.absence and uav.id != name]
        for uav in sorted(absent, key=lambda each: each.heard)[:-MAX_UAVS]:
            del self._uavs[uav.id]  # so that ids which come and go cannot fill the memory
            self._regular.discard(uav.id)
