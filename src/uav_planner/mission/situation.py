"""What a mission knows, from its inputs, and the reasons to replan that they give."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from uav_planner.errors import MAX_UAVS, InputError, TooLarge
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.envelope import Envelope
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import TrackedUav
from uav_planner.mission.no_fly import NoFlyAreas, same_raster
from uav_planner.mission.replanning import reasons
from uav_planner.mission.replanning.reasons import Agenda, Reason
from uav_planner.mission.rules import MissionRules
from uav_planner.mission.searched import Searched
from uav_planner.mission.status import Status, UavState
from uav_planner.mission.supervision.directives import Directives
from uav_planner.mission.world import World
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Options, Settings
from uav_planner.model.timing import wind_velocity
from uav_planner.scoring.people import picture_of

NO_FLY_MAP = "the no-fly map"  # an input that can ground the fleet
ZONE = "the no-fly zone"  # another, with its id after it

_JITTER = 0.5  # seconds that a clock may slip back without having been stepped
_LEAP = 300.0  # seconds between two readings that, with UAVs in the air, cannot really have passed
_CLOCK_SET = 1000.0  # seconds: a clock that goes from 0 past this at once has only now been set
_MOST_PROFILES = 2 * MAX_UAVS
_MOST_ZONES = 100
_NEW_WIND = 1.0  # metres a second by which the air's velocity must change, to count


@dataclass(frozen=True, eq=False)
class Memento:
    """What a mission needs to carry on after a restart. Its map comes from its publisher."""

    time: float
    revision: int
    recalled: bool
    settings: Settings | None  # those of the request that is being flown, if it had its own
    uavs: Sequence[TrackedUav]
    searched: Searched
    no_fly: NoFlyAreas
    grounded: dict[str, str]
    directives: Directives


class Situation:
    """The inputs of a `Mission`. Every `now` is in seconds, on a clock that may stop or step."""

    def __init__(
        self,
        settings: Settings,
        options: Options | None = None,
        rules: MissionRules | None = None,
        origin: GeoOrigin | None = None,
    ) -> None:
        self.world = World(settings, origin=origin)
        self.recalled = False
        self.directives = Directives()
        self._options, self._rules = options or Options(), rules or MissionRules()
        self._roster, self._searched, self._agenda = Roster(), Searched(), Agenda()
        self._grounded: dict[str, str] = {}  # what is wrong with each input that cannot be used
        self._refused_since = False  # a no-fly map, since the last request
        self._warnings: list[str] = []  # for the next plan, as are the notes
        self._notes: list[str] = []
        self._revision = 0
        self._steps = 0  # that the clock has made
        self._now: float | None = None
        self._resumed = False  # from a memento, and the clock has not been read since

    @property
    def settings(self) -> Settings:
        """The fleet's settings, as they stand."""
        return self.world.settings

    @property
    def map(self) -> Raster | None:
        """The newest map."""
        return self.world.map

    @property
    def grounded(self) -> str:
        """Why nothing may take off. Empty if anything may."""
        return "; ".join(self._grounded.values())

    def _change(self, reason: Reason | None, **parts: Any) -> None:
        world = dataclasses.replace(self.world, **parts)
        if parts.keys() & {"configured", "wind", "visibility", "profiles", "drift"}:
            world.check()  # now, since every replan would fail
        self.world = world
        if reason:
            self._agenda.add(reason)

    def configure(
        self, settings: Settings, options: Options, rules: MissionRules, origin: GeoOrigin | None
    ) -> None:
        """Change the settings in mid-mission."""
        if settings != self.world.configured:
            self._change(reasons.NEW_SETTINGS, configured=settings, requested=None)
        self._change(None, origin=origin)
        if rules.approval != self._rules.approval:
            self._agenda.add(reasons.NEW_SETTINGS)
        self._options, self._rules = options, rules
        self._agenda.retry()

    def set_map(self, raster: Raster) -> None:
        """Take a map, whose values are from `as_probability`. A repeat changes nothing."""
        if self.world.drift or not same_raster(raster, self.map):
            self._searched, notes = self._searched_for(raster)
            self._notes = notes or self._notes
            self._change(reasons.NEW_MAP, map=raster, drift=None)

    def set_drift(self, drift: Drift, grid: Grid) -> None:
        """Take a drift on the mission's clock in place of a map, and the grid to plan on."""
        old, same_grid = self.world.drift, self.map is not None and self.map.grid == grid
        if not (old and same_grid and old.equals(drift)):
            picture = picture_of(drift, grid, self._now or 0.0)
            self._change(reasons.NEW_MAP, map=picture, drift=drift)

    def _searched_for(self, raster: Raster) -> tuple[Searched, list[str]]:
        """Return the record as a new map leaves it, and a note if that is new evidence."""
        if self.map is None or raster is self.map or self.world.drift:
            return self._searched, []
        world = dataclasses.replace(self.world, map=raster)
        searched = self._searched.after_evidence(self.map, world)
        if searched is self._searched:
            return searched, []
        regained = self._searched.found(world) - searched.found(world)
        note = (
            "The new map raises the share of ground that had been searched tenfold or more, so "
            f"the looks there are forgotten: {regained:.1%} of the probability is to search again."
        )
        return searched, [note] * (regained >= 0.0005)

    def set_no_fly(self, mask: Raster | None) -> str:
        """Take the published no-fly map, on any grid. Return a warning if that frees ground."""
        self.release(NO_FLY_MAP)
        return self._set_areas(self.world.no_fly.with_published(mask))

    def set_scenario_no_fly(self, masks: Sequence[Raster]) -> str:
        """Take the areas that no map or request can free. Return a warning as `set_no_fly` does."""
        return self._set_areas(dataclasses.replace(self.world.no_fly, scenario=tuple(masks)))

    def set_zone(self, name: str, mask: Raster | None) -> str:
        """Add or replace a zone, or with None lift it. Return a warning as `set_no_fly` does."""
        areas = self.world.no_fly
        if mask and name not in areas.zones and len(areas.zones) >= _MOST_ZONES:
            raise TooLarge(f"there is no room for it: the limit is {_MOST_ZONES} zones")
        self.release(f"{ZONE} {name!r}")
        if same_raster(mask, areas.zones.get(name)):
            return ""
        zones = {key: zone for key, zone in {**areas.zones, name: mask}.items() if zone}
        return self._set_areas(dataclasses.replace(areas, zones=zones))

    def _set_areas(self, areas: NoFlyAreas) -> str:
        if areas is self.world.no_fly:
            return ""
        before, masks = self.world.no_fly, areas.masks()
        same = len(masks) == len(before.masks()) and all(map(same_raster, masks, before.masks()))
        self._change(None if same else reasons.NEW_NO_FLY, no_fly=areas)
        warning = "" if same else before.warning_of(areas)
        self._warnings = [warning] if warning else self._warnings
        return warning

    def set_terrain(self, heights: Raster | None) -> None:
        """Take the ground's z in the map frame."""
        if not same_raster(heights, self.world.terrain):
            self._change(reasons.NEW_TERRAIN, terrain=heights)

    def set_visibility(self, visibility: Raster) -> None:
        """Take the share of a look's chance that each cell's cover leaves."""
        if not same_raster(visibility, self.world.visibility):
            self._change(reasons.NEW_MAP, visibility=visibility)

    def set_wind(self, speed: float, bearing: float) -> None:
        """Take the wind, in metres a second from a bearing in degrees. Small changes are gusts."""
        settings = dataclasses.replace(self.settings, wind_speed=speed, wind_from=bearing)
        change = math.dist(wind_velocity(settings), wind_velocity(self.settings))
        if change >= _NEW_WIND or self.world.wind is None:
            self._change(reasons.NEW_WIND if change else None, wind=(speed, bearing))

    def set_profile(self, profile: Uav) -> None:
        """Take a UAV's own settings, budget and area. Any that clash raise `InputError`."""
        known = self.world.profiles.get(profile.id)
        if not known and len(self.world.profiles) >= _MOST_PROFILES:
            raise TooLarge(f"there is no room for it: the limit is {_MOST_PROFILES} profiles")
        bare = dataclasses.replace(profile, no_fly=())
        if known and len(known.no_fly) == len(profile.no_fly):
            same_area = all(map(same_raster, known.no_fly, profile.no_fly))
            if same_area and dataclasses.replace(known, no_fly=()) == bare:
                return
        reason = Reason("has new settings", profile.id) if self._roster.get(profile.id) else None
        self._change(reason, profiles={**self.world.profiles, profile.id: profile})

    def set_envelope(self, name: str, envelope: Envelope) -> None:
        """Take what a UAV's autopilot allows."""
        known = self.world.envelopes
        if not name:
            raise InputError("they need the id of a UAV")
        if name not in known and len(known) >= _MOST_PROFILES:
            raise TooLarge(f"there is no room for them: the limit is {_MOST_PROFILES} UAVs")
        if envelope != known.get(name):
            in_fleet = any(uav.id == name for uav in self._roster.fleet())
            reason = Reason("has new limits", name) if in_fleet else None
            self._change(reason, envelopes={**known, name: envelope})

    def ground(self, what: str, why: str) -> None:
        """Keep the fleet down, since an input that keeps it safe cannot be used."""
        if not self._grounded:
            self._agenda.add(reasons.GROUNDED)
        self._refused_since = self._refused_since or what == NO_FLY_MAP
        self._grounded[what] = f"{what} cannot be used: {why}"

    def release(self, what: str) -> None:
        """Note that such an input is sound again."""
        if self._grounded.pop(what, None) and not self._grounded:
            self._agenda.add(reasons.RELEASED)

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
        uav = self._roster.get(status.id)
        was_flying = uav is not None and uav.flying and not uav.absence
        if news := self._roster.hear(status, now):
            self._agenda.add(Reason(news, status.id))
        searching = status.state == UavState.FLYING or (
            was_flying and status.state == UavState.LANDED
        )
        if searching and self._rules.remember_searched:
            profile = self.world.profiles.get(status.id)
            detection = profile.own.get("detection") if profile else None
            self._searched.add(
                status.id, status.position, now, self.world.swath_of(status.id), detection
            )
        if status.state != UavState.FLYING or not self._rules.remember_searched:
            self._searched.end(status.id)

    def clear_searched(self) -> None:
        """Forget what has been searched."""
        if self._searched.tracks:
            self._searched = Searched()
            self._agenda.add(reasons.CLEARED)

    def step_clock(self, seconds: float, *, replayed: bool = False) -> None:
        """Move all that is remembered with a clock that has been stepped by this much."""
        self._roster.shift(seconds, replayed=replayed)
        self._searched.shift(seconds)
        if self.world.drift:
            self._change(None, drift=self.world.drift.retimed(-seconds))
        if replayed:
            self._searched.end_all()
        if self._now is not None:
            self._now += seconds
        self._steps += 1
        self._agenda.add(reasons.TIME_JUMP)

    def _observe(self, now: float) -> float:
        """Return the time, after allowing for a step of the clock that the owner did not see."""
        before = now if self._now is None else self._now
        if now == 0 < before:  # a simulated clock reads 0 until it is first heard
            return before
        if now < before - _JITTER:
            self.step_clock(now - before, replayed=not self._resumed)
        elif now > before + _LEAP and not self._resumed and self._cannot_have_slept(before, now):
            self.step_clock(now - before)
        self._now, self._resumed = now, False
        return now

    def _cannot_have_slept(self, before: float, now: float) -> bool:
        just_set = before == 0 and now > _CLOCK_SET
        return just_set or any(uav.flying for uav in self._roster.fleet())

    def statuses(self) -> dict[str, Status]:
        """Return the newest status of each UAV in the fleet."""
        return {uav.id: uav.status for uav in self._roster.fleet()}

    def waiting_for(self) -> str:
        """Return what is missing for a plan, in words. Empty if nothing is."""
        missing = {"a map": self.map is None, "a fleet": not self._roster.fleet()}
        return " and ".join(name for name, is_missing in missing.items() if is_missing)

    def present_map(self) -> Raster | None:
        """Return the newest map or, of a drift, its picture now."""
        if self.map and self.world.drift:
            return picture_of(self.world.drift, self.map.grid, self._now or 0.0)
        return self.map

    def remaining_map(self) -> Raster | None:
        """Return what is left to search now. Of a still map, it is one object until it changes."""
        if self.map is None or not (self._rules.remember_searched and self._searched.tracks):
            return self.present_map()
        if self.world.drift:
            left = self._searched.drift_left(self.world)
            return picture_of(left, self.map.grid, self._now or 0.0)
        return self._searched.remaining(self.world)

    def probability_found(self) -> float:
        """Return the probability, by the newest map, under the ground that has been searched."""
        return self._searched.found(self.world) if self._rules.remember_searched else 0.0

    def memento(self) -> Memento:
        """Return what `restore` takes. Its UAVs and its record are the mission's own."""
        return Memento(
            self._now or 0.0,
            self._revision,
            self.recalled,
            self.world.requested,
            list(self._roster),
            self._searched,
            self.world.no_fly,
            {
                what: why
                for what, why in self._grounded.items()
                if what.startswith((NO_FLY_MAP, ZONE))
            },
            self.directives,
        )

    def restore(self, memento: Memento) -> None:
        """Carry on an earlier mission. Each of its UAVs is in the fleet again once it is heard."""
        self._now, self._revision, self.recalled = memento.time, memento.revision, memento.recalled
        self._change(None, requested=memento.settings, no_fly=memento.no_fly)
        self._roster, self._searched = Roster(memento.uavs), memento.searched
        self._grounded |= memento.grounded
        self.directives = memento.directives
        self._resumed = True
        for uav in self._roster:
            uav.absence = "has not been heard since the restart"
