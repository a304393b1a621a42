"""Where the fleet will be when new routes take over, and what each UAV will have left."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uav_planner.flight.budgets import TIME_MARGIN, vertical_time
from uav_planner.flight.waypoints import after, delayed, timed
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import in_no_fly
from uav_planner.mission.fleet.course import Course, until
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Phase, Spent, TrackedUav
from uav_planner.mission.replanning import stops, traffic
from uav_planner.mission.supervision.directives import Directives, Mode, Sighting
from uav_planner.mission.world import World
from uav_planner.model.fleet import STILL, Airborne, Uav
from uav_planner.model.plan import UavPlan
from uav_planner.model.settings import DEFAULT_ENDURANCE

RECALLED = "the fleet has been recalled"

_UPLOAD = 0.5  # seconds for a route to get from the bridge into an autopilot
_LONGEST_COAST = 3.0  # seconds for which a velocity says where a UAV with no route is going
_ON_THE_LINE = 4.0  # metres from a route or a layer, within which an offset is taken for noise
_SINKING = 0.5  # metres a second
_LAST_SECOND = 1.0  # of a descent, in which a UAV is kept until it reports that it has landed
_CAUTION = 10.0  # seconds held back from a UAV that has been too slow twice, doubling after that


class Errand(NamedTuple):
    """A call for a UAV to hover: within `radius` metres of a place, or with None where it is."""

    place: Point | None
    radius: float
    longest: float  # seconds that it may fly on, for want of a known endurance


@dataclass(eq=False)
class Forecast:
    """The fleet at the time `epoch`. Every t is counted from then.

    UAVs that have `landings` are past planning for: they are on their way down by then.
    """

    epoch: float
    fleet: list[Uav] = field(default_factory=list)
    approaches: dict[str, Floats] = field(default_factory=dict)  # what is flown until then
    routes: dict[str, Floats] = field(default_factory=dict)  # what is left of the plan in force
    landings: dict[str, Floats] = field(default_factory=dict)
    diverted: set[str] = field(default_factory=set)  # those that will not be on `routes`
    paces: dict[str, float] = field(default_factory=dict)  # shares of their stated ones, if slow
    reserved_layers: list[float] = field(default_factory=list)
    traffic: dict[str, Floats] = field(default_factory=dict)  # of UAVs that have left the fleet
    keep_out: list[Raster] = field(default_factory=list)  # round those that follow no route
    pads: dict[str, Point] = field(default_factory=dict)  # of absent UAVs too
    errands: dict[str, Errand] = field(default_factory=dict)
    hovers: dict[str, UavPlan] = field(default_factory=dict)  # the errands' routes, once made
    hover_places: dict[str, Point] = field(default_factory=dict)

    def others(self) -> dict[str, Floats]:
        """Return what the new routes must keep clear of: traffic, landings and hovers."""
        rests = {name: after(way, 0.0) for name, way in (self.traffic | self.landings).items()}
        rests |= {name: route.waypoints for name, route in self.hovers.items()}
        return {name: rest for name, rest in rests.items() if len(rest) > 1}

    def whole_route(self, name: str, route: Floats) -> Floats:
        """Return a UAV's new route, after what it flies until that takes over."""
        if name in self.landings or name not in self.approaches:
            return self.landings.get(name, route)
        lead_in = self.approaches[name]
        return np.vstack([lead_in[lead_in[:, 3] < -1e-6], route])


@dataclass(frozen=True)
class Forecaster:
    """For a plan that arrives `lead` seconds on. One that is `asked` for sends out resting UAVs.

    `grounded` says why nothing may take off, if that is so. `visits` has the sighting that each
    UAV is sent to. If `cleared` is given, no other UAV gets a take-off that it does not yet have.
    """

    roster: Roster
    world: World
    stray_distance: float
    now: float
    lead: float
    asked: bool = False
    recalled: bool = False
    grounded: str = ""
    directives: Directives = field(default_factory=Directives)
    visits: Mapping[str, Sighting] = field(default_factory=dict)
    cleared: frozenset[str] | None = None

    @cached_property
    def notice(self) -> float:
        """The seconds that UAVs need, after a plan arrives, to be able to make any turn."""
        speeds = [
            min(math.inf if uav.course else math.hypot(*uav.status.velocity[:2]), self._speed(uav))
            for uav in self.roster.fleet()
            if uav.flying
        ]
        return _UPLOAD + max(speeds) / (2 * stops.BRAKING) if any(speeds) else 0.0

    @cached_property
    def epoch(self) -> float:
        """When the new routes take over."""
        return self.now + self.lead + self.notice

    @cached_property
    def _absent(self) -> list[TrackedUav]:
        absent = (uav for uav in self.roster if uav.absence)
        return [uav for uav in absent if uav.may_be_up(self.world.settings_of(uav.id), self.now)]

    @cached_property
    def _keep_out(self) -> list[Raster]:
        adrift = filter(traffic.is_adrift, self._absent)
        return [traffic.keep_out(uav, self.world.settings) for uav in adrift]

    def _barred_to(self, uav: TrackedUav, way: Floats) -> list[Raster]:
        """Return the areas to stop a UAV for.

        To stop it for one that it has to cross, again and again, would only use up its battery.
        """
        pairs = zip(self.world.no_fly.masks(), self.world.barred, strict=True)
        areas = [widened for mask, widened in pairs if mask not in uav.crossing]
        if not uav.trouble:
            return [*areas, *self._keep_out]
        can_wait = uav.to_spare(self.world.settings_of(uav.id)) > 0
        return areas + [m for m in self._keep_out if can_wait and not in_no_fly([m], way[0])[0]]

    def _speed(self, uav: TrackedUav) -> float:
        return self.world.settings_of(uav.id).speed

    def seconds_to_act(self) -> float:
        """Return how soon a plan must arrive, for every UAV to stop short of what bars its way.

        It is infinite if a plan that arrives after `lead` is in time.
        """
        soonest = math.inf
        for uav in self.roster.fleet() if self.world.barred or self._keep_out else ():
            if uav.course or uav.flying:
                since = max(uav.course.progress, self.now) if uav.course else self.now
                since = uav.heard if uav.flying else since
                # One second more than the notice, which is for a turn and not for a stop.
                way = self._way(uav, max(self.epoch + 1.0 - since, 0.0))
                soonest = min(soonest, since + stops.clear_for(self._barred_to(uav, way), way))
        return soonest - self.now - self.notice - 1.0

    def forecast(self) -> Forecast:
        """Return the fleet as the new routes will find it."""
        forecast = Forecast(self.epoch, keep_out=self._keep_out)
        forecast.pads = {uav.id: uav.home for uav in (*self.roster.fleet(), *self._absent)}
        for uav in self._absent:
            if uav.may_be_up(self.world.settings_of(uav.id), self.epoch):
                self._add_absent(forecast, uav)
        under_way = any(uav.flying and uav.course for uav in self.roster)
        for uav in self.roster.fleet():
            take_off = uav.course.progress if uav.course else math.inf
            called_off = self._why_home(uav) or self.grounded
            if uav.spent:
                self._add_flying(forecast, uav, uav.spent, uav.heard)
            elif under_way and self.now < take_off < self.epoch and not called_off:
                self._add_flying(forecast, uav, Spent(take_off, *uav.home[:2]), take_off)
            else:
                self._add_landed(forecast, uav)
        return forecast

    def _why_home(self, uav: TrackedUav) -> str:
        return RECALLED if self.recalled else self.directives.why_not_searching(uav.id)

    def _add_absent(self, forecast: Forecast, uav: TrackedUav) -> None:
        layers = {uav.layer, *(course.layer for course in uav.possible_courses())}
        known = [layer for layer in layers if layer is not None]
        forecast.reserved_layers += known or [uav.position.z - self._datum(uav, uav.position)]
        for name, track in traffic.tracks_of(uav, self.now).items():
            forecast.traffic[name] = delayed(track, self.now - self.epoch)

    def _datum(self, uav: TrackedUav, point: Point) -> float:
        """Return the z from which layers count at a point."""
        return self.world.ground_at(point, uav.home) if self.world.settings.follow_terrain else 0.0

    def _add_landed(self, forecast: Forecast, uav: TrackedUav) -> None:
        stays = self._why_home(uav) or self.grounded
        if uav.resting and not self.asked:
            stays = stays or "a UAV that has flown waits for a recharge or a request"
        if self.cleared is not None and not (uav.course or uav.id in self.cleared):
            stays = stays or "it has not been cleared to take off"
        # One that stands away from its home starts from where it is, as if it were flying.
        away = math.dist(uav.position[:2], uav.home[:2]) > self.stray_distance and not stays
        forecast.fleet.append(
            dataclasses.replace(
                self.world.profile(uav.id),
                station=uav.home,
                fixed_pad=True,
                time_left=uav.status.endurance,
                airborne=Airborne(uav.position) if away else None,
                homing=stays,
            )
        )
        if uav.course:
            wait = max(uav.course.progress - self.epoch, 0.0)
            forecast.routes[uav.id] = delayed(uav.course.ahead(), wait)
            if stays:
                forecast.diverted.add(uav.id)

    def _course_of(self, uav: TrackedUav) -> Course | None:
        """Return a UAV's course, unless it has strayed from it."""
        return uav.course if uav.course and uav.course.miss <= self.stray_distance else None

    def _way(self, uav: TrackedUav, seconds: float) -> Floats:
        """Return what a UAV will fly in the seconds after it was heard, if nothing stops it."""
        if (course := self._course_of(uav)) is None:
            return self._coast(uav, seconds)
        way = until(course.ahead(), seconds)
        if course.miss > _ON_THE_LINE and uav.phase is not Phase.TAKE_OFF:
            # It makes for its next waypoint, and not for the nearest point of its leg.
            way[0, :2] = uav.position[:2]
        return way

    def _add_flying(self, forecast: Forecast, uav: TrackedUav, spent: Spent, since: float) -> None:
        course, seconds = self._course_of(uav), max(self.epoch - since, 0.0)
        approach = self._way(uav, seconds)
        speed = math.hypot(*uav.status.velocity[:2])
        barred = self._barred_to(uav, approach)
        if (stopped := stops.short_of(barred, approach, speed)) is not None:
            approach, course = stopped, None
        if uav.course:
            forecast.routes[uav.id] = uav.course.ahead(seconds if course else 0.0)
        if course is None:
            forecast.diverted.add(uav.id)
        velocity = STILL
        if course and len(rest := forecast.routes[uav.id]) > 1:
            velocity = Point(*((rest[1, :3] - rest[0, :3]) / rest[1, 3]).tolist())
        landing, sighting = self._landing(uav, course, approach), self.visits.get(uav.id)
        if sighting and course and landing is None:
            told = max(seconds - self.notice, 0.0)
            if turns := stops.turning_time(barred, approach, speed, told, sighting.place):
                approach, velocity = until(approach, turns), STILL
                approach[-1, 3], forecast.routes[uav.id] = seconds, course.ahead(turns)
        forecast.approaches[uav.id] = delayed(approach, -seconds)
        if landing is not None:
            forecast.landings[uav.id] = delayed(landing, -seconds)
            forecast.diverted.discard(uav.id)
            seconds = min(seconds, float(landing[-1, 3]))  # it spends nothing once it is down

        settings, spent = self.world.settings_of(uav.id), copy.copy(spent)
        assert self.world.map is not None
        spent.travel(approach.tolist(), self.world.map.grid.yaw)
        steps = round(spent.strides / self.world.map.grid.resolution)
        budget = {
            "horizon": max((settings.horizon or 0) - steps, 1),
            "range": max((settings.range or 0.0) - spent.metres, 0.0),
            "endurance": max((settings.endurance or 0.0) - (since + seconds - spent.took_off), 0.0),
        }
        reported, profile = uav.status.endurance, self.world.profile(uav.id)
        share, own = uav.pace.share * uav.pace.shortfall, dict(profile.own)
        if share < 1 and settings.revisit:  # with no revisits, UAVs cannot differ
            own |= {"speed": settings.speed * share, "turn_time": settings.turn_time / share}
            own |= {"airspeed": settings.airspeed or settings.speed}
            forecast.paces[uav.id] = share
        forecast.fleet.append(
            dataclasses.replace(
                profile,
                own=own,
                station=uav.home,
                **{settings.budget_kind: budget[settings.budget_kind]},  # type: ignore[arg-type]
                fixed_pad=True,
                time_left=None if reported is None else max(reported - seconds, 0.0),
                airborne=Airborne(Point(*approach[-1, :3].tolist()), velocity, uav.layer),
                reserve=uav.reserve(settings),
                caution=_CAUTION * (2 ** min(uav.overruns, 4) - 1),
                homing=self._why_home(uav),
            )
        )
        if landing is None and not self.recalled:
            unknown = math.isinf(uav.endurance(settings, self.epoch))
            longest = DEFAULT_ENDURANCE - (self.epoch - spent.took_off) if unknown else math.inf
            if sighting:
                forecast.errands[uav.id] = Errand(sighting.place, sighting.radius, longest)
            elif self.directives.mode_of(uav.id) is Mode.HOLD:
                forecast.errands[uav.id] = Errand(None, 0.0, longest)

    def _landing(self, uav: TrackedUav, course: Course | None, approach: Floats) -> Floats | None:
        """Return the rest of a flight that is to end with no climb. None if it is to fly on."""
        settings, seconds = self.world.settings_of(uav.id), float(approach[-1, 3])
        descending = uav.phase is Phase.DESCENT
        if course and (descending or course.descends_within(seconds)):
            # Autopilots skip a very short last leg, so the descent may have begun early.
            sinking = uav.status.velocity.z < -_SINKING and uav.is_below_layers_by_pad(settings)
            if descending or not sinking:
                return course.ahead(min(course.seconds_left - _LAST_SECOND, course.hold_skipped))
            descending, approach = True, np.array([[*uav.home[:2], uav.position.z, 0.0]])
        if descending:
            # It sinks on until the plan comes, and must not be sent back up to where it was.
            sunk = min(uav.status.velocity.z, 0.0) * (self.now + self.lead - uav.heard)
            approach = approach[:1] + np.array([0.0, 0.0, sunk, 0.0])
        elif course:
            if not (self.recalled and course.progress + seconds <= course.sets_off):
                return None
            if math.dist(approach[-1, :2], uav.home[:2]) > _ON_THE_LINE:
                return None
        else:
            top = uav.home.z + settings.altitude
            round_trip = vertical_time(settings, uav.position.z, top)
            round_trip += vertical_time(settings, top, uav.home.z) + 2 * TIME_MARGIN
            spare = uav.endurance(settings, self.epoch) - uav.reserve(settings) - round_trip
            if not (uav.is_below_layers_by_pad(settings) and (self.recalled or spare < 0)):
                return None
        here = approach[-1, :3].copy()
        here[2] = max(here[2], uav.home.z + _LAST_SECOND * settings.descent_rate / 10)
        down, _ = timed(np.array([here, [*uav.home[:2], here[2]], uav.home]), STILL, settings)
        return np.vstack([approach[:-1], delayed(down, approach[-1, 3])])

    def _coast(self, uav: TrackedUav, seconds: float) -> Floats:
        """Return the way of a UAV that follows no route: straight on, and then to a stop."""
        (x, y, z), (east, north, _) = uav.position, uav.status.velocity
        height = z - self._datum(uav, uav.position)
        if uav.layer is not None and abs(height - uav.layer) < _ON_THE_LINE / 2:
            height = uav.layer
        coasting = max(seconds - self.notice, 0.0)
        # The metres of each part, as seconds at full speed.
        gone = min(coasting, _LONGEST_COAST) + np.array([0.0, self.notice / 2])
        way = [(Point(x, y), 0.0)]
        for metres, time in zip(gone.tolist(), (coasting, seconds), strict=True):
            way += [(Point(x + east * metres, y + north * metres), time)] * (time > 0)
        return np.array([[at.x, at.y, self._datum(uav, at) + height, time] for at, time in way])
