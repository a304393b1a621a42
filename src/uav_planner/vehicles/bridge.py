"""The bridge's decisions: which routes reach the vehicles, and when a flight is over."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Floats
from uav_planner.mission.status import UavState
from uav_planner.model.scenario import Scenario
from uav_planner.vehicles.flight_log import FlightLog
from uav_planner.vehicles.interface import Backend, Report
from uav_planner.vehicles.joining import NEAR

STAY = np.zeros((0, 4))  # the route of a UAV that is to stay on the ground
ANOTHER_CLOCK = 86_400.0  # seconds: no plan is made this far ahead
_RELAUNCH = 120.0  # seconds after a swap, in which the next sortie's plan should have come


class Bridge:
    """Passes plans to a back end, and keeps the log of what it then does. It has no clock."""

    def __init__(
        self, vehicles: Backend, uavs: Sequence[str], scenario: Scenario | None = None
    ) -> None:
        """A scenario says which UAVs have further sorties."""
        self._settings = (
            {u.id: u.settings(scenario.settings) for u in scenario.fleet} if scenario else {}
        )
        self._landings: Counter[str] = Counter()
        self._swapping_until = -math.inf
        self.vehicles = vehicles
        self.uavs = tuple(uavs)
        self.log = FlightLog(self.uavs)
        self._planned = dict.fromkeys(self.uavs, STAY)  # as they came, to recognise a repeat
        self._due_down: dict[str, float] = {}  # when each UAV with a route to fly should land
        self._last: dict[str, Report] = {}
        self._heard: set[str] = set()
        self._news: list[str] = []

    def poll(self, now: float) -> list[Report]:
        """Return the reports of the vehicles that can be heard, and log them."""
        reports = self.vehicles.reports(now)
        heard = {report.id for report in reports}
        self._news += [f"{uav} has gone silent" for uav in sorted(self._heard - heard)]
        for report in reports:
            self._notice(report, now)
        self._heard = heard
        self.log.add_reports(now, reports)
        return reports

    def take_plan(self, routes: Mapping[str, Floats], now: float, reason: str = "") -> None:
        """Fly a plan, given as each UAV's (x, y, z, t) rows. A faulty one is refused whole.

        Routes for UAVs that are not this bridge's are ignored: another bridge may have them.
        """
        ours = {uav: routes.get(uav, STAY) for uav in self.uavs}
        for uav, route in ours.items():
            _check_route(uav, route, now)
        changed = {
            uav: route for uav, route in ours.items() if not _same(route, self._planned[uav])
        }
        delay = self._delay(routes, now)
        self._planned = ours
        self.log.add_event(now, reason)
        for uav, route in changed.items():
            last = self._last.get(uav)
            if len(route) < 2 or (last and last.state is UavState.LANDED and _only_lands(route)):
                if last and last.state is UavState.FLYING and uav in self._heard:
                    continue  # it cannot stay on the ground from up there, so it flies on
                route = STAY
                if not (last and last.airborne):
                    self._due_down.pop(uav, None)
            else:
                route = route + np.array([0.0, 0.0, 0.0, delay])
                self._due_down[uav] = float(route[-1, 3])
            self.log.add_route(uav, route, now)
            self.vehicles.fly(uav, route, now)

    def flight_is_over(self, now: float) -> bool:
        """Whether some UAV has flown, and none is in the air or waiting to take off.

        One that cannot be heard is given until the end of its route, and one that has another
        sortie to fly is given the time to swap its battery.
        """
        if not self.log.has_flown or any(self._last[uav].airborne for uav in self._heard):
            return False
        return all(now > due for due in (self._swapping_until, *self._due_down.values()))

    def start_new_log(self) -> None:
        """Forget the flight so far, but not the map."""
        self.log = FlightLog(self.uavs, self.log.maps[-1:], self.log.drift)

    def take_news(self) -> list[str]:
        """Return what has happened to the vehicles since the last call, each thing once."""
        news, self._news = self._news, []
        return news

    def _notice(self, report: Report, now: float) -> None:
        uav, last = report.id, self._last.get(report.id)
        if last and uav not in self._heard:
            self._news.append(f"{uav} is heard again")
        if last and report.airborne != last.airborne:
            self._news.append(f"{uav} has {'taken off' if report.airborne else 'landed'}")
            if not report.airborne:
                self._due_down.pop(uav, None)
                self._landings[uav] += 1
                if (own := self._settings.get(uav)) and self._landings[uav] < own.sorties:
                    self._swapping_until = max(
                        self._swapping_until, now + own.swap_time + _RELAUNCH
                    )
        if report.problem and report.problem != (last.problem if last else ""):
            self._news.append(f"{uav}: {report.problem}")
        self._last[uav] = report

    def _delay(self, routes: Mapping[str, Floats], now: float) -> float:
        """Return how long to put off a plan that has come late, in seconds.

        The gaps between take-offs keep UAVs apart, so a fleet on the ground keeps them all. Once
        any UAV is under way, or another bridge has a part in it, the plan's own times must stand.
        """
        flights = {uav: route for uav, route in routes.items() if len(route) > 1}
        for uav, route in flights.items():
            waiting = uav in self._heard and self._last[uav].state is UavState.LANDED
            if not waiting or route[0, 2] > route[-1, 2] or _same(route, self._planned[uav]):
                return 0.0
        return max([0.0, *(now - float(route[0, 3]) for route in flights.values())])


def _same(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=1e-3)


def _only_lands(route: Floats) -> bool:
    """Whether a route stays over one spot, as does the end of a landing that is already over."""
    return bool(np.ptp(route[:, :2], axis=0).max() <= NEAR and route[:, 2].argmax() == 0)


def _check_route(uav: str, route: Floats, now: float) -> None:
    if not np.isfinite(route).all():
        raise InputError(f"{uav} has a waypoint that is not a number")
    if (np.diff(route[:, 3]) < -1e-6).any():
        raise InputError(f"the stamps of {uav}'s waypoints run backwards")
    if len(route) and route[0, 3] > now + ANOTHER_CLOCK:
        raise InputError(
            f"it starts at {route[0, 3]:.0f} s, and the time here is {now:.0f} s. "
            "With a simulator, start the planner with use_sim_time:=true"
        )
