"""Pictures of a person who moves."""

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.legs import distances_along
from uav_planner.model.drift import Drift
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.scoring.finds import sweeps_of
from uav_planner.scoring.looks import Legs
from uav_planner.scoring.people import MovingPeople, picture_of
from uav_planner.scoring.smoothing import drawn, smoothed

_PEOPLE, _MOMENTS = 30_000, 16  # that the mean picture is made of
_DOTS, _MOST_TIMES = 1500, 25


def map_during(scenario: Scenario, plan: Plan) -> Raster:
    """Return a still map as it is, and a drift as its mean over the time of a plan's flights."""
    if scenario.drift is None:
        return scenario.map
    people, grid = _people(scenario, plan, scenario.drift, _PEOPLE), scenario.map.grid
    moments = np.linspace(0.0, plan.duration, _MOMENTS)
    total = sum((picture_of(people, grid, time).values for time in moments), np.zeros(grid.shape))
    return Raster(grid, total / _MOMENTS)


def dots(scenario: Scenario, plan: Plan, drift: Drift) -> tuple[Drift, Floats]:
    """Return some equally likely people, and when each is found in one draw: infinite for never."""
    rng, people = np.random.default_rng(0), _people(scenario, plan, drift, _DOTS)
    chosen, times = drawn(people.weights, _DOTS, rng), people.times
    if len(times) > _MOST_TIMES:
        times = np.linspace(0.0, plan.duration, _MOST_TIMES)
    people = Drift(times, np.array([people.at(time)[chosen] for time in times]), np.ones(_DOTS))
    legs = Legs.of(sweeps_of(scenario, [uav.waypoints for uav in plan.uavs]))
    swath = scenario.swath_of(scenario.fleet[0])
    looks, _ = MovingPeople(people, swath).looks(legs, scenario.visibility)
    return people, looks.drawn_finds(_DOTS, rng)


def _people(scenario: Scenario, plan: Plan, drift: Drift, count: int) -> Drift:
    """Under a horizon the particles stand as given, and step as the longest route does."""
    if scenario.settings.horizon is None:
        return smoothed(drift, count, seed=0, until=plan.duration)
    uav = max(plan.uavs, key=lambda each: len(each.waypoints))
    flown, steps = distances_along(uav.waypoints), distances_along(plan.grid.centres(uav.cells))
    times, moves = np.unique(np.interp(steps, flown, uav.waypoints[:, 3]), return_index=True)
    return Drift(times, np.array([drift.at(step) for step in moves]), drift.weights)
