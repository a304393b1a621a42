"""Where the fleet will be when new routes take over, and what each UAV will have left."""

import copy
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uav_planner.flight.waypoints import delayed
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Grid
from uav_planner.mission.member import Member, Spent
from uav_planner.mission.roster import Roster
from uav_planner.model.fleet import STILL, Airborne, Uav
from uav_planner.model.settings import Settings

RECALLED = "the fleet has been recalled"

_BRAKING = 2.0  # metres a second squared
_UPLOAD = 0.5  # seconds for a route to get from the bridge into an autopilot
_LONGEST_COAST = 3.0  # seconds for which a velocity says where a UAV with no route is going
_ON_THE_LINE = 4.0  # metres from a route, within which a UAV's offset is taken for noise
_LAST_SECOND = 1.0  # of a descent, in which a UAV is kept until it reports that it has landed
_CAUTION = 10.0  # seconds held back from a UAV that has been too slow twice, doubling after that


@dataclass(eq=False)
class Forecast:
    """The fleet at the time `epoch`. Every t is counted from then."""

    epoch: float
    fleet: list[Uav] = field(default_factory=list)
    approaches: dict[str, Floats] = field(default_factory=dict)  # what is flown until then
    routes: dict[str, Floats] = field(default_factory=dict)  # what is left of the current plan
    reserved_layers: list[float] = field(default_factory=list)
    traffic: list[Floats] = field(default_factory=list)  # the routes of UAVs that have left


def _notice(roster: Roster, settings: Settings) -> float:
    """Return the seconds that UAVs need, after a plan arrives, to be able to make any turn."""
    speeds = [
        settings.speed if member.course else math.hypot(*member.status.velocity[:2])
        for member in roster.fleet()
        if member.flying
    ]
    fastest = min(max(speeds, default=0.0), settings.speed)
    return _UPLOAD + fastest / (2 * _BRAKING) if fastest else 0.0


@dataclass(frozen=True)
class Forecaster:
    """For a plan that arrives `lead` seconds on. One that is `asked` for sends out resting UAVs."""

    roster: Roster
    settings: Settings
    grid: Grid
    stray_distance: float
    now: float
    lead: float
    asked: bool = False
    recalled: bool = False

    @cached_property
    def epoch(self) -> float:
        """When the new routes take over."""
        return self.now + self.lead + _notice(self.roster, self.settings)

    def forecast(self) -> Forecast:
        """Return the fleet as the new routes will find it."""
        forecast, roster = Forecast(self.epoch), self.roster
        under_way = any(member.flying and member.course for member in roster.fleet())
        for member in roster:
            if member.absence:
                self._add_absent(forecast, member)
            elif member.spent:
                self._add_flying(forecast, member, member.spent, member.heard)
            elif under_way and member.course and self.now < member.course.progress < self.epoch:
                take_off = member.course.progress
                self._add_flying(forecast, member, Spent(take_off, *member.home[:2]), take_off)
            else:
                self._add_landed(forecast, member)
        return forecast

    def _add_absent(self, forecast: Forecast, member: Member) -> None:
        if not member.may_be_up(self.settings, self.epoch):
            return
        height = member.status.position.z
        forecast.reserved_layers.append(height if member.layer is None else member.layer)
        if member.course and len(rest := member.course.ahead(self.epoch - member.heard)) > 1:
            forecast.traffic.append(rest)

    def _add_landed(self, forecast: Forecast, member: Member) -> None:
        status, stays = member.status, RECALLED if self.recalled else ""
        if member.resting and not self.asked:
            stays = stays or "a UAV that has flown waits for a recharge or a request"
        # One that stands away from its home starts from where it is, as if it were flying.
        away = math.dist(status.position[:2], member.home[:2]) > self.stray_distance and not stays
        forecast.fleet.append(
            Uav(
                member.id,
                member.home,
                fixed_pad=True,
                time_left=status.endurance,
                airborne=Airborne(status.position) if away else None,
                homing=stays,
            )
        )
        if member.course:
            forecast.routes[member.id] = member.course.ahead()

    def _add_flying(self, forecast: Forecast, member: Member, spent: Spent, since: float) -> None:
        settings, course, seconds = self.settings, member.course, max(self.epoch - since, 0.0)
        homing = RECALLED if self.recalled else ""
        if course and course.miss <= self.stray_distance:
            along = min(seconds, max(course.seconds_left - _LAST_SECOND, 0.0))
            approach, rest = course.stretch(along), course.ahead(along)
            if course.miss > _ON_THE_LINE and not course.is_landing():
                approach[:, :2] += np.array(member.status.position[:2]) - approach[0, :2]
            leg = rest[min(1, len(rest) - 1)] - rest[0]
            velocity = Point(*(leg[:3] / max(leg[3], 1e-9)).tolist())
            if course.is_landing(along) and not self.asked:
                homing = homing or "it is landing"
        else:
            approach, velocity = self._coast(member, seconds), STILL
            rest = course.ahead() if course else approach[-1:]
        forecast.approaches[member.id] = delayed(approach, -seconds)
        forecast.routes[member.id] = rest

        spent = copy.copy(spent)
        spent.travel(approach.tolist(), self.grid.yaw)
        steps = round(spent.strides / self.grid.resolution)
        budget = {
            "horizon": max((settings.horizon or 0) - steps, 1),
            "range": max((settings.range or 0.0) - spent.metres, 0.0),
            "endurance": max((settings.endurance or 0.0) - (self.epoch - spent.took_off), 0.0),
        }
        reported = member.status.endurance
        forecast.fleet.append(
            Uav(
                member.id,
                member.home,
                **{settings.budget_kind: budget[settings.budget_kind]},  # type: ignore[arg-type]
                fixed_pad=True,
                time_left=None if reported is None else max(reported - seconds, 0.0),
                airborne=Airborne(Point(*approach[-1, :3].tolist()), velocity, member.layer),
                reserve=member.reserve(settings),
                caution=_CAUTION * (2 ** min(member.overruns, 4) - 1),
                homing=homing,
            )
        )

    def _coast(self, member: Member, seconds: float) -> Floats:
        """Return the way of a UAV that follows no route: straight on, and then to a stop."""
        (x, y, z), (east, north, _) = member.status.position, member.status.velocity
        braking = self.epoch - self.now - self.lead
        coasting = max(seconds - braking, 0.0)
        gone = min(coasting, _LONGEST_COAST) + np.array([0.0, braking / 2])  # as if at full speed
        ahead = np.column_stack([x + east * gone, y + north * gone, [z, z], [coasting, seconds]])
        return np.vstack([[x, y, z, 0.0], ahead[ahead[:, 3] > 0]])
