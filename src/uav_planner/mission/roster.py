"""The UAVs that a mission has heard of, and which of them are in its fleet."""

import copy
from collections.abc import Iterable, Iterator, Sequence

from uav_planner.errors import MAX_UAVS, TooLarge
from uav_planner.mission.member import Member
from uav_planner.mission.status import State, Status

SILENT = "has gone silent"

_DELAY = 2.0  # seconds: a stamp that is further back than this is from another clock


class Roster:
    """Members by id. Those that have left are kept, since they may still be in the air."""

    def __init__(self, members: Iterable[Member] = ()) -> None:
        self._members = {member.id: member for member in members}
        self._rewound: set[str] = set()  # not heard since time jumped back

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members.values())

    def get(self, uav: str) -> Member | None:
        """Return a member, or None for a stranger."""
        return self._members.get(uav)

    def fleet(self) -> list[Member]:
        """Return the members that can be given a route."""
        return [member for member in self if not member.absence]

    def copy(self) -> "Roster":
        """Return a roster that can be changed without changing this one."""
        members = [copy.copy(member) for member in self]
        for member in members:
            member.spent, member.course = copy.copy(member.spent), copy.copy(member.course)
        return Roster(members)

    def is_stale(self, status: Status) -> bool:
        """Whether a status has been overtaken on its way by a newer one."""
        member = self._members.get(status.id)
        newest = member.status.stamp if member else None
        if newest is None or status.stamp is None or status.id in self._rewound:
            return False
        return 0 < newest - status.stamp < _DELAY

    def hear(self, status: Status, now: float) -> str:
        """Take in a status, and return any news of it as the rest of a sentence."""
        member = self._members.get(status.id)
        if status.stamp is not None and 0 < now - status.stamp < _DELAY:
            now = status.stamp
        if status.state != State.UNAVAILABLE and (member is None or member.absence):
            self._make_room(status.id)
        # A bag that loops puts a UAV back on its pad, as it was before it flew.
        afresh = status.id in self._rewound and status.state == State.LANDED
        self._rewound.discard(status.id)
        if member is None or afresh:
            if status.state != State.UNAVAILABLE:
                self._members[status.id] = Member.first_heard(status, now)
            return "is back on its pad" if afresh else ""
        was_absent, member.streaming = member.absence, True
        news = member.hear(status, now)
        return news or ("is back" if was_absent and not member.absence else "")

    def replace(self, statuses: Sequence[Status], now: float) -> None:
        """Make these the whole fleet, as of a time. What UAVs have sent since then stands."""
        given = {status.id for status in statuses}
        for member in list(self):
            if not member.streaming:
                del self._members[member.id]
            elif member.id not in given and not member.absence:
                member.absence = "was left out of a request"
        for status in statuses:
            known = self._members.get(status.id)
            if known is None or known.absence or known.heard <= now:
                streaming = known is not None and not known.absence
                self.hear(status, now)
                if status.id in self._members:
                    self._members[status.id].streaming = streaming

    def drop_silent(self, now: float, timeout: float) -> list[str]:
        """Take flying UAVs that have not been heard out of the fleet, and return their ids."""
        silent = [
            member
            for member in self.fleet()
            if member.flying and member.streaming and now > member.heard + timeout
        ]
        for member in silent:
            member.absence = SILENT
        return [member.id for member in silent]

    def shift(self, seconds: float) -> None:
        """Move onto a clock that reads this much more."""
        for member in self:
            member.shift(seconds)
        if seconds < 0:
            self._rewound = set(self._members)

    def _make_room(self, uav: str) -> None:
        if len(self.fleet()) >= MAX_UAVS:
            raise TooLarge(f"there is no room for {uav}: the limit is {MAX_UAVS} UAVs")
        absent = [member for member in self if member.absence and member.id != uav]
        for member in sorted(absent, key=lambda each: each.heard)[:-MAX_UAVS]:
            del self._members[member.id]  # so that ids which come and go cannot fill the memory
