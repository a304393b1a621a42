"""Give each UAV its part of a plan that has been taken up."""

from uav_planner.flight.budgets import flight_time
from uav_planner.geometry.legs import is_clear
from uav_planner.mission.fleet.roster import Roster
from uav_planner.mission.fleet.tracked import Pace
from uav_planner.mission.replanning import reasons
from uav_planner.mission.replanning.job import Decision, Job
from uav_planner.mission.replanning.orders import Orders
from uav_planner.mission.replanning.reasons import Reason


def hand_over(
    roster: Roster, job: Job, outcome: Decision, orders: Orders, now: float, *, recalled: bool
) -> None:
    """Set each UAV's course, and note what the plan expects of it."""
    fleet = {uav.id: uav for uav in job.forecast.fleet}
    routes = orders.routes()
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
        uav.strays += Reason(reasons.STRAYED, route.id) in job.reasons
        uav.overruns += Reason(reasons.OVERRUN, route.id) in job.reasons
    for name, why in outcome.refused.items():
        if uav := roster.get(name):
            uav.course, uav.trouble = None, why
