"""Routes for UAVs that are to hover: where they are held, or over a sighting.

Each goes to its place, stays as long as its battery allows, and flies home. So it is safe even if
no later plan comes. These routes are made first, and the search keeps clear of them.
"""

import dataclasses
import math
import time
from collections.abc import Mapping

import numpy as np

from uav_planner.flight.budgets import TIME_MARGIN, flight_time
from uav_planner.flight.gate import violations
from uav_planner.flight.holds import Freedom, Unheld, add_holds
from uav_planner.flight.task import Task
from uav_planner.flight.waypoints import cells_under, delayed, timed
from uav_planner.flight.wind import with_headway
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.legs import distances_along, in_no_fly, is_clear
from uav_planner.mission.replanning.forecast import Errand, Forecast
from uav_planner.mission.world import World
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import STILL, Airborne, Uav
from uav_planner.model.plan import UavPlan
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.planning.homing import waiting_time
from uav_planner.planning.planner import FALLBACK, solve_task
from uav_planner.planning.preparation import prepare

_BERTH = 1.7  # separations from another's pad, whose climb or descent a hover would block
_ASIDE = 6.0  # separations by which any hover may be moved, to be clear of pads and no-fly areas
_SHORTEST = 3.0  # seconds of hovering that are worth a stop


def with_hovers(forecast: Forecast, scenario: Scenario, world: World) -> Forecast:
    """Return the forecast with a route for each UAV that can do its errand and still get home."""
    drift = scenario.drift
    scenario = dataclasses.replace(
        scenario,
        # No way home depends on where the person is, and a whole cloud would be slow to score.
        drift=drift and Drift(drift.times, drift.places[:, :1], np.ones(1)),
        fleet=tuple(dataclasses.replace(uav, homing="it hovers") for uav in scenario.fleet),
    )
    task, fleet = prepare(scenario), {uav.id: uav for uav in scenario.fleet}
    places = {
        name: place
        for name, errand in forecast.errands.items()
        if name in fleet and (place := _place_for(fleet[name], errand, task, forecast, world))
    }
    if not places:
        return forecast
    # The way to a place is the way home of a UAV that would land there.
    outward = _ways_home(scenario, {name: {"station": at} for name, at in places.items()})
    there = {name: _way_out(fleet[name], outward[name], places[name], task) for name in places}
    starts = {
        name: {"airborne": Airborne(Point(*way[-1].tolist()), STILL, outward[name].layer)}
        for name, way in there.items()
    }
    back, flights, stops = _ways_home(scenario, starts), {}, {}
    for index, uav in enumerate(scenario.fleet):
        if uav.id in places and not back[uav.id].trouble:
            longest = forecast.errands[uav.id].longest
            if flight := _flight(task, index, there[uav.id], back[uav.id].waypoints, longest):
                flights[uav.id], stops[uav.id] = flight, Point(*there[uav.id][-1].tolist())
    # The other UAVs can wait for these, but not before they have reached their own layers.
    climbs = [
        way.waypoints[:2]
        for name, way in back.items()
        if name not in flights and len(way.waypoints) > 1
        if (way.waypoints[0, :2] == way.waypoints[1, :2]).all()
        and way.waypoints[0, 2] != way.waypoints[1, 2]
    ]
    fixed = [Unheld(way, Freedom.NOWHERE) for way in (*forecast.others().values(), *climbs)]
    held = add_holds([*flights.values(), *fixed], scenario.settings.separation)
    hovers = {
        name: UavPlan(name, cells_under(task.problem.grid, way), way, layer=outward[name].layer)
        for name, way in zip(flights, held, strict=False)
        if not violations(task.limits, {name: way}, forecast.others())
    }
    layers = [route.layer for route in hovers.values() if route.layer is not None]
    return dataclasses.replace(
        forecast,
        hovers=hovers,
        hover_places={name: stops[name] for name in hovers},
        reserved_layers=[*forecast.reserved_layers, *layers],
    )


def is_off_map(place: Point, radius: float, world: World) -> bool:
    """Whether no hover for a place could be over the map, whichever UAV were sent."""
    if world.map is None:
        return False
    grid = world.map.grid
    nearest = grid.to_map(*np.clip(grid.to_grid(place.x, place.y), 0, grid.shape))
    return math.dist(place[:2], nearest) > _leeway(radius, world)


def _leeway(radius: float, world: World) -> float:
    return max(radius, _ASIDE * world.settings.separation)


def _place_for(
    uav: Uav, errand: Errand, task: Task, forecast: Forecast, world: World
) -> Point | None:
    """Return the ground nearest to an errand's over which a UAV can hover, if there is any."""
    assert uav.airborne
    separation, centre = world.settings.separation, errand.place or uav.airborne.position
    if errand.place is None and math.dist(centre[:2], uav.station[:2]) < separation / 2:
        centre = uav.station
    radii = np.linspace(0.0, _leeway(errand.radius, world), 25)
    rings = np.outer(radii, np.exp(2j * np.pi * np.arange(16) / 16)).ravel() + complex(*centre[:2])
    points = np.column_stack([rings.real, rings.imag])
    free = ~in_no_fly((*task.scenario.no_fly, *uav.no_fly), points)
    for name, pad in forecast.pads.items():
        free &= (name == uav.id) | (np.abs(rings - complex(*pad[:2])) > _BERTH * separation)
    for x, y in points[free].tolist():
        place = Point(x, y, uav.station.z)
        if task.scenario.map.grid.covers(place) or place == uav.station:
            follows = world.settings.follow_terrain
            return place._replace(z=world.ground_at(place, uav.station)) if follows else place
    return None


def _ways_home(
    scenario: Scenario, changes: Mapping[str, Mapping[str, object]]
) -> dict[str, UavPlan]:
    """Return each UAV's way home. The whole fleet is planned, so that each keeps its layer."""
    fleet = tuple(dataclasses.replace(uav, **changes.get(uav.id, {})) for uav in scenario.fleet)  # type: ignore[arg-type]
    task = prepare(dataclasses.replace(scenario, fleet=fleet))
    plan = solve_task(task, Options(solver=FALLBACK), started=time.monotonic())
    return {uav.id: uav for uav in plan.uavs}


def _way_out(uav: Uav, landing: UavPlan, place: Point, task: Task) -> Floats:
    """Return the x, y and z of a way to above a place: straight there, if that is clear."""
    assert uav.airborne
    start, way = uav.airborne.position, landing.waypoints[:-1, :3]
    barred = (*task.scenario.no_fly, *uav.no_fly)
    if task.layers.corridors or landing.layer is None or not is_clear(barred, [start, place]):
        return way if len(way) else np.array([start])
    on_layer = abs(start.z - landing.layer) < 1.0
    return np.array([start, (*start[:2], landing.layer), (*place[:2], landing.layer)][on_layer:])


def _flight(task: Task, index: int, out: Floats, back: Floats, longest: float) -> Unheld | None:
    """Return a flight with the longest hover that its budget allows, or None if it allows none."""
    uav = task.scenario.fleet[index]
    assert uav.airborne
    settings = with_headway(uav.settings(task.scenario.settings))
    first, _ = timed(out, uav.airborne.velocity, settings)
    last, _ = timed(np.vstack([out[-1], back[:, :3]]), STILL, settings)
    slack = waiting_time(task.scenario, task.layers, index)
    allowed = min(flight_time(uav, settings), longest) - TIME_MARGIN
    hover = allowed - slack - first[-1, 3] - last[-1, 3]
    waypoints = np.vstack([first, delayed(last, first[-1, 3] + hover)])
    steps = distances_along(first)[-1] / task.problem.grid.resolution
    steps += len(cells_under(task.problem.grid, last)) - 1
    too_far = settings.horizon is not None and len(first) > 1 and steps > uav.budget(settings)
    if hover < _SHORTEST or too_far:
        return None
    return Unheld(waypoints, Freedom.IN_THE_AIR, slack, slack)
