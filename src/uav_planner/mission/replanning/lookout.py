"""Look ahead for UAVs that will come too near each other, though the plan kept them apart."""

from collections.abc import Iterator

from uav_planner.flight.separation import near_misses
from uav_planner.flight.waypoints import delayed
from uav_planner.geometry.frames import Floats
from uav_planner.mission.fleet.course import until
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Phase, TrackedUav
from uav_planner.mission.replanning import traffic
from uav_planner.mission.replanning.reasons import Reason
from uav_planner.mission.world import World

_OFF_SCHEDULE = 3.0  # seconds, which is within every hold's margin
_LOOK_AHEAD = 60.0  # seconds: a descent, once begun, cannot wait
_PERIOD = 1.0  # seconds between looks
_RETRY = 5.0  # seconds between tries to part two that the last plan could not
_WARINESS = 1.25  # separations from a UAV that follows no route


class Lookout:
    """Finds conflicts, and keeps its answer until the next look is due."""

    def __init__(self, looked: float | None = None) -> None:
        self._looked = looked
        self._found: list[Reason] = []

    def conflicts(self, roster: Roster, world: World, now: float) -> list[Reason]:
        """Return a reason for each pair that will come within the separation."""
        if self._looked is None or abs(now - self._looked) >= _PERIOD:
            self._looked, self._found = now, list(_look(roster, world, now))
        return self._found


def _look(roster: Roster, world: World, now: float) -> Iterator[Reason]:
    fleet, separation = roster.fleet(), world.settings.separation
    lateness = {
        uav.id: abs(uav.heard - uav.course.progress)
        for uav in fleet
        if uav.flying and uav.course and uav.streaming
    }
    late = {name for name, seconds in lateness.items() if seconds >= _OFF_SCHEDULE}
    absent = [u for u in roster if u.absence and u.may_be_up(world.settings_of(u.id), now)]
    if not late and not absent:
        return
    tracks = {uav.id: track for uav in fleet if (track := _ahead(uav, now)) is not None}
    names = list(tracks)
    settled = {uav.id for uav in fleet if _is_past_help(uav, world, now)}
    for one, other, _ in near_misses(list(tracks.values()), separation) if late else ():
        near, last = sorted((names[one], names[other]), key=lambda name: lateness.get(name, 0.0))
        if last in late and not {near, last} <= settled:
            yield Reason(f"is off schedule, and would come too near {near}", last)
    for uav in absent:
        berth = separation * (_WARINESS if traffic.is_adrift(uav) else 1.0)
        ways = list(traffic.tracks_of(uav, now).values())
        for one, other, _ in near_misses(list(tracks.values()), berth, ways):
            if one < len(names) <= other and names[one] not in settled:
                yield Reason(f"would come too near {uav.id}", names[one])


def _is_past_help(uav: TrackedUav, world: World, now: float) -> bool:
    """Whether a new route would do no good: it is landing, or the last could not keep it clear.

    Each new route costs a little time, so one that will use a third of its reserve flies on.
    """
    if uav.phase is Phase.DESCENT:
        return True
    if not uav.trouble:
        return False
    settings = world.settings_of(uav.id)
    return now < uav.assigned + _RETRY or uav.to_spare(settings) < -uav.reserve(settings) / 3


def _ahead(uav: TrackedUav, now: float) -> Floats | None:
    """Return the next stretch of a UAV's course, at the lateness that it has, from now."""
    if uav.course is None or (not uav.flying and uav.course.progress <= now):
        return None
    since = uav.heard if uav.flying else uav.course.progress
    return delayed(until(uav.course.ahead(), _LOOK_AHEAD), since - now)
