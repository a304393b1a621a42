"""What replanning is worth when, a third of the way through, a UAV is lost and a clue comes in."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from uav_planner.flight.waypoints import after
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import distances_along, in_no_fly
from uav_planner.mission.replanning.orders import Orders
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Options
from uav_planner.studies.rehearsal import Rehearsal
from uav_planner.vehicles.flight_check import check_flight, probability_under
from uav_planner.vehicles.simulation.faults import Fault

_HOTSPOT = 2.5  # cells: the standard deviation of the clue's hotspot
_WITHIN_REACH = 0.6  # share of a UAV's remaining route that takes it to the hotspot and home
_STEP = 1.15  # cells, between a straight move and a diagonal
_CLIMB_AND_DESCENT = 120.0  # seconds


class Disturbance(NamedTuple):
    """One disturbed mission. The probabilities are under the tracks flown, by the final map."""

    flying_on: float
    replanning: float
    plans: int
    least_separation: float  # metres
    least_to_spare: float  # seconds beyond the reserve, on landing
    furthest_from_pad: float  # metres; infinite if a surviving UAV has not landed
    no_fly_entries: int  # positions in a no-fly cell


def battery_for(scenario: Scenario) -> float:
    """Return a battery, in seconds, that a scenario's budget leaves at about its reserve."""
    settings = scenario.settings
    if settings.endurance is not None:
        return settings.endurance
    step = _STEP * scenario.map.grid.resolution
    steps = settings.horizon or (settings.range or 0.0) / step
    seconds = steps * (step / settings.speed + 1.5 * settings.turn_time) + _CLIMB_AND_DESCENT
    return seconds / (1 - settings.reserve)


def on_endurance(scenario: Scenario) -> Scenario:
    """Return the scenario with an endurance of about the same reach as its budget."""
    battery = battery_for(scenario)
    settings = dataclasses.replace(scenario.settings, horizon=None, range=None, endurance=battery)
    return dataclasses.replace(scenario, settings=settings)


def disturbed(scenario: Scenario, options: Options) -> Disturbance:
    """Fly a mission twice, with and without replanning. The seed picks the UAV and the hotspot.

    Give `iterations` among the options, so that both flights begin with the same plan.
    """
    battery, rng = battery_for(scenario), np.random.default_rng(options.seed)
    first = Rehearsal(scenario, options, battery=battery)
    while not first.plans:
        first.step()
    routes = first.plans[0].routes()
    start, end = first.plans[0].epoch, max(route[-1, 3] for route in routes.values())
    when = start + (end - start) / 3
    lost = scenario.fleet[rng.integers(len(scenario.fleet))].id
    final = _with_clue(scenario, first.plans[0], lost, when, rng)

    flights = []
    for replans in (False, True):
        flight = Rehearsal(scenario, options, faults=[Fault(lost, "lost", when)], battery=battery)
        flight.fly_until(when)
        if not replans:
            flight.stop_replanning()
        flight.mission.set_map(final)
        flight.fly_to_the_end()
        flights.append(flight)
    flying_on, replanning = (
        probability_under(log.flown(), log, final, scenario.settings)
        for log in (each.bridge.log for each in flights)
    )
    log = flight.bridge.log
    survivors = [each for each in flight.airframes if each.id != lost and log.flown()[each.id]]
    left = min(flight.reports[each.id].endurance or 0.0 for each in survivors)
    tracks = [track for own in log.flown().values() for track in own]
    return Disturbance(
        flying_on,
        replanning,
        plans=len(flight.plans),
        least_separation=check_flight(log, scenario.settings).least_separation,
        least_to_spare=left - scenario.settings.reserve * battery,
        furthest_from_pad=max(
            math.dist(log.landings.get(each.id, [math.inf] * 3), each.pad) for each in survivors
        ),
        no_fly_entries=int(in_no_fly(scenario.no_fly, np.concatenate(tracks)).sum()),
    )


def _with_clue(
    scenario: Scenario, orders: Orders, lost: str, when: float, rng: np.random.Generator
) -> Raster:
    """Return the map with half its probability moved to a free cell that some UAV can reach."""
    grid, prior = scenario.map.grid, scenario.map.values
    centres = grid.centres(np.argwhere(np.ones(grid.shape)))

    def metres_from(point: Floats) -> Floats:
        return np.hypot(*(centres - point[:2]).T)

    reachable = np.zeros(len(centres), bool)
    for uav, route in orders.routes().items():
        if uav != lost:
            rest = after(route, when)
            detour = metres_from(rest[0]) + metres_from(rest[-1])
            reachable |= detour <= _WITHIN_REACH * distances_along(rest)[-1]
    free = ~in_no_fly(scenario.no_fly, centres)
    middle = rng.choice(centres[reachable & free] if (reachable & free).any() else centres)
    hotspot = free * np.exp(-((metres_from(middle) / (_HOTSPOT * grid.resolution)) ** 2) / 2)
    return Raster(grid, (prior + hotspot.reshape(grid.shape) * prior.sum() / hotspot.sum()) / 2)


def changes_under_noise(scenario: Scenario, options: Options, noise: float = 1.0) -> int:
    """Return how often the plan changes in an undisturbed flight, with metres of position noise."""
    flight = Rehearsal(scenario, options, battery=battery_for(scenario), noise=noise)
    flight.fly_to_the_end()
    return len(flight.plans) - 1
