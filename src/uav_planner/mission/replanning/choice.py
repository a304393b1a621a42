"""The plans that a job chooses between, each held to the gate on all that will be flown."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from uav_planner import __version__
from uav_planner.flight.gate import Violation, harm, violations
from uav_planner.flight.waypoints import after, cells_under
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid
from uav_planner.mission.replanning.forecast import Forecast
from uav_planner.mission.world import World
from uav_planner.model.limits import Limits
from uav_planner.model.plan import Plan, UavPlan
from uav_planner.model.settings import Options


@dataclass(frozen=True, eq=False)
class Judged:
    """A plan, which tells of the rules that it breaks, and those rules."""

    plan: Plan
    violations: list[Violation]

    @property
    def harm(self) -> tuple[int, ...]:
        """A key that is lower for the less harmful of two plans."""
        return harm(self.violations)


def judge(plan: Plan, forecast: Forecast, world: World) -> Judged:
    """Hold a plan to the gate, with its lead-ins, its landings and the traffic."""
    limits = Limits(tuple(forecast.fleet), world.settings, world.no_fly_for_all(), world.terrain)
    routes = {uav.id: forecast.whole_route(uav.id, uav.waypoints) for uav in plan.uavs}
    found = violations(limits, routes, forecast.traffic)
    uavs, warnings = [], list(plan.warnings)
    for uav in plan.uavs:
        # These take the place of the planner's words, which knew nothing of the lead-in.
        if trouble := " ".join(str(each) for each in found if each.uav == uav.id):
            warnings = [trouble, *(text for text in warnings if text not in uav.trouble)]
        uavs.append(dataclasses.replace(uav, trouble=trouble or uav.trouble))
    plan = dataclasses.replace(plan, uavs=tuple(uavs), warnings=tuple(warnings), limits=limits)
    return Judged(plan, found)


def with_landings(plan: Plan, forecast: Forecast) -> Plan:
    """Return a plan with the UAVs that were left out of it to land or to hover."""
    routes, notes = {uav.id: uav for uav in plan.uavs}, list(plan.notes)
    for name, landing in forecast.landings.items():
        rest = after(landing, min(landing[-1, 3], 0.0))
        routes[name] = UavPlan(name, cells_under(plan.grid, rest[-1:]), rest, homing=True)
        notes.append(f"{name} is landing, and goes on down.")
    for name, errand in forecast.errands.items():
        if place := forecast.hover_places.get(name):
            routes[name] = forecast.hovers[name]
            notes.append(f"{name} hovers at {place}, and comes home before its battery runs low.")
        else:
            task = "hold" if errand.place is None else "go to the sighting"
            notes.append(f"{name} cannot {task}: it lacks the budget, or a safe place or way.")
    uavs = tuple(routes[uav.id] for uav in forecast.fleet if uav.id in routes)
    return dataclasses.replace(plan, uavs=uavs, notes=tuple(notes))


def is_retreat(plan: Plan, forecast: Forecast) -> bool:
    """Whether a plan sends everyone home only because no other that was made passes the gate."""
    searching = any(len(uav.waypoints) > 1 and not uav.homing for uav in plan.uavs)
    return bool(plan.fallback_reason and forecast.routes) and not searching


def in_force(new: Plan, forecast: Forecast, world: World) -> Judged | None:
    """Return what is left of the plan in force, unless some UAV cannot go on with it."""
    if forecast.diverted or not forecast.routes:
        return None
    fleet, uavs = {uav.id: uav for uav in forecast.fleet}, []
    for uav in new.uavs:
        if uav.id not in forecast.landings:
            rest = forecast.routes.get(uav.id, np.array([[*fleet[uav.id].station, 0.0]]))
            uav = UavPlan(uav.id, cells_under(new.grid, rest), rest)
        uavs.append(uav)
    troubles = " ".join(uav.trouble for uav in new.uavs)
    plan = dataclasses.replace(
        new,
        uavs=tuple(uavs),
        optimal=False,
        fallback_reason="no new plan was as safe as the one in force, which is flown on",
        warnings=tuple(text for text in new.warnings if text not in troubles),
    )
    return judge(plan, forecast, world)


def is_on_the_map(forecast: Forecast, grid: Grid) -> bool:
    """Whether the routes in force keep to a grid. Their pads may lie just off it."""
    return all(
        grid.covers(Point(x, y))
        for route in forecast.routes.values()
        for x, y in route[(route[:, :2] != route[-1, :2]).any(axis=1), :2].tolist()
    )


def empty_plan(world: World, grid: Grid, options: Options, forecast: Forecast) -> Plan:
    """Return the plan of a fleet that has no UAV to send anywhere."""
    figures = ("objective", "probability", "time_used", "mean_time_to_find", "upper_bound")
    settings = dataclasses.asdict(world.settings) | dataclasses.asdict(options)
    return Plan(
        uavs=(),
        grid=grid,
        origin=world.origin,
        solver=options.solver,
        fallback_reason="",
        optimal=True,
        solve_time=0.0,
        notes=() if forecast.landings or forecast.hovers else ("No UAV can fly.",),
        settings=settings | {"version": __version__},
        **dict.fromkeys(figures, 0.0),  # type: ignore[arg-type]
    )
