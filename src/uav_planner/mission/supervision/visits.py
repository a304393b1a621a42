"""Which UAV goes to which sighting, and how long it has been overhead."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight.budgets import time_costs
from uav_planner.geometry.frames import Point
from uav_planner.geometry.legs import distances_along, is_clear
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Phase, TrackedUav
from uav_planner.mission.replanning.hovers import is_off_map
from uav_planner.mission.replanning.stops import HARD_BRAKING
from uav_planner.mission.supervision.directives import Directives, Mode, Sighting, Verdict
from uav_planner.mission.world import World
from uav_planner.model.timing import ground_speed
from uav_planner.planning.homing import WayFinder

_OVERHEAD = 6.0  # metres from where it is to hover, which allows for noise in its position
_WORTH_A_HANDOVER = 10.0  # seconds that another UAV must gain, to take over a sighting that moved


@dataclass
class _Visit:
    sighting: Sighting
    place: Point | None = None  # where it is to hover, once a plan has said
    overhead: float = 0.0  # seconds


class Visits:
    """The sighting that each UAV has been sent to. A plan has the last word on whether it can."""

    def __init__(self) -> None:
        self._visits: dict[str, _Visit] = {}
        self._unable: set[tuple[str, Sighting]] = set()  # until that UAV has landed

    def sightings(self) -> dict[str, Sighting]:
        """Return the sighting of each UAV that has one."""
        return {name: visit.sighting for name, visit in self._visits.items()}

    def update(self, roster: Roster, directives: Directives, world: World) -> Iterator[str]:
        """End the visits that cannot go on, begin those that can, and yield each new one."""
        wanted = directives.having(Verdict.CONFIRMED if directives.found else Verdict.OPEN)
        free = {
            uav.id: uav
            for uav in roster.fleet()
            if uav.flying and uav.phase is not Phase.DESCENT
            if directives.mode_of(uav.id) is Mode.SEARCH
        }
        before = {visit.sighting.id: name for name, visit in self._visits.items()}
        self._unable = {pair for pair in self._unable if pair[0] in free and pair[1] in wanted}
        self._visits = {n: v for n, v in self._visits.items() if n in free and v.sighting in wanted}
        for sighting in wanted:
            able = [
                uav
                for name, uav in free.items()
                if name not in self._visits and (name, sighting) not in self._unable
            ]
            unvisited = able and sighting not in self.sightings().values()
            if unvisited and not is_off_map(sighting.place, sighting.radius, world):
                soonest = _soonest(sighting.place, able, world, before.get(sighting.id))
                self._visits[soonest.id] = _Visit(sighting)
                kind = "confirmed sighting" if directives.found else "sighting"
                yield f"{soonest.id} is sent to {kind} {sighting.id}"

    def watch(self, roster: Roster, seconds: float, enough: float) -> Iterator[Sighting]:
        """Count seconds that have passed, and yield the sightings that have been watched enough."""
        for name, visit in self._visits.items():
            uav = roster.get(name)
            if uav and visit.place and math.dist(uav.position[:2], visit.place[:2]) < _OVERHEAD:
                visit.overhead += seconds
                if visit.overhead >= enough:
                    yield visit.sighting

    def planned(self, places: Mapping[str, Point | None]) -> None:
        """Take where a plan has each UAV hover. None is one that cannot get there and home."""
        for name in places.keys() & self._visits.keys():
            self._visits[name].place = places[name]
            if places[name] is None:
                self._unable.add((name, self._visits.pop(name).sighting))

    def retry(self) -> None:
        """Give every UAV another chance, since the ways to the sightings have changed."""
        self._unable.clear()


def _soonest(
    place: Point, uavs: Sequence[TrackedUav], world: World, visitor: str | None
) -> TrackedUav:
    """Return the UAV that would be at a place first. Detours are sought only if they matter."""
    straight = {
        uav: _seconds_to(place, uav, world) - _WORTH_A_HANDOVER * (uav.id == visitor)
        for uav in uavs
    }
    best, least = uavs[0], math.inf
    for uav in sorted(uavs, key=straight.__getitem__):
        if (
            straight[uav] < least
            and (seconds := straight[uav] + _detour(place, uav, world)) < least
        ):
            best, least = uav, seconds
    return best


def _detour(place: Point, uav: TrackedUav, world: World) -> float:
    """Return about how many seconds the no-fly areas add to a UAV's way to a place."""
    if world.map is None or is_clear(world.barred, [uav.position, place]):
        return 0.0
    grid, settings = world.map.grid, world.settings_of(uav.id)
    finder, costs = WayFinder(world.barred, grid), time_costs(settings, grid.resolution)
    cells, *_ = finder.way_back(uav.position, finder.base(place, (place,)), costs)
    metres = distances_along(np.vstack([uav.position[:2], grid.centres(cells), place[:2]]))[-1]
    return (float(metres) - math.dist(uav.position[:2], place[:2])) / settings.speed


def _seconds_to(place: Point, uav: TrackedUav, world: World) -> float:
    """Return about how long a UAV would take in a straight line, with its turn and any climb."""
    settings, (x, y, z) = world.settings_of(uav.id), uav.position
    heading, (east, north, _) = math.atan2(place.y - y, place.x - x), uav.status.velocity
    speed = max(float(ground_speed(settings, heading)), 1e-3)
    lacking = max(speed - east * math.cos(heading) - north * math.sin(heading), 0.0)
    turn = lacking**2 / (2 * HARD_BRAKING * speed)  # lost in gaining the speed that it lacks
    climb = max(uav.home.z + settings.altitude - z, 0.0) * (uav.phase is Phase.TAKE_OFF)
    return math.dist((x, y), place[:2]) / speed + turn + climb / settings.climb_rate
