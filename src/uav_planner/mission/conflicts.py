"""Look ahead for UAVs that are so far off schedule that the plan's holds no longer part them."""

from uav_planner.flight.separation import near_misses
from uav_planner.flight.waypoints import delayed
from uav_planner.geometry.frames import Floats
from uav_planner.mission.member import Member
from uav_planner.mission.reasons import Reason

_OFF_SCHEDULE = 3.0  # seconds, which is within every hold's margin
_LOOK_AHEAD = 60.0  # seconds: a descent, once begun, cannot wait
_PERIOD = 1.0  # seconds between looks


class Lookout:
    """Finds conflicts, and keeps its answer until the next look is due."""

    def __init__(self) -> None:
        self._looked: float | None = None
        self._found: list[Reason] = []

    def conflicts(self, fleet: list[Member], separation: float, now: float) -> list[Reason]:
        """Return a reason for each pair that will come within the separation, in metres."""
        if self._looked is None or abs(now - self._looked) >= _PERIOD:
            self._looked, self._found = now, _look(fleet, separation, now)
        return self._found


def _look(fleet: list[Member], separation: float, now: float) -> list[Reason]:
    lateness = {
        member.id: abs(member.heard - member.course.progress)
        for member in fleet
        if member.flying and member.course and member.streaming
    }
    if max(lateness.values(), default=0.0) < _OFF_SCHEDULE:
        return []
    tracks: dict[str, Floats] = {}
    for member in fleet:
        if member.course and not member.trouble:
            since = member.heard if member.flying else member.course.progress
            if member.flying or since > now:
                tracks[member.id] = delayed(member.course.stretch(_LOOK_AHEAD), since - now)
    ids, found = list(tracks), []
    for one, other, _ in near_misses(list(tracks.values()), separation):
        near, late = sorted((ids[one], ids[other]), key=lambda uav: lateness.get(uav, 0.0))
        if lateness.get(late, 0.0) >= _OFF_SCHEDULE:
            found.append(Reason(f"is off schedule, and would come too near {near}", late))
    return found
