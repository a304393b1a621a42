"""Give each UAV its part of a plan, if it is still as the plan took it to be."""

import dataclasses
from collections.abc import Iterator

from uav_planner.flight.budgets import TIME_MARGIN, flight_time
from uav_planner.geometry.legs import is_clear
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import CALLED, Pace
from uav_planner.mission.replanning import reasons
from uav_planner.mission.replanning.job import Decision, Job
from uav_planner.mission.replanning.orders import Orders
from uav_planner.mission.replanning.reasons import Reason


def changes_since(job: Job, roster: Roster) -> Iterator[Reason]:
    """Yield what has happened to UAVs since a job was made, that makes its plan unfit to send.

    A UAV that was flying and still is has no place here: a later plan can shorten its route.
    """
    forecast = job.forecast
    stated = {status.id for status in (job.request and job.request.fleet) or ()}
    for planned in forecast.fleet:
        uav = roster.get(planned.id)
        if uav is None or uav.absence or not uav.streaming or uav.id in forecast.landings:
            continue
        if uav.id in stated and uav.heard <= job.made:
            continue
        if uav.id in forecast.approaches:
            if not (uav.flying or uav.course):
                yield Reason("has landed", uav.id)
        elif uav.flying:
            yield Reason("has taken off", uav.id)
        elif not planned.homing:
            settings = job.world.settings_of(uav.id)
            present = dataclasses.replace(planned, time_left=uav.status.endurance)
            # Every route holds the whole margin back, so half of it can go to a noisy estimate.
            if flight_time(present, settings) < flight_time(planned, settings) - TIME_MARGIN / 2:
                yield Reason("has less battery than was planned for", uav.id)


def hand_over(
    roster: Roster, job: Job, outcome: Decision, orders: Orders, now: float, *, recalled: bool
) -> list[Reason]:
    """Set each UAV's course, and note what the plan expects of it. Return any call for another."""
    fleet = {uav.id: uav for uav in job.forecast.fleet}
    routes, news = orders.routes(), []
    for route in orders.plan.uavs:
        if (uav := roster.get(route.id)) is None or uav.absence:
            continue
        if uav.flying or route.id not in job.forecast.approaches or not uav.resting:
            uav.assign(route, routes[route.id], now)  # unless it has landed in the meantime
            uav.hovers = bool(outcome.hovers.get(uav.id))
            uav.resting = uav.resting and uav.course is None
            if (share := job.forecast.paces.get(uav.id, 1.0)) < uav.pace.share:
                uav.pace = Pace(share)
            # As the job knew it: the battery may have drained since.
            allowed = flight_time(fleet[uav.id], job.world.settings_of(uav.id))
            uav.planned_spare = job.forecast.epoch + allowed - routes[uav.id][-1, 3]
            masks = zip(job.world.no_fly.masks(), job.world.barred, strict=True)
            uav.crossing = tuple(
                mask
                for mask, widened in masks
                if route.trouble and not is_clear([widened], route.waypoints)
            )
        if route.id in job.forecast.landings:
            uav.called = not recalled and (uav.called or not job.automatic)
            if uav.called and uav.resting:  # it has come down during the solve
                uav.resting = False
                news.append(Reason(CALLED, uav.id))
        uav.strays += Reason(reasons.STRAYED, route.id) in job.reasons
        uav.overruns += Reason(reasons.OVERRUN, route.id) in job.reasons
    for name, why in outcome.refused.items():
        if uav := roster.get(name):
            uav.course, uav.trouble = None, why
    return news
